"""Every reported quantity, at a point whose values are known by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from undercount.joint.fit import quantities, weekly
from undercount.joint.fit.assemble import prepare

GROWTH, DRAWS = 0.03, 2000
RATIOS, DELAYS = {"cases": 0.25, "deaths": 0.01}, {"cases": (8, 4), "deaths": (20, 9)}


def discounted(mean, sd):
    """E[exp(-GROWTH * days)] of a gamma distribution."""
    return (1 + GROWTH * sd**2 / mean) ** -((mean / sd) ** 2)


def at_known_point(table, settings, volatility=1e-6, drift=1e-6, noise=0.2):
    """Infections of 1000 exp(GROWTH * day), and constant ratios."""
    assembled = prepare(table, settings)
    problem = assembled.problem
    knots = np.repeat([logit(RATIOS["cases"]), np.log(RATIOS["deaths"])], problem.knots)
    latent = np.r_[np.log(1000) + GROWTH * np.arange(problem.days), knots]
    hyper = np.r_[np.log([volatility, drift, drift, noise, noise]), np.zeros(6)]
    draws = (np.tile(values, (DRAWS, 1)) for values in (latent, hyper))
    return assembled, quantities.daily_paths(assembled, *draws, np.random.default_rng(1))


@pytest.fixture(scope="module")
def known(steady):
    return at_known_point(steady(cases=700, deaths=7), {"horizon": 14, "persistence": 1})


def test_infections_their_sum_growth_and_rt(known):
    assembled, paths = known
    day = np.arange(len(assembled.dates))
    assert paths["infections"][0] == pytest.approx(1000 * np.exp(GROWTH * day), rel=1e-3)
    total = 1000 * np.expm1(GROWTH * (day + 1)) / np.expm1(GROWTH)
    assert paths["cumulative_infections"][0] == pytest.approx(total, rel=1e-3)
    assert paths["growth_rate"][0, 1:] == pytest.approx(GROWTH, rel=2e-3)
    assert paths["rt_effective"][0, 30:] == pytest.approx(1 / discounted(5, 2.5), rel=2e-3)


@pytest.mark.parametrize("name", RATIOS)
def test_ratios_and_the_counts_that_follow(known, name):
    assembled, paths = known
    infections = 1000 * np.exp(GROWTH * np.arange(70, len(assembled.dates)))
    expected = RATIOS[name] * infections * discounted(*DELAYS[name])
    assert paths[f"ratio_{name}"][0] == pytest.approx(RATIOS[name], rel=1e-3)
    assert paths[f"expected_{name}"][0, 70:] == pytest.approx(expected, rel=3e-3)
    assert paths[f"predicted_{name}"][:, 70:].mean(axis=0) == pytest.approx(expected, rel=0.03)
    weeks = weekly.totals(assembled, paths)[f"predicted_{name}"]
    assert list(weeks.columns) == list(pd.to_datetime(["2024-04-06", "2024-04-13"]))
    assert weeks.mean().tolist() == pytest.approx(
        expected[-14:].reshape(2, 7).sum(axis=1), rel=0.03
    )
    # Nine weeks in ten have a noise of 0.2, so the quartiles are about 2 * 0.674 * 0.215 apart.
    quartiles = weeks.iloc[:, 0].quantile([0.25, 0.75]) / expected[-14:-7].sum()
    assert quartiles.diff().iloc[1] == pytest.approx(2 * 0.674 * 0.215, rel=0.1)


def test_the_forecast_spreads_as_the_random_walks_do(steady):
    settings = {"horizon": 14, "persistence": 0.9}
    paths = at_known_point(steady(cases=700, deaths=7), settings, volatility=0.05, drift=0.1)[1]
    log_rt = np.log(paths["rt_effective"][:, -1])
    assert log_rt.mean() == pytest.approx(-np.log(discounted(5, 2.5)) * 0.9**14, abs=0.01)
    assert log_rt.std() == pytest.approx(0.05 * np.sqrt((1 - 0.81**14) / 0.19), rel=0.05)
    # The first week's step counts 1.5 times, since half of it is repeated.
    assert np.log(paths["ratio_deaths"][:, -1]).std() == pytest.approx(0.1 * 3.25**0.5, rel=0.05)


def test_a_week_that_has_begun_keeps_its_reported_days(steady):
    table = steady(days=88, cases=10**6, deaths=7)  # to a Wednesday
    assembled, paths = at_known_point(table, {"horizon": 3})
    week = weekly.totals(assembled, paths)["predicted_cases"].iloc[:, 0]
    assert week.to_numpy() == pytest.approx(4e6 + paths["predicted_cases"][:, -3:].sum(axis=1))


def test_parameters_are_in_their_own_units(known):
    hyper = np.log([[0.04, 0.05, 0.06, 0.1, 0.2, 1, 0.8, 1, 1, 1, 1]])
    found = {name: value[0] for name, value in quantities.parameters(known[0], hyper).items()}
    expected = {"volatility": 0.04, "drift[cases]": 0.05, "noise[cases]": 0.1}
    expected |= {"drift[deaths]": 0.06, "noise[deaths]": 0.2, "delay[deaths]": 16}
    assert found == pytest.approx(expected, rel=2e-3)


def test_a_day_is_informed_once_half_its_events_are_due(known):
    daily = quantities.daily_table(*known).set_index(["quantity", "status"])["date"].sort_index()
    first, last = pd.Timestamp("2024-01-07"), pd.Timestamp("2024-03-30")
    # The median delays are 7 days to a case and 19 to a death.
    for quantity, early, late in [
        ("infections", 19, 7),
        ("ratio_deaths", 19, 19),
        ("predicted_cases", 0, 0),
    ]:
        days = daily[quantity, "estimate"]
        assert ((first - days.min()).days, (last - days.max()).days) == (early, late)
        assert daily[quantity, "lead-in"].max() < days.min()
        assert daily[quantity, "forecast"].min() == last + pd.Timedelta(days=1)
