"""Random-walk updates of the parameters, given the infections. All of these are valid."""

import math
from collections.abc import Hashable

import numpy as np

from undercount.renewal.metropolis.infections import log_mass
from undercount.renewal.model.density import Model
from undercount.renewal.model.observation import Observation
from undercount.renewal.model.panel import CASES
from undercount.renewal.model.terms import count_terms, unexposed
from undercount.renewal.settings import Faults

SMALLEST_LOG = math.log(5e-324)  # below this, a density is zero in double precision


def dispersion_floor(prior_sd: float) -> float:
    """The phi below which exp(-(1/√phi)² / (2 sd²)) underflows."""
    return -0.5 / (prior_sd**2 * SMALLEST_LOG)


class Walker:
    """The parameters of one chain. Regions are independent, so they all move at once."""

    def __init__(
        self, model: Model, vector: np.ndarray, faults: Faults, rng: np.random.Generator
    ) -> None:
        self.model, self.faults, self.rng = model, faults, rng
        _, self.local, self.shared = model.layout.split(vector)
        self.steps: dict[Hashable, np.ndarray] = {}
        self.adapt = 0.0

    def update(self, infections: np.ndarray, turn: int) -> None:
        """Costly moves take turns."""
        with np.errstate(invalid="ignore", divide="ignore"):
            self._renewal(infections, turn)
            onsets = self.model.onsets(infections)
            for each in self.model.informing:
                self._series(each, onsets, turn)

    def _step(self, key: Hashable, shape: tuple[int, ...] = ()) -> np.ndarray:
        return self.steps.setdefault(key, np.full(shape, 0.03)) * self.rng.standard_normal(shape)

    def _accept(self, key: Hashable, gain: np.ndarray | float) -> np.ndarray:
        accepted = -self.rng.standard_exponential(np.shape(gain)) < gain
        if self.adapt:
            self.steps[key] *= np.exp(self.adapt * (accepted - 0.44))
        return accepted

    def _common(self, shared: np.ndarray) -> float:
        model, prior = self.model, self.model.prior
        value, log_phi = prior.common(shared)[0], shared[model.layout.dispersions][model.free]
        floor = math.log(dispersion_floor(prior.settings.dispersion_sd))
        if self.faults.dispersion_floor and log_phi.min() < floor:
            return -math.inf
        return value + self.faults.no_prior_jacobian * (1 - prior.power) * log_phi.sum()

    def _renewal(self, infections: np.ndarray, turn: int) -> None:
        model, at, panel = self.model, self.model.layout, self.model.panel
        local, shared, prior = self.local, self.shared, model.prior
        exposure = model.pressure(infections) * unexposed(infections, panel.depletion)
        advantage, living = model.advantage(shared), infections[panel.live > 0]

        def fit(local: np.ndarray, advantage: np.ndarray, phi: float) -> np.ndarray:
            mean = model.expected(model.reproduction(local, advantage) * exposure, local)
            terms = count_terms(infections, panel.live, mean, phi, panel.first_weekday)[0]
            return np.where(local[:, at.r0] > 0, terms.sum(axis=1), -np.inf)

        phi = model.dispersions(shared)[0]
        now = fit(local, advantage, phi)
        for j in range(turn % 2, at.pooled, 2):
            trial = local.copy()
            trial[:, j] += self._step(("region", j), (at.regions,))
            then = fit(trial, advantage, phi)
            gain = then - now + (prior.pooled(trial, shared) - prior.pooled(local, shared))[:, j]
            moved = self._accept(("region", j), gain)
            local[moved], now[moved] = trial[moved], then[moved]

        # A mean or spread moves alone, or carries the regions' values along.
        indices = [*range(turn % 2, 2 * at.pooled, 2), *range(at.variants.start, at.variants.stop)]
        moves = [(j, True) for j in indices] + [(j, False) for j in indices if j < 2 * at.pooled]
        density = prior.pooled(local, shared).sum() + self._common(shared)
        for j, carry in moves:
            trial, common, step = local.copy(), shared.copy(), self._step((j, carry))
            common[j] += step
            gain, then, k = 0.0, now, j - at.pooled
            if carry and j < at.pooled:
                trial[:, j] += step
            elif carry and k < at.pooled:
                trial[:, k] = shared[k] + np.exp(step) * (local[:, k] - shared[k])
                gain = at.regions * step
            raised = model.advantage(common) if k >= at.pooled else advantage
            if carry:
                then = fit(trial, raised, phi)
            proposed = prior.pooled(trial, common).sum() + self._common(common)
            if self._accept((j, carry), gain + proposed - density + (then - now).sum()):
                local[:], shared[:], now, density, advantage = trial, common, then, proposed, raised

        common = shared.copy()
        common[at.dispersions.start] += self._step("phi")
        other = model.dispersions(common)[0]
        gain = (fit(local, advantage, other) - now).sum() + self._common(common)
        gain += log_mass(living, other) - log_mass(living, phi) - self._common(shared)
        if self._accept("phi", gain):
            shared[:] = common

    def _series(self, each: Observation, onsets: np.ndarray, turn: int) -> None:
        model, at, local, prior = self.model, self.model.layout, self.local, self.model.prior
        phi = model.dispersions(self.shared)[1 + each.series]
        ratios = model.ratios(local)
        mean = each.mean(onsets, ratios, each.rows)
        now = each.terms(mean, phi)
        if each.series == CASES:
            trial = local.copy()
            trial[:, at.pooled :][:, at.detection] += self._step("rho", (at.regions, at.periods))
            change = (model.ratios(trial) / ratios)[:, at.detection].take(each.period_cell)
            then = each.terms(mean * change, phi)
            gain = (prior.ratios(trial)[0] - prior.ratios(local)[0])[:, at.detection]
            moved = self._accept("rho", gain + each.total(each.period_cell, then - now, at.periods))
            columns = slice(at.pooled, at.pooled + at.periods)
            local[:, columns] = np.where(moved, trial[:, columns], local[:, columns])
            days = moved.take(each.period_cell)
            mean, now = np.where(days, mean * change, mean), np.where(days, then, now)

        j = at.weekdays[each.series].start + turn % 6 if each.weekly else at.beds[each.series]
        trial = local.copy()
        trial[:, at.pooled + j] += self._step(("ratio", j), (at.regions,))
        proposed = each.mean(onsets, model.ratios(trial), each.rows)
        then = each.terms(proposed, phi)
        gain = (then - now).sum(axis=1) + (prior.ratios(trial)[0] - prior.ratios(local)[0])[:, j]
        moved = self._accept(("ratio", j), gain)
        local[moved], mean[moved], now[moved] = trial[moved], proposed[moved], then[moved]

        if 1 + each.series in model.free:
            common, key = self.shared.copy(), ("phi", each.series)
            common[at.dispersions.start + 1 + each.series] += self._step(key)
            other = model.dispersions(common)[1 + each.series]
            gain = (each.terms(mean, other) - now).sum() + each.constant(other) - each.constant(phi)
            if self._accept(key, gain + self._common(common) - self._common(self.shared)):
                self.shared[:] = common
