"""Build the change of variables under which the posterior is close to a standard normal.

docs/seir.md explains each part.
"""

import numpy as np
from scipy import linalg

from undercount.seir.model.density import trajectory
from undercount.seir.model.problem import Problem
from undercount.seir.model.transform import Whitening
from undercount.seir.sampling.curvature import NUDGE, increments
from undercount.seir.sampling.mode import Mode

BLOCK, TAIL = 96, 64  # days in a block of shapes, and days that they last beyond it
ROUGH_SIGMA = 0.4  # where σ may exceed this, a wave's flow is far from normal
RAMP = 40  # days over which feedback returns after a volatile wave


def whiten(problem: Problem, mode: Mode) -> Whitening:
    at, days, local = problem.layout, problem.wave.size, mode.curvature
    sigma = np.exp(mode.scalars[at.sigma : at.dispersion])
    path = trajectory(problem, mode.flow, np.ones(days), mode.scalars)
    steps, feedback = increments(path, mode.scalars), _feedback(problem, sigma)
    volatile = (sigma * np.exp(2 / np.sqrt(2 * mode.informed + 1)) > ROUGH_SIGMA)[problem.wave]
    rough = np.flatnonzero(volatile & (feedback == 1))

    block_start = _blocks(problem.wave, volatile)
    reach = np.minimum(block_start[1:] + TAIL, days) - block_start[:-1]
    basis = np.zeros((days, reach.max()), np.float32)  # half the memory traffic, and as exact
    information, pull, shift = np.empty(days), np.empty(days), np.zeros(days)
    for start, stop, length in zip(block_start[:-1], block_start[1:], reach, strict=True):
        own, near = slice(start, stop), slice(start, start + length)
        jacobian = local.increments[near, near].toarray()
        precision, rotation, flows = _shapes(local.precision[near, near].toarray(), jacobian, own)
        share = feedback[near, None]
        shapes = share * flows + (1 - share) * np.cumsum(jacobian @ flows, axis=0)
        basis[own, :length] = shapes.T
        prior = sigma[problem.wave[start]] ** -2
        # The added 1 stops a volatile wave's shapes from growing without bound in σ.
        information[own] = np.maximum(precision - prior, 1e-9) + volatile[start]
        at_mode = rotation.T @ steps[own]
        pull[own] = (information[own] + prior) * at_mode
        shift[near] -= shapes @ at_mode
    shift[rough] += 0.5 * np.log1p(sigma[problem.wave[rough]] ** 2)

    follows = np.zeros((mode.scalars.size, days))
    for i, flow in enumerate(local.flow_per_scalar.T):
        scalars = mode.scalars + NUDGE * (np.arange(mode.scalars.size) == i)
        nudged = trajectory(problem, mode.flow + NUDGE * flow, np.ones(days), scalars)
        follows[i] = feedback * flow + (1 - feedback) * (nudged.log_beta - path.log_beta) / NUDGE
    spreads = np.r_[(mode.informed + 2) ** -0.5, mode.dispersion_sd]
    return Whitening(
        scalar_centre=mode.scalars,
        scalar_root=linalg.block_diag(_root(local.scalar_covariance), np.diag(spreads)),
        drive_per_scalar=follows,
        drive_centre=feedback * mode.flow + (1 - feedback) * path.log_beta,
        feedback=feedback,
        block_start=block_start,
        reach=reach,
        basis=basis,
        information=information,
        pull=pull,
        shift=shift,
        rough=rough,
    )


def _root(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.cholesky((covariance + covariance.T) / 2)


def _shapes(
    precision: np.ndarray, jacobian: np.ndarray, block: slice
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eigenvectors of a block's steps of log beta, with the later days left free to follow.

    Returns their precisions, the vectors, and the change in flow that each makes.
    """
    n = block.stop - block.start
    later = -np.linalg.solve(precision[n:, n:], precision[n:, :n])
    marginal = precision[:n, :n] + precision[:n, n:] @ later
    flow_per_step = linalg.solve_triangular(jacobian[:n, :n], np.eye(n), lower=True)
    values, vectors = np.linalg.eigh(flow_per_step.T @ marginal @ flow_per_step)
    flows = flow_per_step @ vectors
    return values, vectors, np.vstack([flows, later @ flows])


def _blocks(wave: np.ndarray, volatile: np.ndarray) -> np.ndarray:
    """First days of the blocks, then the end. No block spans two waves."""
    starts: list[int] = []
    for index in np.unique(wave):
        days = np.flatnonzero(wave == index)
        longest = 2 * BLOCK if volatile[days[0]] else BLOCK
        starts += [part[0] for part in np.array_split(days, -(-days.size // longest))]
    return np.array([*starts, wave.size])


def _feedback(problem: Problem, sigma: np.ndarray) -> np.ndarray:
    """1 (sample the flow) where deaths hold the path, 0 (sample log beta) where the prior does."""
    seen, day = problem.observation, np.arange(problem.wave.size)
    lag = seen.delay @ np.arange(1, seen.delay.size + 1)
    feedback = np.interp(seen.last[-1] - day, [lag / 2, 4 * lag / 3], [0.0, 1.0])
    for wave in np.flatnonzero(sigma[:-1] > 3 * sigma[1:]):
        # A calm wave's log beta could not absorb the volatile wave's last bursts at once.
        end = np.flatnonzero(problem.wave == wave)[-1]
        feedback[end:] = np.minimum(feedback[end:], (day[end:] - end) / RAMP)
    return feedback
