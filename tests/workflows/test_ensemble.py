"""Ensembles of saved results, some with invented forecasts."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from support import HERE, short_incidence

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.results.record import record_of, with_record
from bayes_curves.workflows.ensemble import combined
from bayes_curves.workflows.forecast import targets_of

pytestmark = pytest.mark.filterwarnings("ignore::bayes_curves.Notice")


def saved(name, converged=True, change=lambda ahead: ahead, **fields):
    result = (
        short_incidence() if name == "incidence" else bc.load(HERE / "saved" / f"eb8e1ca-{name}-arviz0.nc")
    )
    groups = compat.groups(result)
    record = record_of(result)
    record = replace(record, convergence=replace(record.convergence, converged=converged), **fields)
    groups["posterior"] = with_record(groups["posterior"], record)
    groups["predictions"] = change(groups["predictions"])
    return compat.to_result(groups)


def steady(a_day):
    return lambda ahead: ahead.assign(daily=xr.full_like(ahead["daily"], a_day))


def weekly(result):
    return targets_of(result)["weekly"]


@pytest.fixture(scope="module")
def both():
    return bc.ensemble([saved("incidence"), saved("m1_counts")])


def test_weights_act_on_the_log_scale():
    results = {"low": saved("incidence", change=steady(1)), "high": saved("m1_counts", change=steady(73))}
    assert (weekly(bc.ensemble(results)) == np.sqrt(8 * 512) - 1).all()
    assert (weekly(bc.ensemble(results, {"high": 1, "low": 2})) == 31).all()


def test_an_ensemble_of_one_has_its_paths():
    member = saved("incidence")
    alone = weekly(bc.ensemble([member])).to_numpy().reshape(16, -1)
    own = weekly(member).to_numpy().reshape(16, -1)
    assert np.array_equal(alone.argmax(axis=0), own.argmax(axis=0))
    assert np.median(alone, axis=0) == pytest.approx(np.median(own, axis=0), rel=0.02)


@pytest.mark.parametrize("horizon", [None, 3, 17])
def test_days_and_totals_agree(both, horizon):
    targets = targets_of(both, horizon)
    reached = both["reports"]["total_cases"].isel(date=-1, drop=True)
    assert targets["daily"].sizes["date"] == (horizon or 7)
    assert (targets["daily"] % 1 == 0).all()
    assert (targets["cumulative"] == targets["daily"].cumsum("date") + reached).all()


def test_it_saves_reports_and_keeps_its_members(both, tmp_path):
    bc.save(both, tmp_path / "both.nc")
    loaded = bc.load(tmp_path / "both.nc")
    assert bc.forecast(loaded, 14).equals(bc.forecast(both, 14))
    assert bc.summary(bc.members(loaded)["m1"]).equals(bc.summary(saved("m1_counts")))
    assert "m1: theta1[Austria]" in bc.summary(loaded).index
    assert bc.hub_table(loaded, horizon=14)["horizon"].unique().tolist() == [1, 2]
    assert bc.plot.forecast(loaded).get_title(loc="left") == "Germany"
    assert "the member with the largest R-hat" in bc.report(loaded).html
    with pytest.raises(bc.InputError, match=r"bc.members\(result\)\['incidence'\]"):
        bc.trend(loaded)


def test_weekly_members_join_daily_ones():
    def by_week(ahead):
        return xr.Dataset({"weekly": xr.full_like(ahead["daily"].isel(date=[6]), 511)})

    theirs = saved("m1_counts", change=by_week, model="theirs")
    mixed = bc.ensemble([theirs, saved("incidence", change=steady(1))])
    assert (targets_of(mixed)["daily"] == 9).all()
    with pytest.raises(bc.InputError, match="whole weeks"):
        bc.forecast(mixed, 3)
    seasons = bc.ensemble([saved("seasonal"), saved("seasonal")])
    assert list(bc.members(seasons)) == ["seasonal-1", "seasonal-2"]
    assert bc.forecast(seasons, 17).groupby("target")["date"].nunique().to_dict() == {"weekly": 2}
    assert "next week" in bc.report(seasons).html


def test_days_that_no_member_forecasts_are_no_target():
    assert list(targets_of(bc.ensemble([saved("m1_counts"), saved("m3_counts")]))) == ["weekly", "cumulative"]


@pytest.mark.parametrize("bad", [{"converged": False, "change": steady(99)}, {"change": steady(np.nan)}])
def test_a_bad_member_is_left_out(bad):
    with pytest.warns(bc.Notice, match="m1 was left out"):
        result = bc.ensemble([saved("incidence", change=steady(2)), saved("m1_counts", **bad)])
    assert (weekly(result) == 14).all()
    assert bc.convergence(result).converged
    assert list(bc.members(result)) == ["incidence", "m1"]


def test_with_no_converged_member_it_says_so():
    with pytest.warns(bc.Notice, match="NOT CONVERGED"):
        result = bc.ensemble([saved("incidence", converged=False), saved("m1_counts", converged=False)])
    assert not bc.convergence(result).converged


def test_regions_are_the_common_ones_but_for_auto():
    results = {
        "all": saved("incidence", change=steady(1), total="Alps"),
        "two": saved("m1_counts", change=lambda ahead: steady(73)(ahead).drop_sel(region="Austria")),
    }
    with pytest.warns(bc.Notice, match="not every member has them: Austria"):
        assert weekly(bc.ensemble(results))["region"].to_numpy().tolist() == ["Germany", "Switzerland"]
    every = weekly(combined(results, {"all": 1, "two": 1}, every_region=True))
    assert every.mean(["chain", "draw", "date"]).to_numpy().tolist() == [7, 63, 63, 133]


@pytest.mark.parametrize(
    ("other", "weights", "message"),
    [
        ({"name": "seasonal"}, None, "end on different days"),
        ({"name": "ricker"}, None, "does not forecast cases"),
        ({"name": "m3", "period": "month"}, None, "Only m3 had monthly data"),
        (
            {"name": "m3", "change": lambda ahead: ahead.assign_coords(region=list("abc"))},
            None,
            "no region in",
        ),
        ({"name": "m3"}, [1], "one number for each of incidence, m3"),
        ({"name": "m3"}, [2, -1], "none below 0"),
        ({"name": "m3"}, [0, 0], "not all 0"),
        ({"name": "m3"}, {"m3": 1, "m2": 1}, "one number for each"),
    ],
)
def test_what_cannot_be_combined_is_refused(other, weights, message):
    with pytest.raises(bc.InputError, match=message):
        bc.ensemble([saved("incidence"), saved(**other)], weights)


def test_one_result_is_not_a_list():
    with pytest.raises(bc.InputError, match="takes a list"):
        bc.ensemble(saved("incidence"))
