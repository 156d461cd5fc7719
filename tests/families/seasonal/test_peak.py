"""The season's peak: how earlier seasons weigh it, and how a backtest scores it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import seasons

import bayes_curves as bc
from bayes_curves.families.seasonal.constants import CONSTANTS
from bayes_curves.families.seasonal.peak import weighed

TABLE = seasons(weeks=150, regions=3)  # three winters, to June 2023
WEEKS = TABLE.pivot(index="date", columns="region", values="new")
QUICK = {"cores": 1, "progress": False}


def test_earlier_peaks_weigh_the_draws_of_the_regions_that_have_any():
    rng = np.random.default_rng(0)
    regions = {"region": ["with", "without"]}
    shape = (2, 200, 2)
    dims = ("chain", "draw", "region")
    peaks = xr.Dataset(
        {"height": (dims, rng.lognormal(5, 1.5, shape)), "day": (dims, rng.integers(100, 360, shape))},
        regions,
    )
    dims = ("year", "region")
    earlier = xr.Dataset({"height": (dims, [[150, np.nan]] * 3), "day": (dims, [[160, np.nan]] * 3)}, regions)
    offset = xr.DataArray([1.0, 1.0], regions)
    drawn = weighed(peaks, earlier, offset, CONSTANTS)
    assert (drawn["day"][..., 0] > 280).mean() < 0.1
    assert np.log(drawn["height"][..., 0]).std() < 1
    assert drawn.sel(region="without").equals(peaks.sel(region="without"))


def test_a_backtest_scores_this_season_s_peak_from_before_it():
    cutoffs = ["2021-12-11", "2022-04-02", "2022-12-10"]
    found = bc.backtest("seasonal", TABLE, cutoffs=cutoffs, target="peak_height", draws=200, **QUICK)
    assert any("had peaked" in text and "2022-04-02" in text for text in found.caveats)
    for cutoff in cutoffs[::2]:
        scores = found.scores[found.scores["cutoff"] == cutoff].set_index(["model", "region"])
        winter = WEEKS[cutoff:][:26]
        assert scores.loc["seasonal", "observed"].tolist() == winter.max().tolist()
        assert scores.loc["seasonal", "date"].tolist() == winter.idxmax().tolist()
    earlier = (WEEKS[:"2021-07"].max() + WEEKS["2021-08":"2022-07"].max()) / 2
    so_far = WEEKS["2022-08" : cutoffs[-1]].max()
    np.testing.assert_allclose(scores.loc["baseline_season", "median"], np.maximum(earlier, so_far), atol=1)
    assert found.summary().loc["seasonal", "coverage_95"] > 0.8
    result = bc.fit(bc.seasonal(bc.read_cases(TABLE, end=cutoffs[-1])), draws=200, seed=1, **QUICK)
    np.testing.assert_allclose(scores.loc["seasonal", "median"], bc.season_peak(result)["height_median"])


def test_the_command_finds_cut_offs_before_the_latest_peak(run):
    TABLE.to_csv("weeks.csv", index=False)
    flags = ("--data", "weeks.csv", "--season-start", "09-01", "--cores", 1, "--no-report", "--out", "o")
    status, out, _ = run("backtest", "seasonal", "--target", "peak", *flags)
    assert (status, "runs from 2022-09-01" in out) == (0, True)
    scores = pd.read_csv("o/scores.csv", parse_dates=["date"]).query("model == 'seasonal'")
    assert scores["cutoff"].nunique() == 4
    assert (scores["horizon"] > 0).all()
    assert (scores["observed"] == (scores["date"] - pd.Timestamp("2022-09-03")).dt.days / 7 + 1).all()
    assert scores["wis"].mean() < 0.7 * scores["baseline_wis"].mean()


@pytest.mark.parametrize(
    ("table", "cutoffs", "message"),
    [
        (TABLE, ["2022-04-02"], "no peak to score"),
        (TABLE[TABLE["date"] < "2023-01-01"], ["2022-11-26"], "no peak to score"),
        (seasons(20), None, "does not hold a season"),
    ],
)
def test_a_peak_that_is_past_or_unknown_is_not_scored(table, cutoffs, message):
    with pytest.raises(bc.InputError, match=message):
        bc.backtest("seasonal", table, cutoffs=cutoffs, target="peak", **QUICK)
