"""Each function of the SEIR programs on its own, against NumPy, SciPy or a value worked by hand."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from undercount import paths

stanli = pytest.importorskip("stanli")

FILES = ("transmission", "deaths", "whitening")
SOLVERS = ("seir", "sir")
GAMMA1, GAMMA2 = 0.9, np.array([0.4, 0.55])
SEEDS = np.array([2e-4, 1e-4, 3e-4, 1.5e-4])
DAYS = 40
LOG_BETA = np.log(0.5) + 0.4 * np.sin(np.arange(DAYS + 1) / 4)  # days 0..T, as are the next two
PERIOD = 1 + (np.arange(DAYS + 1) >= 17)
IMMUNISED = 0.004 * (np.arange(DAYS + 1) >= 25)


def functions_block(solver):
    if solver == "readable":
        text = (paths.MODELS / "seir_gbm.stan").read_text(encoding="utf-8")
        return re.search(r"^functions \{.*?^\}", text, re.S | re.M)[0]
    files = [paths.MODELS / f"functions/{name}.stan" for name in (*FILES, f"{solver}_solver")]
    return "functions {\n" + "".join(file.read_text(encoding="utf-8") for file in files) + "}"


@cache
def compiled(solver):
    return stanli.stan_to_mir(functions_block(solver) + "\nmodel {}")


def call(name, solver="seir", /, **arguments):
    return stanli.Function(name, mir=compiled(solver))(**arguments)


def test_no_function_is_left_out():
    blocks = "".join(map(functions_block, (*SOLVERS, "readable")))
    defined = set(
        re.findall(r"^ {0,2}(?:array\[\] )?(?:real|int|vector|matrix) (\w+)\(", blocks, re.M)
    )
    called = set(re.findall(r'call\(\s*"(\w+)"', Path(__file__).read_text(encoding="utf-8")))
    assert defined == called


def test_guarded():
    assert call("guarded", hazard=0.01) == pytest.approx(0.01 * (1 - 2.5e-9), rel=1e-14)
    assert call("guarded", hazard=1.0) == pytest.approx(0.8408964152537145)
    assert 0.9999 < call("guarded", hazard=50.0) < 1


@pytest.mark.parametrize(("feedback", "beta"), [(0.0, 0.02), (0.5, 0.1), (1.0, 0.5)])
def test_transmission(feedback, beta):
    assert call("transmission", exp_drive=0.02, contact=0.04, feedback=feedback) == pytest.approx(
        beta
    )


def test_delay_matrix():
    expected = [[0.2, 0.3, 0.5, 0, 0], [0, 0.2, 0.3, 0.5, 0]]
    np.testing.assert_array_equal(call("delay_matrix", delay=[0.5, 0.3, 0.2], width=2), expected)


def test_delay_index():
    # Blocks are days 1-2, 3-4 and 5-6, each after the day before it; 6 stands for no day.
    assert list(call("delay_index", days=5, lags=1, width=2)) == [6, 1, 2, 2, 3, 4, 4, 5, 6]


@pytest.mark.parametrize("by_infection", [0, 1])
def test_deaths_from(by_infection):
    rng = np.random.default_rng(1)
    infections, ifr, delay = rng.uniform(1, 9, 12), rng.uniform(0, 1, 12), rng.dirichlet(np.ones(4))
    # All twelve days as one block, which reads four absent days first.
    matrix = linalg.toeplitz(np.r_[delay[-1], np.zeros(11)], np.r_[delay[::-1], np.zeros(12)])
    index = np.r_[[13] * 4, 1:13]
    deaths = call(
        "deaths_from",
        infections=infections,
        ifr=ifr,
        by_infection=by_infection,
        K=matrix,
        index=index,
    )
    delayed = np.convolve(infections * (ifr if by_infection else 1), np.r_[0, delay])[:12]
    np.testing.assert_allclose(deaths[1:], (delayed * (1 if by_infection else ifr))[1:])
    assert deaths[0] == 1e-10


def test_report_totals():
    totals = call("report_totals", daily=[1.0, 2, 4, 8, 16], first=[1, 2, 5], last=[1, 4, 5])
    assert list(totals) == [1, 14, 16]


@pytest.mark.parametrize("phi", [0.3, 5.0, 4000.0])
def test_daily_reports(phi):
    counts, mean = np.array([0.0, 3, 3, 250, 0, 7]), np.array([0.1, 2, 5, 300, 1, 6])
    distinct, times = np.array([0.0, 3, 7, 250]), np.array([2.0, 2, 1, 1])
    value = call("daily_reports", counts=counts, mean=mean, phi=phi, nodes=distinct, weights=times)
    log_factorials = sum(np.log(np.arange(1, count + 1)).sum() for count in counts)
    expected = stats.nbinom.logpmf(counts, phi, phi / (phi + mean)).sum() + log_factorials
    assert value == pytest.approx(expected, rel=1e-9)


def test_combine():
    # Days 1-2 take weights 1, 2 and 4, and day 3 takes 4 and 3; the 99 is beyond its terms.
    path = call(
        "combine",
        weights=[1.0, 10, 100, 1000],
        basis=np.array([[1.0, 2, 5], [3, 4, 6], [7, 8, 99]]),
        block_start=[1, 3, 4],
        terms=[3, 2],
        term=[[1, 2, 4], [4, 3, 1]],
    )
    assert list(path) == [5021, 6043, 7800]


def test_warp():
    def warp(v, stretch):
        return call("warp", v=v, stretch=np.full(len(v), stretch))

    # At -1 both soft-plus terms are log 2.
    by_hand = 2 * np.log(np.log(2) / np.log(1 + np.e)) - 2 * np.log(2)
    assert warp([-1.0], 3.0)[0, 0] == pytest.approx(by_hand)
    assert warp([0.0], 1.0)[0, 0] == pytest.approx(0, abs=1e-12)
    v = np.linspace(-8, 8, 17)
    slope = (warp(v + 1e-5, 3.0)[0] - warp(v - 1e-5, 3.0)[0]) / 2e-5
    np.testing.assert_allclose(np.exp(warp(v, 3.0)[1]), slope, rtol=1e-6)


@pytest.mark.parametrize("immunised, proportional, lost", [(0, 0, 3), (0.4, 0, 3.2), (0.4, 1, 4)])
def test_plus_doses(immunised, proportional, lost):
    # In steps of 1/4 the unit is 1/2. So S = 10 is 5, and a step doses 0.1, or that share of S.
    doses = {"immunised": float(immunised), "proportional": proportional, "steps": 4}
    assert call("plus_doses", flow=3.0, S=10.0, **doses) == pytest.approx(lost)


def test_seir():
    slopes = call(
        "seir",
        "readable",
        y=[800.0, 40, 30, 20, 5, 0],
        beta=0.5,
        gamma1=2.0,
        gamma2=0.2,
        immunised=7.0,
        N=1000.0,
    )
    np.testing.assert_allclose(slopes, [-17, -70, 20, 56, 3, 60])


def slopes(y, day, solver, proportional):
    susceptible, e1, e2, i1, i2, _ = y
    new = np.exp(LOG_BETA[day]) * susceptible * (i1 + i2)
    onset, gamma2 = GAMMA1 * e2 if solver == "seir" else new, GAMMA2[PERIOD[day] - 1]
    immunised = IMMUNISED[day] * (susceptible if proportional else 1)
    exposed = [new - GAMMA1 * e1, GAMMA1 * (e1 - e2)]
    return np.array([-new - immunised, *exposed, onset - gamma2 * i1, gamma2 * (i1 - i2), onset])


def solve(solver, proportional=0, steps=1, **changes):
    arguments = {"drive": LOG_BETA[1:], "feedback": np.zeros(DAYS), "guard_after": DAYS} | changes
    return call(
        "solve",
        solver,
        beta0=np.exp(LOG_BETA[0]),
        seeds=SEEDS,
        gamma1=GAMMA1,
        gamma2=GAMMA2,
        period=PERIOD,
        immunised=IMMUNISED,
        proportional=proportional,
        steps=steps,
        **arguments,
    )


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize("proportional", [0, 1])
@pytest.mark.parametrize("solver", SOLVERS)
def test_solve_is_heuns_method(solver, proportional, steps):
    y, totals = np.r_[1 - SEEDS.sum(), SEEDS, 0], [0.0]
    for day in range(DAYS):
        for step in range(1, steps + 1):
            first = slopes(y, day, solver, proportional)
            second = slopes(y + first / steps, day + (step == steps), solver, proportional)
            y = y + (first + second) / (2 * steps)
        totals.append(y[-1])
    infections, log_beta = solve(solver, proportional, steps)
    np.testing.assert_allclose(infections, np.diff(totals), rtol=1e-10)
    np.testing.assert_allclose(log_beta, LOG_BETA[1:], rtol=1e-10)


@pytest.mark.parametrize("solver", SOLVERS)
def test_solve_approaches_the_differential_equations(solver):
    exact = integrate.solve_ivp(
        lambda t, y: slopes(y, int(t), solver, 0),
        (0, DAYS),
        np.r_[1 - SEEDS.sum(), SEEDS, 0],
        t_eval=range(DAYS + 1),
        rtol=1e-8,
        atol=1e-12,
    )
    np.testing.assert_allclose(solve(solver, steps=64)[0], np.diff(exact.y[-1]), rtol=3e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_solve_with_feedback_gives_the_epidemic_of_the_betas_that_it_returns(solver):
    feedback = np.resize([0, 0.5, 1, 1], DAYS)
    infections, log_beta = solve(solver, drive=LOG_BETA[1:] - 6 * feedback, feedback=feedback)
    np.testing.assert_allclose(solve(solver, drive=log_beta)[0], infections, rtol=1e-10)
    assert np.abs(log_beta - LOG_BETA[1:]).max() > 0.1


@pytest.mark.parametrize("solver", SOLVERS)
def test_solve_stays_bounded_only_on_guarded_days(solver):
    explosive = np.r_[LOG_BETA[1:-8], np.full(8, np.log(3000))]
    assert np.abs(solve(solver, drive=explosive, guard_after=DAYS - 8)[0]).max() < 1
    assert not np.abs(solve(solver, drive=explosive)[0]).max() < 1
