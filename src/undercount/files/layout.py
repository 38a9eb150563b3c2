"""Finding the table among titles, notes and totals."""

import hashlib
import re
from collections import Counter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.files import limits, names
from undercount.files.columns import find_column
from undercount.files.dates import is_date, parse_dates, readings
from undercount.files.grid import Grid, read_grid
from undercount.files.numbers import parse_number
from undercount.files.options import ReadOptions
from undercount.files.table import Table
from undercount.files.wide import from_wide

Source: TypeAlias = str | Path | pd.DataFrame | pd.Series
_TOTAL = re.compile(
    r"(grand |sub)?(total[set]?|totaal|sum(m[ae])?|(ins)?gesamt|average|mean)\b|合[计計]|итого"
)
_WIDE_DATES = 5


def read_table(source: Source | Table, options: ReadOptions | None = None) -> Table:
    """A CSV, TSV or workbook file, or a DataFrame, as a table with a date on every row.

    `options.region`, `since` and `until` are not applied yet: see `Table.selected`. A `Table`
    is copied, and keeps its own options.
    """
    if isinstance(source, Table):
        return source.rows(slice(None))
    options = options or ReadOptions()
    if isinstance(source, pd.DataFrame | pd.Series):
        grid, top = _frame_grid(source), 0
    elif isinstance(source, str | Path):
        grid = read_grid(Path(source), options)
        top = _header_line(grid, options)
    else:
        raise InputError(f"Give a file's path or a DataFrame; got a {type(source).__name__}.")
    header = grid.rows.get(top, [])
    cells = _body(grid, top, header)
    if sum(map(is_date, header)) >= _WIDE_DATES:
        return from_wide(cells, header, top, grid, options)
    return _from_long(cells, grid, options)


def _frame_grid(source: pd.DataFrame | pd.Series) -> Grid:
    frame = source.to_frame(source.name or "value") if isinstance(source, pd.Series) else source
    limits.check("the table", len(frame), limits.ROWS, "rows")
    limits.check("the table", frame.size, limits.CELLS, "cells")
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp(how="end")
    if frame.index.dtype.kind not in "iu" and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    values = [[c if pd.api.types.is_scalar(c) else str(c) for c in row] for row in cells]
    rows = {line: row for line, row in enumerate(values, 1) if any(cell != "" for cell in row)}
    checksum = hashlib.sha256(frame.to_csv(index=False).encode(errors="replace")).hexdigest()
    return Grid(
        source.attrs.get("origin", "the table"), {0: list(frame.columns), **rows}, checksum=checksum
    )


def _header_line(grid: Grid, options: ReadOptions) -> int:
    """The line, above the dated rows, with the most names that we know; 0 if there is none."""
    given = {names.squash(name) for name in options.columns.values()}
    scores, dated_in_a_row = {0: (0, 1)}, 0
    for line, row in list(grid.rows.items())[:100]:
        dates = sum(map(is_date, row))
        if dates >= _WIDE_DATES and 2 * dates > len(row):
            return line
        dated_in_a_row = dated_in_a_row + 1 if dates else 0
        if dated_in_a_row == 4:
            break
        texts = [c for c in row if isinstance(c, str) and parse_number(c, ".") is None]
        if not dates and (len(texts) > 1 or (texts and not str(row[0]).strip())):
            known = sum(names.is_known(c) or names.squash(c) in given for c in texts)
            scores[line] = (known, len(texts))
    return max(scores, key=scores.__getitem__)


def _body(grid: Grid, top: int, header: list[Any]) -> pd.DataFrame:
    rows = {line: row for line, row in grid.rows.items() if line > top and row != header}
    if not rows:
        raise InputError(f"{grid.origin} has no rows of data.")
    width = len(header) or max(map(len, rows.values()))
    limits.check(grid.origin, len(rows) * width, limits.CELLS, "cells")
    for line, row in rows.items():
        if len(row) != width:
            if "".join(row[width:]).strip() and any(map(readings, row[:width])):
                raise InputError(
                    f"{grid.origin}, line {line}: {len(row)} cells under {width} column names. "
                    f"Quote any value that holds {grid.separator!r}, or give --separator."
                )
            rows[line] = (row + [""] * width)[:width]
    seen: Counter[str] = Counter()
    columns = []
    for number, cell in enumerate(header or [""] * width, start=1):
        name = names.label(cell) or f"column {number}"
        seen[name] += 1
        columns.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=columns, dtype=object)


def _from_long(cells: pd.DataFrame, grid: Grid, options: ReadOptions) -> Table:
    column = _date_column(cells, grid.origin, options)
    undated = cells[column].isin([cell for cell in cells[column].unique() if not readings(cell)])
    if "%" in (options.date_format or ""):
        undated &= ~cells[column].astype(str).str.match(r"\s*\w*\W*\d")
    dated = cells.index[~undated]
    asides = [
        line
        for line, row in cells[undated].head(1000).iterrows()
        if len(dated) and _is_aside(row, column, line < dated[0], line > dated[-1])
    ]
    if len(dated) > 2 and dated[-1] < cells.index[-1] not in asides and _sums_the_rest(cells):
        asides.append(cells.index[-1])
    if asides:
        lines = ", ".join(map(str, asides[:10]))
        grid.notes.append(f"Left out totals, units or remarks without a date, on line {lines}.")
    cells = cells.drop(index=asides)
    codes, spellings = pd.factorize(cells[column])

    def place(position: int) -> str:
        return f"{grid.origin}, line {cells.index[np.argmax(codes == position)]}, column {column!r}"

    dates = pd.DatetimeIndex(parse_dates(list(spellings), options.date_format, place))[codes]
    return Table.of(cells, dates, column, grid, options)


def _date_column(cells: pd.DataFrame, origin: str, options: ReadOptions) -> str:
    if "date" not in options.columns:
        sample = cells.head(100)
        dated = [name for name in cells if sample[name].map(is_date).mean() > 0.5]
        if len(dated) == 1:
            return dated[0]
        parts = {names.squash(name): name for name in cells}
        if not dated and {"year", "month", "day"} <= parts.keys():
            year, month, day = (
                cells.pop(parts[p]).map(names.label) for p in ("year", "month", "day")
            )
            cells["year-month-day"] = (year + "-" + month + "-" + day).astype(object)
            return "year-month-day"
    if column := find_column("date", list(cells), origin, options):
        return column
    raise InputError(
        f"{origin}: cannot tell which of {list(cells)[:20]} holds the dates; give --date-column."
    )


def _is_aside(row: pd.Series, date_column: str, above: bool, below: bool) -> bool:
    texts = [text for text in map(names.label, row) if text]
    if not texts or any(_TOTAL.match(text.casefold()) for text in texts[:2]):
        return True
    if re.match(r"\d", names.label(row[date_column])):
        return False  # a mistyped date
    numbers = [text for text in texts if re.fullmatch(r"-?\d[\d.,\s]*", text)]
    return not numbers and (above or below or len(texts) == 1)


def _sums_the_rest(cells: pd.DataFrame) -> bool:
    """Whether the last row is a total that lacks its label."""
    for name in cells:
        if last := parse_number(cells[name].iloc[-1], "."):
            values = np.array([parse_number(cell, ".") for cell in cells[name]], dtype=float)
            if last == np.nansum(values[:-1]):
                return True
    return False
