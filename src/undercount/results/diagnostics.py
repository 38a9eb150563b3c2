"""From draws to summaries, and from summaries to one convergence verdict."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.parallel.threads import in_threads

MAX_RHAT = 1.01
MIN_ESS = 400
QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}
BATCH = 2**17  # values sorted at a time, so that the work stays in the processor's cache
PARAMETER_COLUMNS = ["parameter", "mean", "q025", "q975", "ess_bulk", "ess_tail", "rhat"]


@dataclass(frozen=True)
class Verdict:
    """Whether a fit can be trusted. `str(verdict)` is the line to show beside it."""

    converged: bool
    max_rhat: float
    min_ess_bulk: float
    divergences: int
    draws: int
    problems: tuple[str, ...] = ()
    approximate: bool = False  # draws from a normal at the mode, where R-hat means nothing

    def __str__(self) -> str:
        if not self.converged:
            return "NOT CONVERGED: " + "; ".join(self.problems) + "."
        if self.approximate:
            return f"Approximate (Laplace): the search for the mode settled; {self.draws} draws."
        return (
            f"Converged: R-hat at most {self.max_rhat:.3f}, bulk ESS at least "
            f"{self.min_ess_bulk:.0f}, {self.divergences} divergences in {self.draws} draws."
        )


def verdict_row(verdict: Verdict | None) -> dict[str, float]:
    """A fit's verdict as columns of a study's table."""
    keys = ("converged", "max_rhat", "min_ess_bulk", "divergences", "draws")
    return {key: getattr(verdict, key) for key in keys}


def _by_arviz(draws: np.ndarray) -> tuple[float, float, float]:
    import arviz as az  # a second or two, which reading a stored result should not wait for

    # ArviZ would spend another second in every process on compiling a variance.
    compiling, az.Numba.numba_flag = az.Numba.numba_flag, False
    try:
        with np.errstate(invalid="ignore", divide="ignore"):
            return az.ess(draws, method="bulk"), az.ess(draws, method="tail"), az.rhat(draws)
    finally:
        az.Numba.numba_flag = compiling


def summarise_parameters(
    draws: Mapping[str, np.ndarray], diagnose: Callable[[np.ndarray], tuple] = _by_arviz
) -> pd.DataFrame:
    """Rows of `parameters.csv` from arrays of shape (chain, draw), keyed by printed name."""
    rows = []
    for name, values in draws.items():
        values = np.asarray(values, dtype=float)
        rows.append([name, values.mean(), *np.quantile(values, [0.025, 0.975]), *diagnose(values)])
    return pd.DataFrame(rows, columns=PARAMETER_COLUMNS)


def summarise_daily(
    dates: pd.DatetimeIndex, paths: Mapping[str, np.ndarray], region: str | None = None
) -> pd.DataFrame:
    """Rows of `daily.csv` from arrays of shape (..., day), keyed by quantity."""
    batches = []
    for values in paths.values():
        parts = min(1 + values.size // BATCH, len(dates))
        batches += np.array_split(values.reshape(-1, len(dates)), parts, axis=1)
    levels = np.vstack(in_threads(_quantiles, batches))
    keys = {"date": np.tile(dates, len(paths)), "quantity": np.repeat(list(paths), len(dates))}
    daily = pd.DataFrame(keys | dict(zip(QUANTILES, levels.T, strict=True)))
    return daily if region is None else daily.assign(region=region)


def _quantiles(draws: np.ndarray) -> np.ndarray:
    """`np.quantile` of each column, by sorting, which takes a third of the time."""
    ordered = draws.copy().T.copy()  # turned within the cache
    ordered.sort()
    position = np.array(list(QUANTILES.values())) * (len(draws) - 1)
    below, above = (ordered[:, edge(position).astype(int)] for edge in (np.floor, np.ceil))
    return np.where(np.isnan(ordered[:, -1:]), np.nan, below + (above - below) * (position % 1))


def judge(
    summary: pd.DataFrame, divergences: int, draws: int, divergent_share: float = 0.0
) -> Verdict:
    """The verdict on rows of `parameters.csv`. An undefined diagnostic counts as a failure.

    The limits are those of Vehtari et al. (2021), Bayesian Analysis 16, 667-718.
    """
    table = summary.set_index("parameter")
    rhat, ess = table["rhat"].fillna(np.inf), table["ess_bulk"].fillna(0.0)
    problems = []
    if rhat.max() > MAX_RHAT:
        problems.append(f"R-hat of {rhat.idxmax()} is {rhat.max():.3f} (limit {MAX_RHAT})")
    if ess.min() < MIN_ESS:
        problems.append(f"bulk ESS of {ess.idxmin()} is {ess.min():.0f} (needs {MIN_ESS})")
    if divergences and divergences >= divergent_share * draws:
        problems.append(f"{divergences} of {draws} draws diverged")
    worst_rhat = float(min(rhat.max(), 999.0))  # JSON has no infinity
    return Verdict(
        not problems, worst_rhat, float(ess.min()), int(divergences), int(draws), tuple(problems)
    )
