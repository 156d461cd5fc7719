"""The awkward files in tests/inputs, and the layouts of public data."""

import io

import numpy as np
import pandas as pd
import pytest
from support import INPUTS

import bayes_curves as bc

CLEAN = [[1, 3, 6, 10, 15, 21, 28, 36], [0, 2, 2, 5, 9, 14, 20, 27]]


def read(name, **options):
    return bc.read_cases(INPUTS / name, **options)


def last_totals(cases):
    return cases.to_frame().groupby("region", sort=False)["cumulative"].last().to_dict()


@pytest.fixture
def text(tmp_path):
    def read_text(content, **options):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return bc.read_cases(tmp_path / "a.csv", **options)

    return read_text


@pytest.mark.parametrize(
    "name", ["clean.csv", "spreadsheet-export.csv", "wide-newest-first.csv", "daily-counts.csv"]
)
def test_files_that_equal_the_clean_one(name):
    cases = read(name)
    assert cases.regions == ("Doña Ana", "Otero")
    assert list(cases.dates) == list(pd.date_range("2020-03-10", "2020-03-17"))
    assert cases.cumulative.tolist() == CLEAN


def test_dataframes_long_and_wide():
    long = pd.read_csv(INPUTS / "clean.csv", parse_dates=["date"])
    by_date = long.pivot(index="date", columns="region", values="total_cases")
    for frame in (long, long.set_index(["region", "date"]), by_date, by_date.T, by_date.astype(float)):
        copy = frame.copy()
        assert bc.read_cases(frame).cumulative.tolist() == CLEAN
        pd.testing.assert_frame_equal(frame, copy)


def test_provinces_are_summed():
    assert last_totals(read("provinces.csv")) == {"Canada": 63, "France": 63, "Korea, South": 27}
    assert read("provinces.csv", regions="Korea, South,canada").regions == ("Korea, South", "Canada")


def test_a_revision_is_read_as_given():
    with pytest.warns(bc.Notice, match=r"falls in Otero \(2020-03-14\)"):
        assert read("revised-down.csv").new[0, 4] == -2


def test_a_negative_total_is_pointed_out(text):
    with pytest.warns(bc.Notice, match="line 3: cases has a negative total"):
        text("date,total\n2020-03-01,1\n2020-03-02,-5\n", counts="cumulative")


def test_a_gap_is_unobserved_and_the_next_total_covers_it():
    cases = read("gap.csv")
    np.testing.assert_array_equal(cases.new[0], [1, 2, 3, np.nan, np.nan, 15, np.nan, 15])
    assert cases.span[0].tolist() == [0, 1, 1, 0, 0, 3, 0, 2]


def test_reports_that_turn_weekly():
    with pytest.warns(bc.Notice, match=r"turn weekly in Otero \(2020-03-16\)"):
        cases = read("turns-weekly.csv")
    assert cases.span[0, 13:22].tolist() == [1, 0, 0, 0, 0, 0, 0, 7, 0]
    assert np.isnan(cases.new[0, 14:20]).all()
    assert (read("turns-weekly.csv", keep_zeros=True).span == 1).all()


def test_codes_stay_text():
    assert read("codes.csv").regions == ("01001", "NA")


def test_a_line_list_is_counted():
    with pytest.warns(bc.Notice, match="1 row has no date"):
        assert last_totals(read("line-list.csv")) == {"Otero": 3, "Luna": 1}


def test_ambiguous_dates_need_the_flag():
    with pytest.raises(bc.InputError, match="`date_order"):
        read("ambiguous-dates.csv")
    assert read("ambiguous-dates.csv", date_order="dmy").dates[0] == pd.Timestamp("2020-02-01")
    assert read("ambiguous-dates.csv", date_order="mdy").dates[0] == pd.Timestamp("2020-01-02")


def test_conflicting_rows_are_refused():
    with pytest.raises(bc.InputError, match="Otero on 2020-03-13: 5 on line 13 and 7 on line 18"):
        read("conflicting-rows.csv")


def test_a_window_counts_from_its_own_start():
    for name in ("clean.csv", "daily-counts.csv"):
        assert read(name, start="2020-03-15", end="2020-03-16").cumulative.tolist() == [[6, 13], [5, 11]]


@pytest.mark.parametrize(
    ("gaps", "new", "span"),
    [
        (None, [4, np.nan, 9], [1, 0, 1]),
        ("zero", [4, 0, 9], [1, 1, 1]),
        ("accumulated", [4, np.nan, 9], [1, 0, 2]),
    ],
)
def test_a_day_without_a_new_count(text, gaps, new, span):
    rows = "".join(
        f"2020-03-{day},{count}\n" for day, count in zip(range(11, 18), [1, 5, 4, "", 9, 2, 3], strict=True)
    )
    cases = text("date,new_cases\n" + rows, gaps=gaps)
    np.testing.assert_array_equal(cases.new[0, 2:5], new)
    assert cases.span[0, 2:5].tolist() == span


def test_weekly_new_counts_cover_their_weeks():
    frame = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=9, freq="7D"), "new_cases": 10}).drop(
        index=4
    )
    cases = bc.read_cases(frame)
    assert cases.span[cases.span > 0].tolist() == [7] * 8


