"""The simulation study: fit simulated sets, and hold the estimates against the truth."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from undercount.renewal.fit import summary
from undercount.renewal.fit.dataset import Dataset
from undercount.renewal.model.density import Model
from undercount.renewal.model.draws import Draws
from undercount.renewal.model.prediction import daily_paths
from undercount.renewal.paper import application, europe
from undercount.renewal.paper.probe import probe_density, probe_regions
from undercount.renewal.sampling.nuts import laplace
from undercount.renewal.settings import PRIORS, Simulation
from undercount.renewal.simulation import IMMUNITY, Design, simulate
from undercount.results import Result, Stopwatch, describe_run
from undercount.results.diagnostics import (
    MIN_ESS,
    summarise_daily,
    summarise_parameters,
    verdict_row,
)
from undercount.store import probes

AUTHORS = 0  # the number of the authors' own set; ours count from 1
VIOLIN_DRAWS = 100
SHOWN = ("infections", "predicted_cases")  # of the first region


def dataset(settings: Simulation, number: int) -> Dataset:
    """A set depends on its number and the seed alone, so a larger study contains a smaller."""
    theirs = europe.simulated_dataset()
    if number == AUTHORS:
        return theirs
    shares = theirs.grid(europe.VARIANTS)[:, 0].T  # the United Kingdom's
    rng = np.random.default_rng([settings.sampling.seed, number])
    return simulate(Design(settings.regions, settings.days), theirs.delays, rng, shares)


def study(settings: Simulation) -> Result:
    stopwatch, estimates, fits, violins, truth = Stopwatch(), [], [], [], Design().effects
    for number in range(settings.sets + 1):
        timer, data = Stopwatch(), dataset(settings, number)
        model = _model(data)
        sampling = settings.sampling.changed(seed=settings.sampling.seed + number)
        draws = application.sample(model, sampling)
        effects = {name: draws.shared[..., k] for k, name in enumerate(data.effects)}
        table = summarise_parameters({f"effect[{name}]": v for name, v in effects.items()})
        estimates.append(table.assign(truth=truth, set=number))
        checks = verdict_row(summary.judge(table, draws))
        fits.append({"set": number, **checks, **_infections(data, draws), **timer.read()})
        every = max(1, draws.shared[..., 0].size // VIOLIN_DRAWS)
        thinned = {name: summary.rounded(v.ravel()[::every]) for name, v in effects.items()}
        violins.append(pd.DataFrame({"set": number, **thinned}))
        if number == 1:
            daily, true_paths = _first_region(data, model, draws)
    tables = {
        "estimates": pd.concat(estimates),
        "fits": pd.DataFrame(fits),
        "draws": pd.concat(violins),
        "truth": true_paths,
    }
    run = describe_run(
        "renewal",
        settings.model_dump(),
        seed=settings.sampling.seed,
        engine=settings.sampling.engine,
        stopwatch=stopwatch,
        verdict=None,
        packages=("numba", "nutpie"),
    )
    return Result(run, daily, tables=tables)


def approximate_study(settings: Simulation) -> Result:
    """The same sets by Laplace's method, in a tenth of the time."""
    stopwatch, estimates, fits = Stopwatch(), [], []
    for number in range(1, settings.sets + 1):
        data, rng = dataset(settings, number), np.random.default_rng(number)
        with threadpool_limits(1):
            draws, effective = laplace.approximate(_model(data), rng)
        low, high = np.quantile(draws, [0.025, 0.975], axis=0)
        names = [f"effect[{name}]" for name in data.effects]
        table = pd.DataFrame({"parameter": names, "mean": draws.mean(0), "q025": low, "q975": high})
        estimates.append(table.assign(truth=Design().effects, set=number))
        fits.append([number, effective >= MIN_ESS, effective, data.table.attrs["replaced"]])
    columns = ["set", "converged", "effective_draws", "regions_replaced"]
    tables = {"estimates": pd.concat(estimates), "fits": pd.DataFrame(fits, columns=columns)}
    run = describe_run(
        "renewal",
        settings.model_dump(exclude={"sampling"}),
        seed=settings.sampling.seed,
        engine="Laplace approximation",
        stopwatch=stopwatch,
        verdict=None,
        packages=("numba",),
    )
    return Result(run, tables=tables)


def probe(settings: Simulation, _: Result) -> dict[str, float]:
    """The model on the authors' set, and the simulator's inputs. Random counts are left out:
    they may change with NumPy's version."""
    ours = dataset(settings, 1).table[["ifr", "period", "first_dose", "second_dose", "alpha"]]
    design = Design()
    found = {"design": sum(design.effects) + sum(design.triggers) * design.dispersion + design.r0}
    theirs = dataset(settings, AUTHORS)
    model = _model(theirs)
    reported = probe_regions(theirs, model, SHOWN) | probes.summaries()
    return found | ours.sum().to_dict() | probe_density(model) | reported


def _model(data: Dataset) -> Model:
    return Model(data.panel("daily", IMMUNITY), PRIORS["simulation"])


def _infections(data: Dataset, draws: Draws) -> dict[str, float]:
    """How often the 95% band holds the true infections; a continuous count cannot be zero."""
    true = data.grid(("infections",))[0]
    low, high = np.quantile(draws.infections, [0.025, 0.975], axis=(0, 1))
    held = (low.round() <= true) & (true <= high.round())
    return {
        "infections_coverage": float(held.mean()),
        "days_without": int((true == 0).sum()),
        "regions_replaced": data.table.attrs.get("replaced", 0),
    }


def _first_region(data: Dataset, model: Model, draws: Draws) -> tuple[pd.DataFrame, pd.DataFrame]:
    paths = daily_paths(model, draws, np.random.default_rng(0))[0]
    region, dates = next(iter(data.dates.items()))
    shown = {quantity: paths[quantity][:, 0] for quantity in SHOWN}
    true = data.table.loc[data.table["region"] == region, ["date", "infections", "cases"]]
    return summarise_daily(dates, shown, region), true
