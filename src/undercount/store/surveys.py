"""Published surveys of antibodies and of swabs: outside checks on the number of infections."""

from typing import Any

import pandas as pd

from undercount import paths
from undercount.errors import InputError
from undercount.store import sources

ENGLAND_SOURCES = (
    "england-swab-infections",
    "england-donor-antibodies",
    "react-1-positive",
    "react-1-swabs",
)


def surveys(country: str | None = None) -> pd.DataFrame:
    """Published antibody surveys, in order of time.

    Each figure belongs to its `publisher`. All come through secondary sources or excerpts, mostly
    SeroTracker, which `quoted_from` names: check the publisher's report before you cite one.

    Parameters
    ----------
    country
        Default: every country.

    Returns
    -------
    pandas.DataFrame
        A row per survey. `share`, `low` and `high` are the share with antibodies and its 95%
        interval, as fractions, among the people in `sampled` between `first_day` and `last_day`.

    Examples
    --------
    >>> from undercount.store.surveys import surveys
    >>> surveys("United Kingdom")[["survey", "share"]].values[0].tolist()
    ['REACT-2 round 1', 0.06]
    """
    table = pd.read_csv(paths.DATA / "surveys.csv", parse_dates=["first_day", "last_day"])
    table["remark"] = table["remark"].fillna("")
    if country is None:
        return table
    rows = table[table["country"].str.casefold() == country.replace("-", " ").casefold()]
    if rows.empty:
        known = ", ".join(table["country"].unique())
        raise InputError(f"No survey is listed for {country!r}; there are some for {known}.")
    return rows.reset_index(drop=True)


def middle(rows: Any) -> Any:
    """Halfway through each survey's days, for rows of `surveys` or for one of them."""
    return rows["first_day"] + (rows["last_day"] - rows["first_day"]) / 2


def swab_infections(quantity: str = "cumulative_infections") -> pd.DataFrame:
    """England's infections per head up to each day: `median` and the 90% interval, `q05` to `q95`.

    This is a model's output: inc2prev's reading of the ONS swab survey, which began on 26 April
    2020. It counts reinfections, and `quantity="cumulative_exposure"` does not.
    """
    rows = pd.read_csv(sources.fetch("england-swab-infections"), index_col="date", parse_dates=True)
    rows = rows.loc[(rows["name"] == quantity) & (rows["variable"] == "England")]
    if rows.empty:
        raise InputError(f"The swab survey's estimates have no {quantity!r}.")
    return rows[["q50", "q5", "q95"]].set_axis(["median", "q05", "q95"], axis=1)


def donor_antibodies(assay: str = "roche_n") -> pd.DataFrame:
    """England's blood donors aged 15 to 64: `positive` of `samples`, by `date` and `region`.

    "roche_n" begins in November 2020 and finds antibodies that no vaccine raises. "euro_immun"
    begins in March 2020; its antibodies wane sooner, and vaccines raise them too.
    """
    rows = pd.read_csv(sources.fetch("england-donor-antibodies"), parse_dates=["date"])
    rows = rows[rows["assay"] == assay]
    if rows.empty:
        raise InputError(f"There is no assay {assay!r}; choose roche_n or euro_immun.")
    rows = rows.rename(columns={"n_positive": "positive", "total_samples": "samples"})
    return rows[["date", "region", "positive", "samples"]].sort_values("date", ignore_index=True)


def react_swabs() -> pd.DataFrame:
    """REACT-1 by day: `positive` of `swabs`, both weighted to England's people, and the `round`."""
    positive, swabs = (
        pd.read_csv(sources.fetch(name), index_col=0, parse_dates=True).sum(axis=1)
        for name in ("react-1-positive", "react-1-swabs")
    )
    days = pd.DataFrame({"positive": positive, "swabs": swabs}).query("swabs > 0")
    pauses = days.index.diff() > pd.Timedelta(days=2)
    return days.assign(round=1 + pauses.cumsum()).rename_axis("date")
