"""A table with a column for each date, as in the JHU files, turned into a long one."""

import re
from typing import Any

import numpy as np
import pandas as pd

from undercount.files.dates import is_date, parse_dates
from undercount.files.grid import Grid
from undercount.files.options import ReadOptions
from undercount.files.table import Table


def from_wide(
    cells: pd.DataFrame, header: list[Any], top: int, grid: Grid, options: ReadOptions
) -> Table:
    first = next(position for position, cell in enumerate(header) if is_date(cell))
    days = [i for i in range(first, len(header)) if re.search(r"\d", str(header[i]))]

    def place(position: int) -> str:
        return f"{grid.origin}, line {top}, column {days[position] + 1}"

    dates = pd.DatetimeIndex(parse_dates([header[i] for i in days], options.date_format, place))
    labels = cells.drop(columns=cells.columns[days])
    long = labels.iloc[np.repeat(np.arange(len(cells)), len(days))].copy()
    # The JHU files of cases and of deaths differ only in their names.
    value = "cases" if re.search("confirmed|recovered", grid.origin, re.IGNORECASE) else "value"
    long[value] = cells.iloc[:, days].to_numpy().ravel()
    return Table.of(long, pd.DatetimeIndex(np.tile(dates, len(cells))), None, grid, options)
