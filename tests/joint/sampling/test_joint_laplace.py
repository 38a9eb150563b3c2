"""The banded algebra against dense matrices, and the approximation against NUTS."""

import numpy as np
import pandas as pd
import pytest

from undercount import joint
from undercount.joint.fit.assemble import prepare
from undercount.joint.model.density import terms
from undercount.joint.paper import public
from undercount.joint.sampling import laplace
from undercount.joint.sampling.banded import Pattern, Precision
from undercount.joint.sampling.start import first_guess


def dense(groups, size):
    rows = [np.zeros((len(group.score), size)) for group in groups]
    for matrix, group in zip(rows, groups, strict=True):
        np.add.at(matrix, (np.arange(len(matrix))[:, None], group.columns), group.slopes)
    return np.vstack(rows)


def test_the_band_and_its_border_equal_the_dense_matrix():
    survey = {"date": "2024-04-01", "share": 0.1, "low": 0.08, "high": 0.12}
    table, settings = joint.example()
    table = pd.concat([table, table.shift(len(table), freq="D")])
    problem = prepare(table, settings | {"surveys": [survey], "population": 1e6}).problem
    groups = terms(problem, first_guess(problem), problem.hyper_mean)
    jacobian, pattern = dense(groups, problem.size), Pattern(groups, problem.latent_day)
    banded = Precision(pattern, groups)
    covariance = np.linalg.inv(jacobian.T * banded.information @ jacobian)
    assert len(pattern.blocks) > 2
    assert banded.gather(np.eye(len(jacobian))) == pytest.approx(jacobian.T)
    assert banded.solve(np.eye(problem.size)) == pytest.approx(covariance, abs=1e-6)
    variances = np.diag(jacobian @ covariance @ jacobian.T)
    assert banded.variances() == pytest.approx(variances, rel=1e-5)


@pytest.mark.parametrize(("days", "error"), [(350, 0.01), (1000, 0.1)], ids=["exact", "probed"])
def test_the_tilt_is_the_log_determinants_slope_in_a_ratio(steady, days, error):
    found = laplace.approximate(prepare(steady(days, cases=900, deaths=9), {"ifr": 0.005}).problem)
    problem, cases = found.problem, found.groups[0]
    jacobian, information = dense(found.groups, problem.size), found.precision.information
    tilt = laplace._logit_tilt(problem, found.latent, cases, found.precision)
    # A probed tilt is right only on average, which is what moves the level.
    chosen = [[8], [27], [45]] if error < 0.1 else [np.arange(problem.knots)]
    for knot in (problem.days + np.array(knots) for knots in chosen):
        # A report's slope in a logit is proportional to one less the ratio.
        heights = []
        for nudge in (-1e-4, 1e-4):
            nudged = jacobian.copy()
            nudged[: len(cases.score), knot] *= 1 - nudge * (1 + np.exp(found.latent[knot]))
            heights.append(-0.5 * np.linalg.slogdet(nudged.T * information @ nudged)[1])
        assert tilt[knot].sum() == pytest.approx(np.diff(heights)[0] / 2e-4, rel=error)


def test_the_search_settles_where_cases_come_close_to_the_infections(require):
    require("jhu-2023-cases", "jhu-2023-deaths")
    result = joint.fit_counts(public.read(public.jhu()["Serbia"], cumulative=True))
    assert result.converged
    assert result.series("cumulative_infections")["q975"].iloc[-1] < 10 * 7e6  # its population


def test_a_search_that_is_cut_short_fails_the_verdict(monkeypatch):
    monkeypatch.setattr(laplace, "TOLERANCE", 0)
    monkeypatch.setattr(laplace, "MAX_STEPS", 10)
    result = joint.fit_counts(*joint.example())
    assert not result.converged
    assert "did not settle" in str(result.verdict) and "--engine" in result.run["advice"][0]


@pytest.mark.slow
def test_nuts_and_the_approximation_agree():
    pytest.importorskip("stanli")
    table = joint.example()[0][["cases", "deaths"]].iloc[:84]
    sampler = {"engine": "stanli", "chains": 2, "warmup": 100, "draws": 500}
    rough, exact = (joint.fit_counts(table, {"ifr": 0.008, "sampler": s}) for s in ({}, sampler))
    assert "Approximate" in str(rough.verdict) and not exact.verdict.approximate
    assert exact.posterior.sample_stats["diverging"].shape == (2, 500)
    for quantity in ("rt_effective", "infections", "ratio_cases"):
        ours, theirs = (
            np.log(fit.series(quantity).query("status == 'estimate'")[["q025", "median", "q975"]])
            for fit in (rough, exact)
        )
        width = theirs["q975"] - theirs["q025"]
        assert ((ours["median"] - theirs["median"]).abs() / (width / 3.92)).mean() < 0.25
        assert ((ours["q975"] - ours["q025"]) / width).mean() == pytest.approx(1, abs=0.2)
