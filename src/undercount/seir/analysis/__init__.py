"""What follows from a fit: reporting ratio, regression, validation and the timing of lockdowns."""

from importlib import import_module
from typing import Any

# Imported on first use: the smoothers and the regression bring heavy libraries.
_PUBLIC = {
    "careful_regression": "careful",
    "compare_surveys": "checks",
    "conclusion_table": "conclusions",
    "estimate_reporting": "reporting",
    "fit_regression": "regression",
    "ifr_from_ages": "fatality",
    "lockdown_dates": "lockdowns",
    "lockdown_table": "lockdowns",
    "parameter_table": "tables",
    "policy_dates": "policies",
    "predictive_check": "checks",
    "regress": "multivariate",
    "regression_data": "regression",
    "regression_table": "tables",
    "reporting_ratio": "reporting",
    "rt_before": "lockdowns",
    "unreported_cases": "reporting",
    "validate": "validation",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)
