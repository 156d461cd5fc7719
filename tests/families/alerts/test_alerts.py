"""What `alerts` finds, and what it leaves alone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import HERE

import bayes_curves as bc
from bayes_curves.families.alerts.answers import lead
from bayes_curves.families.alerts.constants import CONSTANTS
from bayes_curves.families.alerts.evidence import next_weight


def usual(regions=3, periods=170, mean=20.0, frequency="7D", amplitude=0.8, peak_sd=0.0, seed=0):
    """Dates by regions."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2020-01-05", periods=periods, freq=frequency, name="date")
    years = (dates - dates[0]).days.to_numpy()[:, None] / 365.25
    means = mean * np.exp(amplitude * np.cos(2 * np.pi * (years + peak_sd * rng.standard_normal(regions))))
    return pd.DataFrame(rng.poisson(rng.gamma(30, means / 30)), dates).add_prefix("R")


def cases_of(wide):
    long = wide.melt(ignore_index=False, var_name="region", value_name="new_cases").reset_index()
    return bc.read_cases(long, counts="new")


def fit(data, **options):
    cases = cases_of(data) if isinstance(data, pd.DataFrame) else data
    return bc.fit(bc.alerts(cases, **options), draws=150, tune=30, chains=2, cores=1, seed=1, progress=False)


def table(data, **options):
    return bc.alert_table(fit(data, **options))


def test_a_winter_s_rise_is_usual_and_the_same_count_in_summer_is_not():
    counts = usual(periods=183)  # to July
    counts.iloc[-1, 0] = 40
    found = table(counts, since=counts.index[-40])
    assert found["observed"].max() > 50
    assert found.loc["R0", "alert"].iloc[-1]
    assert found["alert"].sum() <= 4
    assert (found["alert"] == (found["observed"] > found["threshold"])).all()
    assert (found["alert"] == (found["p_value"] <= 0.01)).all()


def test_later_counts_never_reach_a_period_s_test():
    counts = usual()
    changed = counts.copy()
    changed.iloc[-3:] *= 5
    before, after = (
        table(each, since=counts.index[-8]).swaplevel().sort_index() for each in (counts, changed)
    )
    pd.testing.assert_frame_equal(before.loc[: counts.index[-4]], after.loc[: counts.index[-4]])
    same_week = [each.loc[counts.index[-3], ["expected", "threshold"]] for each in (before, after)]
    pd.testing.assert_frame_equal(*same_week)
    assert after.loc[counts.index[-3] :, "alert"].all()


def test_evidence_adds_up():
    counts = usual(regions=2, amplitude=0.0)
    counts.iloc[-3:] = [[20, 35], [20, 35], [35, 35]]
    assert table(counts)["alert"].tolist() == [False, True]


@pytest.mark.parametrize("mean", [0.1, 3.0, 200.0])
def test_usual_counts_leave_the_weight_at_one_on_average(mean):
    counts = np.arange(2_000)
    law = stats.nbinom(4, 4 / (4 + mean))
    weights = next_weight(np.ones(counts.size), law.sf(counts - 1), law.sf(counts), CONSTANTS)
    assert law.pmf(counts) @ weights == pytest.approx(1)


@pytest.mark.parametrize("factor", [4, 1_000])
def test_past_outbreaks_do_not_raise_the_usual_level(factor):
    counts = usual(regions=1, periods=210)
    changed = counts.copy()
    changed.iloc[[*range(102, 108), *range(154, 160)]] *= factor  # at this time of year, twice
    calm, after = (table(each).iloc[0] for each in (counts, changed))
    assert after["expected"] == pytest.approx(calm["expected"], rel=0.1)
    assert after["threshold"] == pytest.approx(calm["threshold"], rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("regions", "mean", "peak_sd", "repeats"),
    [(1, 20.0, 0.0, 60), (1, 0.1, 0.0, 60), (60, 0.1, 0.0, 2), (30, 20.0, 0.3, 4)],
)
def test_false_alerts_keep_to_the_rate(regions, mean, peak_sd, repeats):
    sets = (usual(regions, 300, mean, peak_sd=peak_sd, seed=seed) for seed in range(repeats))
    alerts = pd.concat(table(each, since=each.index[-48])["alert"] for each in sets)
    assert 0.002 < alerts.mean() < 0.015


def test_under_two_years_it_says_that_it_knows_no_season():
    counts = usual(periods=40, amplitude=0.0)
    counts.iloc[-1, 1] = 60
    with pytest.warns(bc.Notice, match="the season cannot be known"):
        found = table(counts)
    assert found["alert"].tolist() == [False, True, False]


def test_months_and_weekdays_have_their_own_usual_counts():
    months = usual(regions=1, periods=50, mean=1.0, frequency="ME", amplitude=0.0)  # to a February
    months["R0"] = np.random.default_rng(0).poisson(1_000 * months.index.days_in_month)
    assert table(months)["expected"].item() == pytest.approx(29_000, rel=0.02)
    days = usual(regions=1, periods=120, mean=60.0, frequency="D", amplitude=0.0)
    days[days.index.day_of_week == 6] //= 4  # the last day is a Sunday
    days.iloc[-1] = 50
    assert table(days)["alert"].item()


