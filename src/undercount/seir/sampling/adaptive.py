"""The SEIR model's iterations of strides, and the metric that their warm-up learns."""

import numpy as np

from undercount.numerics import chains
from undercount.numerics.hamiltonian import ACCEPTANCE, HALVED, Integrator, Metric, Orbit, Point
from undercount.seir.model.problem import Problem
from undercount.seir.model.transform import Whitening
from undercount.seir.sampling.last_wave import LastWave
from undercount.seir.sampling.orbits import WhitenedDensity

LEAPFROGS = 4  # in a plain stride: enough for an unstable step to show, whatever its phase
SLOW = (0.55, 0.8)  # the largest autocorrelation, for orbits of 1 and 3 strides
SHORT_STEPS = (0.3, 0.5)  # below the first, one stuck chain no longer shortens the others' steps
SHORTENED_SHARE, SHORTENING = 0.25, 0.45  # of the orbits where chains may stick, and of their step
AMPLE = 8.0  # gradients of an iteration, beyond which it gets no further orbit
MIN_CORRELATION = 0.25  # with its volatility, for a day to lean on it; less may be chance


class Kernel(chains.Kernel):
    """Strides of the whole path and all scalars."""

    density: WhitenedDensity

    def __init__(self, problem: Problem, whitening: Whitening, depth: int) -> None:
        size = problem.wave.size + whitening.scalar_centre.size
        super().__init__(WhitenedDensity(problem, whitening), size, LEAPFROGS * (2**depth - 1))
        self.problem = problem

    def chain(
        self, count: int, point: Point, rng: np.random.Generator
    ) -> tuple[list[Point], np.ndarray]:
        """In one compiled call, during which another chain can have Python's lock."""
        plans = [list(self.plan(rng)) for _ in range(count)]
        orbits = [orbit for plan in plans for orbit in plan]
        points, tallies = self.density.follow(self.metric, orbits, point, rng)
        edges = np.cumsum([0, *map(len, plans)])
        return [points[end - 1] for end in edges[1:]], np.add.reduceat(tallies, edges[:-1])[:, None]

    def longest_step(self, rng: np.random.Generator) -> float:
        """Now and then a short one, which frees a chain from a neck that calls for no halving."""
        shortened = self.orbits > 1 and rng.random() < SHORTENED_SHARE
        return super().longest_step(rng) * (SHORTENING if shortened else 1.0)

    def adapt_steps(self, shares: np.ndarray, target: float, rate: float) -> None:
        """Halving is there for the funnels, so it is excused once the steps are short."""
        excused = np.interp(self.steps[0], SHORT_STEPS, [0.25, 0.0]).clip(max=shares[0, HALVED])
        shares = shares.copy()
        shares[0, [ACCEPTANCE, HALVED]] += excused * target, -excused
        super().adapt_steps(shares, target, rate)

    def adapt_length(self, halved: float, raw: np.ndarray) -> None:
        """And longer orbits where a variable drifts slowly, since the verdict covers them all."""
        super().adapt_length(halved, raw)
        jumps = (np.diff(raw, axis=0) ** 2).mean(axis=(0, 1))
        autocorrelation = 1 - jumps / (2 * raw.var(axis=(0, 1)) + 1e-12)
        self.doublings = float(np.interp(autocorrelation.max(), SLOW, [1, 2]))
        orbit = (2 * self.doublings - 1) * (np.mean(chains.TURN) / self.steps[0] + 0.5)
        self.orbits = float(np.clip(AMPLE / orbit, 1, self.orbits))

    def adapt_metric(self, points: list[Point]) -> None:
        raw, gradient = np.array([(point.raw, point.gradient) for point in points]).swapaxes(0, 1)
        self.metric = learn_metric(self.problem, raw, gradient)


class WildEndKernel(Kernel):
    """An orbit of everything, then a longer one of the last wave, which few deaths restrain."""

    chain = chains.Kernel.chain  # an iteration at a time

    def __init__(self, problem: Problem, whitening: Whitening, depth: int) -> None:
        super().__init__(problem, whitening, depth)
        self.depth, self.steps = depth, np.full(2, chains.FIRST_STEP)  # the whole's, the wave's
        self.last = LastWave(problem, whitening) if problem.wave.any() else None

    def adapt_steps(self, shares: np.ndarray, target: float, rate: float) -> None:
        """Halving is not held against a step: this posterior cannot do without."""
        self.steps *= np.exp(rate * (shares[:, ACCEPTANCE] - target))

    def __call__(self, point: Point, tallies: np.ndarray, rng: np.random.Generator) -> Point:
        whole = Orbit(self.steps[0], LEAPFROGS, self.depth)
        (point,), (tallies[0],) = self.density.follow(self.metric, [whole], point, rng)
        if not self.last:
            return point
        start, (step, lean, leader) = self.last.start, self.metric.times(self.steps[1])
        density, raw = self.last.density_given(point.raw), point.raw[start:]
        metric = Metric(step[start:] * self.last.moves, lean[start:], leader[start:] - start)
        before = Point.at(raw, density)
        alone = Integrator(density, metric, LEAPFROGS, tallies[1])
        moved = alone.transition(before, self.depth + 1, rng)
        raw = np.r_[point.raw[:start], moved.raw]
        proposal = Point.at(raw, self.density, point.energy)
        # Metropolis, for the reports that LastWave leaves out; with none, it always accepts.
        missed = proposal.density - point.density - (moved.density - before.density)
        return proposal if -rng.exponential() < missed else point


def learn_metric(problem: Problem, raw: np.ndarray, gradient: np.ndarray) -> Metric:
    """From draws and their gradients, a row each.

    A day's variable is regressed on its wave's volatility. What is left gets the geometric mean
    of the two widths that draws and gradients give, which agree for a normal distribution.
    """
    days, raw, gradient = problem.wave.size, raw - raw.mean(axis=0), gradient.copy()
    leader, spread = days + problem.layout.sigma + problem.wave, raw.std(axis=0) + 1e-3
    slope = (raw[:, :days] * raw[:, leader]).mean(axis=0) / spread[leader] ** 2
    threshold = max(MIN_CORRELATION, 4 / np.sqrt(len(raw)))
    slope[np.abs(slope) * spread[leader] / spread[:days] < threshold] = 0.0
    raw[:, :days] -= slope * raw[:, leader]
    np.add.at(gradient.T, leader, (slope * gradient[:, :days]).T)
    step = np.sqrt((raw.std(axis=0) + 1e-3) / (gradient.std(axis=0) + 1e-3))
    return Metric(step, slope * step[leader], leader) if slope.any() else Metric(step)
