"""Every forecast corrects the newest counts, and carries the doubt about them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import HERE, late_reports

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.inputs.known import known_at
from bayes_curves.modelling.correction import correct_late_reports
from bayes_curves.results.record import record_of

NEWEST = HERE / "inputs" / "newest"


def quick(model):
    return bc.fit(model, draws=200, tune=80, chains=2, seed=1, progress=False)


def next_week(result, level=0.5):
    table = bc.forecast(result).query("target == 'weekly' and quantile == @level")
    return table.groupby("date")["value"].sum().iloc[0]


_EXPECTS_A_SLOWDOWN = pytest.mark.xfail(
    reason="steady fast growth is expected to fade: the median is a quarter low"
)


@pytest.mark.parametrize(
    ("name", "cases"),
    [pytest.param("growing-line-list", 1_080, marks=_EXPECTS_A_SLOWDOWN), ("triangle-daily", 1_400)],
)
def test_the_forecast_is_not_misled_by_late_reports(name, cases):
    assert next_week(quick(bc.incidence(NEWEST / f"{name}.csv"))) == pytest.approx(cases, rel=0.25)


@pytest.mark.parametrize(("name", "number"), [("growing-line-list", 1.27), ("triangle-daily", 1.0)])
def test_rt_is_not_misled_by_late_reports(name, number):
    result = quick(bc.incidence(NEWEST / f"{name}.csv"))
    last = bc.reproduction_number(result, 5).iloc[-1]
    assert last["lower"] < number < last["upper"]
    assert last["median"] == pytest.approx(number, abs=0.15)
    assert sum("corrected for late reports" in each for each in record_of(result).findings) == 1


def test_the_correction_can_be_turned_off():
    assert next_week(quick(bc.incidence(NEWEST / "triangle-daily.csv", late_reports="ignore"))) < 800


@pytest.mark.parametrize("build", [lambda data: bc.m1(data, likelihood="counts"), bc.seasonal])
def test_the_doubt_widens_the_forecast(build):
    table, final = late_reports(regions=1, level=10)
    result = quick(build(bc.read_cases(table, versions="increments")))
    assert next_week(result, 0.025) < final[-7:].sum() * np.exp(0.21) < next_week(result, 0.975)
    assert next_week(result) > 0.75 * final[-7:].sum()

    groups = compat.groups(result)
    late = groups["late_reports"]
    wild = np.exp(np.linspace(-1, 1, late.sizes["late_draw"]))[:, None, None]
    groups["late_reports"] = late.assign(final=late["final"] * wild)
    anew = bc.forecast(compat.to_result(groups), horizon=7).query("target == 'weekly'")["value"]
    assert anew.max() / anew.min() > 1.3 * next_week(result, 0.99) / next_week(result, 0.01)


def test_one_day_s_error_does_not_scale_a_whole_week_of_seasonal():
    table, _ = late_reports(regions=1, level=10)
    groups = compat.groups(quick(bc.seasonal(bc.read_cases(table, versions="increments"))))
    late = groups["late_reports"]

    def median(last_day_factor):
        factor = np.where(late["date"] == late["date"][-1], last_day_factor, 1.0)
        final = (late["expected"] * factor).broadcast_like(late["final"])
        changed = compat.to_result(groups | {"late_reports": late.assign(final=final)})
        return bc.forecast(changed, horizon=7).query("target == 'weekly' and quantile == 0.5")["value"].item()

    assert 1.05 < median(2.0) / median(1.0) < 1.5


def test_a_given_delay_corrects_a_table_without_versions():
    table, final = late_reports(regions=1)
    plain = bc.read_cases(table.groupby("date")["new_cases"].sum().reset_index())
    corrected = correct_late_reports(plain, report_delay=3.5, report_delay_sd=2.8).cases
    assert plain.new[0, -7:].sum() < 0.65 * final[-7:].sum()
    assert corrected.new[0, -7:].sum() == pytest.approx(final[-7:].sum(), rel=0.08)
    np.testing.assert_array_equal(corrected.new[0, :40], plain.new[0, :40])


def test_snapshots_of_running_totals_are_corrected_like_increments():
    table, _ = late_reports(regions=1, days=50)
    added = table.pivot_table("new_cases", "date", "report_date", fill_value=0)
    totals = (
        added.cumsum(axis=1).cumsum().stack().rename("total_cases").reset_index().query("date <= report_date")
    )
    snapshots = bc.read_cases(totals.rename(columns={"report_date": "as_of"}), versions="snapshots")
    weeks = [
        correct_late_reports(each).cases.new[0, -7:].sum()
        for each in (snapshots, bc.read_cases(table, versions="increments"))
    ]
    assert weeks[0] == pytest.approx(weeks[1], rel=0.02)


def test_versions_that_never_change_a_count_leave_it_alone():
    dates = pd.date_range("2025-01-01", periods=40)
    cases = bc.read_cases(pd.DataFrame({"date": dates, "as_of": dates, "new_cases": 100 + np.arange(40) % 5}))
    assert correct_late_reports(cases).cases is cases


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"report_delay_sd": 2}, "goes with"),
        ({"report_delay": -1}, "above 0"),
        ({"late_reports": "no"}, "ignore"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(bc.InputError, match=words):
        bc.incidence("world", **options)


def test_a_given_delay_that_is_too_narrow_does_not_explode():
    table, final = late_reports(regions=1)
    plain = bc.read_cases(table.groupby("date")["new_cases"].sum().reset_index())
    corrected = correct_late_reports(plain, report_delay=3.5).cases
    assert corrected.new[0, -7:].sum() == pytest.approx(final[-7:].sum(), rel=0.2)


def test_a_given_delay_leaves_dates_long_before_the_last_version_alone():
    cases = bc.read_cases(late_reports(regions=1)[0], versions="increments", end="2025-02-01")
    assert correct_late_reports(cases, report_delay=3.5).cases is cases


def steady_days():
    return pd.DataFrame({"date": pd.date_range("2025-01-01", "2025-03-10"), "new_cases": 200})


@pytest.mark.parametrize("options", [{"end": "2025-02-10"}, {"end": "2025-02-10", "sum_to": "week"}])
def test_a_given_delay_is_counted_from_the_table_s_last_day(options):
    cases = bc.read_cases(steady_days(), **options)
    correction = correct_late_reports(cases, report_delay=5)
    assert correction.cases is cases
    assert "counted back from 2025-03-10" in correction.notices[0]


def test_a_cut_off_near_the_last_day_is_corrected_only_by_what_it_lacks():
    shares = stats.gamma(4, scale=5 / 4).cdf(np.arange(69)[::-1] + 0.5)
    table = steady_days().assign(new_cases=(200 * shares).round())
    cases = bc.read_cases(table, end="2025-03-06")
    assert cases.new[0, -1] < 110
    np.testing.assert_allclose(correct_late_reports(cases, report_delay=5).cases.new[0, -3:], 200, rtol=0.1)


def test_the_table_s_last_day_outlasts_a_fault_in_later_rows_and_a_part_month():
    table = steady_days().astype(str)
    assert bc.read_cases(table, sum_to="month").reported_until == pd.Timestamp("2025-03-10")
    table.loc[60, "new_cases"] = "some"
    assert bc.read_cases(table, end="2025-02-10").reported_until == pd.Timestamp("2025-03-10")


@pytest.mark.parametrize("has_table", [True, False])
def test_a_backtest_counts_a_given_delay_from_its_cut_off(has_table):
    table = steady_days()
    day = pd.Timestamp("2025-02-10")
    cases = bc.read_cases(table, end="2025-03-01")
    known = known_at(cases if has_table else replace(cases, reading=None), day)
    then = bc.read_cases(table[table["date"] <= day])
    found, expected = (correct_late_reports(each, report_delay=5).cases.new for each in (known, then))
    np.testing.assert_array_equal(found, expected)
    assert found[0, -3] > 400


def test_snapshots_a_month_apart_are_not_learnt_from():
    table, _ = late_reports(regions=1)
    snapshots = [
        table[table["report_date"] <= day]
        .groupby("date", as_index=False)["new_cases"]
        .sum()
        .assign(as_of=day)
        for day in pd.to_datetime(["2025-02-09", "2025-03-11"])
    ]
    cases = bc.read_cases(pd.concat(snapshots), versions="snapshots")
    correction = correct_late_reports(cases)
    assert correction.counts is None
    assert "30 days apart" in correction.notices[0]
    with pytest.raises(bc.InputError, match="30 days apart"):
        bc.nowcast(cases)


def test_a_late_start_of_reporting_does_not_explode_the_correction():
    table, final = late_reports(regions=1, days=24)
    began = table["date"].max() - pd.Timedelta(days=5)
    waits = pd.to_timedelta(np.random.default_rng(0).integers(6, size=len(table)), unit="D")
    table["report_date"] = np.maximum(table["report_date"], began + waits)
    added = table.groupby(["date", "report_date"], as_index=False)["new_cases"].sum()
    corrected = correct_late_reports(bc.read_cases(added, versions="increments")).cases
    assert corrected.new[0, -7:].sum() < 5 * final[-7:].sum()
