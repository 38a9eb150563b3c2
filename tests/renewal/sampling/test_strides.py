"""Our own strides against nutpie's NUTS."""

import numpy as np
import pytest

from undercount import renewal


@pytest.mark.slow
def test_strides_and_nuts_find_the_same_effects():
    table, settings = renewal.example()
    table = table[table["region"].isin(["Region 1", "Region 2"]) & (table["date"] < "2020-06-01")]
    fits = [
        renewal.fit_regions(table, settings | {"sampling": {"engine": engine, "chains": 2, **more}})
        for engine, more in (("strides", {"draws": 600}), ("nutpie", {"draws": 200}))
    ]
    assert [fit.run["engine"] for fit in fits] == ["strides", "nutpie"]
    ours, theirs = (
        fit.parameters.set_index("parameter").filter(regex="^reduction", axis=0) for fit in fits
    )
    sd = (theirs["q975"] - theirs["q025"]) / 4
    error = sd * np.sqrt(1 / ours["ess_bulk"] + 1 / theirs["ess_bulk"])
    assert len(ours) == 3 and ours["ess_bulk"].min() > 100
    assert ((ours["mean"] - theirs["mean"]).abs() < 4 * error).all()
    assert ((ours["q975"] - ours["q025"]) / (4 * sd)).between(0.7, 1.4).all()
