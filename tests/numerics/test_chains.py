"""Chains of strides, on distributions that are known."""

import numpy as np
import pytest
from scipy import stats

from undercount.numerics import chains
from undercount.numerics.hamiltonian import DIVERGENT, GRADIENTS


def drawn(density, size, draws, cores=1, keep=lambda point: point.raw):
    kernel, starts = (
        chains.Kernel(density, size, 28),
        np.random.default_rng(0).normal(size=(4, size)),
    )
    return kernel, chains.draw(kernel, starts, chains.Run(1, 100, draws, 0.8, cores), keep)


def log_gamma(raw):
    """Of shape 2: skewed, off centre, and ever steeper to the right."""
    return (2 * raw - np.exp(raw)).sum(), 2 - np.exp(raw), np.exp(raw)


def test_a_skewed_distribution_is_drawn_and_by_products_belong_to_their_point():
    _, found = drawn(log_gamma, 5, 1500, keep=lambda point: np.r_[point.raw, *point.by_products])
    raw, values = np.split(found.kept, 2, axis=-1)
    assert values == pytest.approx(np.exp(raw))
    assert stats.kstest(values[:, ::10].ravel(), stats.gamma(2).cdf).pvalue > 0.001
    assert not found.tallies[..., DIVERGENT].any()


def test_a_standard_normal_takes_three_steps_a_draw_in_any_dimension():
    """Plain leapfrog's steps shrink with the fourth root of it: here it would take twelve."""
    kernel, found = drawn(lambda raw: (-raw @ raw / 2, -raw), 5000, 20)
    assert found.tallies[..., GRADIENTS].max() <= 3 and kernel.orbits == 1
    assert found.kept.var() == pytest.approx(1, abs=0.01)


def test_a_funnel_gets_more_orbits():
    def funnel(raw):
        scale, rest = raw[0], raw[1:] * np.exp(-raw[0])
        slope = np.r_[rest @ rest - rest.size - scale, -rest * np.exp(-scale)]
        return -(scale**2 + rest @ rest) / 2 - rest.size * scale, slope

    assert drawn(funnel, 6, 1)[0].orbits > 1.5


def test_threads_change_no_draw():
    alone, together = (drawn(log_gamma, 3, 30, cores)[1].kept for cores in (1, 2))
    assert (alone == together).all()
