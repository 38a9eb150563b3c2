"""The approximation's pooling against quadrature, and its results against sampling."""

import numpy as np
import pytest
from scipy import stats

from undercount import stored
from undercount.renewal.paper import tables
from undercount.renewal.sampling.nuts import laplace


def test_pooling_matches_the_posterior_on_a_grid():
    estimates, errors = np.array([0.1, 0.3, 0.35, 0.6]), np.array([0.05, 0.1, 0.1, 0.2])
    mean, spread = np.meshgrid(np.linspace(-1, 1.5, 500), np.linspace(0, 1.2, 400))
    weight = stats.norm.pdf(mean, 0, 0.5) * stats.halfnorm.pdf(spread, scale=0.2)
    for estimate, error in zip(estimates, errors, strict=True):
        weight *= stats.norm.pdf(estimate, mean, np.hypot(spread, error))
    exact = np.average(mean, weights=weight)
    sd = np.sqrt(np.average((mean - exact) ** 2, weights=weight))

    rng = np.random.default_rng(1)
    draws, effective = laplace.pool(estimates[:, None], np.diag(errors**2), 0.5, 0.2, rng)
    assert effective > 2000
    assert draws.mean() == pytest.approx(exact, abs=0.1 * sd)
    assert draws.std() == pytest.approx(sd, rel=0.06)


def test_the_stored_approximation_is_close_to_sampling():
    """Beyond these limits, it would move a 95% interval's coverage by more than two points."""
    errors = tables.approximation_errors(
        stored("renewal/simulation-laplace"), stored("renewal/simulation")
    )
    assert len(errors) == 30 * 5
    assert np.sqrt((errors["shift"] ** 2).mean()) < 0.3
    assert errors["width"].mean() == pytest.approx(1, abs=0.07)
