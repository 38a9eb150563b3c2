"""A rough starting point, read off the data."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import logit

from undercount.renewal.model.density import Model
from undercount.renewal.model.panel import CASES, DEATHS, Panel
from undercount.renewal.settings import Priors

WINDOW = 15  # days


def rough_infections(panel: Panel, priors: Priors) -> np.ndarray:
    """Each region's deaths, or else its first other series, smoothed, scaled and moved back."""
    assumed = (priors.assumed_detection, 1.0, priors.assumed_ward, priors.assumed_icu)
    day, guess = np.arange(panel.shape[1]), np.empty(panel.shape)
    for m, informs in enumerate(panel.informs.swapaxes(0, 1)):
        series = DEATHS if informs[DEATHS].any() else int(informs.any(axis=1).argmax())
        seen = informs[series]
        scaled = (panel.counts[series, m, seen] + 0.1) / panel.severity[series, m, seen]
        smooth = uniform_filter1d(np.interp(day, day[seen], scaled), WINDOW, mode="nearest")
        lag = panel.delays.incubation.mean + panel.delays.reports[series].mean
        guess[m] = np.maximum(np.interp(day + lag, day, smooth) / assumed[series], 0.5)
    guess *= panel.live
    immune = guess.sum(axis=1) * panel.depletion
    return guess * np.minimum(1, 0.8 / immune)[:, None]


def starting_point(model: Model) -> np.ndarray:
    at, panel, prior = model.layout, model.panel, model.prior
    vector = np.zeros(at.size)
    x, local, shared = at.split(vector)
    infections = rough_infections(panel, prior.settings)
    x[:] = np.log(infections + 1 - panel.live)
    seed = prior.settings.seed_shape * prior.settings.seed_scale
    shared[:] = prior.centre
    shared[at.seed] = np.log(seed)
    shared[at.spreads] = np.log(prior.spread_scale)
    shared[at.spreads][at.seed] -= np.log(seed)
    dispersions = shared[at.dispersions]
    dispersions[:] = np.log(prior.settings.dispersion_sd) / prior.power
    dispersions[model.free] = np.log(5.0)
    local[:, at.means] = shared[at.means]
    ratios, onsets = np.ones((at.regions, at.ratios)), model.onsets(infections)
    for each in model.informing:
        expected = each.used * each.mean(onsets, ratios, each.rows)
        if each.series == CASES:
            seen, due = (
                each.total(each.period_cell, v, at.periods) for v in (each.counts, expected)
            )
            ratios[:, at.detection] = (seen + 1) / (due + 1)
        elif not each.weekly:
            ratios[:, at.beds[each.series]] = (each.counts.sum(1) + 1) / (expected.sum(1) + 1)
    local[:, at.pooled :] = logit(np.clip(ratios / prior.upper, 1e-4, 0.9))
    return vector
