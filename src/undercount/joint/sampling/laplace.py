"""The Laplace approximation: a normal for the latent vector, inside one for the hyperparameters.

Gauss-Newton steps move the latent vector to its mode. The hyperparameters climb their marginal
density, with the latent vector integrated out, by the average information of Gilmour's REML.
A small count bounds its mean more firmly from above than from below, which puts the mode above
the posterior's centre: an offset on each log mean, from its variance, corrects this. And counts
bind a logit less tightly the higher it is, so there is more room above the mode than below: a tilt
on each knot, the slope of the log determinant, corrects that.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from undercount.joint.model.density import Terms, hyper_prior, terms
from undercount.joint.model.mirrored import mirrored
from undercount.joint.model.problem import NONE, Problem
from undercount.joint.sampling.banded import Pattern, Precision
from undercount.joint.sampling.start import first_guess

MAX_STEPS = 200
TOLERANCE = 0.01  # on the squared distance still to go, in posterior standard deviations
NEAR = 0.25  # the same for each report, within which the hyperparameters start to move
MAX_HYPER_STEP, MAX_LATENT_STEP, MAX_OFFSET = 0.7, 3.0, 8.0
MAX_LOGIT = 8.0  # of a ratio whose tilt is taken: nearer to 1, its slope would vanish
TILT_PACE, PATIENCE = 0.7, 20  # after so many steps the tilt slows, lest it swing to and fro
DISTANT_KNOTS = 60
FIRST_NOISE = 0.2  # generous, so that no week starts out as a wild one


@dataclass(frozen=True, eq=False)
class Laplace:
    """The approximation, and how the search for it ended."""

    problem: Problem
    latent: np.ndarray
    hyper: np.ndarray
    hyper_covariance: np.ndarray
    response: np.ndarray  # of the latent centre to the hyperparameters
    groups: list[Terms]
    precision: Precision
    variances: list[np.ndarray]  # of each group's values, given the hyperparameters
    steps: int
    settled: bool

    def scale_shares(self) -> np.ndarray:
        """(term, hyperparameter): the share of the term's variance that it sets."""
        return _by_hyper(self.groups, self.hyper.size, "scale", "scale_share")

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Latent vectors and hyperparameters, one a row.

        Each draw has its own hyperparameters. They move its centre, and scale the noise that is
        added to every term, so one factorisation serves all.
        """
        root = np.linalg.cholesky(self.hyper_covariance)
        change = root @ mirrored(rng, count, self.hyper.size).T
        variance = 1 + self.scale_shares() @ np.expm1(2 * change)
        noise = np.sqrt(self.precision.information[:, None] * variance)
        noise *= mirrored(rng, count, len(noise)).T
        step = self.precision.solve(self.precision.gather(noise)) + self.response @ change
        return self.problem.moved(self.latent, step.T), self.hyper + change.T


class _Newton(NamedTuple):
    hyper_step: np.ndarray
    hyper_information: np.ndarray
    response: np.ndarray


def approximate(problem: Problem) -> Laplace:
    """Search for the centre of the posterior, and describe the normal there."""
    latent, hyper = first_guess(problem), problem.hyper_mean.copy()
    hyper[problem.hyper_index.noise] = np.log(FIRST_NOISE)
    offsets = [np.zeros(stream.reports.low.size) for stream in problem.streams]
    groups = terms(problem, latent, hyper)
    pattern, reports = Pattern(groups, problem.latent_day), sum(map(len, offsets))
    pace, previous, tilt = np.ones(hyper.size), np.zeros(hyper.size), np.zeros(latent.size)
    for steps in range(1, MAX_STEPS + 1):
        precision = Precision(pattern, groups)
        gradient = precision.gather(np.concatenate([group.score for group in groups])[:, None])
        ratio_slope = expit(latent) * expit(-latent)
        gradient += (tilt * ratio_slope)[:, None]
        step = precision.solve(gradient)[:, 0]
        distance = float(step @ gradient[:, 0])
        if distance < NEAR * reports or steps % 10 == 0:
            ends = np.cumsum([group.score.size for group in groups])[:-1]
            variances = np.split(precision.variances(), ends)
            newton = _hyper_step(problem, hyper, groups, precision, variances, step)
            distance += newton.hyper_step @ newton.hyper_information @ newton.hyper_step
            wanted = list(map(_skew_offset, groups[: len(offsets)], variances))
            lag = max(np.abs(new - old).max() for new, old in zip(wanted, offsets, strict=True))
            new_tilt = _logit_tilt(problem, latent, groups[problem.bounded], precision) - tilt
            tilt_step = precision.solve((new_tilt * ratio_slope)[:, None])[:, 0]
            distance += (new_tilt * ratio_slope) @ tilt_step
            settled = distance < TOLERANCE and lag < 0.1
            if settled or steps == MAX_STEPS:
                break
            # A hyperparameter that turns back has overshot.
            pace = np.where(newton.hyper_step * previous < 0, pace / 2, np.minimum(pace * 1.5, 1))
            previous = pace * newton.hyper_step
            previous /= max(1, np.abs(previous).max() / MAX_HYPER_STEP)
            tilt_pace = TILT_PACE * min(PATIENCE / steps, 1)
            hyper, tilt = hyper + previous, tilt + tilt_pace * new_tilt
            step += newton.response @ previous + tilt_pace * tilt_step
            offsets = [
                old + (new - old) / (1.5 + np.abs(new) / 2)
                for new, old in zip(wanted, offsets, strict=True)
            ]
            groups = terms(problem, latent, hyper, offsets)
        latent, groups = _line_search(problem, latent, step, hyper, offsets, tilt, groups)
    covariance = np.linalg.inv(newton.hyper_information)
    return Laplace(
        problem, latent, hyper, covariance, newton.response, groups, precision, variances, steps,
        bool(settled),
    )  # fmt: skip


def _skew_offset(reports: Terms, variance: np.ndarray) -> np.ndarray:
    """For a Poisson count, the log of E[mean] over the mean at the centre: half the variance."""
    assert reports.likelihood is not None
    return np.minimum(variance / 2 * reports.likelihood.poisson_share, MAX_OFFSET)


def _logit_tilt(
    problem: Problem, latent: np.ndarray, reports: Terms, precision: Precision
) -> np.ndarray:
    """The log determinant's slope in each bounded ratio, from what its own `reports` decide.

    It is held as a slope in the ratio, not in the logit, which a stale one could push without end.
    """
    knots = problem.days + problem.bounded * problem.knots + np.arange(problem.knots)
    # A report hardly varies with a distant knot, so such knots share a column of the covariance.
    # Arbitrary signs keep the little that it does from adding up.
    signs = np.random.default_rng(0).choice([-1.0, 1.0], problem.knots)
    probes = np.zeros((latent.size, DISTANT_KNOTS))
    probes[knots, knots % DISTANT_KNOTS] = signs
    moves = np.einsum("rc,rcp->rp", reports.slopes, precision.solve(probes)[reports.columns])
    covariance = np.take_along_axis(moves, reports.columns % DISTANT_KNOTS, axis=1)
    parts = reports.information[:, None] * reports.slopes * covariance
    decided, tilt = np.bincount(reports.columns.ravel(), parts.ravel(), latent.size), 0 * latent
    tilt[knots] = signs * decided[knots] / expit(-latent[knots].clip(max=MAX_LOGIT))
    return tilt


def _by_hyper(groups: list[Terms], size: int, position: str, values: str) -> np.ndarray:
    """(term, hyperparameter): each group's `values`, in the column that its `position` names."""
    table, first = np.zeros((sum(group.score.size for group in groups), size)), 0
    for group in groups:
        rows = slice(first, first := first + group.score.size)
        if np.all(getattr(group, position) != NONE):
            table[rows, getattr(group, position)] = getattr(group, values)
    return table


