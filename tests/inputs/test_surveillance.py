"""The shapes in which agencies publish, with invented numbers."""

import io
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import INPUTS

import bayes_curves as bc

FILES = INPUTS / "surveillance"


def read(name, **options):
    return bc.read_cases(FILES / f"{name}.csv", **options)


def new_cases(cases):
    return cases.to_frame().set_index(["region", "date"])["new"].sort_index()


@pytest.fixture
def text(tmp_path):
    def read_text(content, **options):
        (tmp_path / "a.csv").write_text(content)
        return bc.read_cases(tmp_path / "a.csv", **options)

    return read_text


@pytest.mark.parametrize("name", sorted(path.stem for path in (FILES / "expected").glob("*.csv")))
def test_a_file_reads_as_expected(name):
    expected = pd.read_csv(FILES / "expected" / f"{name}.csv", dtype={"region": str}, parse_dates=["date"])
    found = new_cases(read(name, start="2022-01-01" if name == "long-history-with-start" else None))
    assert found.to_dict() == expected.dropna().set_index(["region", "date"])["new"].to_dict()


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        ("indicator-rows", "`where` picks others, like 'indicator=deaths'"),
        ("cases-and-deaths-across", "`value_column` picks Deaths"),
        ("national-row-among-regions", "Vantoria is the sum of the other"),
        ("region-renamed-midway", "'North Alderwick' ends where 'Alderwick, North' begins"),
        ("region-split-level-break", "moved from Alderwick to Brinmoor on 2023-02-03"),
        ("blank-region-rows", r"without a region were left out, with 2 case\(s\)"),
        ("suppressed-counts", "3 suppressed cell"),
        ("month-first-day", "first day of its month.*dated='end'"),
        ("year-week-early", "ISO weeks.*weeks='mmwr'"),
        ("age-total-row", r"'00\+' are totals"),
    ],
)
def test_a_decision_is_said(name, notice):
    with pytest.warns(bc.Notice, match=notice):
        read(name)


def test_the_flags_overrule():
    assert read("indicator-rows", where={"indicator": "deaths"}).new[0, :2].tolist() == [1, 2]
    assert read("cases-and-deaths-across", value_column="deaths").cumulative[:, -1].tolist() == [95, 54]
    assert read("year-week-early", weeks="mmwr").dates[0] == pd.Timestamp("2022-01-08")
    assert read("weekly-total-cases-column", dated="start").dates[0] == pd.Timestamp("2022-01-15")
    assert read("age-total-row", where="age_group=60+").new[0, 0] == 4
    with pytest.raises(bc.InputError, match="'202553' is no week in ISO"):
        read("epiweek-six-digits", weeks="iso")


def test_a_missing_week_is_unobserved_and_the_next_stands_for_its_own():
    for data in (FILES / "missing-weeks.csv", pd.read_csv(FILES / "missing-weeks.csv").dropna()):
        cases = bc.read_cases(data)
        assert cases.span[cases.span > 0].tolist() == [7] * 11


def test_a_code_stays_and_its_name_finds_it():
    cases = read("region-code-and-name", regions="alderwick")
    assert (cases.regions, cases.label("01")) == (("01",), "Alderwick")


def test_neither_jump_of_a_split_is_new_cases():
    new = new_cases(read("region-split-level-break"))
    assert new["Brinmoor"].tolist() == [18, 20, 9]
    assert new["Alderwick"].tolist()[-4:] == [82, 41, 22, 17]


def test_a_total_is_known_by_its_numbers(text):
    content = (FILES / "age-total-row.csv").read_text().replace("00+", "group 9").replace("age_group", "k")
    assert new_cases(text(content)).equals(new_cases(read("age-total-row")))
    rng = np.random.default_rng(0)
    parts = rng.poisson([[20], [30], [50]], (3, 30))  # the third is like the sum of the others, by chance
    rows = [
        f"2023-01-{day + 1:02},A,{name},{parts[i, day]}" for i, name in enumerate("xyz") for day in range(30)
    ]
    assert text("\n".join(["date,region,k,new_cases", *rows])).new[0].tolist() == parts.sum(axis=0).tolist()


def test_versions():
    table = pd.read_csv(FILES / "as-of-versions.csv", parse_dates=["target_end_date"])
    first = table.query("as_of == '2024-12-11'").set_index(["location", "target_end_date"])["observation"]
    assert new_cases(read("as-of-versions", as_of="2024-12-20")).to_dict() == first.to_dict()
    assert read("reference-and-report-dates", as_of="2023-01-27").new[0].tolist() == [12, 15]
    with pytest.raises(bc.InputError, match="first version is of 2024-12-11"):
        read("as-of-versions", as_of="2024-12-01")
    with pytest.raises(bc.InputError, match="no column of versions"):
        read("missing-weeks", as_of="2024-12-01")