PUBLIC_LAYOUTS = {
    "JHU US": (
        "UID,iso2,FIPS,Admin2,Province_State,Country_Region,Lat,Combined_Key,3/12/20,3/13/20\n"
        '1,US,1001.0,Lee,Alabama,US,32.5,"Lee, Alabama, US",1,2\n2,US,5077.0,Lee,Arkansas,US,34.1,"Lee, Arkansas, US",3,4\n',
        {"Lee, Alabama, US": 2, "Lee, Arkansas, US": 4},
    ),
    "New York Times counties": (
        "date,county,state,fips,cases,deaths\n2020-03-12,Lee,Alabama,01081,1,0\n"
        "2020-03-13,Lee,Alabama,01081,2,0\n2020-03-13,Lee,Arkansas,05077,4,1\n",
        {"Lee, Alabama": 2, "Lee, Arkansas": 4},
    ),
    "New York Times states": (
        "date,state,fips,cases,deaths\n2020-03-12,Ohio,39,5,0\n2020-03-13,Ohio,39,13,0\n",
        {"Ohio": 13},
    ),
    "Our World in Data": (
        "iso_code,continent,location,date,total_cases,new_cases\nPER,South America,Peru,2020-03-12,15,4\n"
        "PER,South America,Peru,2020-03-13,28,13\nOWID_WRL,,World,2020-03-13,99,9\nOWID_EUR,,Europe,2020-03-13,50,5\n",
        {"Peru": 28},
    ),
    "PRIME": ("2020-03-11,4\n2020-03-12,2\n2020-03-13,6\n2020-03-14,3\n", {"cases": 15}),
    "a total labelled in another column": (
        "Province/State,Country/Region,3/12/20,3/13/20\n,Peru,1,2\nTotal,,1,2\n",
        {"Peru": 2},
    ),
    "remarks beside regions": ("date,A,B,remark\n2020-03-12,1,2,late\n2020-03-13,3,4,\n", {"A": 3, "B": 4}),
    "one region spelt three ways": (
        "date,region,total\n2020-03-11,SAN JUAN.,1\n2020-03-12,San\xa0Juan,2\n2020-03-13,San Juan,3\n",
        {"San Juan": 3},
    ),
    "a place named New": ("date,New York\n2020-03-12,10\n2020-03-13,20\n", {"cases": 20}),
    "cumulative incidence": ("date,cumulative_incidence\n2020-03-12,10\n2020-03-13,20\n", {"cases": 20}),
    "a first row without a number": ("date,region,new_cases\n1 Mar 2020,A,n/a\n2 Mar 2020,A,3\n", {"A": 3}),
    "totals in a row and a column": ("county,2020-03-12,2020-03-13,All\nLee,1,2,3\nAll,1,2,3\n", {"Lee": 2}),
}


@pytest.mark.parametrize("layout", PUBLIC_LAYOUTS)
def test_public_layouts_need_no_flags(text, layout):
    content, expected = PUBLIC_LAYOUTS[layout]
    assert last_totals(text(content)) == expected


def test_a_silent_part_of_a_region(text):
    content = "date,region,age,new_cases\n2020-03-01,A,young,1\n2020-03-01,A,old,2\n2020-03-02,A,young,20\n"
    with pytest.warns(bc.Notice, match=r"unobserved: A \(1 days\)"):
        assert last_totals(text(content)) == {"A": 3}
    assert last_totals(text(content, gaps="zero")) == {"A": 23}


def test_counties_sum_to_the_region_column_that_the_user_names(text):
    cases = text(PUBLIC_LAYOUTS["JHU US"][0], region_column="country region")
    assert last_totals(cases) == {"US": 6}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "empty"),
        ("date,region,cases\n", "no rows"),
        ("region,cases\nA,1\n", "`date_column"),
        ("date,region\n2020-03-01,A\n2020-03-02,A\n", "no column of counts"),
        ("date,region,a,b\n2020-03-01,A,1,2\n", "`value_column"),
        ("date,cases\n2020-03-01,1\n2020-03-02,l2\n", "line 3, column 'cases': 'l2' is not a number"),
        ("date,cases\n2020-03-01,1\n2020-02-30,2\n", "line 3: '2020-02-30'"),
        ("date;cases\n2020-03-01;950\n2020-03-02;1.234\n", "`decimal"),
        ("date,cases\n2020-03-01,1\n2020-03-02,2\n2020-03-03,3\n0202-03-04,4\n", "line 5.*correct its year"),
        ("date,region,total\n2020-03-12,Москва,1\n".encode("cp1251"), "`encoding"),
        ("date,region,total\n2020-03-12,Doña,1\n".encode() + b"2020-03-13,Do\xf1a,2\n", "`encoding"),
        ("date,region,total\n2020-03-12,東京,1\n".encode("cp932"), "`encoding"),
        ("date,region,total\n2020-03-12,Zürich,1\n".encode("cp850"), "`encoding"),
        ('[{"date": "2020-03-01",', "not valid JSON"),
        ('{"date": "2020-03-01"}', "one list of records"),
        ("date,total\n20-03-01,1\n20-03-02,2\n20-03-03,3\n", "year first"),
        ("2020-03-01,A,100\n2020-03-02,A,120\n", "no header"),
        (b"\x89PNG\0\0\1\2\3\4\5\6", "not a table"),
    ],
)
def test_refusals_name_the_cause(text, content, complaint):
    with pytest.raises(bc.InputError, match=complaint):
        text(content)


def test_the_embedded_world():
    cases = bc.read_cases("world")
    assert (len(cases.regions), cases.dates[-1]) == (40, pd.Timestamp("2020-05-14"))
    assert bc.read_cases("world", regions="all", end="2020-07-27").cumulative.shape == (187, 188)
    with pytest.raises(bc.InputError, match="Cannot read a StringIO"):
        bc.read_cases(io.StringIO(""))
