"""A fit's self-contained report, and its figures and key numbers."""

from undercount.report.figures import overview
from undercount.report.page import render
from undercount.report.summary import forecast, key_numbers

__all__ = ["forecast", "key_numbers", "overview", "render"]
