"""Rehms et al. (2022): interventions in many regions, by a hierarchical renewal model."""

from importlib import import_module
from typing import Any

# Imported on first use: most need numba.
_PUBLIC = {
    "fit_europe": "api",
    "fault_study": "api",
    "sensitivity_study": "api",
    "simulation_study": "api",
    "compare_inputs": "api",
    "observations": "api",
    "known_target": "metropolis.demonstration",
    "fit_regions": "own.fit",
    "example": "own.fit",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'undercount.renewal' has no attribute {name!r}")
    return getattr(import_module(f"undercount.renewal.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)