def _hyper_step(
    problem: Problem,
    hyper: np.ndarray,
    groups: list[Terms],
    precision: Precision,
    variances: list[np.ndarray],
    latent_step: np.ndarray,
) -> _Newton:
    score, information = np.concatenate([group.score for group in groups]), precision.information
    shares = _by_hyper(groups, hyper.size, "scale", "scale_share")
    slopes = _by_hyper(groups, hyper.size, "movers", "mover_slopes")
    prior_precision = hyper_prior(problem, hyper)[1]
    gradient = (problem.hyper_mean - hyper) * prior_precision + score @ slopes
    gradient += (information * np.concatenate(variances)) @ shares  # of the log determinant
    for group in groups:
        gradient[group.scale] += group.scale_score
    # How each term's score changes with each hyperparameter.
    changes = -2 * shares * score[:, None] - slopes * information[:, None]
    pulls = precision.gather(changes)
    response = precision.solve(pulls)
    curvature = changes.T @ (changes / np.maximum(information, 1e-12)[:, None]) - pulls.T @ response
    # For a scale, the average of observed and expected information is half of this.
    halved = np.where(shares.any(axis=0), np.sqrt(0.5), 1.0)
    curvature = curvature * np.outer(halved, halved) + np.diag(prior_precision)
    # After the latent step. Without the squares, a lagging walk would shrink its own scale.
    moves = np.concatenate([(g.slopes * latent_step[g.columns]).sum(axis=1) for g in groups])
    gradient += latent_step @ pulls + (information * moves**2) @ shares
    step = np.linalg.solve(curvature, gradient)
    return _Newton(step, curvature, response)


def _line_search(
    problem: Problem,
    latent: np.ndarray,
    step: np.ndarray,
    hyper: np.ndarray,
    offsets: list[np.ndarray],
    tilt: np.ndarray,
    groups: list[Terms],
) -> tuple[np.ndarray, list[Terms]]:
    """The longest of the step's halves that raises the density."""
    height = sum(group.log_density for group in groups) + tilt @ expit(latent)
    step = step / max(1, np.abs(step).max() / MAX_LATENT_STEP)
    for _ in range(12):
        moved = problem.moved(latent, step)
        found = terms(problem, moved, hyper, offsets)
        if sum(group.log_density for group in found) + tilt @ expit(moved) >= height:
            return moved, found
        step = step / 2
    return latent, groups
