"""Bayesian calibration of a scenario, one wave at a time."""

import sys
import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from undercount.diagnostics import judge, summarise_daily, summarise_parameters
from undercount.hospital.density import Target, count_residuals, squared_residuals, with_free
from undercount.hospital.ensemble import THIN
from undercount.hospital.sampler import sample
from undercount.hospital.scenario import Scenario
from undercount.hospital.schedule import Schedule, Slot, schedule, with_values
from undercount.hospital.settings import Calibration, usable_counts
from undercount.hospital.simulation import quantities
from undercount.hospital.solver import integrate
from undercount.hospital.target import build_target, moves, wave_days
from undercount.results import Result, Stopwatch, describe_run


class WaveFit(NamedTuple):
    draws: np.ndarray  # (run, draw, parameter)
    parameters: pd.DataFrame
    daily: pd.DataFrame
    row: dict[str, Any]
    best: dict[Slot, float]


def calibrate(
    scenario: Scenario, observed: pd.DataFrame, settings: Calibration | None = None
) -> Result:
    """Fit each wave that has data to `observed`, whose dated columns are named as in `simulate`.

    The last such wave's bands run on to the scenario's end. `tables["waves"]` has each wave's
    fit and convergence.

    >>> calibrate(scenario, reported[["cumulative_cases", "icu"]]).series("icu")  # doctest: +SKIP
    """
    import arviz as az

    settings, stopwatch = settings or Calibration(), Stopwatch()
    settings.check_names(scenario)
    counts, notes = usable_counts(scenario, observed)
    plan, last_day = schedule(scenario), counts.index.max()
    waves = range(1 + sum(plan.day(wave.start) < last_day for wave in scenario.waves))
    for wave in waves:  # find every wrong setting before the first long fit
        wave_target(plan, wave, counts, settings)
    fits: list[WaveFit] = []
    for wave in waves:
        if fits and settings.later_waves_from == "fitted":
            plan = schedule(with_values(plan.scenario, fits[-1].best))
        fits.append(_fit_wave(plan, wave, counts, settings))
    parameters = pd.concat([fit.parameters for fit in fits], ignore_index=True)
    draws = np.concatenate([fit.draws for fit in fits], axis=-1)
    run = describe_run(
        "hospital",
        {"scenario": scenario.model_dump(mode="json"), **settings.model_dump(mode="json")},
        seed=settings.seed,
        engine="differential-evolution Metropolis (numba)",
        stopwatch=stopwatch,
        verdict=judge(parameters, 0, draws[..., 0].size),
        packages=("numba", "arviz"),
        notes=notes,
        last_wave_scenario=plan.scenario.model_dump(mode="json"),
    )
    posterior = az.from_dict(
        {"value": draws},
        coords={"parameter": parameters["parameter"].tolist()},
        dims={"value": ["parameter"]},
    )
    daily = pd.concat([fit.daily for fit in fits], ignore_index=True)
    daily = daily.sort_values(["quantity", "date"], ignore_index=True)
    tables = {"waves": pd.DataFrame([fit.row for fit in fits])}
    return Result(run, daily, parameters, posterior, tables)


def wave_target(plan: Schedule, wave: int, counts: pd.DataFrame, settings: Calibration) -> Target:
    noise = 0.0 if settings.noise == "free" else settings.noise
    return build_target(plan, wave, counts, noise, settings.priors, settings.fixed)


def _fit_wave(plan: Schedule, wave: int, counts: pd.DataFrame, settings: Calibration) -> WaveFit:
    started, target = time.process_time(), wave_target(plan, wave, counts, settings)
    slots = [plan.slots[index] for index in target.free]
    rng = np.random.default_rng([settings.seed, wave])
    with tqdm(desc=f"wave {wave + 1}", unit=" steps", disable=not sys.stderr.isatty()) as bar:
        sampled = sample(target, moves(slots), settings.max_steps, rng, bar.update)
    draws = sampled.draws.astype(np.float32)
    values = with_free(target, draws.reshape(-1, len(slots)))
    rmse = _rmse(target, values)
    best = values[:, [rmse.argmin()]].copy()
    parameters = summarise_parameters({slot.label: draws[..., k] for k, slot in enumerate(slots)})
    parameters = parameters.assign(
        wave=wave + 1,
        given=plan.values[target.free],
        best=best[target.free, 0],
        prior_low=target.low,
        prior_high=target.high,
    )
    verdict = judge(parameters, 0, len(rmse))

    first, last = wave_days(plan, wave, counts.index.max())
    until = plan.days if last == counts.index.max() else last
    dates, skip = pd.date_range(plan.scenario.start, plan.scenario.end), int(wave > 0)
    paths = quantities(plan, values[:, ::THIN], first, until, target.steps)
    daily = summarise_daily(dates[first + skip : until + 1], {q: paths[q][skip:].T for q in paths})
    row = {
        "wave": wave + 1,
        "first_day": f"{dates[first]:%Y-%m-%d}",
        "last_day": f"{dates[last]:%Y-%m-%d}",
        "parameters": len(slots),
        "rmse_given": _rmse(target, plan.values[:, None].copy()).item(),
        "rmse": float(np.median(rmse)),
        "converged": verdict.converged,
        "rhat": verdict.max_rhat,
        "ess_bulk": verdict.min_ess_bulk,
        "chain_rhat": sampled.chain_rhat,
        "steps": sampled.steps,
        "solver_steps": target.steps,
        "solver_error": _solver_error(target, best),
        "cpu_seconds": round(time.process_time() - started, 1),
    }
    peak = dict(zip(slots, best[target.free, 0].tolist(), strict=True))
    return WaveFit(draws, parameters, daily, row, peak)


def _rmse(target: Target, values: np.ndarray) -> np.ndarray:
    return np.sqrt(squared_residuals(target, values) / count_residuals(target))


def _solver_error(target: Target, values: np.ndarray) -> float:
    """The largest error of the sampler's coarse steps, as a share of the series' peak."""
    coarse, fine = (
        integrate(target.start, values, target.timetable, steps, target.readout)
        for steps in (target.steps, 8 * target.steps)
    )
    return float((np.abs(coarse - fine) / np.maximum(fine.max(axis=0), 1.0)).max())
