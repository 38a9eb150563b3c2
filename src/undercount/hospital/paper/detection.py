"""Sweden's probability of detection over time, from its antibody surveys (Sec. S5.4)."""

import datetime as dt

import numpy as np
import pandas as pd

from undercount.hospital.paper.countries import paper_scenario
from undercount.hospital.paper.observations import observed
from undercount.hospital.settings.scenario import Scenario
from undercount.store.surveys import middle, surveys

PRINTED_LEVELS = (0.02, 0.27389)
_ORIGIN = pd.Timestamp("2020-01-01")
Knots = dict[dt.date, float]


def weekly_surveys() -> pd.DataFrame:
    """The eight weekly surveys of April to June 2020, indexed by their middle day."""
    rows = surveys("Sweden").query("last_day <= '2020-06-14'")
    return rows.set_index(middle(rows).values)


def prevalence(dates: pd.DatetimeIndex) -> pd.Series:
    """The paper's straight line through the surveys."""
    return pd.Series(_line(weekly_surveys()["share"])(_days(dates)), dates)


def detection_ratios() -> pd.DataFrame:
    """Detected over infected in the survey weeks: of totals (the paper's words), and of rises."""
    weeks, population = weekly_surveys().index, paper_scenario("sweden").population
    reported = observed("sweden")
    infected_daily = population * _line(weekly_surveys()["share"]).coeffs[0]
    return pd.DataFrame(
        {
            "totals": reported["cumulative_cases"][weeks] / (population * prevalence(weeks)),
            "rises": reported["cases"].rolling(7, center=True).mean()[weeks] / infected_daily,
        }
    )


def detection_curves() -> dict[str, Knots]:
    """Three readings of the paper's recipe. None looks at anything after 14 June 2020.

    The first is the one that our scenarios use: it leaves the lower printed level when the line
    through the ratio of totals does, and reaches the upper one when the surveys end.
    """
    low, high = PRINTED_LEVELS
    ratios, end = detection_ratios(), weekly_surveys()["last_day"].max()
    totals, rises = _line(ratios["totals"]), _line(ratios["rises"])
    onset, reached = _crossing(totals, low), float(totals(_days(end)))
    return {
        "survey dates, printed levels": {onset: low, end.date(): high},
        "ratio of totals": {onset: low, end.date(): reached},
        "ratio of rises": {_crossing(rises, low): low, _crossing(rises, high): high},
    }


def sweden_with(curve: Knots) -> Scenario:
    """Sweden's scenario with another detection curve in its first wave."""
    settings = paper_scenario("sweden").model_dump()
    settings["parameters"]["detection"] = curve
    return Scenario.parse(settings)


def _days(dates: pd.DatetimeIndex | pd.Timestamp) -> np.ndarray:
    return np.asarray((dates - _ORIGIN) / pd.Timedelta(days=1))


def _line(series: pd.Series) -> np.poly1d:
    return np.poly1d(np.polyfit(_days(series.index), series, 1))


def _crossing(line: np.poly1d, level: float) -> dt.date:
    return (_ORIGIN + pd.Timedelta(days=round((line - level).roots[0]))).date()
