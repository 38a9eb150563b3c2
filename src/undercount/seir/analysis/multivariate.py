"""The paper's regression on any labelled data: every mode sampled, and summarised as a result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from undercount.config import Config
from undercount.diagnostics import judge, summarise_parameters
from undercount.errors import InputError
from undercount.results import Result, Stopwatch
from undercount.seir.analysis.fits import derived_run

NEGLIGIBLE = np.log(0.01)  # a second mode's weight
KEPT_DRAWS = 100  # per chain


class RegressionSettings(Config):
    prior_scale: PositiveFloat = 10.0  # of the half-normal priors on σ_δ and the residual sds
    draws: int = Field(1000, ge=20, le=100_000)  # per chain
    seed: int = Field(1, ge=0, lt=2**31)


def regress(responses: pd.DataFrame, covariates: pd.DataFrame, **changes: Any) -> Result:
    """Eqs. 8-9 for three responses and any covariates on the same index. It adds no intercept.

    `parameters` and the draws are those of the heaviest mode. Coefficients are named
    `delta[response,covariate]`; columns `tests_*` also get their sum, `delta[response,tests]`.
    `tables["modes"]` has each mode's weight, and the verdict on chains started there.
    `tables["minor"]` has the parameters of each lighter mode that `holds` its chains, and
    `tables["profile"]` the log density along σ_δ. `tables["residuals"]` has the Durbin-Watson
    statistics, which are near 2 if the errors are independent, as the model assumes.

    The settings are `prior_scale` (10), `draws` per chain (1000) and `seed`.
    """
    import arviz as az
    from statsmodels.stats.stattools import durbin_watson

    from undercount.seir.analysis import modes, zellner

    stopwatch, settings = Stopwatch(), RegressionSettings.parse(changes)
    x, y = _checked(responses, covariates)
    data = modes.Rotated.of(x, y)
    found = modes.find_modes(data, settings.prior_scale)
    samples, summaries, verdicts = [], [], []
    for mode in found:
        draws, divergences = zellner.sample(
            data, mode, settings.prior_scale, settings.draws, settings.seed
        )
        samples.append(draws)
        summaries.append(summarise_parameters(_named(draws, responses, covariates)))
        verdicts.append(judge(summaries[-1], divergences, draws["sigma_delta"].size))
    log_weights = np.array([mode.log_mass - found[0].log_mass for mode in found])
    verdict = verdicts[0]
    if any(log_weights[1:] > NEGLIGIBLE):
        problems = (*verdict.problems, "a second mode holds over 1% of the posterior")
        verdict = replace(verdict, converged=False, problems=problems)

    peaks = [mode.sigma_delta for mode in found]
    holds = [
        bool((np.abs(np.log(s["sigma_delta"][..., None] / peaks)).argmin(axis=-1) == k).all())
        for k, s in enumerate(samples)
    ]
    summary = pd.concat(table.assign(mode=k) for k, table in enumerate(summaries))
    ridge = np.sort(np.r_[np.geomspace(min(1, *peaks) / 3, max(peaks) * 2, 24), peaks])
    heights = modes.profile(data, settings.prior_scale, ridge)
    residuals = y - x @ samples[0]["delta"].mean(axis=(0, 1))
    tables = {
        "modes": pd.DataFrame({"sigma_delta": peaks, "log_weight": log_weights, "holds": holds})
        .join(pd.DataFrame(verdicts)[["converged", "max_rhat", "min_ess_bulk", "divergences"]])
        .reset_index(names="mode"),
        "minor": summary[summary["mode"].map(lambda k: k > 0 and holds[k])],
        "profile": pd.DataFrame({"sigma_delta": ridge, "log_density": heights - heights.max()}),
        "covariates": pd.DataFrame({"covariate": covariates.columns, "sd": x.std(axis=0)}),
        "residuals": pd.DataFrame(
            {"response": responses.columns, "durbin_watson": durbin_watson(residuals)}
        ),
    }
    step = max(1, settings.draws // KEPT_DRAWS)
    posterior = az.from_dict(
        {name: values[:, ::step].astype("float32") for name, values in samples[0].items()},
        coords={"covariate": list(covariates), "response": list(responses)},
        dims={"delta": ["covariate", "response"], "sd": ["response"], "correlation": ["pair"]},
    )
    run = derived_run(
        "multivariate regression", settings, "pymc", stopwatch, None, verdict, days=len(y)
    )
    return Result(run, parameters=summaries[0], draws=posterior, tables=tables)


def _checked(responses: pd.DataFrame, covariates: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    if responses.shape[1:] != (3,):
        raise InputError("The regression takes a table of exactly three responses.")
    if covariates.ndim != 2 or covariates.empty or not responses.index.equals(covariates.index):
        raise InputError("The covariates must be a table with the same index as the responses.")
    both = pd.concat([covariates, responses], axis=1)
    if both.columns.has_duplicates:
        raise InputError(f"Two columns are named {both.columns[both.columns.duplicated()][0]!r}.")
    values = both.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"{both.columns[column]} has no finite number at {both.index[row]}.")
    return values[:, :-3], values[:, -3:]


def _named(
    draws: dict[str, np.ndarray], responses: pd.DataFrame, covariates: pd.DataFrame
) -> dict[str, np.ndarray]:
    named = {"sigma_delta": draws["sigma_delta"]}
    lags = [str(name).startswith("tests_") for name in covariates]
    for k, response in enumerate(responses):
        delta = draws["delta"][..., k]
        named |= {f"delta[{response},{name}]": delta[..., j] for j, name in enumerate(covariates)}
        if any(lags) and "tests" not in covariates:
            named[f"delta[{response},tests]"] = delta[..., lags].sum(axis=-1)
        named[f"sd[{response}]"] = draws["sd"][..., k]
    for k, pair in enumerate(([0, 1], [0, 2], [1, 2])):
        first, second = responses.columns[pair]
        named[f"correlation[{first},{second}]"] = draws["correlation"][..., k]
    return named
