"""Fits to a user's own data: one series, or one for each region."""

from undercount.fitting.regions import fit_each
from undercount.fitting.single import check, example, fit

__all__ = ["check", "example", "fit", "fit_each"]
