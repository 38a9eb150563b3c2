"""Chatzilena, Demiris and Kalogeropoulos: infections and Rt from deaths alone."""

from importlib import import_module
from typing import Any

# Imported on first use: reading a stored result should not wait for the sampler.
_PUBLIC = {
    "COUNTRIES": "study",
    "Settings": "settings",
    "check_series": "defaults",
    "example": "simulation",
    "example_truth": "simulation",
    "fit_country": "paper_fits",
    "fit_deaths": "defaults",
    "fit_variant": "paper_fits",
    "observations": "countries",
    "prior_paths": "simulation",
    "simulate": "simulation",
    "study_settings": "study",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'undercount.seir' has no attribute {name!r}")
    return getattr(import_module(f"undercount.seir.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)
