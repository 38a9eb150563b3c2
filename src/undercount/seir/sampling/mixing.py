"""R-hat and bulk ESS of hundreds of variables at once; tested equal to ArviZ, which loops.

Vehtari et al. (2021), Bayesian Analysis 16, 667-718.
"""

from functools import lru_cache

import numpy as np
from scipy import fft, special

from undercount.parallel.threads import in_threads

BATCH = 16  # variables at a time, so that the work stays in the processor's cache


def rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised split R-hat and bulk ESS, from an array (chain, draw, variable)."""
    batches = (draws[..., start : start + BATCH] for start in range(0, draws.shape[2], BATCH))
    rhat, ess = np.hstack(in_threads(_rhat_and_ess, batches))
    return rhat, ess


def _rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    half = draws.shape[1] // 2
    split = np.concatenate([draws[:, :half], draws[:, -half:]]).transpose(2, 0, 1).copy()
    scores, median = _normal_scores(split)
    folded, _ = _normal_scores(np.abs(split - median[:, None, None]))
    return np.maximum(_rhat(scores), _rhat(folded)), _ess(scores)


def diagnostics(draws: np.ndarray) -> tuple[float, float, float]:
    """One variable's bulk ESS, tail ESS and R-hat, from an array (chain, draw)."""
    (rhat,), (bulk,) = rhat_and_ess(draws[..., None])
    tails = rhat_and_ess(1.0 * (draws[..., None] <= np.quantile(draws, [0.05, 0.95])))[1]
    return bulk, tails.min(), rhat


def _normal_scores(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each variable's ranks; and its median, which the sorting gives for nothing."""
    count, scores = values[0].size, np.empty(values.size)
    order = np.argsort(values.reshape(-1, count)) + count * np.arange(len(values))[:, None]
    ordered = values.take(order)
    # A rejected proposal repeats a draw. Equal draws share their mean rank.
    new = np.ones(order.shape, bool)
    new[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    first = np.flatnonzero(new)
    equal = np.diff(first, append=values.size)
    half_rank = 2 * (first - first // count * count) + equal - 1
    scores[order.ravel()] = _score_by_half_rank(count)[half_rank].repeat(equal)
    return scores.reshape(values.shape), ordered[:, [(count - 1) // 2, count // 2]].mean(axis=1)


@lru_cache(1)
def _score_by_half_rank(count: int) -> np.ndarray:
    return special.ndtri((np.arange(2 * count) / 2 + 5 / 8) / (count + 1 / 4))


def _rhat(values: np.ndarray) -> np.ndarray:
    length, within = values.shape[2], values.var(axis=2, ddof=1).mean(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.sqrt((length - 1) / length + values.mean(axis=2).var(axis=1, ddof=1) / within)


def _ess(values: np.ndarray) -> np.ndarray:
    _, chains, length = values.shape
    means = values.mean(axis=2, keepdims=True)
    size = fft.next_fast_len(2 * length, real=True)
    power = (np.abs(fft.rfft(values - means, size)) ** 2).mean(axis=1)
    covariance = fft.irfft(power, size)[:, :length] / length
    total = covariance[:, :1] + means.var(axis=1, ddof=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = 1 - (covariance[:, :1] * length / (length - 1) - covariance) / total
    correlation[:, 0] = 1.0
    # Geyer's initial monotone sequence, on sums of pairs.
    usable = 2 * ((length - 1) // 2)
    even = correlation[:, 0:usable:2]
    pairs = even + correlation[:, 1:usable:2]
    kept = np.logical_and.accumulate(pairs > 0, axis=1)
    kept[:, -1] = False
    beyond = np.take_along_axis(even, kept.sum(axis=1, keepdims=True), axis=1)[:, 0].clip(0)
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * kept).sum(axis=1) - 1 + beyond
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
