"""The look that all figures share: Okabe-Ito colours, each with one meaning."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.results.result import flagged as flagged

POSTERIOR, PRINTED, TRUTH, PRIOR, OBSERVED = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#444444"
PALETTE = (POSTERIOR, PRINTED, TRUTH, "#CC79A7", PRIOR, "#56B4E9", "#000000")
WIDTH = 8.0  # inches: the book's text column
# Close to seaborn's "ticks" for papers, whose import would be a tenth of a fit's time.
_STYLE: dict[Any, Any] = {
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 10.08),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize"], 9.24),
    **dict.fromkeys(["text.color", "axes.edgecolor", "axes.labelcolor"], ".15"),
    **dict.fromkeys(["xtick.color", "ytick.color"], ".15"),
    **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 1.0),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 4.8),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right"], False),
    "axes.axisbelow": True,
    "grid.color": ".8",
}


class _NotebookFigure(Figure):
    """Jupyter draws a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(
    rows: int = 1, columns: int = 1, height: float = 2.6, **options: Any
) -> tuple[Figure, Sequence[Axes]]:
    """A figure as wide as the page and its axes in reading order; `height` is per row.

    The figure is unknown to pyplot, so a notebook shows it once, as a cell's last value.
    """
    with rc_context(_STYLE):
        figure = _NotebookFigure(figsize=(WIDTH, height * rows), dpi=150, layout="constrained")
        axes = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **options)))
    for ax in axes:
        ax.set_prop_cycle(color=PALETTE)
    return figure, axes


def band(
    ax: Axes,
    series: pd.DataFrame,
    color: str = POSTERIOR,
    label: str | None = None,
    intervals: Sequence[int] = (95, 50),
) -> None:
    """The median and central intervals of `Result.series(...)`."""
    for width in intervals:
        low, high = {95: ("q025", "q975"), 50: ("q25", "q75")}[width]
        ax.fill_between(series.index, series[low], series[high], color=color, alpha=0.2, lw=0)
    ax.plot(series.index, series["median"], color=color, lw=1.3, label=label)
    date_axis(ax)


def points(ax: Axes, observed: pd.Series, label: str | None = None) -> None:
    """Observations, as small dots."""
    ax.plot(observed.index, observed, ".", ms=2.5, color=OBSERVED, alpha=0.7, label=label)


def date_axis(ax: Axes) -> None:
    locator = mdates.AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, show_offset=False))


def legend(figure: Figure, columns: int = 4, source: Axes | None = None) -> Figure:
    """One legend above all the panels, with each label of `source`, or of any panel, once."""
    entries: dict[str, Any] = {}
    for ax in [source] if source else figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    # A figure's own title takes the top.
    place: Any = "outside lower center" if figure.get_suptitle() else "outside upper left"
    figure.legend(entries.values(), entries, loc=place, ncols=columns, frameon=False, fontsize=9)
    return figure
