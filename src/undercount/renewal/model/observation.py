"""From symptom onsets to one observed series."""

import numpy as np

from undercount.renewal.model.panel import CASES, DEATHS, THURSDAY, Panel
from undercount.renewal.model.parameters import Layout
from undercount.renewal.model.terms import count_constant, count_terms

FREE_WEEKDAYS = np.delete(np.arange(7), THURSDAY)


class Observation:
    """mean = level × delay(onsets × weight).

    The level is the known severity times the ratios of the day of the report. The weight undoes
    what the weekday factors would add to the total reported from one day's onsets.
    """

    def __init__(self, panel: Panel, layout: Layout, series: int) -> None:
        self.series, self.layout, self.delay = series, layout, panel.delays.reports[series]
        self.weekly = series in (CASES, DEATHS)
        informs = panel.informs[series]
        self.used, self.severity = informs.astype(float), panel.severity[series]
        self.counts = np.where(informs, panel.counts[series], 0.0)
        self.rows = np.where(informs.any(axis=1), panel.first_weekday, -1)
        self.values, repeats = np.unique(self.counts[informs], return_counts=True)
        self.repeats = repeats.astype(float)
        region = np.arange(layout.regions)[:, None]
        self.weekday_cell = 7 * region + panel.weekday
        self.period_cell = layout.periods * region + panel.period

    def weekday_factors(self, ratios: np.ndarray) -> np.ndarray:
        factors = np.ones((len(ratios), 7))
        factors[:, FREE_WEEKDAYS] = ratios[:, self.layout.weekdays[self.series]]
        return factors

    def factors(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Level and weight by region and day."""
        if not self.weekly:
            return self.severity * ratios[:, self.layout.beds[self.series], None], np.ones((1, 1))
        factors = self.weekday_factors(ratios)
        level = factors.take(self.weekday_cell)
        if self.series == CASES:
            level *= ratios[:, self.layout.detection].take(self.period_cell)
        else:
            level *= self.severity
        return level, (1 / (factors @ self.delay.between_weekdays.T)).take(self.weekday_cell)

    def mean(self, onsets: np.ndarray, ratios: np.ndarray, rows: np.ndarray) -> np.ndarray:
        level, weight = self.factors(ratios)
        return level * self.delay.forward(onsets * weight, rows)

    def terms(self, mean: np.ndarray, phi: float) -> np.ndarray:
        return count_terms(self.counts, self.used, mean, phi, self.rows)[0]

    def constant(self, phi: float) -> float:
        return count_constant(self.values, self.repeats, phi)[0]

    def log_likelihood(
        self, onsets: np.ndarray, ratios: np.ndarray, phi: float, by_log_ratios: np.ndarray
    ) -> tuple[float, np.ndarray, float]:
        """The value and its derivatives by the onsets and by log phi; fills `by_log_ratios`."""
        at = self.layout
        level, weight = self.factors(ratios)
        sources = onsets * weight if self.weekly else onsets
        arrivals = self.delay.forward(sources, self.rows)
        terms, score, by_phi = count_terms(self.counts, self.used, level * arrivals, phi, self.rows)
        constant, constant_by_phi = count_constant(self.values, self.repeats, phi)
        arrivals += 1e-100
        by_onsets = self.delay.backward(score / arrivals, self.rows)
        if self.weekly:
            factors, between = self.weekday_factors(ratios), self.delay.between_weekdays
            by_weight = self.total(self.weekday_cell, by_onsets * sources, 7)
            by_factors = self.total(self.weekday_cell, score, 7)
            by_factors -= factors * ((by_weight / (factors @ between.T)) @ between)
            by_log_ratios[:, at.weekdays[self.series]] = by_factors[:, FREE_WEEKDAYS]
            by_onsets *= weight
        else:
            by_log_ratios[:, at.beds[self.series]] = score.sum(axis=1)
        if self.series == CASES:
            by_log_ratios[:, at.detection] = self.total(self.period_cell, score, at.periods)
        return terms.sum() + constant, by_onsets, phi * (by_phi + constant_by_phi)

    def total(self, cell: np.ndarray, values: np.ndarray, cells: int) -> np.ndarray:
        """Sums by region and weekday, or by region and period."""
        return np.bincount(cell.ravel(), values.ravel(), len(values) * cells).reshape(-1, cells)
