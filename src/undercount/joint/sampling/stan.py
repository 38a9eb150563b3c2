"""NUTS on `models/joint.stan`, in coordinates that the Laplace approximation makes round.

A random walk is narrow when its steps are small, so fixed coordinates leave a funnel. Each shape
here has a share of its precision from each hyperparameter, and widens or narrows with them.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh

from undercount import paths
from undercount.errors import InputError
from undercount.joint.model.problem import Problem
from undercount.joint.sampling.laplace import Laplace
from undercount.joint.settings import Sampler
from undercount.numerics import stan
from undercount.parallel.workers import cores

PROGRAM = paths.MODELS / "joint.stan"
MAX_UNKNOWNS = 2500  # the shapes are a dense matrix


class Whitening(NamedTuple):
    """The last group of the program's data."""

    hyper_centre: np.ndarray
    hyper_root: np.ndarray
    centre: np.ndarray
    response: np.ndarray
    shapes: np.ndarray  # (unknown, shape)
    shares: np.ndarray  # (shape, hyperparameter)

    def unknowns(
        self, problem: Problem, latent_raw: np.ndarray, hyper_raw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Latent vectors and hyperparameters from raw ones, one a row."""
        change = hyper_raw @ self.hyper_root.T
        width = (1 + np.expm1(-2 * change) @ self.shares.T) ** -0.5
        step = change @ self.response.T + (width * latent_raw) @ self.shapes.T
        return problem.moved(self.centre, step), self.hyper_centre + change


def whitening(laplace: Laplace) -> Whitening:
    """Shapes that are independent at the centre, and nearly so at other hyperparameters."""
    if laplace.problem.size > MAX_UNKNOWNS:
        raise InputError(
            f"NUTS takes at most {MAX_UNKNOWNS} days and knots, and this fit has "
            f"{laplace.problem.size}: choose a part with --since, or use --engine laplace."
        )
    root = laplace.precision.gather(np.diag(np.sqrt(laplace.precision.information)))
    by_term, index = laplace.scale_shares(), laplace.problem.hyper_index
    # Unequal weights part the shapes that the volatility sets from those of each drift.
    weights = np.zeros(laplace.hyper.size)
    weights[index.volatility], weights[index.drift] = 1, -1 - np.arange(index.drift.size)
    shapes = eigh(root * (by_term @ weights) @ root.T, root @ root.T)[1]
    hyper_root = np.linalg.cholesky(laplace.hyper_covariance)
    shares = (shapes.T @ root) ** 2 @ by_term
    return Whitening(laplace.hyper, hyper_root, laplace.latent, laplace.response, shapes, shares)


def stan_data(problem: Problem, coordinates: Whitening) -> dict[str, Any]:
    """The program's data. Stan counts from one."""
    streams, reports = problem.streams, [stream.reports for stream in problem.streams]
    span, lags = max(r.coverage.shape[1] for r in reports), [s.delay.size for s in streams]
    last_day = np.concatenate([r.last_day for r in reports])
    data = {
        "days": problem.days,
        "generation_lags": problem.generation.size + 1,
        "generation": np.append(0.0, problem.generation),
        "persistence": problem.persistence,
        "trend_persistence": problem.trend_persistence,
        "year_wave": problem.year_wave(),
        "series": len(streams),
        "knots": problem.knots,
        "bounded": problem.bounded + 1,
        "leader": 1 + np.array([stream.leader for stream in streams]),
        "drift_factor": problem.drift_factors(),
        "delay_lags": np.array(lags),
        "delay": np.array([np.pad(s.delay, (0, max(lags) - s.delay.size)) for s in streams]),
        "delay_rate": np.array([stream.delay_rate for stream in streams]),
        "reports": last_day.size,
        "span": span,
        "report_series": 1 + np.repeat(np.arange(len(streams)), [r.low.size for r in reports]),
        "report_days": 1 + np.maximum(last_day[:, None] - np.arange(span), 0),
        "coverage": np.vstack(
            [np.pad(r.coverage, ((0, 0), (0, span - r.coverage.shape[1]))) for r in reports]
        ),
        "guesses": problem.guesses.knot.size,
        "anchors": problem.anchors.mean.size,
        "surveys": problem.surveys.mean.size,
        "hypers": problem.hyper_mean.size,
        "hyper_mean": problem.hyper_mean,
        "hyper_sd": problem.hyper_sd,
        "long_tailed": problem.long_tailed,
    }
    for name in ("low", "high", "noise_factor", "extra_variance"):
        data[name] = np.concatenate([getattr(r, name) for r in reports])
    priors: dict[str, Any] = {
        "guess": problem.guesses,
        "anchor": problem.anchors,
        "survey": problem.surveys,
    }
    for prefix, prior in priors.items():
        data |= {f"{prefix}_{name}": values for name, values in prior._asdict().items()}
    return data | coordinates._asdict() | {"guess_knot": problem.guesses.knot + 1}


def sample(
    laplace: Laplace, sampler: Sampler, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Latent vectors, hyperparameters and the sampler's statistics, chain after chain."""
    problem, coordinates = laplace.problem, whitening(laplace)
    sizes = {"latent_raw": problem.size, "hyper_raw": laplace.hyper.size}
    starts = [
        {name: rng.normal(0, 0.5, size) for name, size in sizes.items()}
        for _ in range(sampler.chains)
    ]
    nuts = stan.Nuts(
        sampler.chains,
        sampler.seed,
        sampler.warmup,
        sampler.draws,
        sampler.target_accept,
        sampler.max_depth,
        metric="unit_e",
        step_size=0.1,
        cores=min(sampler.chains, cores()),
    )
    draws = stan.sample(sampler.engine, PROGRAM, stan_data(problem, coordinates), starts, nuts)
    raw = [draws.pop(name).reshape(-1, size) for name, size in sizes.items()]
    draws["diverging"] = draws["diverging"].astype(bool)
    return *coordinates.unknowns(problem, *raw), draws
