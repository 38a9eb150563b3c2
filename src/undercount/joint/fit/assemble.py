"""From dated reports and settings to the arrays that the model takes."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.joint.fit import level
from undercount.joint.fit.completeness import completeness
from undercount.joint.fit.reports import as_reports
from undercount.joint.model.delays import daily_gamma
from undercount.joint.model.problem import KNOT_DAYS, NONE, Problem, Reports, Stream
from undercount.joint.model.weekdays import Weekdays, weekdays
from undercount.joint.settings import Series, Settings, diseases

MIN_DAYS, MIN_EVENTS, MAX_DAYS, MAX_GAP = 21, 5, 7500, 365
QUIET_DAYS = 14  # of zeros that are kept before the first event
MIN_SEASON_DAYS = 363  # 52 weeks; from less, a season would be one wave carried on
MIN_COMPLETENESS = 0.02  # below which a count is not used
VOLATILITY_SD, DRIFT_SD, NOISE_SD = 0.5, 0.5, 0.8  # of their logs, in the prior
FIXED = 1e-3  # the prior SD of a hyperparameter that is not learned


@dataclass(frozen=True, eq=False)
class Assembled:
    """A problem, with what gives it dates and names."""

    problem: Problem
    settings: Settings
    dates: pd.DatetimeIndex  # the forecast's too
    end: dt.date  # from which the forecast counts
    reports: pd.DataFrame  # those that are fitted
    weekdays: list[Weekdays]
    complete: list[np.ndarray]  # the share of each day's count that is in
    level: level.Level
    notes: list[str]

    @property
    def timings(self) -> str:
        """Whose timings are assumed, in a sentence."""
        return _timings(self.settings)


def prepare(counts: Any, given: Mapping[str, Any]) -> Assembled:
    """The problem for a user's counts and settings."""
    reports, end = as_reports(counts)
    kinds = list(dict.fromkeys(reports["series"]))
    settings = Settings.of({"end": end, **given}, kinds)
    end = settings.end or end
    reports = reports[reports["last"] <= pd.Timestamp(end)]
    if absent := set(kinds) - set(reports["series"]):
        raise InputError(f"There is no count of {absent.pop()} up to {end}.")
    if (reports["lower"] == 0).all():
        raise InputError("There is nothing to fit: every count is zero, missing or suppressed.")
    if (gap := (end - reports["last"].max().date()).days) > MAX_GAP:
        raise InputError(f"The last count is {gap} days before {end}; stop earlier with --until.")
    return _assemble(reports, settings, end)


def _assemble(reports: pd.DataFrame, settings: Settings, end: dt.date) -> Assembled:
    names = reports["series"].to_numpy(str)
    first, last = (reports[key].to_numpy("M8[D]").astype(int) for key in ("first", "last"))
    low, high = (reports[key].to_numpy(np.int64) for key in ("lower", "upper"))
    used, notes = _used(names, first, last, high, settings)
    _check_size(first[used], last[used], (low + high)[used].sum() / 2)

    longest = max(series.delay.mean + series.delay.sd for series in settings.series.values())
    weeks = int(np.ceil((last.max() - first[used].min() + longest) / KNOT_DAYS))
    start, days = last.max() - weeks * KNOT_DAYS, weeks * KNOT_DAYS + 1
    final = end + dt.timedelta(settings.horizon)
    dates = pd.date_range(np.datetime64(int(start), "D"), final, name="date", unit="us")
    streams, patterns, completes = [], [], []
    for name, series in settings.series.items():
        rows = np.flatnonzero(used & (names == name))
        if (first[rows][1:] <= last[rows][:-1]).any() or (first[rows] > last[rows]).any():
            raise InputError(f"The reports of {name} overlap: a day is counted twice.")
        newest = last[names == name].max() - start
        age = max((settings.as_of - dates[newest].date()).days, 0) if settings.as_of else 0
        complete, shares = np.ones(days), completeness(series.reporting_delay)[age : age + days]
        complete[newest::-1][: shares.size] = shares[: newest + 1]
        if shares.size:
            notes.append(
                f"Recent {name} are corrected for late reports: the last week is taken to be "
                f"{complete[: newest + 1][-7:].mean():.0%} complete."
            )
        pooled, pattern = _pooled(
            first[rows] - start, last[rows] - start, low[rows], high[rows], complete, series
        )
        if not pooled.low.size:
            raise InputError(f"No count of {name} is left to fit; leave that series out.")
        mean, sd = series.delay.mean, series.delay.sd
        leader = list(settings.series).index(series.follows) if series.follows else NONE
        settles = (series.settles - dates[0].date()).days if series.settles else 0
        streams.append(Stream(daily_gamma(mean, sd), mean / sd**2, pooled, leader, settles))
        patterns.append(pattern)
        completes.append(complete)

    # Only the commonest events could outnumber the infections.
    bounded = int(np.argmax([stream.reports.high.sum() for stream in streams]))
    seasonal = last[used].max() - first[used].min() >= MIN_SEASON_DAYS
    if settings.seasonality and not seasonal:
        notes.append(
            "The fit knows no season, since there is less than a year of counts to learn it from. "
            "Earlier counts would improve the forecast."
        )
    found = level.level(streams, bounded, dates[:days], settings)
    problem = Problem(
        days,
        int(start),
        daily_gamma(settings.generation_time.mean, settings.generation_time.sd, first=1),
        settings.persistence,
        settings.trend_persistence,
        tuple(streams),
        bounded,
        found.guesses,
        found.anchors,
        found.surveys,
        *_hyper_priors(settings, seasonal),
    )
    return Assembled(
        problem, settings, dates, end, reports[used], patterns, completes, found, notes
    )


