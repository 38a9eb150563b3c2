import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import signal

import undercount
from undercount import InputError, seir
from undercount.seir.fit.defaults import _troughs, prepare

QUICK = {"population": 5e6, "sampler": {"draws": 250, "time_limit": 0}}


@pytest.fixture(scope="module")
def truth():
    return seir.example_truth().iloc[:150]


def total(result):
    return result.series("cumulative_infections").loc["2024-05-01"]


@pytest.fixture(scope="module")
def fit(truth):
    return seir.fit_deaths(truth[["deaths", "cases"]], QUICK | {"horizon": 28})


@pytest.mark.slow
def test_forecast_and_uninformed_days_are_marked(fit, truth, tmp_path):
    rt = undercount.load(fit.save(tmp_path / "fit")).series("rt")
    assert rt["status"].value_counts()[["forecast", "uninformed"]].tolist() == [28, 23]
    assert rt.index[-1] == truth.index[-1] + pd.Timedelta(days=28)
    width = np.log(rt["q975"] / rt["q025"]).groupby(rt["status"]).median()
    assert width["estimate"] < width["uninformed"] < width["forecast"]
    future = seir.example_truth()["expected_deaths"].iloc[150:178]
    band = fit.series("expected_deaths").loc[future.index]
    assert future.between(band["q025"], band["q975"]).all()


@pytest.mark.slow
def test_the_reporting_ratio_is_recovered(fit):
    ratio = fit.series("reporting_ratio")["median"].loc["2024-02-20":"2024-05-01"]
    true = pd.Series(np.linspace(0.1, 0.5, 230), seir.example_truth().index)[ratio.index]
    assert np.abs(ratio / true - 1).median() < 0.15


@pytest.mark.slow
def test_weekly_totals_give_what_daily_counts_give(fit, truth):
    weekly = truth["deaths"].iloc[:147].resample("W-SUN").sum().asfreq("D").to_frame()
    result = seir.fit_deaths(weekly.assign(days=7), QUICK)
    assert total(result)["median"] == pytest.approx(total(fit)["median"], rel=0.05)


@pytest.mark.slow
def test_weekday_effects_are_found(truth):
    moved = truth["deaths"].where(truth.index.day_of_week != 6, truth["deaths"] // 3)
    result = seir.fit_deaths(moved.to_frame(), QUICK)
    assert result.parameter("weekday[7]")["q975"] < 0.5 < result.parameter("weekday[1]")["q025"]


@pytest.mark.slow
def test_an_uncertain_ifr_widens_the_interval_and_a_survey_informs_it(fit, truth):
    vague = QUICK | {"ifr": {"values": 0.02, "cv": 0.5}}
    wide, sharp = total(seir.fit_deaths(truth[["deaths"]], vague)), total(fit)
    assert np.log(wide["q975"] / wide["q025"]) > 5 * np.log(sharp["q975"] / sharp["q025"])
    share = truth["cumulative_infections"]["2024-04-17"] / 5e6
    survey = {"date": "2024-05-01", "share": share, "low": 0.9 * share, "high": 1.1 * share}
    result = seir.fit_deaths(truth[["deaths"]], QUICK | {"ifr": 0.02, "surveys": [survey]})
    ifr = result.parameter("ifr[1]")
    assert 0.008 < ifr["q025"] < 0.01 < ifr["q975"] < 0.013


@pytest.mark.slow
def test_another_disease_with_other_periods():
    disease = {
        "population": 3e6,
        "ifr": 0.4,
        "latent_days": 9,
        "infectious_days": 12,
        "delay": {"shape": 5, "rate": 0.5},
    }
    dates = {"start": "2024-01-01", "end": "2024-07-18", "seeding": {"infectious": 20}}
    rt = np.interp(np.arange(200), [70, 110], [1.9, 0.7])
    outbreak = seir.simulate(seir.Settings.parse(disease | dates), rt)
    band = seir.fit_deaths(outbreak[["deaths"]], QUICK | disease).series("rt")["median"]
    assert np.abs(band / outbreak["rt"] - 1)["2024-02-01":"2024-06-15"].mean() < 0.1


def test_the_users_settings_win_over_what_is_chosen(truth):
    _, chosen, _ = prepare(truth, {"population": 5e6})
    given = {"population": 5e6, "start": "2024-01-20", "volatility": {"changes": []}}
    _, settings, _ = prepare(truth, given)
    assert chosen.volatility.changes and not settings.volatility.changes
    assert str(settings.start) == "2024-01-20" != str(chosen.start)


def test_what_is_left_out_or_assumed_is_noted(truth):
    early = truth[["deaths"]].copy()
    early.iloc[0] = 2
    assert any("2 earlier death" in note for note in prepare(early, QUICK)[2])
    assert any("under way" in note for note in prepare(truth.iloc[60:], QUICK)[2])


@pytest.mark.parametrize(
    ("edit", "settings", "message"),
    [
        (lambda s: s * 0, {}, "no deaths"),
        (lambda s: s.iloc[50:70], {}, "too short"),
        (lambda s: s + 0.5, {}, "must be counts"),
        (lambda s: s, {"population": 1e5}, "more deaths than the population and IFR allow"),
        (lambda s: s.assign(doses=1e5), {}, "first doses only"),
        (lambda s: s, {"ifr": 1.5}, "ifr"),
        (lambda s: s, {"volatilty": {}}, "did you mean 'volatility'"),
        (lambda s: s, {"latent_days": 1}, "steps_per_day"),
        (lambda s: s, {"ifr": {"values": [0.01, 0.02]}}, "0 changes need 1 values"),
    ],
)
def test_unusable_input_is_explained_before_sampling(truth, edit, settings, message):
    with pytest.raises(InputError, match=message):
        seir.check_series(edit(truth[["deaths"]]), QUICK | settings)


@example([5, 1, 1, 4, 0, 0, 0, 2, 1, 6], 2)  # flat troughs, and one too shallow
@given(st.lists(st.integers(0, 6), min_size=1, max_size=40), st.integers(1, 5))
def test_troughs_are_scipys_peaks_upside_down(level, depth):
    level = np.array(level, float)
    assert list(_troughs(level, depth)) == list(signal.find_peaks(-level, prominence=depth)[0])