@pytest.mark.parametrize(
    "fault", ["2023-01-27,Brinmoor,l2", "2023-01-27,Brinmoor,99", "0202-01-27,Brinmoor,1", "soon,Brinmoor,1"]
)
def test_a_fault_in_rows_that_are_not_wanted_does_not_matter(text, fault):
    content = (FILES / "negative-sentinel.csv").read_text() + fault
    with pytest.raises(bc.InputError, match="line"):
        text(content)
    assert new_cases(text(content, regions="Alderwick")).equals(
        new_cases(read("negative-sentinel", regions="Alderwick"))
    )
    if not fault.startswith("soon"):
        assert text(content, start="2023-02-01").new[0, 0] == 57


def test_running_totals_after_a_fault_still_count_from_the_start(text):
    content = (INPUTS / "clean.csv").read_text().replace(",1\n", ",one\n")
    assert text(content, start="2020-03-15", end="2020-03-16").cumulative.tolist() == [[6, 13], [5, 11]]


def test_a_zip_with_one_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(FILES / "missing-weeks.csv", "data/a.csv")
        for name in ("data/", "__MACOSX/data/._a.csv", "README.txt"):
            archive.writestr(name, "")
    assert new_cases(bc.read_cases(tmp_path / "a.zip")).equals(new_cases(read("missing-weeks")))
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("b.csv", "")
    with pytest.raises(bc.InputError, match=r"a\.csv.*b\.csv"):
        bc.read_cases(tmp_path / "a.zip")


def test_the_command_that_is_suggested_reads_the_file(run):
    rows = [f"2023-01-{day},{region},{day % 3},{day * 7 % 10}" for day in range(10, 20) for region in "AB"]
    Path("my file.csv").write_text("\n".join(["date,region,deaths,count total", *rows]))
    status, _, err = run("m1", "--data", "my file.csv", "--regions", "B")
    assert (status, "'count total' (0, 7, 4), 'deaths' (1, 2, 0)" in err) == (2, True)
    status, out, err = run(*shlex.split(err.partition("bayes_curves.run ")[2]))
    assert (status, len(pd.read_csv(io.StringIO(out)))) == (0, 10)
    assert err.splitlines()[0] == (
        "notice: my file.csv: time from 'date'; region from 'region'; count from 'count total'; "
        "nothing summed; not used: 'deaths'."
    )


# The headers and habits of real sources, as docs/inputs.md lists them: content, flags, and the first report.
SOURCES = {
    "hubverse": ("as_of,target,target_end_date,location,location_name,observation,weekly_rate", "2025-02-01,wk inc flu hosp,{saturday},01,Alabama,{n},0.{n}", {}, ("01", "2024-01-06")),
    "FluView": ("PERCENTAGE OF VISITS\nREGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI,AGE 0-4,ILITOTAL,TOTAL PATIENTS", "States,Ohio,2024,{week},X,X,{n},900", {"value_column": "ILITOTAL", "weeks": "mmwr"}, ("Ohio", "2024-01-06")),
    "ECDC": ("survtype,countryname,yearweek,indicator,age,value", "primary care,Spain,2024-W{week:02},ILIconsultationrate,total,{n}\nprimary care,Spain,2024-W{week:02},ILIconsultationrate,0-4,77.5\nprimary care,Spain,2024-W{week:02},ARIconsultationrate,total,5.5", {"where": "indicator=ILIconsultationrate"}, ("Spain", "2024-01-07")),
    "RKI": ("Meldewoche\tRegion\tRegion_Id\tAltersgruppe\tFallzahl\tInzidenz", "2024-W{week:02}\tBayern\t09\t00+\t{n}\t1.5\n2024-W{week:02}\tBayern\t09\t60+\t1\t0.5", {}, ("Bayern", "2024-01-07")),
    "WHO": ("Date_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths", "{sunday},NA,Namibia,AFR,{n},999,0", {"value_column": "New_cases"}, ("Namibia", "2024-01-07")),
    "OpenDengue": ("adm_0_name,adm_1_name,ISO_A0,calendar_start_date,calendar_end_date,Year,dengue_total,S_res,T_res", "PERU,NA,PER,{before},{saturday},2024,{n},Admin0,Week", {}, ("PERU", "2024-01-06")),
}  # fmt: skip


@pytest.mark.parametrize("source", SOURCES)
def test_common_sources(text, source):
    header, row, flags, (region, date) = SOURCES[source]
    counts, rows = [12, 19, 15, 31, 14, 8], []
    for week, n in enumerate(counts, start=1):
        saturday = pd.Timestamp("2023-12-30") + pd.Timedelta(weeks=week)
        days = {
            key: (saturday + pd.Timedelta(days=k)).date()
            for key, k in (("saturday", 0), ("sunday", 1), ("before", -6))
        }
        rows.append(row.format(week=week, n=n, **days))
    cases = text("\n".join([header, *rows]), **flags)
    assert (cases.regions, str(cases.dates[0].date()), cases.period) == ((region,), date, "week")
    assert new_cases(cases).tolist() == counts
