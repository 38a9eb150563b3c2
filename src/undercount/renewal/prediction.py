"""Daily paths of each draw: infections, R, detection, and predictions of the four series."""

from collections import defaultdict

import numpy as np
from scipy.optimize import minimize_scalar

from undercount.renewal.model.density import Model
from undercount.renewal.model.draws import Draws
from undercount.renewal.model.observation import Observation
from undercount.renewal.model.panel import SERIES
from undercount.renewal.model.terms import TINY, count_constant, count_terms, unexposed

PATHS = 400
DISPERSION_FITS = 10


class Beds:
    """Bed ratios of the regions whose occupancy does not inform the infections.

    As in the authors' program, counts that were left out of the likelihood still fit their own
    ratio, one way, and a region without counts borrows the ratio of another in each draw.
    """

    def __init__(self, model: Model, each: Observation) -> None:
        counts = model.panel.counts[each.series]
        self.each, self.rows = each, model.panel.first_weekday
        self.counts, self.seen = np.nan_to_num(counts), ~np.isnan(counts)
        self.known = self.counts.any(axis=1) | (each.rows >= 0)
        self.one_way = self.known & (each.rows < 0)
        self.fitted: list[float] = []

    def draw(
        self, onsets: np.ndarray, ratios: np.ndarray, phi: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """The mean by region and day, and the dispersion."""
        unit = self.each.mean(onsets, np.ones_like(ratios), self.rows)
        ratio = ratios[:, self.each.layout.beds[self.each.series]].copy()
        if self.one_way.any():
            used = (self.seen & (unit > 0)).astype(float)
            fit = (self.counts.sum(axis=1) + 1) / ((used * unit).sum(axis=1) + 1)
            phi = float(np.mean(self.fitted or [5.0]))
            for _ in range(8):
                mean = fit[:, None] * unit
                score = count_terms(self.counts, used, mean, phi, self.rows)[1].sum(axis=1)
                information = (used * mean * phi / (mean + phi)).sum(axis=1) + 1
                fit *= np.exp(np.clip(score / information, -1, 1))
            if len(self.fitted) < DISPERSION_FITS:
                self.fitted.append(self._dispersion(used, mean))
            ratio[self.one_way] = (fit * np.exp(rng.normal(0, information**-0.5)))[self.one_way]
        ratio[~self.known] = rng.choice(ratio[self.known], (~self.known).sum())
        return ratio[:, None] * unit, phi

    def _dispersion(self, used: np.ndarray, mean: np.ndarray) -> float:
        def loss(log_phi: float) -> float:
            phi = np.exp(log_phi)
            constant = count_constant(self.counts.ravel(), used.ravel(), phi)[0]
            return -count_terms(self.counts, used, mean, phi, self.rows)[0].sum() - constant

        return float(np.exp(minimize_scalar(loss, bounds=(-3, 10)).x))


def daily_paths(
    model: Model, draws: Draws, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Arrays (draw, region, day) by quantity, and the dispersions that were fitted one way."""
    panel, paths = model.panel, defaultdict(list)
    beds = {each.series: Beds(model, each) for each in model.observations if not each.weekly}
    for infections, local, shared in draws.some(PATHS):
        rate = model.reproduction(local, model.advantage(shared))
        onsets, ratios = model.onsets(infections), model.ratios(local)
        found = {
            "infections": infections,
            "cumulative_infections": infections.cumsum(axis=1),
            "rt_effective": rate * unexposed(infections, panel.depletion),
            "detection_ratio": ratios[:, model.layout.detection].take(
                model.observations[0].period_cell
            ),
        }
        for each, phi in zip(model.observations, model.dispersions(shared)[1:], strict=True):
            if each.weekly and each.used.any():
                mean = each.mean(onsets, ratios, panel.first_weekday)
            elif not each.weekly and beds[each.series].known.any():
                mean, phi = beds[each.series].draw(onsets, ratios, phi, rng)
            else:
                continue
            found[f"predicted_{SERIES[each.series]}"] = rng.poisson(
                np.clip(mean, TINY, 1e12) * rng.gamma(phi, 1 / phi, mean.shape)
            )
        for quantity, values in found.items():
            paths[quantity].append(values.astype(np.float32))
    one_way = {SERIES[s]: float(np.mean(each.fitted)) for s, each in beds.items() if each.fitted}
    return {quantity: np.array(values) for quantity, values in paths.items()}, one_way
