"""From infections to deaths, and the likelihood of the reports."""

import numpy as np
from scipy.special import gammainc

from undercount.numerics.compiler import inlined
from undercount.numerics.convolution import correlate
from undercount.numerics.special import log, log_gamma
from undercount.seir.model.problem import Observation

FIRST_DAY_DEATHS = 1e-10  # the paper's d_1: a negative binomial needs a positive mean


def discretised_gamma(shape: float, rate: float, lags: int) -> np.ndarray:
    """Probabilities of lags 1..`lags`; the first takes everything up to 1.5."""
    return np.diff(gammainc(shape, rate * (np.arange(1, lags + 1) + 0.5)), prepend=0.0)


@inlined
def delayed(values: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """out[t] = sum over s >= 1 of delay[s - 1] * values[t - s]."""
    days, lags = values.size, delay.size
    padded, flipped = np.zeros(days + lags), np.empty(lags)
    for t in range(days):
        padded[lags + t] = values[t]
    for lag in range(lags):
        flipped[lag] = delay[lags - 1 - lag]
    out = np.empty(days)
    correlate(padded, flipped, out)
    return out


@inlined
def delayed_adjoint(values: np.ndarray, delay: np.ndarray) -> np.ndarray:
    padded = np.zeros(values.size + delay.size)
    for t in range(1, values.size):
        padded[t - 1] = values[t]
    out = np.empty(values.size)
    correlate(padded, delay, out)
    return out


@inlined
def expected_deaths(
    observation: Observation, infections: np.ndarray, ifr: np.ndarray
) -> np.ndarray:
    """Eq. 1, with the IFR of the day of death or of infection."""
    weighted = infections.copy()
    if observation.ifr_by_infection:
        for t in range(weighted.size):
            weighted[t] *= ifr[observation.ifr_period[t]]
    deaths = delayed(weighted, observation.delay)
    if not observation.ifr_by_infection:
        for t in range(deaths.size):
            deaths[t] *= ifr[observation.ifr_period[t]]
    deaths[0] = FIRST_DAY_DEATHS
    for t in range(observation.pending.size):
        deaths[t] += observation.pending[t]
    return deaths


@inlined
def report_likelihood(
    observation: Observation, daily: np.ndarray, phi: float
) -> tuple[float, np.ndarray, float]:
    """Log likelihood up to a constant, with its derivatives for the daily means and for phi.

    A total of k days has dispersion k phi, as the sum of k like days would.
    """
    counts, first, last = observation.deaths, observation.first, observation.last
    d_daily, means = np.zeros(daily.size), np.zeros(counts.size)
    for report in range(counts.size):
        for t in range(first[report], last[report] + 1):
            means[report] += daily[t]
        if not 0.0 < means[report] / phi < np.inf:
            return -np.inf, d_daily, 0.0
    total, d_phi, d_means = 0.0, 0.0, np.empty(counts.size)
    for report in range(counts.size):  # no branch or library call, so that it becomes SIMD code
        count, mean, span = counts[report], means[report], last[report] - first[report] + 1
        size = span * phi
        ratio = mean / size
        spread, per_total = log(1.0 + ratio), 1.0 / (mean * (mean + size))
        upper, lower = log_gamma(count + size), log_gamma(size)
        total += upper[0] - lower[0] + count * log(ratio) - (count + size) * spread
        d_phi += span * (upper[1] - lower[1] + (mean - count) * mean * per_total - spread)
        d_means[report] = size * (count - mean) * per_total
    for report in range(counts.size):
        for t in range(first[report], last[report] + 1):
            d_daily[t] = d_means[report]
    return total, d_daily, d_phi
