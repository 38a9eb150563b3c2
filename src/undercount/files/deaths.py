"""From a table to the daily series that the SEIR model fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.files import gaps, names, revisions
from undercount.files.counts import calendar, daily_counts, days, read_reports
from undercount.files.layout import Source, read_table
from undercount.files.options import ReadOptions
from undercount.files.table import Table

_ANY_COUNT = {"value", "count", "counts", "n", "number", "total", "anzahl"}
_SUBREGIONS = {"provincestate", "admin2"}


@dataclass(frozen=True, eq=False)
class Deaths:
    """`series` has every day, and the columns `deaths` (NaN where missing), `days` (if a count
    covers several days, which end on its row) and, where the table has them, `cases` and `doses`.
    """

    series: pd.DataFrame
    notes: list[str]
    population: int | None
    inputs: dict[str, str]

    def to_csv(self) -> str:
        return self.series.to_csv(float_format="%.0f", date_format="%Y-%m-%d", lineterminator="\n")


def read_deaths(source: Source | Table, options: ReadOptions | None = None) -> Deaths:
    """One region's deaths, from a file, a DataFrame or a part of a `Table` (with its options).

    >>> read_deaths("owid.csv", ReadOptions(region="Peru", until="2020-12-31"))  # doctest: +SKIP
    """
    table = read_table(source, options)
    options = table.options
    if unknown := options.columns.keys() - names.ROLES.keys():
        raise InputError(f"columns: unknown role {unknown.pop()!r}; choose from {[*names.ROLES]}.")
    table = _one_region(table.in_region())
    table.between(options.since, options.until)
    # The year before `since` shows what is cumulative, and takes its share of revisions.
    lead_in = options.since and pd.Timestamp(options.since) - pd.Timedelta(days=366)
    table = table.between(lead_in, options.until)
    notes, column = table.notes, _deaths_column(table)
    reports = read_reports(table, column)
    _note_empty_ends(reports, table)
    if not (reports["count"] > 0).any():
        found = "is all zero or negative" if len(reports) else "is empty"
        raise InputError(f"{table.origin}: {column!r} {found}, so there are no deaths to fit.")
    if options.gaps == "sum":
        reports = gaps.join_absences(gaps.join_zeros(reports, notes), notes)
    reports = revisions.settle_corrections(reports, options.corrections, notes)
    reports = revisions.settle_backlogs(reports, options.backlogs, notes)
    if options.since:
        starts = reports.index - pd.to_timedelta(reports["days"].to_numpy() - 1, unit="D")
        early = starts < pd.Timestamp(options.since)
        if reports["count"][early].any():
            notes.append("Deaths before --since are left out, and so is the immunity behind them.")
        reports = reports[~early]
    if reports.empty:
        raise InputError(f"{table.origin}: no count in {column!r} is left to fit.")
    series = _on_every_day(reports, table)
    for role in ("cases", "doses"):
        if (values := _companion(table, role)) is not None and values.reindex(series.index).any():
            series[role] = values
            if role == "doses" and (earlier := values[values.index < series.index[0]].sum()):
                series.loc[series.index[0], role] = earlier + series[role].iloc[:1].sum()
                notes.append(f"{earlier:,.0f} earlier doses are counted on the first day.")
            notes.append(f"{values.name!r} is read as {role}; --{role}-column none leaves it out.")
    return Deaths(series, notes, _population(table), {table.origin: table.checksum})


def _one_region(table: Table) -> Table:
    if table.date_column is None:
        # In the JHU files a country has its own row beside its territories', or only provinces.
        for column in [name for name in table.columns if names.squash(name) in _SUBREGIONS]:
            own = table.text(column) == ""
            if own.any() and not own.all() and len(_regions(table)) == 1:
                table = table.rows(own)
                table.notes.append(
                    f"Rows with a {column} are left out: the region has its own row."
                )
    if len(regions := _regions(table)) > 1:
        raise InputError(
            f"{table.origin} has {len(regions)} regions ({', '.join(regions[:5])}"
            f"{', ...' * (len(regions) > 5)}). Choose one with --region NAME, or fit all with "
            f"--by {table.region_columns()[0]!r}."
        )
    if table.date_column is None and (parts := table.cells.index.nunique()) > 1:
        table.notes.append(f"The region's {parts} rows are added up.")
    return table


def _regions(table: Table) -> list[str]:
    columns = table.region_columns()
    if not columns or table.options.region is not None:
        return [""]
    return [name for name in table.split(columns[0]) if name] or [""]


def _deaths_column(table: Table) -> str:
    column = table.find("deaths")
    if column is None and "deaths" not in table.options.columns:
        filled = [name for name in table.columns if table.text(name).any()]
        likely = [name for name in filled if names.mentions("deaths", name)]
        counts = [name for name in likely if not names.is_derived(name)]
        unnamed = [n for n in filled if names.squash(n) in _ANY_COUNT or n.startswith("column ")]
        if likely and not counts:
            raise InputError(
                f"{table.origin}: {likely[0]!r} holds rates or smoothed values, by its name, and "
                "the model needs counts. If a column has counts, give --deaths-column."
            )
        if table.date_column is None:
            unnamed = [name for name in unnamed if name == "value"]
        if len(counts or unnamed) == 1:
            column = (counts or unnamed)[0]
    column = column or table.require("deaths")
    if names.squash(column) != "deaths" and table.date_column:
        table.notes.append(f"{column!r} is read as deaths; --deaths-column names another.")
    return column


def _note_empty_ends(reports: pd.DataFrame, table: Table) -> None:
    outside = table.dates.difference(calendar(reports, table))
    if len(outside):
        listed = days(outside.to_series())
        table.notes.append(
            f"Days without a count at either end are missing, and left out: {listed}."
        )


def _on_every_day(reports: pd.DataFrame, table: Table) -> pd.DataFrame:
    series = pd.DataFrame({"deaths": reports["count"].round()}, calendar(reports, table))
    covered = np.zeros(len(series), dtype=bool)
    for end, length in zip(series.index.get_indexer(reports.index), reports["days"], strict=True):
        covered[end - length + 1 : end + 1] = True
    if (reports["days"] > 1).any():
        series["days"] = reports["days"].reindex(series.index, fill_value=1).astype(int)
    if not covered.all():
        missing = series[~covered]
        table.notes.append(f"Days without a count are missing, not zero: {days(missing)}.")
    # Counts vary at least as Poisson counts do; a rounded moving average varies far less.
    deaths = series["deaths"].where(series["deaths"] >= 20)
    roughness = (deaths.diff().diff() ** 2 / (6 * deaths.shift())).dropna()
    if len(roughness) >= 20 and roughness.mean() < 0.25:
        table.notes.append(
            "The deaths vary less from day to day than counts can by chance. If they were "
            "smoothed, the intervals will be too narrow: use the raw counts."
        )
    return series


def _companion(table: Table, role: str) -> pd.Series | None:
    try:
        column = table.find(role)
        return daily_counts(table, column, first_total=role == "doses") if column else None
    except InputError as error:
        raise InputError(f"{error} To fit without {role}, give --{role}-column none.") from None


def _population(table: Table) -> int | None:
    if (column := table.find("population")) is None:
        return None
    try:
        values = pd.Series(table.numbers(column, whole=True), table.dates).dropna()
    except InputError as error:
        raise InputError(f"{error} To ignore the column, give --population-column none.") from None
    if values.empty:
        return None
    first = values.groupby(level=0).sum().iloc[0]  # the sum over a wide table's parts
    return round(first) if first >= 1 else None
