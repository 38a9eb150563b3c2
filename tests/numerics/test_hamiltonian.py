"""The integrator on a standard normal, whose orbits and moments are known."""

import numpy as np
import pytest
from scipy import stats

from undercount.numerics.hamiltonian import (
    ACCEPTANCE,
    GRADIENTS,
    STRIDES,
    Integrator,
    Metric,
    Point,
)


def normal(raw):
    return -raw @ raw / 2, -raw


def test_small_steps_follow_the_orbit_of_the_metric():
    """With velocity M p, a standard normal's position is cos(t sqrt(M M')) of its start."""
    metric = Metric(np.array([1.0, 2.0]), np.array([0.7]), np.array([1]))
    values, vectors = np.linalg.eigh(np.array([[1, 0.7], [0, 2]]) @ np.array([[1, 0], [0.7, 2]]))
    raw, tally = np.array([1.0, -0.5]), np.zeros(6)
    start = Point(raw, *normal(raw), np.zeros(2), raw @ raw / 2)
    end = Integrator(normal, metric.times(0.01), 100, tally).stride(start, 1)
    assert end.raw == pytest.approx(vectors @ (np.cos(values**0.5) * (raw @ vectors)), abs=1e-3)
    assert tally[[GRADIENTS, STRIDES, ACCEPTANCE]] == pytest.approx([100, 1, 1], abs=1e-3)


@pytest.mark.parametrize("depth", [1, 3])
def test_a_transition_keeps_the_distribution_when_the_energy_is_far_from_kept(depth):
    rng = np.random.default_rng(0)
    integrator = Integrator(normal, Metric(np.full(2, 1.7)), 1, np.zeros(6))
    before = rng.standard_normal((4000, 2))
    after = np.array([integrator.transition(Point.at(x, normal), depth, rng).raw for x in before])
    assert (after != before).any(axis=1).mean() > 0.3
    assert stats.kstest((after**2).sum(axis=1), stats.chi2(2).cdf).pvalue > 0.001


def test_steps_that_know_their_angle_turn_a_standard_normal_exactly():
    raw, momentum = np.random.default_rng(0).standard_normal((2, 500))
    start = Point(raw, *normal(raw), momentum, (raw @ raw + momentum @ momentum) / 2)
    end = Integrator(normal, Metric(np.full(500, 0.9)), 2, np.zeros(6), 0.9).stride(start, 1)
    assert end.raw == pytest.approx(np.cos(1.8) * raw + np.sin(1.8) * momentum, abs=1e-12)
    assert end.energy == pytest.approx(start.energy, abs=1e-9)
