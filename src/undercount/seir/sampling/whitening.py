"""Build the change of variables under which the posterior is close to a standard normal.

docs/seir.md explains each part.
"""

from itertools import pairwise

import numpy as np
from scipy import linalg

from undercount.seir.model.density import trajectory
from undercount.seir.model.problem import Problem
from undercount.seir.model.transform import Whitening
from undercount.seir.sampling.curvature import given_steps, increments
from undercount.seir.sampling.mode import Mode
from undercount.seir.sampling.regimes import regimes
from undercount.seir.sampling.short_shapes import NEGLIGIBLE, localised, trimmed

COUPLED, MAX_COUPLED = 0.05, 48  # the least information, in units of 1 / σ², and the most such
UNSEEN = 0.01  # information, in the same units, that may be taken as none
STRAY = 0.01  # what a shortened shape may lose, in units of the least σ nearby
SMALL_BLOCK = 16  # shapes


def whiten(
    problem: Problem,
    mode: Mode,
    flat_waves: bool = True,
    wild_end: bool = False,
    couple: bool = False,
) -> Whitening:
    """`flat_waves` prepares for volatilities of all but zero: no divergences, at a cost in speed.

    Such waves then have no feedback; otherwise they keep a little, if `couple` is true.
    `wild_end` prepares for a last volatility far above 1, and lets that wave be sampled alone.
    `couple` lets the scalars and the loose waves follow each other, which the Stan programs cannot.
    """
    count, days = problem.layout.sigma, problem.wave.size
    prior = np.exp(-2 * mode.scalars[count + problem.wave])
    path = trajectory(problem, mode.flow, np.ones(days), mode.scalars)
    steps, plan = (
        increments(path, mode.scalars),
        regimes(problem, mode, flat_waves, wild_end, couple),
    )
    basis = np.zeros((days, plan.reach.max()), np.float32)  # half the memory traffic, and as exact
    information, at_mode, shift = np.empty(days), np.empty(days), np.zeros(days)
    scalars_follow, splits = np.zeros((mode.scalars.size, days)), []
    local, coupled, coupling = mode.curvature, np.zeros(0, np.int64), np.zeros((0, 0))

    if (loose := np.flatnonzero(plan.loose)).size:
        given = given_steps(problem, mode.flow, mode.scalars, local, plan.loose, couple)
        rotation, joint = _wave_rotations(
            given.precision - np.diag(prior[loose]), problem.wave[loose]
        )
        local, information[loose], at_mode[loose] = (
            given.rest,
            joint.diagonal(),
            steps[loose] @ rotation,
        )
        scalars_follow[:count, loose] = given.scalars @ rotation
        basis[loose] = (
            _as_drive(given.flow, given.steps, plan.feedback, given.scalars[0]) @ rotation
        ).T
        shift -= at_mode[loose] @ basis[loose]
        if couple and np.ptp(problem.wave[loose]):
            weight = information[loose] / prior[loose]
            chosen = np.argsort(-weight)[: min(MAX_COUPLED, np.sum(weight > COUPLED))]
            coupled, coupling = (
                loose[chosen],
                joint[np.ix_(chosen, chosen)] * (1 - np.eye(chosen.size)),
            )

    for block in np.flatnonzero(~plan.loose[plan.starts[:-1]]):
        (start, stop), length = plan.starts[block : block + 2], plan.reach[block]
        block_days, near = slice(start, stop), slice(start, start + length)
        jacobian, joint = (
            local.increments[near, near].toarray(),
            local.precision[near, near].toarray(),
        )
        precision, rotation, flows = _block_shapes(joint, jacobian, stop - start)
        shapes = _as_drive(flows, jacobian @ flows * ~plan.loose[near, None], plan.feedback[near])
        # The added 1 stops a rough block's shapes from growing without bound in σ.
        added = np.maximum(precision - prior[start], 1e-9) + plan.rough[start]
        unseen = (added < UNSEEN * prior[start]) & ~plan.rough[start]
        # A loose wave's σ may be too small to absorb anything that a shape before it loses.
        stray = 0.0 if plan.loose[near].any() else STRAY * np.sqrt(prior[start] / prior[near].max())
        shapes, turn, counts = localised(shapes, unseen, max(stray, NEGLIGIBLE))
        long = np.arange(stop - start) >= counts.sum()
        basis[block_days, :length] = shapes.T
        information[block_days] = added @ turn**2 * long
        at_mode[block_days] = steps[block_days] @ rotation @ turn * long
        shift[near] -= shapes @ at_mode[block_days]
        splits += list(start + np.cumsum(counts))

    pull = (information + prior) * at_mode
    pull[coupled] += coupling @ at_mode[coupled]
    root = linalg.cholesky(local.scalar_covariance, lower=True)
    spreads = np.r_[(mode.informed + 2) ** -0.5, mode.dispersion_sd]
    follows = _as_drive(
        local.flow_per_scalar, local.steps_per_scalar, plan.feedback, np.eye(count)[0]
    )
    whitening = Whitening(
        scalar_centre=mode.scalars - scalars_follow @ at_mode,
        scalar_root=linalg.block_diag(root, np.diag(spreads)),
        drive_per_scalar=np.vstack([follows.T, np.zeros((spreads.size, days))]).copy(),
        drive_centre=plan.feedback * mode.flow + (1 - plan.feedback) * path.log_beta,
        feedback=plan.feedback,
        block_start=plan.starts,
        shape_start=plan.first,
        reach=plan.reach,
        basis=basis,
        information=information,
        pull=pull,
        shift=shift + plan.rough * 0.5 * np.log1p(1 / prior),
        rough=np.flatnonzero(plan.rough),
        scalar_per_coefficient=scalars_follow,
        coupled=coupled,
        coupling=coupling,
    )
    if couple:  # most shapes of a loose wave move nothing far from it; in Stan, blocks cost more
        for start, stop in pairwise(plan.starts):
            splits += range(start, stop, SMALL_BLOCK) if plan.loose[start] else []
    return trimmed(whitening, splits)


def _wave_rotations(information: np.ndarray, wave: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rotation that makes each wave's block of `information` diagonal, and the result."""
    values, vectors = np.linalg.eigh(information)
    root = vectors * np.sqrt(values.clip(1e-9))  # rounding must not leave it indefinite
    by_wave = [root[wave == index] for index in np.unique(wave)]
    rotation = linalg.block_diag(*(np.linalg.eigh(rows @ rows.T)[1] for rows in by_wave))
    root = rotation.T @ root
    return rotation, root @ root.T


def _block_shapes(
    precision: np.ndarray, jacobian: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eigenvectors of the first n steps of log beta, with the later days left free to follow.

    Returns their precisions, the vectors, and the change in flow that each makes.
    """
    later = -np.linalg.solve(precision[n:, n:], precision[n:, :n])
    marginal = precision[:n, :n] + precision[:n, n:] @ later
    flow_per_step = linalg.solve_triangular(jacobian[:n, :n], np.eye(n), lower=True)
    values, vectors = np.linalg.eigh(flow_per_step.T @ marginal @ flow_per_step)
    flows = flow_per_step @ vectors
    return values, vectors, np.vstack([flows, later @ flows])


def _as_drive(
    flows: np.ndarray, steps: np.ndarray, feedback: np.ndarray, log_beta0: np.ndarray | float = 0.0
) -> np.ndarray:
    """Changes (day, shape) of the flow and of the steps from log beta0, as changes of the drive."""
    log_beta = log_beta0 + np.cumsum(steps, axis=0)
    return feedback[:, None] * flows + (1 - feedback[:, None]) * log_beta
