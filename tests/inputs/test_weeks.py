"""How weeks are spelt and counted, and faults in times that are not wanted."""

import numpy as np
import pandas as pd
import pytest

import bayes_curves as bc

COUNTS = [12, 31, 9, 25, 14, 8]
SATURDAYS = pd.date_range("2026-01-10", periods=6, freq="7D")  # MMWR weeks 1 to 6; ISO's end six days earlier


def table(**columns):
    return pd.DataFrame(columns | {"new_cases": COUNTS})


def spelt(pattern):
    return [pattern.format(week) for week in range(1, 7)]


@pytest.mark.parametrize(
    "columns",
    [
        {"epiweek": spelt("2026-W{:02}")},
        {"week": spelt("2026EW{:02}")},
        {"semana": spelt("SE {}/2026")},
        {"ano": 2026, "SE": spelt("{}")},
        {"period": SATURDAYS.to_period("W-SAT")},
        {"period": [f"{day - pd.Timedelta(days=6):%d.%m.%Y} - {day:%d.%m.%Y}" for day in SATURDAYS]},
        {"alku": SATURDAYS - pd.Timedelta(days=6), "loppu": SATURDAYS},
        {"data": SATURDAYS - pd.Timedelta(days=6), "epiweek": spelt("{}")},
    ],
)
def test_weeks_that_end_on_saturdays(columns):
    assert bc.read_cases(table(**columns)).to_frame()["date"].tolist() == list(SATURDAYS)


def test_a_part_of_a_word_names_no_system():
    with pytest.warns(bc.Notice, match="read as ISO weeks"):
        bc.read_cases(table(episode_week=spelt("2026{:02}")))


@pytest.mark.parametrize(
    ("years", "weeks", "first"),
    [
        ([2021, 2021, 2022, 2022, 2022, 2022], [50, 51, 52, 1, 2, 3], "2021-12-19"),
        ([2019, 2019, 2019, 2019, 2020, 2020], [50, 51, 52, 1, 2, 3], "2019-12-15"),
    ],
)
def test_a_week_under_the_neighbouring_year(years, weeks, first):
    found = bc.read_cases(table(year=years, week=weeks)).to_frame()
    assert found["date"].tolist() == list(pd.date_range(first, periods=6, freq="7D"))
    assert found["new"].tolist() == COUNTS


@pytest.mark.parametrize("name", ["epiweek", "iso_week"])
def test_the_window_counts_weeks_as_the_data_do(name):
    rows = table(**{name: spelt("2026{:02}")})
    window = {"start": "2026-W02", "end": "2026-W04"}
    for cases in (bc.read_cases(rows, **window), bc.read_cases(rows).select(**window)):
        assert cases.to_frame()["new"].tolist() == COUNTS[1:4]


def test_serials_in_a_table_with_versions():
    serials = (SATURDAYS - pd.Timestamp("1899-12-30")).days
    first = table(target_end_date=serials, as_of=serials[-1] + 4)
    cases = bc.read_cases(
        pd.concat([first, first.assign(as_of=serials[-1] + 11, new_cases=np.add(COUNTS, 1))])
    )
    assert cases.as_of("2026-02-20").to_frame()["new"].tolist() == COUNTS


@pytest.mark.parametrize("fault", ["2026-W77", "unknown"])
def test_a_faulty_time_matters_only_inside_the_window(fault):
    rows = table(week=spelt("2026-W{:02}"))
    rows.loc[1, "week"] = fault
    assert bc.read_cases(rows, start="2026-01-20").to_frame()["new"].tolist() == COUNTS[3:]
    with pytest.raises(bc.InputError, match=fault):
        bc.read_cases(rows, start="2026-01-06")
