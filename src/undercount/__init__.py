"""Three Bayesian studies of the uncounted COVID-19 epidemic, ready for your own data."""

import warnings
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# ArviZ announces its next major version on the first import of each day.
warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)

# Imported on first use, so that `undercount --help` does not wait for pandas.
_PUBLIC = {
    "DataUnavailable": "errors",
    "InputError": "errors",
    "UndercountError": "errors",
    "Result": "results",
    "load": "results",
    "check": "fitting",
    "example": "fitting",
    "fit": "fitting",
    "fit_each": "fitting",
    "stored": "store",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'undercount' has no attribute {name!r}")
    return getattr(import_module(f"undercount.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)
