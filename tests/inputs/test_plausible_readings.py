"""Where two readings are plausible the reader asks, and where one is, it takes it."""

import json

import numpy as np
import pandas as pd
import pytest
from support import INPUTS

import bayes_curves as bc
from bayes_curves.inputs.known import known_at

FAULTS = INPUTS / "faults"
SUNDAYS = pd.date_range("2024-01-07", periods=40, freq="7D")


def long(values, step="D", name="cases", first="2024-01-07"):
    values = np.atleast_2d(values)
    dates = pd.date_range(first, periods=values.shape[1], freq=step)
    wide = pd.DataFrame(values.T, pd.Index(dates, name="date"), [f"R{i}" for i in range(len(values))])
    return wide.rename_axis(columns="region").stack().rename(name).reset_index()


def poisson(means, seed=0):
    return np.random.default_rng(seed).poisson(means)


@pytest.mark.parametrize(
    "table",
    [
        FAULTS / "rising-new-cases.csv",
        long([25, 41, 66, 105, 170, 280, 460, 700]),
        long(poisson(np.outer([30, 50, 80], 1.2 ** np.arange(30)))),
        long((50 * 1.04 ** np.arange(120)).round()),
        long(poisson(300 * np.arange(1, 26)), "7D"),
    ],
)
def test_rising_counts_are_asked_about(table):
    with pytest.raises(bc.InputError, match="running totals, or the new cases"):
        bc.read_cases(table)


def test_long_running_totals_need_no_flag():
    world = bc.read_cases("world", end="2020-07-27")
    for totals in world.reported:
        assert bc.read_cases(long(totals)).counts == "cumulative"


@pytest.mark.parametrize("kind", ["new", "cumulative"])
def test_a_cut_off_in_the_rise_is_read_as_the_whole_table_is(kind):
    wave = poisson(np.r_[50 * 1.3 ** np.arange(15), np.linspace(2000, 0, 60)])
    rows = long(wave if kind == "new" else wave.cumsum())
    cutoff = rows["date"][12]
    assert known_at(bc.read_cases(rows), cutoff).counts == kind
    assert bc.read_cases(rows, end=cutoff).counts == kind


def test_rows_of_zero_that_were_left_out():
    cases = bc.read_cases(FAULTS / "zero-rows-left-out.csv", regions="Brimley")
    assert np.nanmean(cases.new) == pytest.approx(0.4, abs=0.05)
    assert np.nanmin(bc.read_cases(FAULTS / "zero-rows-left-out.csv", gaps="missing").new) == 1


def test_an_absent_row_is_no_zero_among_large_counts_or_beside_zeros():
    rows = long(poisson(np.outer([1, 300], np.ones(40))), "7D", "new_cases")
    rows = rows[rows["date"] != SUNDAYS[20]]
    np.testing.assert_array_equal(bc.read_cases(rows).new[:, 140], [np.nan, np.nan])
    found = bc.read_cases(rows[rows["new_cases"] > 0], regions="R0,R1")
    np.testing.assert_array_equal(found.new[:, 140], [0, np.nan])


def test_days_on_which_nobody_reports_are_no_zeros():
    rows = long(1 + poisson(np.full(70, 2)), name="new_cases")
    for kept in (rows[rows["date"].dt.day_of_week < 5], rows[::14]):
        assert np.nanmin(bc.read_cases(kept).new) > 0


def test_a_monday_starts_a_week_but_dates_a_running_total():
    assert bc.read_cases(FAULTS / "mondays.csv").dates[0] == pd.Timestamp("2024-01-07")
    totals = long(poisson(np.full(60, 40)).cumsum(), "7D", first="2024-01-01")
    assert bc.read_cases(totals).dates[0] == pd.Timestamp("2024-01-01")


@pytest.mark.parametrize("name", ["footer-total-danish.csv", "records.json"])
def test_thirty_days(name):
    cases = bc.read_cases(FAULTS / name)
    assert (len(cases.dates), cases.new.sum()) == (30, 241)


def test_a_last_row_that_is_no_sum_is_refused(tmp_path):
    text = (FAULTS / "footer-total-danish.csv").read_text()
    (tmp_path / "a.csv").write_text(text.replace(";241", ";24"))
    with pytest.raises(bc.InputError, match="'I alt' is not a date"):
        bc.read_cases(tmp_path / "a.csv")


def test_json_in_an_object_or_by_line(tmp_path):
    rows = json.loads((FAULTS / "records.json").read_text())
    for text in (json.dumps({"next": None, "results": rows}, indent=1), "\n".join(map(json.dumps, rows))):
        (tmp_path / "a.json").write_text(text)
        assert bc.read_cases(tmp_path / "a.json").new.sum() == 241


@pytest.mark.parametrize("export", ["date", "exported", "report_date"])
@pytest.mark.parametrize("times", [{"week_ending": SUNDAYS}, {"year": 2024, "week": range(1, 41)}])
def test_a_column_with_one_date_is_not_the_time(export, times):
    rows = pd.DataFrame({export: "2024-10-09", **times, "new_cases": poisson(np.full(40, 30))})
    assert list(bc.read_cases(rows).period_dates) == list(SUNDAYS)


def test_a_report_date_beside_another_date():
    path = FAULTS / "nowcast-weeks-reported-daily.csv"
    for cases in (bc.read_cases(path), bc.read_cases(path, date_column="week_ending")):
        assert (cases.period, cases.dates[-1]) == ("week", pd.Timestamp("2025-04-06"))
        assert (cases.new[0, -1], cases.as_of("2025-04-01").new[0, -1]) == (122, 63)