def _timings(settings: Settings) -> str:
    preset = Settings.of(
        {"disease": settings.disease}, list(diseases()[settings.disease]["series"])
    )
    changed = settings.generation_time != preset.generation_time or any(
        name not in preset.series or series.delay != preset.series[name].delay
        for name, series in settings.series.items()
    )
    delays = ", ".join(f"{one.delay.mean:g} to {name}" for name, one in settings.series.items())
    return (
        f"The timings are those of {diseases()[settings.disease]['name']}"
        f"{', with your changes' * changed}: {settings.generation_time.mean:g} days between "
        f"generations, and from infection {delays}."
    )


def _used(
    names: np.ndarray, first: np.ndarray, last: np.ndarray, high: np.ndarray, settings: Settings
) -> tuple[np.ndarray, list[str]]:
    begins, notes = min(first[high > 0].min(), last.max() - MIN_DAYS) - QUIET_DAYS, []
    used = last >= begins
    if not used.all():
        notes.append(f"The zeros before {np.datetime64(int(begins), 'D')} are left out of the fit.")
    if settings.incomplete:
        for name in settings.series:
            used &= (names != name) | (last <= last[names == name].max() - settings.incomplete)
        notes.append(f"The counts of the last {settings.incomplete} days are set aside.")
    return used, notes


def _check_size(first: np.ndarray, last: np.ndarray, events: float) -> None:
    days = last.max() - first.min() + 1 if last.size else 0
    if days < MIN_DAYS or np.unique(last).size < 3:
        raise InputError(
            f"The series is too short: {np.unique(last).size} dates cover {days} days, and a fit "
            f"needs at least 3 that cover {MIN_DAYS}."
        )
    if days > MAX_DAYS:
        raise InputError(f"The model takes at most {MAX_DAYS} days; choose a part with --since.")
    if events < MIN_EVENTS:
        raise InputError(f"The counts add up to {events:.0f}; a fit needs at least {MIN_EVENTS}.")


def _pooled(
    first: np.ndarray,
    last: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    complete: np.ndarray,
    series: Series,
) -> tuple[Reports, Weekdays]:
    """Reports summed by week, counting back from the last, and the pattern within the weeks."""
    daily = np.full(complete.size, np.nan)
    if series.weekday:
        plain = (first == last) & (low == high) & (complete[last] > 0.9)
        daily[last[plain]] = low[plain] / complete[last[plain]]
    pattern = weekdays(daily)
    usable = complete[first] >= MIN_COMPLETENESS
    first, last, low, high = first[usable], last[usable], low[usable], high[usable]
    if not last.size:
        return Reports(last, np.zeros((0, 1)), low, high, daily[:0], daily[:0]), pattern

    _, starts, week = np.unique((last - last[-1] - 1) // 7, return_index=True, return_inverse=True)
    last_day, spans = np.maximum.reduceat(last, starts), last - first + 1
    report = np.repeat(np.arange(last.size), spans)
    day = last[report] - (np.cumsum(spans)[report] - 1 - np.arange(report.size))
    back = last_day[week[report]] - day
    held, factors = np.zeros((2, last_day.size, back.max() + 1))
    held[week[report], back], factors[week[report], back] = complete[day], pattern.factors[day]
    counted = (held > 0).sum(axis=1)
    # The pattern cancels in a whole week, however far it is from the truth.
    whole = (counted % 7 == 0) & (held.sum(axis=1) == counted)
    coverage = np.where(whole[:, None], held, held * factors)
    missing = 1 - held.sum(axis=1) / counted
    reports = Reports(
        last_day,
        coverage,
        np.add.reduceat(low, starts),
        np.add.reduceat(high, starts),
        noise_factor=7 / counted,
        extra_variance=(series.reporting_doubt * missing) ** 2
        + pattern.roughness * (1 / counted - 1 / 7).clip(0),
    )
    return reports, pattern


def _hyper_priors(settings: Settings, seasonal: bool) -> tuple[np.ndarray, np.ndarray]:
    series = list(settings.series.values())
    # Counts show only the gaps between the delays, so the shortest is taken as given.
    stretch_sd = np.maximum([one.delay_doubt for one in series], FIXED)
    stretch_sd[np.argmin([one.delay.mean for one in series])] = FIXED
    departure_sd = [one.pull.departure if one.pull else 0 for one in series]
    shifts_sd = np.maximum([*departure_sd, *[settings.seasonality * seasonal] * 2], FIXED)
    medians = [settings.volatility, *(s.drift for s in series), *(s.noise for s in series)]
    return (
        np.append(np.log(medians), np.zeros(2 * len(series) + 2)),
        np.r_[VOLATILITY_SD, np.repeat([DRIFT_SD, NOISE_SD], len(series)), stretch_sd, shifts_sd],
    )
