"""Starting points for the sampler: a small cloud around a least-squares fit."""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, logit

from undercount.hospital.density import Target, count_residuals, encode, with_free
from undercount.hospital.solver import integrate

LOGIT_SPREAD = 1.8  # the standard deviation of a flat prior's logit
JITTER = 0.5


def starting_cloud(target: Target, size: int, rng: np.random.Generator) -> np.ndarray:
    """Points (size, coordinate) near the best of three fits.

    Two start from the given values, jittered. One starts from the prior, to find far-off modes.
    """
    share = (target.values[target.free] - target.low) / (target.high - target.low)
    given = logit(np.clip(share, 0.005, 0.995))
    starts = rng.normal(given, JITTER), rng.normal(given, JITTER), rng.logistic(size=len(given))
    fits = [_fit(target, start) for start in starts]
    _, centre, jacobian = min(fits, key=lambda fit: fit[0])
    _, strength, directions = np.linalg.svd(jacobian, full_matrices=False)
    # A tenth of the Gaussian approximation's width, as the ridge soon curves away from it.
    cloud = centre + 0.1 * rng.standard_normal((size, len(centre))) / strength @ directions
    return encode(target, _parameters(target, cloud))


def _fit(target: Target, logits: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Square roots first: they keep a start that is far off from ending in a poor local fit."""
    seen = np.isfinite(target.observed)
    counts = target.observed[seen][:, None]

    def model(points: np.ndarray) -> np.ndarray:
        values = with_free(target, _parameters(target, points))
        return integrate(target.start, values, target.timetable, target.steps, target.readout)[seen]

    def residuals(points: np.ndarray, noise: float | None) -> np.ndarray:
        fitted = model(points)
        rooted = np.sqrt(np.abs(fitted) + 1) - np.sqrt(counts + 1)
        return np.vstack([(fitted - counts) / noise if noise else rooted, points.T / LOGIT_SPREAD])

    def slopes(point: np.ndarray, noise: float | None) -> np.ndarray:
        nudged = residuals(point + 1e-6 * np.eye(len(point) + 1, len(point)), noise)
        return (nudged[:, :-1] - nudged[:, -1:]) / 1e-6

    noise = None
    for _ in range(3):
        fit = least_squares(
            lambda point, noise: residuals(point[None], noise)[:, 0],
            logits,
            slopes,
            args=(noise,),
            ftol=1e-5,
            max_nfev=100,
        )
        logits = fit.x
        total = float(((model(logits[None]) - counts) ** 2).sum())
        noise = target.noise or max(np.sqrt(total / count_residuals(target)), 1e-3)
    return total, logits, fit.jac


def _parameters(target: Target, logits: np.ndarray) -> np.ndarray:
    return target.low + expit(np.clip(logits, -20, 20)) * (target.high - target.low)
