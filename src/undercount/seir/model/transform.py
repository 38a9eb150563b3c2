"""From the sampler's variables to path and scalars; see models/blocks/whitened.stan."""

import math
from typing import NamedTuple

import numpy as np

from undercount.numerics.compiler import inlined
from undercount.numerics.special import log
from undercount.seir.model.density import LOG_LEAST_STEP, log_step, path_density, trajectory
from undercount.seir.model.problem import Problem


class Whitening(NamedTuple):
    """A change of variables around the mode. Any invertible one leaves the posterior as it is."""

    scalar_centre: np.ndarray
    scalar_root: np.ndarray
    drive_per_scalar: np.ndarray  # a row per scalar
    drive_centre: np.ndarray
    feedback: np.ndarray
    block_start: np.ndarray
    shape_start: np.ndarray  # the first day of each block's shapes
    reach: np.ndarray  # days that they last
    basis: np.ndarray  # a shape per row
    information: np.ndarray  # what the data add to each coefficient's precision
    pull: np.ndarray  # precision times mean, at the mode
    shift: np.ndarray
    rough: np.ndarray  # the days that are warped
    scalar_per_coefficient: np.ndarray  # a row per scalar
    coupled: np.ndarray  # the coefficients whose precision is not diagonal
    coupling: np.ndarray  # what the data add to it off the diagonal


PRIOR, SD, SLOPE, BEND, VALUE_PER_STRETCH, SLOPE_PER_STRETCH = range(6)  # rows of `terms`


@inlined
def unwhiten(
    problem: Problem, whitening: Whitening, raw: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, np.ndarray, np.ndarray]:
    """Drive, scalars, log Jacobian, and the terms and the factor that the gradient reuses."""
    wave, sigma = problem.wave, problem.layout.sigma
    days, count = wave.size, whitening.scalar_centre.size
    scalars, drive, variance = np.empty(count), whitening.shift.copy(), np.empty(count)
    for i in range(count):
        change = 0.0
        for j in range(count):
            change += whitening.scalar_root[i, j] * raw[days + j]
        scalars[i] = whitening.scalar_centre[i] + change
        variance[i] = np.exp(2.0 * log_step(scalars[i]))
        for t in range(days):
            drive[t] += change * whitening.drive_per_scalar[i, t]
    terms, coefficients, log_jacobian = np.empty((6, days)), np.empty(days), 0.0
    for j in range(days):
        terms[PRIOR, j] = variance[sigma + wave[j]]
    for j in range(days):
        terms[PRIOR, j] = prior = 1.0 / terms[PRIOR, j]
        terms[SD, j] = sd = 1.0 / np.sqrt(whitening.information[j] + prior)
        coefficients[j] = sd * (raw[j] + sd * whitening.pull[j])
    factor = _couple(
        whitening.coupled, whitening.coupling, whitening.pull, raw, terms, coefficients
    )
    for j in range(days):
        log_jacobian += log(terms[SD, j])
    for i in range(sigma):
        change = 0.0
        for j in range(days):
            change += whitening.scalar_per_coefficient[i, j] * coefficients[j]
        scalars[i] += change
    for block in range(whitening.reach.size):
        first, start = whitening.shape_start[block], whitening.block_start[block]
        covered = drive[first : first + whitening.reach[block]]
        _combine(whitening.basis, coefficients, start, whitening.block_start[block + 1], covered)
    for t in whitening.rough:
        stretch = np.sqrt(1.0 + variance[sigma + wave[t]])
        drive[t] = _warp(drive[t] - log(stretch), stretch, terms, t)
        log_jacobian += np.log(terms[SLOPE, t])
    for t in range(days):
        drive[t] += whitening.drive_centre[t]
    return drive, scalars, log_jacobian, terms, factor


@inlined
def whitened_density(
    problem: Problem, whitening: Whitening, raw: np.ndarray
) -> tuple[float, np.ndarray]:
    """What the sampler sees: the log density of `raw`, up to a constant, and its gradient."""
    density, d_raw, _, _ = evaluate(problem, whitening, raw)
    return density, d_raw


