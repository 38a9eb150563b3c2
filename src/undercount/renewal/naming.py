"""The draws on their natural scales, under the names that results use."""

import numpy as np

from undercount.renewal.dataset import Dataset
from undercount.renewal.europe import WEEKDAYS
from undercount.renewal.model.density import Model
from undercount.renewal.model.draws import Draws
from undercount.renewal.model.observation import FREE_WEEKDAYS
from undercount.renewal.model.panel import CASES, SERIES


def change(data: Dataset, effect: str, value: np.ndarray) -> tuple[str, np.ndarray]:
    """An effect as the share by which it lowers R, or for a season raises it."""
    if effect in data.seasons:
        return f"increase[{effect}]", np.expm1(-value)
    return f"reduction[{effect}]", -np.expm1(-value)


def mean_effects(data: Dataset, draws: Draws) -> dict[str, np.ndarray]:
    return dict(change(data, name, draws.shared[..., k]) for k, name in enumerate(data.effects))


def shared_parameters(
    data: Dataset, model: Model, draws: Draws, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """`new_reduction` and `new_increase` are for one more region: the paper's predictive."""
    at, shared, named = model.layout, draws.shared, mean_effects(data, draws)
    spread = np.exp(shared[..., at.spreads])
    for k, effect in enumerate(data.effects):
        name, values = change(data, effect, rng.normal(shared[..., k], spread[..., k]))
        named[f"new_{name}"] = values
    named |= {f"spread[{effect}]": spread[..., k] for k, effect in enumerate(data.effects)}
    seed = np.exp(shared[..., at.seed])
    named |= {"r0": shared[..., at.r0], "r0_spread": spread[..., at.r0]}
    named |= {"seed": seed, "seed_spread": seed * spread[..., at.seed]}
    for v, variant in enumerate(data.variants):
        named[f"advantage[{variant}]"] = shared[..., at.variants.start + v]
    phi = model.dispersions(shared)
    return named | {f"phi[{('infections', *SERIES)[i]}]": phi[..., i] for i in model.free}


def regional_parameters(data: Dataset, model: Model, local: np.ndarray, m: int) -> dict:
    """Region m's parameters, without those that nothing in its data bears on."""
    at, panel = model.layout, model.panel
    ratios, own = model.ratios(local[..., m, :]), local[..., m, :]
    used = [(k, name) for k, name in enumerate(data.effects) if panel.covariates[m, k].any()]
    named = dict(change(data, name, own[..., k]) for k, name in used)
    named |= {"r0": own[..., at.r0], "seed": panel.seed_scale[m] * np.exp(own[..., at.seed])}
    for period in np.unique(panel.period[m, panel.informs[CASES, m]]):
        named[f"detection[{period + 1}]"] = ratios[..., period]
    for each in model.informing:
        series = SERIES[each.series]
        if each.rows[m] >= 0 and each.weekly:
            for i, day in enumerate(FREE_WEEKDAYS, at.weekdays[each.series].start):
                named[f"weekday_{series}[{WEEKDAYS[day]}]"] = ratios[..., i]
        elif each.rows[m] >= 0:
            named[f"bed_ratio[{series}]"] = ratios[..., at.beds[each.series]]
    return named
