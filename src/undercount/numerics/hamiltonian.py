"""Hamiltonian Monte Carlo whose steps are halved wherever the posterior is too steep for them.

The integrator is that of WALNUTS (Bou-Rabee, Carpenter, Kleppe and Liu 2025, arXiv:2506.18746).
Its package, walnutpie 0.0.3, reports no divergences, so a verdict could not rest on it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from undercount.numerics.compiler import portable

TOLERANCE = 8.0  # of the energy's range within a stride
MAX_HALVINGS = 8  # a stride that still misses the tolerance is a divergence
FAILED = math.inf  # the energy at the end of a stride that may not be taken
TALLY = 6  # the sums that a tally holds
GRADIENTS, STRIDES, ACCEPTANCE, HALVED, ONE_WAY, DIVERGENT = range(TALLY)

Density = Callable[[np.ndarray], tuple]  # gives the log density, its gradient and any by-products


class Metric(NamedTuple):
    """How far a leapfrog step moves the variables, per unit of momentum."""

    step: np.ndarray  # by a variable's own momentum; 0 holds it fixed
    lean: np.ndarray = np.zeros(0)  # the first variables, by their leader's
    leader: np.ndarray = np.zeros(0, int)

    def times(self, factor: float) -> "Metric":
        return Metric(factor * self.step, factor * self.lean, self.leader)

    def move(self, momentum: np.ndarray) -> np.ndarray:
        change = self.step * momentum
        if self.lean.size:
            change[: self.lean.size] += self.lean * momentum[self.leader]
        return change

    def kick(self, gradient: np.ndarray) -> np.ndarray:
        change = self.step * gradient
        if self.lean.size:
            change += np.bincount(self.leader, self.lean * gradient[: self.lean.size], change.size)
        return change


class Point(NamedTuple):
    raw: np.ndarray
    density: float
    gradient: np.ndarray
    momentum: np.ndarray
    energy: float
    by_products: tuple[np.ndarray, ...] = ()

    @classmethod
    def at(cls, raw: np.ndarray, density: Density, energy: float = 0.0) -> "Point":
        """A point from which to start a transition, which draws the momentum."""
        found = density(raw)
        return cls(raw, found[0], found[1], np.zeros(0), energy, found[2:])


class Orbit(NamedTuple):
    """Strides of `leapfrogs` steps, whose number is doubled `depth` times.

    `angle` is how far a step should turn the orbit of a normal that the metric whitens. Moves are
    then shortened and kicks lengthened so that this orbit is followed exactly, and only the
    departure from the normal limits the step. With 0, the steps are plain leapfrog.
    """

    step: float  # a factor on the metric
    leapfrogs: int
    depth: int
    angle: float = 0.0

    @property
    def choices(self) -> int:
        """The uniform numbers that it takes."""
        return 2**self.depth + 2 * self.depth


class Integrator(NamedTuple):
    """Strides of `leapfrogs` steps, with a tally of their work, for a density that Python calls."""

    density: Density
    metric: Metric
    leapfrogs: int
    tally: np.ndarray
    angle: float = 0.0  # as an orbit's

    def transition(self, before: Point, depth: int, rng: np.random.Generator) -> Point:
        momentum = rng.standard_normal(before.raw.size)
        energy = float(momentum @ momentum) / 2 - before.density
        start = Point(*before[:3], momentum, energy, before.by_products)
        orbit = Orbit(1.0, self.leapfrogs, depth, self.angle)
        uniforms = rng.random(orbit.choices)
        return transition(leapfrog, self.density, self.metric, orbit, start, self.tally, uniforms)

    def stride(self, start: Point, direction: int) -> Point | None:
        orbit = Orbit(1.0, self.leapfrogs, 1, self.angle)
        end = stride(leapfrog, self.density, self.metric, orbit, start, direction, self.tally)
        return None if end.energy == FAILED else end


@portable
def transition(
    steps: Callable,
    model: Any,
    metric: Metric,
    orbit: Orbit,
    start: Point,
    tally: np.ndarray,
    uniforms: np.ndarray,
) -> Point:
    """The next point of a reversible chain. `steps` is `leapfrog`, or the like for its `model`.

    Each new half of the orbit is favoured in the draw. Whitening fixes how long an orbit should be,
    so no U-turn is looked for. Points beyond a failed stride have no weight.
    """
    point = earliest = latest = start
    weight = 1.0
    for doubling in range(orbit.depth):
        strides = 1 << doubling
        first = strides + 2 * doubling - 1  # of this doubling's uniforms
        side = 1.0 if uniforms[first] < 0.5 else -1.0
        end, candidate, added = latest if side > 0 else earliest, point, 0.0
        for index in range(strides):
            if end.energy == FAILED:
                break
            end = stride(steps, model, metric, orbit, end, side, tally)
            point_weight = math.exp(min(start.energy - end.energy, 700.0))
            added += point_weight
            if uniforms[first + 2 + index] * added < point_weight:
                candidate = end
        if side > 0:
            latest = end
        else:
            earliest = end
        if uniforms[first + 1] * weight < added:
            point = candidate
        weight += added
    return point


@portable
def stride(
    steps: Callable,
    model: Any,
    metric: Metric,
    orbit: Orbit,
    start: Point,
    direction: float,
    tally: np.ndarray,
) -> Point:
    """One stride in the longest steps that keep the energy; FAILED if it may not be taken."""
    tally[STRIDES] += 1
    halvings = 0
    while True:
        end = steps(model, metric, start, _cut(orbit, direction, halvings), tally)
        if end.energy != FAILED:
            break
        if halvings == MAX_HALVINGS:
            tally[DIVERGENT] += 1
            return end
        halvings += 1
    if halvings:
        tally[HALVED] += 1
    else:
        tally[ACCEPTANCE] += 2 / (1 + math.exp(abs(end.energy - start.energy)))
    # The way back must call for as many halvings, or the chain would not be reversible.
    for fewer in range(halvings):
        if steps(model, metric, end, _cut(orbit, -direction, fewer), tally).energy != FAILED:
            tally[ONE_WAY] += 1
            return Point(end.raw, end.density, end.gradient, end.momentum, FAILED, end.by_products)
    return end


@portable
def _cut(orbit: Orbit, direction: float, halvings: int) -> tuple[float, float, int]:
    """The factors on the metric of a move and of each half kick, and the number of steps."""
    parts = 1 << halvings
    angle, step = orbit.angle / parts, direction * orbit.step / parts
    move = math.sin(angle) / angle if angle else 1.0
    kick = math.tan(angle / 2) / angle if angle else 0.5
    return step * move, step * kick, orbit.leapfrogs * parts


def leapfrog(
    density: Density,
    metric: Metric,
    start: Point,
    cut: tuple[float, float, int],
    tally: np.ndarray,
) -> Point:
    """The steps of a stride, given up as FAILED once the energy is out of bounds."""
    move, kick = metric.times(cut[0]), metric.times(cut[1])
    raw, height, gradient, momentum, energy, _ = start
    lowest = highest = energy
    half = kick.kick(gradient)
    for _ in range(cut[2]):
        momentum = momentum + half
        raw = raw + move.move(momentum)
        height, gradient, *by_products = density(raw)
        tally[GRADIENTS] += 1
        half = kick.kick(gradient)
        momentum += half
        energy = momentum.dot(momentum) / 2 - height
        if not highest - TOLERANCE <= energy <= lowest + TOLERANCE:  # NaN fails this, too
            return start._replace(energy=FAILED)
        lowest, highest = min(lowest, energy), max(highest, energy)
    return Point(raw, height, gradient, momentum, energy, tuple(by_products))
