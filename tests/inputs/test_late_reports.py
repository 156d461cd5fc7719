"""When each case became known: line lists, increments and snapshots; closed days; weekly totals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from support import INPUTS, SHARED

import bayes_curves as bc
from bayes_curves.scores.case_history import history_of

FIRST = pd.Timestamp("2024-01-07")
KEYS = ["region", "reference_date", "report_date"]


def triangle(seed=0, step=1, lag=0, revised=False, size=24):
    """Filled increments of two regions. Nothing is known of the newest date yet."""
    rng = np.random.default_rng(seed)
    cells = [(region, t, r) for region in "AB" for t in range(size) for r in range(t, size)]
    region, t, r = map(np.array, zip(*cells, strict=True))
    new = rng.poisson(12 * 0.5 ** (r - t)) + (r == t)
    if revised:
        new -= (r - t == 5) & (rng.random(t.size) < 0.5)
    dates = FIRST + pd.to_timedelta(step * t, "D")
    reports = FIRST + pd.to_timedelta(step * r + lag, "D")
    rows = pd.DataFrame(dict(zip(KEYS, (region, dates, reports), strict=True)))
    return rows.assign(new=np.where(t == size - 1, 0, new))


def line_list(rows):
    return rows.loc[rows.index.repeat(rows["new"]), KEYS].rename(columns={"reference_date": "date_of_onset"})


def snapshots(rows):
    return rows.assign(new=rows.groupby(KEYS[:2])["new"].cumsum())


def counts(cases):
    return cases.to_frame().set_index(["region", "date"])["new"].to_dict()


def known_by(rows, day):
    return rows[rows["report_date"] <= day].groupby(KEYS[:2])["new"].sum().to_dict()


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([1, 7]), st.sampled_from([0, 4]), st.booleans())
def test_every_form_gives_the_same_cases_on_every_date(seed, step, lag, revised):
    rows = triangle(seed, step, lag, revised)
    forms = {"filled": rows, "sparse": rows[rows["new"] != 0], "snapshots": snapshots(rows)}
    if not revised:
        forms["line list"] = line_list(rows)
    for form, table in forms.items():
        cases = bc.read_cases(table.sample(frac=1, random_state=seed))
        assert cases.versions.increments == (form != "snapshots")
        assert cases.period == ("week" if step == 7 else None)
        assert counts(cases) == known_by(rows, rows["report_date"].max()), form
        for day in rows["report_date"].unique()[::5]:
            assert counts(cases.as_of(day)) == known_by(rows, day), form


@pytest.mark.parametrize("path", sorted(SHARED.glob("nowcasts/*/counts.csv.gz")), ids=lambda p: p.parent.name)
def test_real_triangles_need_no_flag(path):
    rows = pd.read_csv(path, parse_dates=KEYS[1:])
    found = {cell: count for cell, count in counts(bc.read_cases(path)).items() if count}
    assert found == {cell: n for cell, n in known_by(rows, rows["report_date"].max()).items() if n}


def test_a_sparse_triangle_loses_no_case_and_the_flag_overrules():
    path = INPUTS / "traps" / "triangle-of-increments.csv"
    with pytest.warns(bc.Notice, match="dated by 'reference_date', and became known on 'report_date'"):
        assert bc.read_cases(path).new.sum() == 1948
    assert np.nansum(bc.read_cases(path, versions="snapshots", counts="new").new) == 180


def test_single_cases_that_trickle_in_are_asked_about():
    rows = triangle().query("region == 'A'").assign(new=1)
    rows = rows[(rows["report_date"] - rows["reference_date"]).dt.days.isin([0, 3])]
    with pytest.raises(bc.InputError, match="versions='increments'"):
        bc.read_cases(rows)
    assert bc.read_cases(rows, versions="increments").new.sum() == len(rows)


def test_the_flags_name_the_columns_of_a_line_list():
    rows = line_list(triangle()).set_axis(["region", "ill", "seen"], axis=1).assign(household=3)
    cases = bc.read_cases(rows, report_column="seen", line_list=True)
    assert counts(cases) == counts(bc.read_cases(triangle()))
    path = INPUTS / "traps" / "line-list-with-postcode.csv"
    assert bc.read_cases(path).new.sum() == len(pd.read_csv(path))


def test_faulty_dates_are_counted():
    rows = line_list(triangle(lag=2)).reset_index(drop=True)
    rows.loc[:1, "date_of_onset"] = pd.NaT
    rows.loc[2:4, "report_date"] = pd.NaT
    rows.loc[5:8, "report_date"] = FIRST - pd.Timedelta(days=1)
    rows.loc[9, "date_of_onset"] = FIRST + pd.Timedelta(days=60)
    cases = bc.read_cases(rows)
    assert (cases.new.sum(), cases.versions.shortest_delay) == (len(rows) - 3, 2)
    for notice in ("2 rows have no date", r"3 row\(s\).*no report date", r"4 row\(s\).*before they happened"):
        with pytest.warns(bc.Notice, match=notice):
            bc.read_cases(rows)


@pytest.mark.parametrize(("step", "lag"), [(1, 0), (1, 2), (7, 4)])
@pytest.mark.parametrize("form", [line_list, lambda rows: rows[rows["new"] > 0]])
def test_a_cut_off_sees_what_had_been_reported(form, step, lag):
    day = FIRST + pd.Timedelta(days=15 * step + lag)
    rows = triangle(step=step, lag=lag)
    rows.loc[rows["report_date"] == day, "new"] = 0
    history = history_of(form(rows), [day], 7)
    known = history.until(history.cutoffs[0])
    assert counts(known) == known_by(rows, day)
    assert known.versions.dates[-1] == day


@pytest.mark.parametrize("form", [line_list, snapshots])
def test_weekly_totals_keep_their_versions(form):
    rows = triangle(size=38)
    weekly = bc.read_cases(form(rows), sum_to="week")
    assert (weekly.period, weekly.dates[-1]) == ("week", rows["reference_date"].max())
    day = weekly.period_ends[2]
    for version in (day, day + pd.Timedelta(days=2)):
        daily = bc.read_cases(rows, as_of=version, end=day).new
        assert (weekly.as_of(version).new[:, ::7] == daily[:, 3:].reshape(2, 3, 7).sum(axis=2)).all()
    assert counts(history_of(weekly, [day], 7).until(day)) == counts(weekly.as_of(day))


def test_sums_of_gaps_bounds_months_and_rates():
    rows = pd.DataFrame({"date": pd.date_range("2024-01-15", "2024-04-07"), "new_cases": "10"})
    assert list(counts(bc.read_cases(rows, sum_to="month")).values()) == [290, 310]
    weekly = bc.read_cases(rows, sum_to="week")
    assert list(counts(bc.read_cases(weekly, sum_to="month")).values()) == [290, 310]
    rows.loc[[8, 16], "new_cases"] = ["", "<5"]
    weekly = bc.read_cases(rows, sum_to="week")
    np.testing.assert_array_equal(weekly.reported[0, :22:7], [70, np.nan, np.nan, 70])
    assert weekly.bounds[0, 14].tolist() == [60, 64]
    with pytest.raises(bc.InputError, match="is a rate"):
        bc.read_cases(rows[:8].rename(columns={"new_cases": "daily_rate"}), sum_to="week")


def test_weekend_zeros_belong_to_monday_s_report():
    rows = pd.read_csv(INPUTS / "weekend-zeros.csv")
    with pytest.warns(bc.Notice, match="Some weekdays have no reports"):
        cases = bc.read_cases(rows)
    assert cases.span[0, -7:].tolist() == [3, 1, 1, 1, 1, 0, 0]
    assert np.nansum(cases.new) == rows["new_cases"].sum()
    assert (bc.read_cases(rows, keep_zeros=True).span == 1).all()
    assert bc.read_cases(rows, sum_to="week").new[0, -1] == rows["new_cases"][-7:].sum()
    no_catch_up = rows.assign(new_cases=rows["new_cases"].clip(upper=200))
    assert (bc.read_cases(no_catch_up).span == 1).all()
