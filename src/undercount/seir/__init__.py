"""Chatzilena, Demiris and Kalogeropoulos: infections and Rt from deaths alone."""

from undercount.seir.countries import observations
from undercount.seir.settings import Settings
from undercount.seir.study import COUNTRIES, study_settings

__all__ = ["COUNTRIES", "Settings", "observations", "study_settings"]
