"""Bounded values, months, other calendars and silent regions."""

import numpy as np
import pandas as pd
import pytest
from support import HERE, seasons

import bayes_curves as bc
from bayes_curves.core.compat import group
from bayes_curves.families.seasonal.calendar import read_calendar, read_holidays
from bayes_curves.families.seasonal.constants import CONSTANTS, MONTHLY
from bayes_curves.families.seasonal.scale import Scale, find_bound
from bayes_curves.modelling.graph import data_of
from bayes_curves.results.record import record_of

PERCENTAGES = HERE / "inputs" / "newest" / "percent-positive.csv"


def quick(model, **options):
    return bc.fit(model, draws=200, seed=1, cores=1, progress=False, **options)


def months(count, regions=4):
    """A disease that peaks each July."""
    dates = pd.date_range("2012-01-31", periods=count, freq="ME")
    mean = np.c_[1 : regions + 1] * 100 * np.exp(1.5 * np.cos(2 * np.pi * (dates.month.to_numpy() - 7) / 12))
    rng = np.random.default_rng(0)
    new = rng.poisson(mean * rng.lognormal(0, 0.1, mean.shape))
    names = np.repeat([f"R{i}" for i in range(regions)], count)
    return pd.DataFrame({"date": np.tile(dates, regions), "region": names, "new": new.ravel()})


def test_percentages_stay_below_100_without_piling_up_there():
    bounded, free = (
        group(quick(bc.seasonal(PERCENTAGES, upper_bound=bound), horizon=56), "predictions")["weekly"]
        for bound in (None, np.inf)
    )
    assert free.max() > 100
    assert 0 <= bounded.min() <= bounded.max() < 100
    assert (bounded > 99.9).mean() < 0.001


def test_the_scale_is_the_log_far_from_the_bound_and_finite_at_it():
    scale = Scale(np.array([0.01]), 100.0)
    values = np.array([[0.0], [0.5], [60.0], [99.0]])
    np.testing.assert_allclose(scale.values(scale.of(values)), values, atol=1e-9)
    np.testing.assert_allclose(scale.of(values[:2]), np.log(values[:2] + 0.01), atol=0.01)
    assert 99.9 < scale.values(scale.of(np.array([100.0]))) < 100


@pytest.mark.parametrize(
    ("name", "highest", "bound"),
    [
        ("percent_positive", 0.8, 100),
        ("proportion", 0.8, 1),
        ("share", 30.5, 100),
        ("percent_of_capacity", 130.5, np.inf),
        ("rate_per_100k", 0.8, np.inf),
    ],
)
def test_the_bound_follows_the_name(name, highest, bound):
    table = seasons(20)
    new = table.pop("new")
    table[name] = highest * new / new.max()
    assert find_bound(bc.read_cases(table, counts="new"), None)[0] == bound


def test_months_are_forecast_for_a_year(tmp_path):
    table = months(86)
    result = quick(bc.seasonal(bc.read_cases(table, end="2018-02-28")), horizon=365)
    assert record_of(result).constants["step_sd"] == MONTHLY.step_sd
    bc.save(result, tmp_path / "months.nc")
    ahead = bc.forecast(bc.load(tmp_path / "months.nc"), horizon=366).query("quantile == 0.5").merge(table)
    assert (set(ahead["target"]), len(ahead)) == ({"monthly"}, 48)
    assert np.abs(np.log(ahead["value"] / ahead["new"])).mean() < 0.2
    assert (bc.season_peak(result)["month_median"] == "2018-07-31").all()
    assert (bc.rise_probability(result).xs("2018-06-30", level="date")["p_rise"] > 0.9).all()
    with pytest.raises(bc.InputError, match="for 3 months, set `horizon=92`"):
        bc.forecast(result, horizon=3)


def test_the_command_takes_months_with_gaps_and_a_late_region(run):
    table = months(40).drop(index=[5, 30, *range(40, 60)])
    table.to_csv("months.csv", index=False)
    status, out, _ = run("seasonal", "--data", "months.csv", "--cores", 1, "--seed", 1, "--out", "o")
    assert (status, "next month" in out) == (0, True)
    assert np.isfinite(pd.read_csv("o/forecast.csv")["value"]).all()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (months(12), {}, "over a year"),
        (months(30), {"holidays": "12-25"}, "drop"),
        (seasons(20), {"holidays": "25-12"}, "cannot read '25-12'"),
        (seasons(20), {"season_start": "02-29"}, "cannot read '02-29'"),
        (seasons(20), {"upper_bound": 100}, "has values up to"),
    ],
)
def test_what_cannot_work_is_refused(table, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.seasonal(table, **options)


def test_holidays_are_the_user_s():
    def holiday_weeks(given):
        calendar = read_calendar(
            np.zeros((60, 1)), pd.Timestamp("2024-01-27"), 0, read_holidays(given), CONSTANTS
        )
        return np.flatnonzero(calendar.time_of_year[:, 1] > 0.5).tolist()

    assert holiday_weeks(None) == [48]
    assert holiday_weeks("none") == []
    assert holiday_weeks("2024-02-07,2025-01-29") == [2, 53]
    model = bc.seasonal(seasons(30), holidays="none")
    assert not data_of(model, "drivers")[:, model.coords["driver"].index("christmas")].any()


def test_a_southern_season_is_learnt_from_one_year_or_given():
    table = seasons(70)
    table["date"] += pd.Timedelta(weeks=26)
    learnt, given = (
        bc.season_peak(quick(bc.seasonal(table, season_start=day)))["season_start"].iloc[0]
        for day in (None, "03-01")
    )
    assert learnt.month == 1
    assert given == pd.Timestamp("2022-03-05")


def test_a_silent_region_is_named():
    table = seasons(40)
    table = table[(table["region"] != "R1") | (table["date"] <= "2021-03-06")]
    with pytest.warns(bc.Notice, match=r"No report for 4 weeks or more: R1 \(last on 2021-03-06\)\."):
        bc.seasonal(table)


def test_a_rare_report_above_the_bound_is_taken_to_be_at_it():
    table = seasons(60).assign(new=lambda table: table["new"] / 20_000)
    table.loc[25, "new"] = 0.3
    with pytest.warns(bc.Notice, match="1 report.s. above the upper bound"):
        result = quick(bc.seasonal(table, upper_bound=0.25))
    assert group(result, "predictions")["weekly"].max() < 0.25


def test_max_delay_limits_the_correction_of_rates():
    final = seasons(40)
    versions = pd.concat(
        final[final["date"] <= day].assign(
            as_of=day + pd.Timedelta(days=4),
            new=lambda table, day=day: table["new"] / 7.3 * np.where(table["date"] == day, 0.7, 1),
        )
        for day in final["date"].unique()[-10:]
    )
    usual, long, short = (bc.seasonal(versions, max_delay=days) for days in (None, 28, 7))
    np.testing.assert_array_equal(data_of(long, "log_value"), data_of(usual, "log_value"))
    corrected = [data_of(each, "revision_variance").any(axis=1).sum() for each in (long, short)]
    assert corrected == [3, 1]
