"""The whitened density inside compiled Hamiltonian orbits, so that chains run side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from undercount.numerics.compiler import inlined, linked
from undercount.numerics.hamiltonian import (
    FAILED,
    GRADIENTS,
    TALLY,
    TOLERANCE,
    Metric,
    Orbit,
    Point,
    transition,
)
from undercount.seir.model.problem import Problem
from undercount.seir.model.transform import Whitening, evaluate


class _Record(NamedTuple):
    """A row for the start, and one for the end of each orbit."""

    raw: np.ndarray
    gradient: np.ndarray
    placed: np.ndarray  # log beta and then the scalars
    density: np.ndarray
    energy: np.ndarray
    tally: np.ndarray


class WhitenedDensity:
    """Called with `raw`, it gives what `evaluate` does."""

    def __init__(self, problem: Problem, whitening: Whitening) -> None:
        self._problem, self._whitening = problem, whitening

    def __call__(self, raw: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        # The start of no orbits, so that a first fit compiles the density only once.
        none = np.zeros((0, 0))
        (start,), _ = self._points(raw, Metric(np.zeros(raw.size)), none, none, none)
        log_beta, scalars = start.by_products
        return start.density, start.gradient, log_beta, scalars

    def follow(
        self, metric: Metric, orbits: Sequence[Orbit], before: Point, rng: np.random.Generator
    ) -> tuple[list[Point], np.ndarray]:
        """`Integrator.transition` along each orbit in turn: where it ends, and its tally."""
        momenta = rng.standard_normal((len(orbits), before.raw.size))
        uniforms = rng.random((len(orbits), max(orbit.choices for orbit in orbits)))
        plans = np.array(orbits, float)
        points, tallies = self._points(before.raw, metric, plans, momenta, uniforms)
        return points[1:], tallies[1:]

    def _points(
        self,
        raw: np.ndarray,
        metric: Metric,
        orbits: np.ndarray,
        momenta: np.ndarray,
        uniforms: np.ndarray,
    ) -> tuple[list[Point], np.ndarray]:
        rows, days, spent = len(orbits) + 1, self._problem.wave.size, np.zeros(0)
        raws, gradients, placed = np.zeros((3, rows, raw.size))
        densities, energies = np.zeros((2, rows))
        record = _Record(raws, gradients, placed, densities, energies, np.zeros((rows, TALLY)))
        _follow(self._problem, self._whitening, raw, metric, orbits, momenta, uniforms, record)
        points = [
            Point(raw, density, gradient, spent, energy, (both[:days], both[days:]))
            for raw, gradient, both, density, energy, _ in zip(*record, strict=True)
        ]
        return points, record.tally


@linked
def _follow(
    problem: Problem,
    whitening: Whitening,
    raw: np.ndarray,
    metric: Metric,
    orbits: np.ndarray,
    momenta: np.ndarray,
    uniforms: np.ndarray,
    record: _Record,
) -> None:
    model = [(problem, whitening)]  # a list is passed as one pointer, and not field by field
    zeros = record.gradient[0]
    point = Point(raw, 0.0, zeros, zeros, 0.0, (zeros, zeros))
    # A plain 1 would be a type of its own, for which numba would compile everything again.
    point = _leapfrog(model, metric, point, (0.0, 0.0, int(1.0)), record.tally[0])
    for row in range(len(orbits) + 1):
        if row:
            plan, momentum, tally = orbits[row - 1], momenta[row - 1], record.tally[row]
            orbit = Orbit(plan[0], int(plan[1]), int(plan[2]), plan[3])
            energy = _kinetic(momentum) - point.density
            start = Point(point[0], point[1], point[2], momentum, energy, point.by_products)
            point = transition(_leapfrog, model, metric, orbit, start, tally, uniforms[row - 1])
        _write(point, record, row)


@linked
def _leapfrog(
    model: list[tuple[Problem, Whitening]],
    metric: Metric,
    start: Point,
    cut: tuple[float, float, int],
    tally: np.ndarray,
) -> Point:
    """`hamiltonian.leapfrog`, in loops."""
    (problem, whitening), (step, lean, leader), (move, kick, left) = model[0], metric, cut
    raw, momentum, gradient = start.raw.copy(), start.momentum.copy(), start.gradient
    lowest = highest = start.energy
    while True:
        _kick(metric, gradient, kick, momentum)
        for i in range(raw.size):
            raw[i] += move * step[i] * momentum[i]
        for i in range(lean.size):
            raw[i] += move * lean[i] * momentum[leader[i]]
        density, gradient, log_beta, scalars = evaluate(problem, whitening, raw)
        tally[GRADIENTS] += 1
        _kick(metric, gradient, kick, momentum)
        energy, left = _kinetic(momentum) - density, left - 1
        if not highest - TOLERANCE <= energy <= lowest + TOLERANCE:  # NaN fails this, too
            energy, left = FAILED, 0
        if not left:
            return Point(raw, density, gradient, momentum, energy, (log_beta, scalars))
        lowest = energy if energy < lowest else lowest  # `min` would be one more compilation
        highest = energy if energy > highest else highest


@inlined
def _kick(metric: Metric, gradient: np.ndarray, length: float, momentum: np.ndarray) -> None:
    step, lean, leader = metric
    for i in range(step.size):
        momentum[i] += length * step[i] * gradient[i]
    for i in range(lean.size):
        momentum[leader[i]] += length * lean[i] * gradient[i]


@inlined
def _kinetic(momentum: np.ndarray) -> float:
    squares = 0.0
    for i in range(momentum.size):
        squares += momentum[i] * momentum[i]
    return squares / 2


@inlined
def _write(point: Point, record: _Record, row: int) -> None:
    """In loops, since numba takes seconds to compile the assignment of a slice."""
    (log_beta, scalars), days = point.by_products, point.by_products[0].size
    record.density[row], record.energy[row] = point.density, point.energy
    for i in range(point.raw.size):
        record.raw[row, i], record.gradient[row, i] = point.raw[i], point.gradient[i]
        record.placed[row, i] = log_beta[i] if i < days else scalars[i - days]
