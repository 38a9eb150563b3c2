"""The daily quantities that readers want, from paths of log beta and the scalars."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import numpy as np

from undercount.numerics.compiler import bound
from undercount.seir.model.density import trajectory
from undercount.seir.model.problem import Problem

REPORT_LAG = 6  # days from infection to a reported case (eq. 7)
BATCH = 50  # draws at a time, so that the work stays in the processor's cache


def daily_paths(
    problem: Problem, log_beta: np.ndarray, scalars: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Arrays (draw, day). The random walk goes on over any days of `problem` that are left."""
    draws, known = log_beta.shape
    days, steps = problem.wave.size, problem.dynamics.steps
    sigma = np.exp(scalars[:, problem.layout.sigma + problem.wave[known:]])
    future = log_beta[:, -1:] + np.cumsum(sigma * rng.normal(size=sigma.shape), axis=1)
    # One array for all, since fresh memory costs as much as the arithmetic.
    infections, cumulative, beta, rt, rt_effective, deaths, predicted = np.empty((7, draws, days))
    beta[:, :known], beta[:, known:] = log_beta, future.clip(-150, 150)  # no power may overflow
    plain, scalars = np.zeros(days), np.array(scalars, order="C")
    solve = bound(trajectory, (problem,), plain, plain, plain)
    gamma2 = np.empty((draws, problem.layout.ifr - problem.layout.gamma2))

    def finish(some: slice) -> None:
        infections[some].cumsum(axis=1, out=cumulative[some])
        infectious_days = (2 / gamma2[some])[:, problem.dynamics.recovery_period[1:]]
        rt[some] = infectious_days * np.exp(beta[some], out=beta[some])
        rt_effective[some] *= rt[some]
        mean = np.fmin(np.fmax(predicted[some], 0.0), problem.observation.population)
        phi = np.exp(-scalars[some, -1:])
        predicted[some] = rng.poisson(rng.gamma(phi, mean / phi))

    # One thread finishes the batches in order while this one solves, so the seed decides the draws.
    with ThreadPoolExecutor(1) as finisher:
        finishing = []
        for start in range(0, draws, BATCH):
            for i in range(start, min(start + BATCH, draws)):
                path = solve(beta[i], plain, scalars[i])
                infections[i], deaths[i], predicted[i] = path.infections, path.deaths, path.reported
                rt_effective[i], gamma2[i] = path.tape[steps::steps, 0], path.gamma2
            finishing.append(finisher.submit(copy_context().run, finish, slice(start, i + 1)))
    for batch in finishing:
        batch.result()
    return {
        "infections": infections,
        "cumulative_infections": cumulative,
        "beta": beta,
        "rt": rt,
        "rt_effective": rt_effective,
        "expected_deaths": deaths,
        "predicted_deaths": predicted,
    }


def reporting_ratio(cases: np.ndarray, infections: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 7 over centred weeks: the days that have a whole week of cases, and the draws there."""
    windows = np.lib.stride_tricks.sliding_window_view
    weekly_cases = windows(cases, 7).sum(axis=1)[REPORT_LAG:]
    weekly_infections = windows(infections[:, : cases.size], 7, axis=1).sum(axis=2)[:, :-REPORT_LAG]
    whole = np.flatnonzero(np.isfinite(weekly_cases))
    return whole + REPORT_LAG + 3, weekly_cases[whole] / weekly_infections[:, whole]
