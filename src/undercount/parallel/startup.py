"""A quicker start for the processes that are our own."""

import gc
import sys

_one_fit = False


def trim(*unused: str, one_fit: bool = False) -> None:
    """Hide optional packages that this process will not use.

    If they are installed, xarray imports Dask to ask whether an array is one of its own, and ArviZ
    imports Bokeh to copy a docstring. Together that takes longer than many a fit.
    """
    global _one_fit
    _one_fit = one_fit
    for package in unused:
        sys.modules.setdefault(package, None)  # type: ignore[arg-type]
    # Imports and compiling make many objects and little garbage; each report leaves much.
    gc.set_threshold(2_000_000 if one_fit else 100_000)


def is_one_fit() -> bool:
    """Whether this process is a command of ours for one fit, and not a user's program."""
    return _one_fit
