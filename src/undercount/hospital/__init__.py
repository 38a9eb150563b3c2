"""Kemp et al. (2021): an SEIR model with hospitals, vaccination and herd immunity."""

from importlib import import_module
from typing import Any

# Imported on first use, as the solver needs numba.
_PUBLIC = {
    "Scenario": "scenario",
    "Calibration": "settings",
    "simulate": "simulation",
    "calibrate": "calibration",
    "herd_immunity": "herd",
    "herd_map": "herd",
    "run_scenario": "scenario_file",
    "paper_scenario": "countries",
    "observed": "observations",
    "calibrate_country": "fits",
    "project": "projections",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'undercount.hospital' has no attribute {name!r}")
    return getattr(import_module(f"undercount.hospital.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)
