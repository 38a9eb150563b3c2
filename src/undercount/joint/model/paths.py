"""From draws of the unknowns to daily paths, carried on into the forecast."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from undercount.joint.model import counts
from undercount.joint.model.mirrored import mirrored
from undercount.joint.model.problem import KNOT_DAYS, NONE, Hyper, Problem, by_day
from undercount.joint.model.weekdays import Weekdays

MAX_LOG = 30.0  # of any daily number, so that no far forecast overflows


class Paths(NamedTuple):
    """Arrays (draw, day), with a list of them for the series."""

    infections: np.ndarray
    rt: np.ndarray
    ratios: list[np.ndarray]
    expected: list[np.ndarray]


def paths(
    problem: Problem, latent: np.ndarray, hyper: np.ndarray, horizon: int, rng: np.random.Generator
) -> Paths:
    """The random walks go on for `horizon` days."""
    log_infections, knots = problem.split(latent)
    named = problem.named(hyper)
    infections, rt = _renewed(problem, log_infections, named, horizon, rng)
    steps = knots[..., -1:] - knots[..., -2:-1]
    leaders = np.array([stream.leader for stream in problem.streams])
    led = leaders != NONE
    for factors in problem.drift_factors(-(-horizon // KNOT_DAYS)).T[problem.knots - 1 :]:
        shocks = (factors * np.exp(named.drift))[..., None] * mirrored(rng, *steps.shape)
        steps = problem.trend_persistence * steps + shocks + shocks[:, leaders] * led[:, None]
        knots = np.concatenate([knots, knots[..., -1:] + steps], axis=-1)
    log_ratios = problem.log_ratios(knots).clip(max=MAX_LOG).astype(np.float32)
    ratios, expected = [], []
    for number, stream in enumerate(problem.streams):
        ratios.append(np.exp(by_day(log_ratios[:, number]))[:, : problem.days + horizon])
        expected.append(
            delayed(infections * ratios[-1], stream.stretched(named.stretch[:, number]))
        )
    return Paths(infections, rt, ratios, expected)


def delayed(events: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """Each row of `events` convolved with its row of `delay`. Days before the first equal it."""
    lags = delay.shape[-1]
    windows = sliding_window_view(np.pad(events, ((0, 0), (lags - 1, 0)), "edge"), lags, axis=1)
    backwards = np.ascontiguousarray(delay[..., ::-1], dtype=events.dtype)
    return np.einsum("ijk,ik->ij", windows, np.broadcast_to(backwards, (len(events), lags)))


def predicted(
    expected: np.ndarray, noise: np.ndarray, pattern: Weekdays, rng: np.random.Generator
) -> np.ndarray:
    """Counts that might be reported. The total of each week before or after the last fitted day
    follows the likelihood, and the weekday pattern spreads it."""
    draws, days = expected.shape
    before = -pattern.factors.size % 7
    after = -(before + days) % 7
    mean = expected * pattern.extended(days - pattern.factors.size).astype(expected.dtype)
    mean = np.pad(mean, ((0, 0), (before, after)), "edge").reshape(draws, -1, 7)
    kind = np.searchsorted(counts.SHARES.cumsum()[:-1], rng.random(mean.shape[:2]))
    dispersion = np.take_along_axis(counts.dispersions(noise**2), kind, axis=1)
    totals = mean.sum(axis=2) * rng.gamma(1 / dispersion, dispersion)
    if pattern.roughness > 0:
        spread = np.float32(np.log1p(pattern.roughness) ** 0.5)
        mean = mean * np.exp(spread * rng.standard_normal(mean.shape, dtype=np.float32))
    mean = mean * (totals / np.maximum(mean.sum(axis=2), 1e-30))[..., None]
    daily = mean.reshape(draws, -1)[:, before : before + days]
    return rng.poisson(np.minimum(daily, np.exp(MAX_LOG))).astype(np.float32)


def _renewed(
    problem: Problem,
    log_infections: np.ndarray,
    hyper: Hyper,
    horizon: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Infections and Rt, with the renewal equation run on from the last day."""
    known = np.exp(log_infections.clip(-MAX_LOG, MAX_LOG)).astype(np.float32)
    rt = known / delayed(known, np.append(0.0, problem.generation))
    lags = problem.generation.size
    infections = np.pad(known, ((0, 0), (lags, horizon)), "edge")
    wave, volatility = problem.year_wave(horizon), np.exp(hyper.volatility)
    unusual = np.log(rt[:, -1], dtype=float) - hyper.season @ wave[problem.days - 1]
    rt = np.pad(rt, ((0, 0), (0, horizon)))
    for day in range(problem.days, problem.days + horizon):
        unusual = problem.persistence * unusual + volatility * mirrored(rng, unusual.size)
        rt[:, day] = np.exp((hyper.season @ wave[day] + unusual).clip(-MAX_LOG, MAX_LOG))
        pressure = infections[:, day : day + lags] @ problem.generation[::-1]
        infections[:, day + lags] = np.minimum(rt[:, day] * pressure, np.exp(MAX_LOG))
    return infections[:, lags:], rt
