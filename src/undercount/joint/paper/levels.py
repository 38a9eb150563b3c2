"""How many were infected: in England, in six countries through 2022, and in the world."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import UndercountError
from undercount.joint.fit.counts import fit_counts
from undercount.joint.paper import public
from undercount.joint.settings import Survey
from undercount.results import Result
from undercount.results.diagnostics import QUANTILES
from undercount.store import surveys

PERIODS = pd.to_datetime(
    ["2020-05", "2020-09", "2020-12", "2021-03", "2021-06", "2021-09", "2021-12", "2022-02"]
)
YEARS = pd.to_datetime(["2020-12-31", "2021-12-31", "2022-12-31"])
AUTUMN = slice("2020-08-16", "2021-01-02")
FEWEST_DEATHS = 500
ALL_PATHS = {"sampler": {"paths": 1000}}
ASSUMPTIONS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "no pull": {"series": {"cases": {"pull": False}, "deaths": {"pull": False}}},
    "IFR of 0.5%": {"ifr": {"value": 0.005, "until": "2020-12-31"}},
}


def england() -> Result:
    """The default fit, with each variant's infections per head in `periods`."""
    table, react = public.england(), surveys.surveys("United Kingdom").iloc[0]
    survey = {"date": surveys.middle(react).date()}
    survey |= react[["share", "low", "high"]].to_dict()
    every = list(table)
    variants: dict[str, tuple[list[str], dict[str, Any]]] = {
        **{name: (every, settings) for name, settings in ASSUMPTIONS.items()},
        "with REACT-2": (every, {"surveys": [survey], "population": public.ENGLAND_POPULATION}),
        "deaths drift apart": (every, {"series": {"deaths": {"follows": False}}}),
        "cases and deaths": (["cases", "deaths"], {}),
        "deaths alone": (["deaths"], {}),
    }
    fits = {
        name: fit_counts(public.read(table[kinds]), settings | ALL_PATHS)
        for name, (kinds, settings) in variants.items()
    }
    reference = np.diff(surveys.swab_infections()["median"][PERIODS])
    periods = [
        _per_head(fit, PERIODS, public.ENGLAND_POPULATION, differences=True).assign(
            variant=name, since=PERIODS[:-1], reference=reference
        )
        for name, fit in fits.items()
    ]
    result = fits["defaults"]
    return Result(
        result.run, thinned(result), result.parameters, None, {"periods": pd.concat(periods)}
    )


def england_autumn() -> Result:
    """Twenty weeks of cases and deaths, which the book also fits on the page."""
    result = fit_counts(public.read(public.england().loc[AUTUMN, ["cases", "deaths"]]))
    return Result(result.run, thinned(result), result.parameters)


def typical_error(estimates: pd.Series, reference: pd.Series) -> float:
    """The factor by which estimates are off: exp(mean |log ratio|)."""
    return float(np.exp(np.abs(np.log(estimates / reference)).mean()))


def six_countries() -> dict[str, pd.DataFrame]:
    """Every seventh day of each default fit, and infections per head by year and by survey."""
    tables, daily, totals, antibodies = public.jhu(), [], [], []
    for country in public.SIX_COUNTRIES:
        counts = public.read(tables[country].loc[: YEARS[-1]], cumulative=True)
        population = public.population(country)
        for name, settings in ASSUMPTIONS.items():
            fit = fit_counts(counts, settings | ALL_PATHS | {"end": YEARS[-1].date()})
            cases = tables[country].loc[YEARS, "cases"].to_numpy() / population
            labels = {"region": country, "variant": name, "cases": cases, "population": population}
            totals.append(_per_head(fit, YEARS, population).assign(**labels))
            antibodies.append(_at_surveys(fit, country, population).assign(variant=name))
            if name == "defaults":
                rows = thinned(fit, ())
                kept = rows["quantity"].isin(["infections", "ratio_cases", "ratio_deaths"])
                daily.append(rows[kept].assign(region=country))
    parts = {"daily": daily, "totals": totals, "antibodies": antibodies}
    return {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}


def _at_surveys(fit: Result, country: str, population: float) -> pd.DataFrame:
    """Infections per head, up to two weeks before the middle of each antibody survey."""
    found = surveys.surveys(country)
    middle = surveys.middle(found).dt.normalize()
    lag = pd.Timedelta(days=Survey.model_fields["lag"].default)
    ours = _per_head(fit, pd.DatetimeIndex(middle - lag), population)
    return ours[["date", *QUANTILES]].assign(region=country, survey=found["survey"].to_numpy())


def world() -> pd.DataFrame:
    """A row for each country with 500 deaths or more by March 2023."""
    rows = []
    for country, table in public.jhu().items():
        if table["deaths"].iloc[-1] < FEWEST_DEATHS:
            continue
        try:
            fit = fit_counts(public.read(table, cumulative=True))
        except UndercountError as error:
            rows.append({"region": country, "fitted": False, "message": str(error)})
            continue
        per_case = (
            fit.series("cumulative_infections").iloc[-1][list(QUANTILES)] / table["cases"].iloc[-1]
        )
        rows.append({"region": country, "fitted": True, **_outcome(fit), **per_case})
    return pd.DataFrame(rows)


def thinned(
    result: Result, whole: tuple[str, ...] = ("infections", "cumulative_infections", "rt_effective")
) -> pd.DataFrame:
    """`daily` on Saturdays only, but for the quantities that stay `whole`."""
    daily = result.daily[~result.daily["quantity"].str.startswith("predicted")]
    return daily[daily["quantity"].isin(whole) | (daily["date"].dt.day_of_week == 5)]


def _per_head(
    fit: Result, days: pd.DatetimeIndex, population: float, differences: bool = False
) -> pd.DataFrame:
    totals = fit.paths("cumulative_infections").loc[days] / population
    totals = totals.diff().iloc[1:] if differences else totals
    quantiles = totals.quantile(list(QUANTILES.values()), axis=1).set_axis(list(QUANTILES)).T
    return quantiles.rename_axis("date").reset_index().assign(**_outcome(fit))


def _outcome(fit: Result) -> Mapping[str, Any]:
    codes = " ".join(sorted({warning.code for warning in fit.warnings}))
    anchored, seconds = fit.run["level"]["anchored"], fit.run["timing"]["cpu_seconds"]
    return {
        "converged": fit.converged,
        "anchored": anchored,
        "warnings": codes,
        "cpu_seconds": seconds,
    }
