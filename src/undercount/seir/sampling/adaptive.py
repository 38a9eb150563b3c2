"""Chains of strides whose steps shrink where they must: their warm-up, and an iteration."""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np

from undercount.numerics.compiler import bound
from undercount.parallel import progress
from undercount.seir.model.problem import Problem
from undercount.seir.model.transform import Whitening, whitened_density
from undercount.seir.sampling.hamiltonian import (
    ACCEPTANCE,
    DIVERGENT,
    HALVED,
    STRIDES,
    Integrator,
    Metric,
    Point,
)
from undercount.seir.sampling.last_wave import LastWave
from undercount.seir.settings import Sampler

FIRST_STEP = 0.2
LEAPFROGS = 4  # in a stride: enough for an unstable step to show, whatever its phase
TURN = (1.2, 2.2)  # radians of a standard normal's orbit; it forgets its start after π / 2
UNEVEN = (0, 0.02, 0.1)  # shares of strides halved in warm-up, for orbits of 1, 3 and 7 strides
WINDOWS = (0.05, 0.25, 0.8)  # shares of the warm-up; the metric is learnt between each two
MIN_CORRELATION = 0.25  # with its volatility, for a day to lean on it; less may be chance
BATCH = 40  # iterations between chances to interrupt


class Kernel:
    """One stride of a quarter turn or so, which suits a posterior that is close to normal."""

    def __init__(self, problem: Problem, whitening: Whitening, depth: int) -> None:
        raw = np.zeros(problem.wave.size + whitening.scalar_centre.size)
        self.problem, self.depth, self.metric = problem, depth, Metric(np.ones(raw.size))
        self.steps = np.full(2, FIRST_STEP)  # factors on the metric: the whole path's, last wave's
        self.doublings = 1.0  # of an orbit, on average
        self.density = bound(whitened_density, (problem, whitening), raw)

    def __call__(self, point: Point, tallies: np.ndarray, rng: np.random.Generator) -> Point:
        step, most = self.steps[0], LEAPFROGS * (2**self.depth - 1)
        leapfrogs = min(math.ceil(rng.uniform(*TURN) / step), most)
        whole = Integrator(self.density, self.metric.times(step), leapfrogs, tallies[0])
        return whole.transition(point, int(self.doublings + rng.random()), rng)

    def chain(
        self, count: int, point: Point, rng: np.random.Generator
    ) -> tuple[list[Point], np.ndarray]:
        points, tallies = [point], np.zeros((count, 2, DIVERGENT + 1))
        with np.errstate(all="ignore"):  # an unstable step overflows, and is then halved
            for tally in tallies:
                points.append(self(points[-1], tally, rng))
        return points[1:], tallies


class WildEndKernel(Kernel):
    """An orbit of everything, then a longer one of the last wave, which few deaths restrain."""

    def __init__(self, problem: Problem, whitening: Whitening, depth: int) -> None:
        super().__init__(problem, whitening, depth)
        self.last = LastWave(problem, whitening) if problem.wave.any() else None

    def __call__(self, point: Point, tallies: np.ndarray, rng: np.random.Generator) -> Point:
        whole = Integrator(self.density, self.metric.times(self.steps[0]), LEAPFROGS, tallies[0])
        point = whole.transition(point, self.depth, rng)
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


def draw(
    kernel: Kernel, starts: np.ndarray, sampler: Sampler, pool: Executor
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Variables, energy and tallies by chain and iteration, after a warm-up that chains share."""
    rngs = np.random.default_rng(sampler.seed).spawn(sampler.chains)
    now = [Point.at(raw, kernel.density) for raw in starts]

    def advance(count: int) -> tuple[tuple[list[Point], ...], np.ndarray]:
        chains, tallies = zip(*pool.map(partial(kernel.chain, count), now, rngs), strict=True)
        now[:] = [points[-1] for points in chains]
        return chains, np.array(tallies)

    edges, window, halved = [int(share * sampler.warmup) for share in WINDOWS], [], []
    for done in range(1, sampler.warmup + 1):
        tally = advance(1)[1].sum(axis=(0, 1))
        window += now
        halved.append(tally[0, HALVED] / sampler.chains)
        acceptance = tally[:, ACCEPTANCE] / tally[:, STRIDES].clip(1)
        kernel.steps *= np.exp((acceptance - sampler.target_accept) / np.sqrt(done))
        if done in edges[1:]:
            raw, gradient = np.array([(point.raw, point.gradient) for point in window]).swapaxes(
                0, 1
            )
            kernel.metric = learn_metric(kernel.problem, raw, gradient)
        if done in edges:
            window = []
    kernel.doublings = float(np.interp(np.mean(halved[edges[1] :]), UNEVEN, [1, 2, 3]))

    total = sampler.draws * sampler.thin
    raw, energy = np.empty((len(now), total, starts.shape[1])), np.empty((len(now), total))
    tallies = np.empty((len(now), total, 2, DIVERGENT + 1))
    for done in range(0, total, BATCH):
        progress.doing(f"sampling, {done / total:.0%} done")
        batch = slice(done, done + BATCH)
        chains, tallies[:, batch] = advance(min(BATCH, total - done))
        raw[:, batch] = [[point.raw for point in points] for points in chains]
        energy[:, batch] = [[point.energy for point in points] for points in chains]
    progress.doing("")
    return raw, energy, tallies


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