@inlined
def evaluate(
    problem: Problem, whitening: Whitening, raw: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """`whitened_density`, and the log beta and scalars that `raw` stands for."""
    wave, sigma = problem.wave, problem.layout.sigma
    drive, scalars, log_jacobian, terms, factor = unwhiten(problem, whitening, raw)
    path = trajectory(problem, drive, whitening.feedback, scalars)
    density, d_drive, d_scalars = path_density(problem, path, whitening.feedback, scalars)
    days, d_raw = wave.size, np.zeros(raw.size)
    for t in whitening.rough:
        variance, slope = 1.0 / terms[PRIOR, t], terms[SLOPE, t]
        d_stretch = d_drive[t] * terms[VALUE_PER_STRETCH, t] + terms[SLOPE_PER_STRETCH, t] / slope
        d_drive[t] = d_drive[t] * slope + terms[BEND, t] / slope
        stretch = np.sqrt(1.0 + variance)
        d_scalars[sigma + wave[t]] += (d_stretch - d_drive[t] / stretch) * variance / stretch
    d_coefficients, d_log_sigma = np.empty(days), np.empty(days)
    for block in range(whitening.reach.size - 1, -1, -1):  # the last shapes are still in the cache
        first, start = whitening.shape_start[block], whitening.block_start[block]
        covered = d_drive[first : first + whitening.reach[block]]
        _project(whitening.basis, covered, start, whitening.block_start[block + 1], d_coefficients)
    for i in range(sigma):
        d_scalar = d_scalars[i]
        for j in range(days):
            d_coefficients[j] += whitening.scalar_per_coefficient[i, j] * d_scalar
    for j in range(days):
        sd = terms[SD, j]
        d_raw[j] = sd * d_coefficients[j]
        d_log_sigma[j] = sd * sd * (1.0 + d_raw[j] * (raw[j] + 2.0 * sd * whitening.pull[j]))
    _couple_adjoint(whitening.coupled, factor, raw, d_coefficients, d_raw, d_log_sigma)
    for j in range(days):
        if scalars[sigma + wave[j]] > LOG_LEAST_STEP:
            d_scalars[sigma + wave[j]] += terms[PRIOR, j] * d_log_sigma[j]
    for i in range(scalars.size):
        d_change = d_scalars[i]
        for t in range(days):
            d_change += whitening.drive_per_scalar[i, t] * d_drive[t]
        for j in range(scalars.size):
            d_raw[days + j] += whitening.scalar_root[i, j] * d_change
    return density + log_jacobian, d_raw, path.log_beta, scalars


@inlined
def _couple(
    coupled: np.ndarray,
    coupling: np.ndarray,
    pull: np.ndarray,
    raw: np.ndarray,
    terms: np.ndarray,
    coefficients: np.ndarray,
) -> np.ndarray:
    """Replace the coupled coefficients by W'(W pull + raw), where W'W inverts their precision.

    Elimination turns the rows [precision, I, pull] into [L', W, W pull], which are returned.
    """
    size = coupled.size
    factor = np.empty((size, 2 * size + 1))
    for a in range(size):
        j = coupled[a]
        for b in range(size):
            factor[a, b], factor[a, size + b] = coupling[a, b], 0.0
        factor[a, a] = 1.0 / (terms[SD, j] * terms[SD, j])
        factor[a, size + a], factor[a, 2 * size], coefficients[j] = 1.0, pull[j], 0.0
    for a in range(size):
        pivot = factor[a]
        terms[SD, coupled[a]] = sd = 1.0 / np.sqrt(pivot[a])
        for column in range(pivot.size):
            pivot[column] *= sd
        for b in range(a + 1, size):
            weight = pivot[b]
            for column in range(pivot.size):
                factor[b, column] -= weight * pivot[column]
        for b in range(a + 1):
            coefficients[coupled[b]] += pivot[size + b] * (pivot[2 * size] + raw[coupled[a]])
    return factor


@inlined
def _couple_adjoint(
    coupled: np.ndarray,
    factor: np.ndarray,
    raw: np.ndarray,
    d_coefficients: np.ndarray,
    d_raw: np.ndarray,
    d_log_sigma: np.ndarray,
) -> None:
    """The adjoint of `_couple` and its log Jacobian; `d_log_sigma` is per unit of 1 / σ²."""
    size = coupled.size
    for a in range(size):
        total = 0.0
        for b in range(a + 1):
            total += factor[a, size + b] * d_coefficients[coupled[b]]
        d_raw[coupled[a]] = total
    for b in range(size):
        total = mean = d_pull = 0.0
        for a in range(b, size):
            w, j = factor[a, size + b], coupled[a]
            total += w * (w + raw[j] * (2.0 * d_pull + w * d_raw[j]))
            mean, d_pull = mean + w * factor[a, 2 * size], d_pull + w * d_raw[j]
        d_log_sigma[coupled[b]] = total + 2.0 * mean * d_pull


@inlined
def _combine(
    basis: np.ndarray, weights: np.ndarray, start: int, stop: int, out: np.ndarray
) -> None:
    """Add the weighted shapes start..stop to `out`, four at a time to save loads and stores."""
    whole = stop - (stop - start) % 4
    for j in range(start, whole, 4):
        a, b, c, d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        p, q, r, s = basis[j], basis[j + 1], basis[j + 2], basis[j + 3]
        for t in range(out.size):
            out[t] += a * p[t] + b * q[t] + c * r[t] + d * s[t]
    for j in range(whole, stop):
        a, p = weights[j], basis[j]
        for t in range(out.size):
            out[t] += a * p[t]


@inlined
def _project(basis: np.ndarray, path: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
    """The adjoint of `_combine`."""
    for j in range(stop - 1 - (stop - 1 - start) % 4, start - 1, -4):
        k = j + (j + 1 < stop)  # the last shape is repeated, to make four
        m = k + (k + 1 < stop)
        n = m + (m + 1 < stop)
        p, q, r, s = basis[j], basis[k], basis[m], basis[n]
        a = b = c = d = 0.0
        for t in range(path.size):
            a, b = a + p[t] * path[t], b + q[t] * path[t]
            c, d = c + r[t] * path[t], d + s[t] * path[t]
        out[j], out[k], out[m], out[n] = a, b, c, d


@inlined
def _warp(v: float, stretch: float, terms: np.ndarray, t: int) -> float:
    """Compress a peak and deepen a trough, and note the derivatives in day t's `terms`."""
    grown = np.exp(min(v + 1.0, 300.0))
    soft, rising, falling = np.log1p(grown), grown / (1.0 + grown), 1.0 / (1.0 + grown * grown)
    trough, peak_slope = np.log(falling * grown * grown), 2.0 * rising / soft
    bend = peak_slope * (1.0 - rising - rising / soft)
    terms[SLOPE, t] = peak_slope + 2.0 * (stretch - 1.0) * falling
    terms[BEND, t] = bend - 4.0 * (stretch - 1.0) * falling * (1 - falling)
    terms[VALUE_PER_STRETCH, t], terms[SLOPE_PER_STRETCH, t] = trough, 2 * falling
    return 2.0 * np.log(soft / np.log1p(math.e)) + (stretch - 1.0) * trough
