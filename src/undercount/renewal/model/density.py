"""The joint log density of the continuous model, with its gradient."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from undercount.renewal.model.observation import Observation
from undercount.renewal.model.panel import Panel
from undercount.renewal.model.parameters import Layout, Prior
from undercount.renewal.model.special import exp_all
from undercount.renewal.model.terms import gamma_terms, unexposed
from undercount.renewal.settings import Priors

POISSON = math.log(1e8)  # a larger log dispersion changes nothing but the rounding error


class Model:
    """`held` fixes the dispersion of a series, by its index, at a value."""

    def __init__(
        self, panel: Panel, priors: Priors, held: Mapping[int, float] | None = None
    ) -> None:
        # Freeing one large block stops glibc from returning every temporary array to the system.
        np.empty(30_000_000, np.uint8)
        self.panel, self.layout = panel, Layout(panel)
        self.prior = Prior(panel, self.layout, priors)
        self.observations = [Observation(panel, self.layout, series) for series in range(4)]
        self.informing = [each for each in self.observations if each.used.any()]
        self.held = {1 + series: phi for series, phi in (held or {}).items()}
        informed = [0, *(1 + each.series for each in self.informing)]
        self.free = [index for index in informed if index not in self.held]

    def dispersions(self, shared: np.ndarray) -> np.ndarray:
        phi = np.exp(np.minimum(shared[..., self.layout.dispersions], POISSON))
        for index, value in self.held.items():
            phi[..., index] = value
        return phi

    def ratios(self, local: np.ndarray) -> np.ndarray:
        return self.prior.upper * expit(local[..., self.layout.pooled :])

    def seeds(self, local: np.ndarray) -> np.ndarray:
        return self.panel.seed_scale * np.exp(local[:, self.layout.seed])

    def advantage(self, shared: np.ndarray) -> np.ndarray:
        return 1 + shared[self.layout.variants] @ self.panel.variants

    def reproduction(self, local: np.ndarray, advantage: np.ndarray) -> np.ndarray:
        """R by region and day, before the immunity that infections leave."""
        at, panel = self.layout, self.panel
        rate = exp_all((-local[:, None, : at.effects] @ panel.covariates)[:, 0])
        rate *= local[:, at.r0, None]
        rate *= advantage
        rate *= panel.unvaccinated
        return rate

    def expected(self, offspring: np.ndarray, local: np.ndarray) -> np.ndarray:
        """Expected infections, from those that the region's earlier ones cause."""
        mean = offspring + self.panel.imported
        mean[:, 0] = self.seeds(local)
        return mean

    def pressure(self, infections: np.ndarray) -> np.ndarray:
        return self.panel.delays.generation.forward(infections, self.panel.first_weekday)

    def onsets(self, infections: np.ndarray) -> np.ndarray:
        return self.panel.delays.incubation.forward(infections, self.panel.first_weekday)

    def __call__(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """Log density and gradient; minus infinity where more are immune than alive."""
        with np.errstate(all="ignore"):
            value, gradient = self._evaluate(vector)
        return (value, gradient) if math.isfinite(value) else (-math.inf, np.zeros(len(vector)))

    def _evaluate(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        at, panel = self.layout, self.panel
        x, local, shared = at.split(vector)
        gradient = np.empty(at.size)
        by_x, by_local, by_shared = at.split(gradient)
        value, by_local[:], by_shared[:] = self.prior(local, shared)
        phi, by_phi = self.dispersions(shared), np.zeros(5)

        infections = exp_all(x)
        infections *= panel.live
        advantage, left = self.advantage(shared), unexposed(infections, panel.depletion)
        rate = self.reproduction(local, advantage)
        rate *= left
        if not (rate.min() >= 0 and left[:, -1].min() > 0):
            return -math.inf, gradient
        offspring = rate * self.pressure(infections)
        mean = self.expected(offspring, local)
        term, direct, by_mean, by_phi[0] = gamma_terms(x, infections, mean, panel.live, phi[0])
        value += term
        by_log_rate = by_mean * offspring
        by_local[:, : at.effects] -= (panel.covariates @ by_log_rate[:, :, None])[..., 0]
        by_local[:, at.r0] += by_log_rate.sum(axis=1) / local[:, at.r0]
        by_local[:, at.seed] += by_mean[:, 0] * mean[:, 0]
        by_advantage = (by_log_rate / advantage)[:, :, None]
        by_shared[at.variants] += (panel.variants @ by_advantage).sum(axis=(0, 2))
        by_infections = panel.delays.generation.backward(by_mean * rate, panel.first_weekday)
        by_left = by_log_rate / left
        running = unexposed(by_left, panel.depletion)  # 1 - depletion × the sum over earlier days
        by_infections[:, :-1] += (running[:, -1] - panel.depletion * by_left[:, -1])[:, None]
        by_infections[:, :-1] -= running[:, 1:]

        onsets, by_onsets = self.onsets(infections), np.zeros(x.shape)
        ratios, by_log_ratios = self.ratios(local), np.zeros((at.regions, at.ratios))
        for each in self.informing:
            index = 1 + each.series
            term, pull, by_phi[index] = each.log_likelihood(
                onsets, ratios, phi[index], by_log_ratios
            )
            value += term
            by_onsets += pull
        by_infections += panel.delays.incubation.backward(by_onsets, panel.first_weekday)
        np.multiply(by_infections, infections, out=by_x)
        by_x += direct
        by_local[:, at.pooled :] += by_log_ratios * (1 - ratios / self.prior.upper)
        by_phi[list(self.held)] = 0.0
        by_shared[at.dispersions] += by_phi * (shared[at.dispersions] < POISSON)
        return float(value), gradient
