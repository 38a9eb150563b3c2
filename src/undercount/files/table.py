"""A dated table whose cells are parsed on demand, with errors that name the place."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Self

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.files import limits, names
from undercount.files.columns import find_column
from undercount.files.grid import Grid
from undercount.files.numbers import decimal_mark, parse_number
from undercount.files.options import ReadOptions

_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` are as in the file and indexed by line; `dates` has one entry for each row.

    `notes` say what was done to the data, and `checksum` is the file's SHA-256. `date_column` is
    None for a wide table, whose values are in the column `value`.
    """

    cells: pd.DataFrame
    dates: pd.DatetimeIndex
    date_column: str | None
    origin: str
    checksum: str
    notes: list[str]
    options: ReadOptions
    _separator: str | None
    _all_cells: pd.DataFrame  # a region's numbers are spelled as the whole column's are
    _marks: dict[tuple[str, bool], str | None]

    @classmethod
    def of(
        cls,
        cells: pd.DataFrame,
        dates: pd.DatetimeIndex,
        date_column: str | None,
        grid: Grid,
        options: ReadOptions,
    ) -> Self:
        dates = dates.as_unit("ns").rename("date")
        return cls(
            cells,
            dates,
            date_column,
            grid.origin,
            grid.checksum,
            grid.notes,
            options,
            grid.separator,
            cells,
            {},
        )

    @property
    def columns(self) -> list[str]:
        """The columns' names, but for the dates'."""
        return [name for name in self.cells if name != self.date_column]

    def find(self, role: str) -> str | None:
        """The column for a role in `names.ROLES`; any other word finds the column of that name."""
        return find_column(role, self.columns, self.origin, self.options)

    def require(self, role: str) -> str:
        if column := self.find(role):
            return column
        hint = f"; if one of them is, give --{role}-column" if role in names.ROLES else ""
        raise InputError(f"{self.origin} has no column for {role} among {self.columns[:20]}{hint}.")

    def place(self, position: int, column: str | None = None) -> str:
        line = f"{self.origin}, line {self.cells.index[position]}"
        day = f"{self.dates[position]:%Y-%m-%d}"
        return f"{line} ({day}), column {column!r}" if column else f"{line} ({day})"

    def text(self, column: str) -> np.ndarray:
        """A column's cells as trimmed text."""
        codes, cells = pd.factorize(self.cells[column], use_na_sentinel=False)
        return np.array([names.label(cell) for cell in cells], dtype=object)[codes]

    def numbers(self, column: str, whole: bool = False, yes_no: bool = False) -> np.ndarray:
        """A column's values, NaN where missing. `whole` expects counts, to tell what 1.234 is."""
        if (column, whole) not in self._marks:
            self._marks[column, whole] = self.options.decimal or decimal_mark(
                self._all_cells[column].unique(), self._separator, whole
            )
        mark = self._marks[column, whole]
        codes, cells = pd.factorize(self.cells[column], use_na_sentinel=False)
        values = []
        for code, cell in enumerate(cells):
            value = _TRUTH.get(str(cell).strip().lower()) if yes_no else None
            value = parse_number(cell, mark or ".") if value is None else value
            if value is None or (not mark and value == value and value != parse_number(cell, ",")):
                problem = "is not a number. Correct it, or leave the cell empty if it is unknown."
                if value is not None or any(parse_number(cell, m) is not None for m in ".,"):
                    problem = (
                        "may have a decimal mark or a thousands separator. Spell the column's "
                        "numbers alike, or name the decimal mark with --decimal."
                    )
                place = self.place(int(np.argmax(codes == code)), column)
                raise InputError(f"{place}: {str(cell)[:60]!r} {problem}")
            values.append(value)
        return np.array(values, dtype=float)[codes]

    def series(self, column: str, whole: bool = False, yes_no: bool = False) -> pd.Series:
        """One region's column on every day from its first to its last; NaN where missing."""
        values = pd.Series(self.numbers(column, whole, yes_no), self.dates, name=column)
        if self.date_column is None:  # the rows of a wide table are the parts of the region
            parts = values.groupby(level=0)
            values = parts.sum().where(parts.count() == parts.size())
        elif self.dates.has_duplicates:
            second = int(self.dates.duplicated().argmax())
            first = self.cells.index[np.argmax(self.dates == self.dates[second])]
            raise InputError(
                f"{self.place(second)}: a duplicate of the date on line {first}. "
                "Keep one row a day: add up parts such as age groups, or choose one with "
                "--region-column and --region."
            )
        days = values.index.sort_values()
        if len(days) > 1 and (gaps := np.diff(days).astype("m8[D]").astype(int)).max() > 366:
            at = int(gaps.argmax())
            lone = days[at] if at < len(gaps) / 2 else days[at + 1]
            raise InputError(
                f"{self.place(int(np.argmax(self.dates == lone)))}: {gaps[at]:,} days lie between "
                "this date and the others. Correct its year, or give --since or --until."
            )
        limits.check(self.origin, (days[-1] - days[0]).days + 1, limits.DAYS, "days")
        return values.reindex(pd.date_range(days[0], days[-1], name="date"))

    def rows(self, keep: Any) -> Self:
        """The rows chosen by a mask or by positions, with their own copy of the notes."""
        return replace(
            self, cells=self.cells.iloc[keep], dates=self.dates[keep], notes=[*self.notes]
        )

    def with_options(self, **changes: Any) -> Self:
        return replace(self, options=self.options.changed(**changes))

    def split(self, column: str) -> dict[str, Self]:
        """The rows of each name in a column, whatever its letter case; "" has those without."""
        labels = self.text(column)
        keys = {label: names.region_key(label) for label in set(labels)}
        groups = pd.Series(labels).groupby(pd.Series(labels).map(keys), sort=False)
        return {labels[rows[0]]: self.rows(rows) for rows in groups.indices.values()}

    def region_columns(self) -> list[str]:
        if "region" in self.options.columns:
            return [column] if (column := self.find("region")) else []
        found = names.candidates("region", self.columns)
        return found or (self.columns[:-1][:1] if self.date_column is None else [])

    def in_region(self) -> Self:
        """The rows of `options.region`, if it is set."""
        if (wanted := self.options.region) is None:
            return self
        known: list[str] = []
        for column in self.region_columns() or [self.require("region")]:
            labels = self.text(column)
            known += (present := [name for name in dict.fromkeys(labels) if name])
            for key in (names.region_key, names.squash):
                if same := [name for name in present if key(name) == key(wanted)]:
                    return self.rows(np.isin(labels, same))
        near = get_close_matches(wanted, known, n=3, cutoff=0.5) or known[:10]
        problem = f"{self.origin} has no region {wanted!r}. Did you mean one of {near}?"
        raise InputError(" ".join([problem, *self.notes]))  # a guessed encoding may be the cause

    def between(self, since: Any, until: Any) -> Self:
        keep = (self.dates >= pd.Timestamp(since or self.dates.min())) & (
            self.dates <= pd.Timestamp(until or self.dates.max())
        )
        if not keep.any():
            span = f"{self.dates.min():%Y-%m-%d} to {self.dates.max():%Y-%m-%d}"
            raise InputError(f"--since and --until leave nothing: {self.origin} runs from {span}.")
        return self.rows(keep)

    def selected(self) -> Self:
        """The rows that the options `region`, `since` and `until` leave."""
        return self.in_region().between(self.options.since, self.options.until)
