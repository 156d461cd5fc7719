"""No row after a cut-off has a say in what a model is given, or in a forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, reject, settings, strategies as st
from support import seasons, wide

import bayes_curves as bc
from bayes_curves.families.tsir import history as fortnights
from bayes_curves.scores import series_history
from bayes_curves.scores.case_history import history_of

CUTOFF = pd.Timestamp("2021-03-14")
READ = ("regions", "counts", "period", "total", "breaks", "rates", "names", "measure")


def table(step, running):
    """Two regions and their sum. Twelve reports lie up to the cut-off, and thirty after it."""
    dates = pd.date_range(CUTOFF - pd.Timedelta(days=11 * step), periods=42, freq=f"{step}D")
    new = np.random.default_rng(0).poisson(50, (2, 42))
    new = np.vstack([new, new.sum(axis=0)])
    values = new.cumsum(axis=1) if running else new
    regions = np.repeat(["North", "South", "Both"], 42)
    return pd.DataFrame({"date": np.tile(dates, 3), "region": regions, "cases": values.ravel()})


CHANGES = {
    "noise": lambda rows, rng: rows.assign(cases=rng.poisson(80, len(rows))),
    "rising": lambda rows, rng: rows.assign(cases=1000 + 90 * np.arange(len(rows))),
    "fractions": lambda rows, rng: rows.assign(cases=rng.random(len(rows))),
    "suppressed": lambda rows, rng: rows.assign(cases=np.where(rng.random(len(rows)) < 0.2, "<5", "70")),
    "fewer": lambda rows, rng: rows[rng.random(len(rows)) < 0.7],
    "other days": lambda rows, rng: rows.assign(date=rows["date"] + pd.Timedelta(days=3)),
    "new region": lambda rows, rng: rows.replace({"region": {"South": "East"}}),
    "other spelling": lambda rows, rng: rows.replace({"region": {"North": "NORTH"}}),
}


def assert_same(first, second):
    assert {name: getattr(first, name) for name in READ} == {name: getattr(second, name) for name in READ}
    assert list(first.dates) == list(second.dates)
    for name in ("reported", "new", "span", "bounds"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


@settings(max_examples=30)
@given(
    st.sampled_from([1, 7]),
    st.booleans(),
    st.sampled_from(["long", "across", "versions"]),
    st.lists(st.sampled_from(list(CHANGES)), min_size=1, max_size=3, unique=True),
)
def test_any_change_to_later_rows_leaves_the_data_and_the_forecasts_the_same(step, running, layout, changes):
    rows = table(step, running)
    earlier, later = rows[rows["date"] <= CUTOFF], rows[rows["date"] > CUTOFF]
    rng = np.random.default_rng(1)
    for name in changes:
        if layout != "across" or name not in ("new region", "other spelling"):  # these would add a row there
            later = CHANGES[name](later, rng)
    histories = []
    for each in (rows, pd.concat([earlier, later])):
        if layout == "across":
            each = each.assign(date=each["date"].astype(str))
            each = each.pivot(index="region", columns="date", values="cases").reset_index()
        elif layout == "versions":
            each = each.assign(as_of=each["date"] + pd.Timedelta(days=1))
        try:
            cases = bc.read_cases(each)
        except bc.InputError:
            reject()  # there is no backtest of a table that is refused
        histories.append(history_of(cases, [CUTOFF], 14))
    assert_same(*(history.until(CUTOFF) for history in histories))
    draws = [each.baseline("baseline_log", CUTOFF, "weekly", np.random.default_rng(0)) for each in histories]
    assert draws[0].equals(draws[1])


def test_a_region_that_later_stops_being_the_total_is_fitted_alike(run):
    rows = table(1, running=True).rename(columns={"cases": "total_cases"})
    apart = (rows["region"] == "Both") & (rows["date"] > CUTOFF)
    changed = rows.assign(total_cases=rows["total_cases"] * np.where(apart, 2, 1))
    for name, each in (("same", rows), ("changed", changed)):
        each.to_csv("cases.csv", index=False)
        options = ("--cutoffs", CUTOFF.date(), "--draws", 20, "--tune", 20, "--cores", 1, "--out", name)
        run("backtest", "m2", "--data", "cases.csv", "--allow-unconverged", *options)
    file = "model-output/bayes_curves-m2/2021-03-14-bayes_curves-m2.csv"
    pd.testing.assert_frame_equal(pd.read_csv(f"same/{file}"), pd.read_csv(f"changed/{file}"))


def test_the_user_s_choices_hold_at_each_cut_off():
    cases = bc.read_cases(table(1, running=True), counts="new", gaps="zero", start="2021-03-05")
    chosen = cases.select(["South", "North"])
    known = history_of(chosen, [CUTOFF], 7).until(CUTOFF)
    assert_same(known, chosen.select(end=CUTOFF))
    assert known.gaps == "zero"
    doubled = replace(chosen, reported=2 * chosen.reported)
    assert_same(history_of(doubled, [CUTOFF], 7).until(CUTOFF), doubled.select(end=CUTOFF))


def test_days_without_a_case_before_the_cut_off_stay_zeros_in_a_line_list():
    dates = pd.to_datetime(["2021-03-01", "2021-03-01", "2021-03-05", "2021-03-10", "2021-03-30"])
    known = history_of(pd.DataFrame({"date": dates, "case_id": range(5)}), [CUTOFF], 7).until(CUTOFF)
    assert (known.dates[-1], known.new[0, -1]) == (CUTOFF, 0)


def test_a_cut_off_that_misreads_or_cannot_read_its_rows_is_named():
    dates = pd.date_range("2021-03-01", periods=60)
    wave = np.r_[np.arange(1, 21), np.arange(40, 0, -1) // 2]
    rows = pd.DataFrame({"date": dates.strftime("%d/%m/%Y"), "cases": wave})
    history = history_of(rows, ["2021-03-10", CUTOFF], 7)
    assert history.cutoffs == [CUTOFF]
    assert "2021-03-10 cannot be read without later ones" in history.notices[0]
    assert "set --counts new" in history.notices[1]
    with pytest.raises(bc.InputError, match="date_order"):
        history_of(rows, ["2021-03-10"], 7)


def test_a_cut_off_with_two_weeks_reads_them_as_weeks():
    history = history_of(bc.read_cases(seasons(20)), ["2020-08-08"], 7)
    assert history.until(pd.Timestamp("2020-08-08")).period == "week"


def test_a_late_version_still_tells_the_age_of_its_numbers():
    rows = seasons(20).assign(as_of="2020-12-16")
    rows = pd.concat([rows, rows.assign(as_of="2020-12-23")])
    cutoff = pd.Timestamp("2020-11-14")
    assert history_of(rows, [cutoff], 7).until(cutoff).versions.days_withheld == 28


def test_a_later_census_does_not_choose_the_decimal_mark(tmp_path):
    for last in ("1,900", "19,5"):
        lines = [f'{2000 + year},"1,{year}00"' for year in range(9)]
        (tmp_path / "deer.csv").write_text("\n".join(["year,count", *lines, f'2009,"{last}"']))
        history = series_history.history_of(tmp_path / "deer.csv", [2005], 3)
        assert history.until(2005).values[-1] == 1500


def test_the_table_s_last_week_does_not_choose_the_fortnights():
    rows = wide(np.arange(40.0)).assign(date=pd.date_range("2021-01-03", periods=40, freq="7D"))
    rows = rows.rename(columns={"total_cases": "new_cases"})
    for each in (rows, rows[:-1]):
        history = fortnights.history_of(each, [CUTOFF], 2)
        assert history.until(CUTOFF).dates[-1] == CUTOFF
        assert history.truth(CUTOFF, "fortnightly").to_numpy().tolist() == [[11 + 12, 13 + 14]]
