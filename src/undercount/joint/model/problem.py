"""What the density needs to know, and where each unknown lies in its two vectors.

The *latent* vector is the log of each day's infections, then each series' ratio at weekly knots.
The *hyperparameters* are the logs of the volatility and of each series' drift, noise and stretch,
then each series' departure from its pull, and the two coefficients of the season.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

KNOT_DAYS, YEAR = 7, 365.25
FIRST_LOG_RT_SD = 0.5
LONG_DAYS = 420  # a year of counts, and the days before them
UNSETTLED = 4.0  # times the usual drift: a tenfold change in four months is then one SD
NONE = -1  # in place of a position


class Reports(NamedTuple):
    """A series' counts. One that is known exactly has `low == high`."""

    last_day: np.ndarray
    coverage: np.ndarray  # (report, i): the share of day `last_day - i` that the count holds
    low: np.ndarray
    high: np.ndarray
    noise_factor: np.ndarray  # on the squared noise of a week's total
    extra_variance: np.ndarray  # relative, from not knowing how complete the count is


class Stream(NamedTuple):
    """One observed series."""

    delay: np.ndarray  # from infection, by days from 0
    delay_rate: float  # of the gamma distribution that `delay` discretises
    reports: Reports
    leader: int = NONE  # the series whose ratio's steps this one's takes besides its own
    settles: int = 0  # the day until which its ratio's steps are larger

    def stretched(self, log_stretch: float | np.ndarray) -> np.ndarray:
        """The delay with its mean multiplied by exp(`log_stretch`), along a last axis."""
        tilt = -self.delay_rate * np.expm1(-np.asarray(log_stretch))[..., None]
        delay = self.delay * np.exp(tilt * np.arange(self.delay.size))
        return delay / delay.sum(axis=-1, keepdims=True)


class Normals(NamedTuple):
    """Independent normal statements about weighted sums; `weights` has a row for each."""

    weights: np.ndarray
    mean: np.ndarray
    sd: np.ndarray


class Guesses(NamedTuple):
    """Independent normal priors on single knots, counted through all the series."""

    knot: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    pulled: np.ndarray  # (guess, series): 1 where the series' departure is added to the mean


class Hyper(NamedTuple):
    """The hyperparameters by name; or their positions, in `Problem.hyper_index`."""

    volatility: np.ndarray
    drift: np.ndarray
    noise: np.ndarray
    stretch: np.ndarray
    departure: np.ndarray
    season: np.ndarray


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything fixed. Knots lie on days 0, 7, ..., the last of them on the last day."""

    days: int
    first_day: int  # counted from a 1 January
    generation: np.ndarray  # by days from 1
    persistence: float  # of log Rt, from day to day
    trend_persistence: float  # of a ratio's step, from week to week
    streams: tuple[Stream, ...]
    bounded: int  # the series whose knots are logits; the others' are logs
    guesses: Guesses
    anchors: Normals  # about the knots
    surveys: Normals  # about the log of a weighted sum of infections
    hyper_mean: np.ndarray
    hyper_sd: np.ndarray

    @property
    def knots(self) -> int:
        return (self.days - 1) // KNOT_DAYS + 1

    @property
    def size(self) -> int:
        return self.days + self.knots * len(self.streams)

    @cached_property
    def hyper_index(self) -> Hyper:
        return self.named(np.arange(self.hyper_mean.size))

    @cached_property
    def long_tailed(self) -> np.ndarray:
        """1 for the logit's drift, in a fit of years; 0 for every other hyperparameter.

        A normal prior would explain a long-steady ratio by one near 1, where a logit's steps hardly
        move it. A short fit does without the tail, which is a funnel for NUTS.
        """
        drift = np.arange(self.hyper_mean.size) == self.hyper_index.drift[self.bounded]
        return drift * float(self.days > LONG_DAYS)

    @cached_property
    def latent_day(self) -> np.ndarray:
        """The day to which each latent value belongs. Sorted by it, the precision is banded."""
        knot_days = np.arange(0, self.days, KNOT_DAYS)
        return np.r_[np.arange(self.days), np.tile(knot_days, len(self.streams))]

    def named(self, hyper: np.ndarray) -> Hyper:
        drift, noise, stretch, departure = np.split(hyper[..., 1:-2], 4, axis=-1)
        return Hyper(hyper[..., 0], drift, noise, stretch, departure, hyper[..., -2:])

    def year_wave(self, horizon: int = 0) -> np.ndarray:
        """(day, 2): the cosine and sine of the time of year, which the season weights."""
        angle = 2 * np.pi * (self.first_day + np.arange(self.days + horizon)) / YEAR
        return np.column_stack([np.cos(angle), np.sin(angle)])

    def drift_factors(self, more_weeks: int = 0) -> np.ndarray:
        """(series, step): the factor on the drift, for the step that leaves each knot."""
        days = KNOT_DAYS * np.arange(self.knots - 1 + more_weeks)
        return np.where([days < stream.settles for stream in self.streams], UNSETTLED, 1.0)

    def split(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Log infections (..., day) and knots (..., series, knot)."""
        knots = latent[..., self.days :].reshape(*latent.shape[:-1], -1, self.knots)
        return latent[..., : self.days], knots

    def log_ratios(self, knots: np.ndarray) -> np.ndarray:
        """The log of each series' events per infection, at the knots."""
        logs = knots.copy()
        logs[..., self.bounded, :] = log_expit(knots[..., self.bounded, :])
        return logs

    def moved(self, latent: np.ndarray, step: np.ndarray) -> np.ndarray:
        """`latent + step`, bent so that every series' log events change linearly with the step.

        Counts fix infections times ratio far better than either. With a logit, that ridge is
        curved, and a straight step would leave it. The bend has a unit Jacobian.
        """
        before = self.split(latent)[1][self.bounded]
        log_infections, knots = self.split(latent + step)
        after = knots[..., self.bounded, :].copy()
        bend = log_expit(after) - log_expit(before) - expit(-before) * (after - before)
        knots = knots + bend[..., None, :]
        knots[..., self.bounded, :] = after
        flat = knots.reshape(*step.shape[:-1], -1)
        return np.concatenate([log_infections - by_day(bend), flat], axis=-1)


def by_day(knots: np.ndarray) -> np.ndarray:
    """Daily values, linear between the knots on the last axis."""
    fractions = (np.arange(KNOT_DAYS) / KNOT_DAYS).astype(knots.dtype)
    weeks = knots[..., :-1, None] + np.diff(knots)[..., None] * fractions
    return np.concatenate([weeks.reshape(*knots.shape[:-1], -1), knots[..., -1:]], axis=-1)
