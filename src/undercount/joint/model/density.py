"""The log density, as terms that each depend on one smooth function of the latent vector."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import expit

from undercount.joint.model import counts
from undercount.joint.model.problem import FIRST_LOG_RT_SD, KNOT_DAYS, NONE, Problem, by_day


class Terms(NamedTuple):
    """A group of terms, one a row. Term i depends on the latent vector through a value v[i]."""

    log_density: float
    columns: np.ndarray  # the latent values on which v depends; repeats add up
    slopes: np.ndarray  # the derivatives of v with respect to them
    score: np.ndarray  # the derivative of the term with respect to v
    information: np.ndarray  # minus its second derivative
    scale: int = NONE  # the hyperparameter that sets the terms' spread
    scale_score: float = 0.0
    scale_share: np.ndarray | float = 0.0  # of each term's variance that it sets
    movers: np.ndarray = np.zeros(0, int)  # the hyperparameters that move v
    mover_slopes: np.ndarray | float = 0.0  # its derivatives with respect to them
    likelihood: counts.Likelihood | None = None


def terms(
    problem: Problem,
    latent: np.ndarray,
    hyper: np.ndarray,
    offsets: Sequence[np.ndarray] | None = None,
) -> list[Terms]:
    """Each series' reports, then the priors, and last the two groups that are not local in time.

    `offsets` are added to the log means of each series' reports.
    """
    log_infections, knots = problem.split(latent)
    series = range(len(problem.streams))
    anchors = problem.anchors
    all_knots = np.broadcast_to(np.arange(problem.days, problem.size), anchors.weights.shape)
    return [
        *(_reports(problem, s, latent, hyper, offsets[s] if offsets else 0.0) for s in series),
        *(_ratio_steps(problem, s, latent, hyper) for s in series),
        _transmission(problem, log_infections, hyper),
        _guesses(problem, latent, hyper),
        _normal(
            all_knots, anchors.weights, anchors.weights @ knots.ravel() - anchors.mean, anchors.sd
        ),
        _surveys(problem, log_infections),
    ]


def log_density(problem: Problem, latent: np.ndarray, hyper: np.ndarray) -> float:
    """The log posterior density, up to a constant."""
    prior = hyper_prior(problem, hyper)[0]
    return float(prior + sum(group.log_density for group in terms(problem, latent, hyper)))


def hyper_prior(problem: Problem, hyper: np.ndarray) -> tuple[float, np.ndarray]:
    """The log prior, and the precisions that times the distance to its centre give its gradient.

    It is normal, but for an exponential tail from one SD below the centre of any `long_tailed`.
    """
    distance = (hyper - problem.hyper_mean) / problem.hyper_sd
    beyond = problem.long_tailed * np.maximum(-distance - 1, 0)
    return -0.5 * np.sum(distance**2 - beyond**2), problem.hyper_sd**-2.0 / (1 + beyond)


def _normal(
    columns: np.ndarray,
    slopes: np.ndarray,
    residual: np.ndarray,
    sd: np.ndarray,
    scale: int = NONE,
    scaled: np.ndarray | float = 0.0,
) -> Terms:
    squares = (residual / sd) ** 2
    total, scale_score = -np.sum(squares / 2 + np.log(sd)), np.sum(scaled * (squares - 1))
    return Terms(total, columns, slopes, -residual / sd**2, sd**-2.0, scale, scale_score, scaled)


def _transmission(problem: Problem, log_infections: np.ndarray, hyper: np.ndarray) -> Terms:
    """Log Rt is pulled towards its season and takes normal steps. Earlier days equal the first."""
    lags = problem.generation.size
    columns = np.maximum(np.arange(problem.days)[:, None] - np.arange(lags + 2), 0)
    parents = problem.generation * np.exp(log_infections)[columns[:, 1:-1]]
    pressure = parents.sum(axis=1)
    log_rt = log_infections - np.log(pressure)
    rt_slopes = np.hstack([np.ones((problem.days, 1)), -parents / pressure[:, None]])
    slopes = np.zeros((problem.days - 1, lags + 2))
    slopes[:, :-1] = rt_slopes[1:]
    slopes[:, 1:] -= problem.persistence * rt_slopes[:-1]
    scale, later = int(problem.hyper_index.volatility), np.arange(problem.days - 1) > 0
    sd = np.where(later, np.exp(hyper[scale]), FIRST_LOG_RT_SD)
    wave, season = problem.year_wave(), problem.hyper_index.season
    per_season = later[:, None] * (problem.persistence * wave[:-1] - wave[1:])
    steps = log_rt[1:] - problem.persistence * log_rt[:-1] + per_season @ hyper[season]
    found = _normal(columns[1:], slopes, steps, sd, scale, later * 1.0)
    return found._replace(movers=season, mover_slopes=per_season)


def _guesses(problem: Problem, latent: np.ndarray, hyper: np.ndarray) -> Terms:
    """Knots lie near their guesses. All of a series' pulled knots share one departure."""
    guesses, departure = problem.guesses, problem.hyper_index.departure
    columns = problem.days + guesses.knot
    residual = latent[columns] - guesses.mean - guesses.pulled @ hyper[departure]
    found = _normal(columns[:, None], np.ones((columns.size, 1)), residual, guesses.sd)
    return found._replace(movers=departure, mover_slopes=-guesses.pulled)


