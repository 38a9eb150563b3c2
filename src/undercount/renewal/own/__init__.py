"""Fitting one's own regions."""
