"""What follows from a fit: reporting ratio, regression, validation and the timing of lockdowns."""

from importlib import import_module
from typing import Any

# Imported on first use: the smoothers and the regression bring heavy libraries.
_PUBLIC = {
    "parameter_table": "tables",
    "policy_dates": "policies",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)
