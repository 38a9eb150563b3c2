"""What a fit reports, by name and date."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from undercount.joint.fit.assemble import FIXED, Assembled
from undercount.joint.model.paths import paths, predicted
from undercount.results.diagnostics import summarise_daily


def daily_paths(
    assembled: Assembled, latent: np.ndarray, hyper: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each quantity as an array (draw, day), to the end of the forecast."""
    problem = assembled.problem
    found = paths(problem, latent, hyper, len(assembled.dates) - problem.days, rng)
    log_infections, noise = np.log(found.infections), np.exp(problem.named(hyper).noise)
    named = {
        "infections": found.infections,
        "cumulative_infections": found.infections.cumsum(axis=1),
        "rt_effective": found.rt,
        "growth_rate": np.diff(log_infections, prepend=log_infections[:, :1]),
    }
    for number, name in enumerate(assembled.settings.series):
        expected, pattern = found.expected[number], assembled.weekdays[number]
        named[f"ratio_{name}"], named[f"expected_{name}"] = found.ratios[number], expected
        named[f"predicted_{name}"] = predicted(expected, noise[:, number], pattern, rng)
    return named


def parameters(assembled: Assembled, hyper: np.ndarray) -> dict[str, np.ndarray]:
    """The draws of each hyperparameter, in its own units. A delay is its mean, in days."""
    problem = assembled.problem
    named, prior_sd = problem.named(hyper), problem.named(problem.hyper_sd)
    found = {"volatility": np.exp(named.volatility)}
    if prior_sd.season[0] > FIXED:
        found["season[january]"], found["season[april]"] = named.season.T
    for number, name in enumerate(assembled.settings.series):
        found[f"drift[{name}]"] = np.exp(named.drift[:, number])
        found[f"noise[{name}]"] = np.exp(named.noise[:, number])
        if prior_sd.stretch[number] > FIXED:
            delay = problem.streams[number].stretched(named.stretch[:, number])
            found[f"delay[{name}]"] = delay @ np.arange(delay.shape[1])
    return found


def daily_table(assembled: Assembled, named: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """daily.csv. An infection is informed if a count was reported its median delay later."""
    day = np.arange(len(assembled.dates))
    informed: dict[str, np.ndarray] = {}
    anywhere = np.zeros(day.size, bool)
    for name, stream in zip(assembled.settings.series, assembled.problem.streams, strict=True):
        reports, lag = stream.reports, np.searchsorted(stream.delay.cumsum(), 0.5)
        first = reports.last_day[0] - np.flatnonzero(reports.coverage[0]).max()
        reported = (day >= first) & (day <= reports.last_day[-1])
        infected = (day + lag >= first) & (day + lag <= reports.last_day[-1])
        informed |= {f"expected_{name}": reported, f"predicted_{name}": reported}
        informed[f"ratio_{name}"] = infected
        anywhere |= infected
    known = np.concatenate([informed.get(quantity, anywhere) for quantity in named])
    future = np.tile(assembled.dates > pd.Timestamp(assembled.end), len(named))
    early = np.concatenate([~informed.get(name, anywhere).cumsum().astype(bool) for name in named])
    status = np.select([future, known, early], ["forecast", "estimate", "lead-in"], "uninformed")
    return summarise_daily(assembled.dates, named).assign(status=status)