def test_a_region_of_zeros_is_tested_and_one_without_a_count_is_named():
    counts = usual().astype(float).assign(R1=0.0)
    counts.iloc[-1] = [np.nan, 3, counts.iloc[-1, 2]]
    result = fit(counts)
    assert bc.alert_table(result)["alert"].tolist() == [False, True, False]
    assert "1 alert among 2 regions" in lead(result).text
    assert "Not tested, for want of an exact count: R0." in lead(result).text


def late(counts):
    """A third of each week's cases come in that week, the next, and the one after."""
    rng = np.random.default_rng(0)
    parts = rng.multinomial(counts["R0"], [1 / 3] * 3)
    rows = pd.DataFrame(parts, counts.index).melt(
        ignore_index=False, var_name="delay", value_name="new_cases"
    )
    rows["report_date"] = rows.index + pd.to_timedelta(7 * rows.pop("delay").astype(int), unit="D")
    return bc.read_cases(rows[rows["report_date"] <= counts.index[-1]].reset_index(), versions="increments")


def test_an_outbreak_shows_while_most_of_its_reports_are_still_to_come():
    counts = usual(regions=1, mean=150.0, amplitude=0.0)
    assert not table(late(counts))["alert"].item()
    counts.iloc[-1] = 400
    found = table(late(counts)).iloc[0]
    assert found["alert"]
    assert found["expected"] == pytest.approx(50, rel=0.25)
    assert not table(late(counts), late_reports="ignore")["alert"].item()


def test_an_alert_that_late_reports_raise_in_an_earlier_week_is_told():
    counts = usual(regions=1, mean=150.0, amplitude=0.0)
    counts.iloc[-3] = 400
    assert f"--since {counts.index[-3].date()} lists them" in lead(fit(late(counts))).text


def test_alerts_of_the_week_s_other_days_are_told():
    days = usual(regions=1, periods=60, frequency="D", amplitude=0.0)
    days.iloc[-4] = 90
    assert f"--since {days.index[-4].date()} lists them" in lead(fit(days)).text


def test_an_outbreak_of_months_stays_an_outbreak():
    counts = usual(regions=1, periods=260, mean=30.0)
    counts.iloc[-22:] *= 3
    assert table(counts)["alert"].item()


def test_a_past_year_of_zeros_does_not_blind_a_region():
    counts = usual(periods=260, mean=40.0)
    lapsed = counts.copy()
    lapsed.iloc[100:152, 0] = 0
    with pytest.warns(bc.Notice, match=r"Runs of zeros .* R0 \(from 2021-12-05\)"):
        after = table(lapsed)
    np.testing.assert_allclose(after["threshold"], table(counts)["threshold"], rtol=0.1)


def test_it_asks_where_a_rare_disease_s_table_may_be_misread():
    first_cases = pd.DataFrame({"date": usual(periods=60).index, "cases": [0] * 57 + [6, 9, 9]})
    with pytest.raises(bc.InputError, match="counts='new'"):
        bc.alerts(first_cases)
    rows = cases_of(usual(regions=6, mean=0.5)).to_frame().query("new > 0")[["date", "region", "new"]]
    blanks = usual(regions=6, mean=0.5).replace(0, np.nan)
    with pytest.raises(bc.InputError, match="gaps='zero'"):
        bc.alerts(cases_of(blanks))
    assert table(bc.read_cases(rows))["expected"].max() < 1.5


def test_a_table_of_suppressed_counts_is_refused_with_the_cure():
    rows = pd.DataFrame({"date": usual(periods=60).index, "cases": "<5"})
    with pytest.raises(bc.InputError, match=r"too few exact numbers.*counts='new'"):
        bc.alerts(rows)
    bc.alerts(bc.read_cases(rows, counts="new"))
    with pytest.raises(bc.InputError, match="without bounds that are narrow enough"):
        bc.alerts(bc.read_cases(rows.assign(cases=["*"] * 59 + ["7"]), counts="new"))


def test_a_batch_gives_each_table_s_answer(run):
    counts = usual()
    cases_of(counts).to_frame()[["date", "region", "new"]].to_csv("quiet.csv", index=False)
    counts.iloc[-1, 0] = 300
    cases_of(counts).to_frame()[["date", "region", "new"]].to_csv("outbreak.csv", index=False)
    _, out, _ = run("batch", "alerts", "quiet.csv", "outbreak.csv", "absent.csv", "--cores", 1, "--out", "o")
    quiet, outbreak, absent = pd.read_csv("o/batch.csv")["answer"]
    assert "no alerts among 3 regions" in quiet
    assert "1 alert among 3 regions" in outbreak
    assert pd.isna(absent)
    assert f"outbreak.csv: {outbreak}" in out


def test_a_level_that_jumps_about_fails_the_second_verdict():
    counts = usual(mean=100.0)
    assert bc.suitability(fit(counts)).suits
    jumps = np.random.default_rng(0).choice([1, 3], (17, 3)).repeat(10, axis=0)
    assert bc.suitability(fit(counts * jumps)).suits is False