@pytest.mark.parametrize("other", ["epiweek", "week_start", "birth", "declared"])
def test_a_report_s_own_week_is_no_other_date(other):
    rows = long(poisson(np.full(60, 30)), name="new_cases").rename(columns={"date": "report_date"})
    days = rows["report_date"]
    beside = {
        "epiweek": days.dt.strftime("%G-W%V"),
        "week_start": days.dt.to_period("W").dt.start_time,
        "declared": "2024-01-01",
        "birth": days - pd.Timedelta(days=9000),
    }
    cases = bc.read_cases(rows.assign(**{other: beside[other]}))
    assert (cases.versions, list(cases.dates)) == (None, list(days))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("by", ["date", "region"])
@pytest.mark.parametrize("weeks", [55, 130])
def test_a_week_under_the_next_year_is_known_by_its_place(order, by, weeks):
    counts = poisson(np.full((2, weeks), 30))
    rows = long(counts, "7D", "new_cases", "2021-11-07").sort_values(by, kind="stable")
    sundays = rows.pop("date").dt
    rows = rows.assign(year=sundays.year, week=sundays.isocalendar().week)
    cases = bc.read_cases(rows[::order], regions="R0,R1")
    assert cases.new[:, ::7].tolist() == counts.tolist()


def test_a_line_list_runs_on_to_the_end_that_is_asked_for():
    rows = pd.DataFrame({"case_id": range(4), "onset_date": SUNDAYS[[0, 0, 1, 2]]})
    rows.loc[0, "onset_date"] += pd.Timedelta(days=1)
    for each in (rows, rows.assign(report_date=rows["onset_date"] + pd.Timedelta(days=2))):
        cases = bc.read_cases(each, end="2024-03-01")
        assert (cases.dates[-1], cases.new[0, -1], cases.new.sum()) == (pd.Timestamp("2024-03-01"), 0, 4)


def random_table(rng):
    """Known counts by region and date, and a table that shows them."""
    step, periods = rng.choice(["D", "7D"]), rng.integers(20, 70)
    shape = rng.choice(["rare", "steady", "rising"])
    sizes = {"rare": (0.4, 3), "steady": (20, 300), "rising": (20, 80)}[shape]
    growth = np.exp(np.linspace(0, rng.uniform(3, 7) * (shape == "rising"), periods))
    counts = rng.poisson(np.outer(rng.uniform(*sizes, rng.choice([1, 2, 5])), growth))
    counts[0, [0, -1]] += 1  # or the table would not show where it begins and ends
    if len(counts) == 5 and rng.random() < 0.7:
        counts = np.vstack([counts, counts[:2].sum(0), counts[2:].sum(0), counts.sum(0)])
    truth = long(counts, step)
    running = rng.random() < 0.3
    rows = long(counts.cumsum(axis=1), step) if running else truth
    if step == "7D" and not running and rng.random() < 0.5:
        rows = rows.assign(date=rows["date"] - pd.Timedelta(days=6))
    if not running and rng.random() < 0.5:
        rows = rows[rows["cases"] > 0]
    layout = rng.choice(["long", "regions across", "footer"])
    if layout == "regions across" and len(counts) > 1:
        rows = rows.pivot(index="date", columns="region", values="cases")
    elif layout == "footer" and not running:
        footer = pd.DataFrame({"date": ["Yhteensä"], "region": "", "cases": rows["cases"].sum()})
        rows = pd.concat([rows.astype({"date": str}), footer], ignore_index=True)
    return truth, rows


def test_known_counts_come_back_or_a_question_does():
    asked = 0
    for seed in range(150):
        truth, rows = random_table(np.random.default_rng(seed))
        try:
            cases = bc.read_cases(rows)
        except bc.InputError as error:
            assert "counts='new'" in str(error), seed
            asked += 1
            continue
        found = cases.to_frame().set_index(["date", "region"])["new"]
        assert found.to_dict() == truth.set_index(["date", "region"])["cases"].to_dict(), seed
        assert sorted(cases.totals) == sorted(set(cases.regions) & {"R5", "R6", "R7"}), seed
    assert asked < 50


@pytest.mark.parametrize("counts", [[25, 41, 66], [25, 41, 66, 105]])
def test_a_few_rising_reports_are_asked_about(counts):
    with pytest.raises(bc.InputError, match="running totals, or the new cases"):
        bc.read_cases(long(counts))


@pytest.mark.parametrize(
    "totals",
    [
        np.repeat([1, 2, 3], 20),
        np.repeat([1, 2, 1, 2, 3], 12),  # a case was taken back
        *(50_000 + poisson(np.random.default_rng(seed).gamma(12, 100, 60)).cumsum() for seed in range(5)),
    ],
)
def test_sixty_running_totals_need_no_flag(totals):
    assert bc.read_cases(long(totals)).counts == "cumulative"


def test_single_cases_without_their_zeros_are_no_running_total():
    rows = long(poisson(np.full(400, 0.15)))
    assert bc.read_cases(rows[rows["cases"] > 0]).counts == "new"


def test_a_region_that_joins_late_had_no_zeros_before():
    counts = poisson(np.outer([1, 3, 0], np.ones(60)))
    counts[0, 0] = counts[2, 50] = 1
    counts[1, :35] = 0
    rows = long(counts, "7D", "new_cases").query("new_cases > 0")
    _, late, rare = bc.read_cases(rows, regions="R0,R1,R2").new[:, ::7]
    assert np.isnan(late[:35]).all()
    assert (late[36:] == counts[1, 36:]).all()
    assert (rare == counts[2]).all()
