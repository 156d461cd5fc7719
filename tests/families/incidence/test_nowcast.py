"""The answers of `nowcast` on invented reports."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import INPUTS, late_reports

import bayes_curves as bc

FAULTS = INPUTS / "faults"


def read(table, **options):
    return bc.read_cases(table, versions="increments", **options)


def quick(model):
    return bc.fit(model, draws=200, tune=60, chains=2, seed=1, progress=False)


@pytest.fixture(scope="module")
def growing():
    table, truth = late_reports()
    return quick(bc.nowcast(read(table))), truth


def test_the_intervals_hold_the_final_counts_and_their_sums(growing):
    result, truth = growing
    table = bc.completeness(result)
    final = truth.reindex(table.index)
    assert final.between(table["lower"], table["upper"]).mean() > 0.85
    last_week = result["predictions"]["weekly"].isel(date=-1).sum("region")
    low, high = last_week.quantile([0.005, 0.995])
    assert low < final.groupby("date").sum().iloc[-7:].sum() < high < 1.5 * low
    assert table["reported"].groupby("date").sum().iloc[-7:].sum() < 0.7 * low
    assert bc.suitability(result).suits


def test_it_learns_the_delays(growing):
    learnt = bc.reporting_delays(growing[0])["median"].groupby("delay_days").mean()
    np.testing.assert_allclose(learnt[[1, 3, 6]], stats.gamma.cdf([2, 4, 7], 2, scale=2), atol=0.05)


def test_a_saved_result_gives_the_same_nowcast(growing, tmp_path):
    bc.save(growing[0], tmp_path / "a.nc")
    pd.testing.assert_frame_equal(bc.forecast(bc.load(tmp_path / "a.nc"), horizon=7), bc.forecast(growing[0]))


def weekly_snapshots(share_by_age, skipped=()):
    weeks = pd.date_range("2024-01-07", periods=30, freq="7D")
    rng = np.random.default_rng(0)
    final = rng.poisson(1_000, weeks.size)
    rows = [
        (
            weeks[week],
            weeks[now] + pd.Timedelta(days=4),
            round(final[week] * share_by_age.get(now - week, 1.0)),
        )
        for now in range(weeks.size)
        if now not in skipped
        for week in range(now + 1)
    ]
    return bc.read_cases(pd.DataFrame(rows, columns=["date", "as_of", "new_cases"])), final


def test_counts_may_be_revised_down():
    cases, final = weekly_snapshots({0: 1.2, 1: 1.05})
    last = bc.completeness(quick(bc.nowcast(cases))).iloc[-1]
    assert last["lower"] < final[-1] < last["upper"] < last["reported"]


def test_a_week_without_a_report_teaches_no_delay():
    cases, final = weekly_snapshots({0: 0.8}, skipped=(26,))
    last = bc.completeness(quick(bc.nowcast(cases))).iloc[-1]
    unbroken = bc.completeness(quick(bc.nowcast(weekly_snapshots({0: 0.8})[0]))).iloc[-1]
    assert last["lower"] < final[-1] < last["upper"]
    for bound in ("lower", "upper"):
        assert last[bound] == pytest.approx(unbroken[bound], rel=0.05)


def last_week(result):
    return bc.forecast(result).query("target == 'weekly'").groupby(["region", "quantile"])["value"].last()


def test_a_stalled_region_has_not_reported():
    with pytest.warns(bc.Notice, match="from B have not come"):
        cuts = last_week(quick(bc.nowcast(FAULTS / "nowcast-region-stalled.csv")))["B"]
    assert cuts[0.025] < 732 < cuts[0.975]
    assert cuts[0.5] == pytest.approx(732, rel=0.1)


def test_a_batch_of_old_cases_teaches_no_delay():
    result = quick(bc.nowcast(FAULTS / "nowcast-lab-batch.csv"))
    cuts = last_week(result)["cases"]
    assert 550 < cuts[0.025] < 667 < cuts[0.975] < 800
    assert bc.reporting_delays(result)["median"].iloc[5] >= 0.9


def test_a_short_max_delay_does_not_hide_later_cases():
    table, final = late_reports(regions=1)
    with pytest.warns(bc.Notice, match="later than `max_delay=2`"):
        cuts = last_week(quick(bc.nowcast(read(table), max_delay=2)))["R0"]
    assert cuts[0.01] < final[-7:].sum() < cuts[0.99]


def test_the_nowcast_and_the_forecast_start_from_the_same_counts(growing):
    forecast = quick(bc.incidence(read(late_reports()[0])))
    expected = forecast["late_reports"]["final"].isel(date=slice(-7, None)).sum("date").median("late_draw")
    np.testing.assert_allclose(expected, last_week(growing[0]).xs(0.5, level="quantile"), rtol=0.03)


def test_data_without_report_dates_are_refused():
    with pytest.raises(bc.InputError, match="does not say when its counts became known"):
        bc.nowcast("world")


def test_the_command_writes_a_nowcast_and_no_forecast(run, tmp_path):
    status, out, _ = run("nowcast", "--seed", 1, "--out", "o")
    assert (status, "90% reported within (days)" in out) == (0, True)
    assert list(pd.read_csv("o/nowcast.csv")) == ["region", "date", "target", "quantile", "value"]
    assert {path.stem for path in (tmp_path / "o").glob("*.csv")} == {
        "nowcast",
        "summary",
        "delays",
        "completeness",
    }


def test_a_backtest_scores_it_against_the_counts_as_reported():
    cases = read(late_reports()[0])
    options = {"draws": 100, "tune": 40, "chains": 1, "cores": 1, "progress": False}
    outcome = bc.backtest("nowcast", cases, cutoffs=["2025-02-14", "2025-02-20"], max_delay=14, **options)
    assert outcome.scores["horizon"].between(-13, 0).all()
    assert outcome.summary().loc["nowcast", "relative_wis"] < 0.3
    assert "</html>" in bc.report(outcome).html