@pytest.mark.parametrize(
    ("periods", "options", "message"),
    [
        (4, {}, "give a longer history"),
        (30, {"since": "2019-01-01"}, "must lie between 2020-02-02 and 2020-07-26"),
        (30, {"since": "2031-01-01"}, "must lie between 2020-02-02 and 2020-07-26"),
        (30, {"false_alarm_rate": 5}, "must lie between 0.000001 and 0.2"),
    ],
)
def test_bad_input(periods, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.alerts(cases_of(usual(periods=periods)), **options)


def test_the_command_leads_with_the_alerts_and_its_file_gives_them_again(run):
    status, out, _ = run("alerts", "--seed", 1, "--out", "o", report=True)
    lines = out.partition("\n\n")[2].splitlines()
    assert status == 0
    assert "2 alerts among 8 regions" in lines[0]
    assert "expect about 0.08 by chance" in lines[0]
    assert [line.split()[0] for line in lines[1:4]] == ["region", "Moor", "Riverside"]
    assert lines[3].endswith("weeks")
    written = pd.read_csv("o/alerts.csv")
    assert list(written) == ["region", "date", "observed", "expected", "threshold", "p_value", "alert"]
    np.testing.assert_allclose(written["p_value"], bc.alert_table(bc.load("o/posterior.nc"))["p_value"])
    assert "<strong>In the week to 2025-12-14: 2 alerts among 8" in Path("o/report.html").read_text()


def changed(factors, seed=0, amplitude=0.5):
    """Seven years of one region, whose mean is multiplied by so much in these ranges of weeks. And that mean."""
    dates = pd.date_range("2017-01-08", periods=364, freq="7D", name="date")
    mean = 40 * np.exp(amplitude * np.cos(2 * np.pi * np.arange(364) / 52.18))
    for (start, stop), factor in factors.items():
        mean[start:stop] *= factor
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"R0": rng.poisson(rng.gamma(30, mean / 30))}, dates), mean


def test_a_pandemic_s_dip_is_not_the_usual_level():
    with pytest.warns(bc.Notice, match="far from the usual level were left out"):
        result = fit(HERE / "inputs" / "files" / "faults" / "alerts-pandemic-dip.csv", since="2023-01-01")
    assert result.observed_data["y"].min() > 10  # no week of the dip is fitted
    found = bc.alert_table(result)
    assert found["alert"].sum() <= 2
    assert found["expected"].sum() == pytest.approx(found["observed"].sum(), rel=0.1)


@pytest.mark.parametrize(
    "factors",
    [
        {(180, 284): 0.2},
        {(208, 312): 0.15},
        {(260, 312): 0.15},
        {(170, 290): 0.1, (290, 340): np.linspace(0.1, 1, 50)},
        {(208, 312): 3},
        {(275, 364): 3},
        {(275, 364): 0.3},
    ],
    ids=["dip", "dip until the test", "short dip", "slow recovery", "high years", "step up", "step down"],
)
def test_after_a_change_of_level_only_an_outbreak_raises_alerts(factors):
    counts, mean = changed(factors)
    counts.iloc[-5] = round(3 * mean[-5])
    found = table(counts, since=counts.index[-52])
    assert found["alert"].iloc[-5]
    assert found["alert"].sum() <= 6  # the outbreak, the first two weeks of a return, and chance
    np.testing.assert_allclose(found["expected"][-20:], mean[-20:], rtol=0.25)
    assert np.median(found["threshold"] / mean[-52:]) < 2.4


@pytest.mark.parametrize("weeks", [29, 45, 120])
def test_a_lasting_level_is_learnt_after_years_of_zeros(weeks):
    counts, _ = changed({(0, 364 - weeks): 0}, amplitude=0.0)
    found = table(counts).iloc[0]
    assert found["expected"] == pytest.approx(40, rel=0.25)
    assert not found["alert"]


def test_a_new_level_raises_alerts_for_half_a_year_and_no_hindsight_removes_them():
    counts, _ = changed({(320, 364): 4})
    whole, early = (table(each, since=counts.index[-52]) for each in (counts, counts[:335]))
    pd.testing.assert_frame_equal(whole[: len(early)], early, rtol=0.15)  # the graphs' last knots differ
    assert whole["alert"][8:34].all()
    assert whole["alert"][35:].sum() <= 1


def test_end_is_the_week_that_is_tested_after_a_line_list_s_last_case(run):
    weeks = usual(regions=1, mean=3.0)["R0"]  # to 2023-04-02
    onsets = weeks.index.repeat(weeks) - pd.to_timedelta(np.arange(weeks.sum()) % 7, unit="D")
    pd.DataFrame({"case_id": range(len(onsets)), "onset_date": onsets}).to_csv("list.csv", index=False)
    options = ("--sum-to", "week", "--end", "2023-04-30", "--cores", 1, "--seed", 1, "--out", "o")
    run("alerts", "--data", "list.csv", "--line-list", *options)
    (row,) = pd.read_csv("o/alerts.csv").itertuples()
    assert row.date >= "2023-04-29"
    assert (row.observed, row.alert) == (0, False)