def _ratio_steps(problem: Problem, series: int, latent: np.ndarray, hyper: np.ndarray) -> Terms:
    """A ratio's weekly step, less its leader's, repeats a part of the one before."""
    nearby = np.maximum(np.arange(1, problem.knots)[:, None] - np.arange(3), 0)
    weights = np.array([1, -1 - problem.trend_persistence, problem.trend_persistence])
    scale = int(problem.hyper_index.drift[series])
    sd = np.exp(hyper[scale]) * problem.drift_factors()[series]
    columns = problem.days + series * problem.knots + nearby
    if (leader := problem.streams[series].leader) != NONE:
        columns = np.hstack([columns, problem.days + leader * problem.knots + nearby])
        weights = np.r_[weights, -weights]
    slopes = np.broadcast_to(weights, columns.shape)
    return _normal(columns, slopes, latent[columns] @ weights, sd, scale, 1.0)


def _reports(
    problem: Problem, series: int, latent: np.ndarray, hyper: np.ndarray, offset: np.ndarray | float
) -> Terms:
    """A report's mean is its days' share of earlier infections times their ratio."""
    stream, index = problem.streams[series], problem.hyper_index
    reports, noise, stretch = stream.reports, int(index.noise[series]), int(index.stretch[series])
    log_infections, knots = problem.split(latent)
    delay = stream.stretched(hyper[stretch])
    lags = np.arange(delay.size)
    delay_slope = delay * (lags - delay @ lags) * stream.delay_rate * np.exp(-hyper[stretch])

    kernel = _convolved(reports.coverage, delay)
    days = np.maximum(reports.last_day[:, None] - np.arange(kernel.shape[1]), 0)
    events = np.exp(log_infections + by_day(problem.log_ratios(knots)[series]))[days]
    mean = (kernel * events).sum(axis=1)
    shares = kernel * events / mean[:, None]
    stretch_slope = (_convolved(reports.coverage, delay_slope) * events).sum(axis=1) / mean

    left = np.minimum(days // KNOT_DAYS, problem.knots - 2)
    towards_right = days / KNOT_DAYS - left
    link = expit(-knots[series]) if series == problem.bounded else np.ones(problem.knots)
    first_knot = problem.days + series * problem.knots
    found = counts.likelihood(reports, np.log(mean) + offset, np.exp(hyper[noise]))
    return Terms(
        log_density=found.log_density.sum(),
        columns=np.hstack([days, first_knot + left, first_knot + left + 1]),
        slopes=np.hstack(
            [
                shares,
                shares * (1 - towards_right) * link[left],
                shares * towards_right * link[left + 1],
            ]
        ),
        score=found.score,
        information=found.information,
        scale=noise,
        scale_score=found.noise_score.sum(),
        scale_share=found.noise_share,
        movers=np.array([stretch]),
        mover_slopes=stretch_slope[:, None],
        likelihood=found,
    )


def _convolved(rows: np.ndarray, delay: np.ndarray) -> np.ndarray:
    padding = np.zeros(rows.shape[1] - 1)
    return rows @ toeplitz(np.append(delay[0], padding), np.append(delay, padding))


def _surveys(problem: Problem, log_infections: np.ndarray) -> Terms:
    surveys = problem.surveys
    counted = surveys.weights * np.exp(log_infections)
    total = counted.sum(axis=1)
    columns = np.broadcast_to(np.arange(problem.days), counted.shape)
    return _normal(columns, counted / total[:, None], np.log(total) - surveys.mean, surveys.sd)
