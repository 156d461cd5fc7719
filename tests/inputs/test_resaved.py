"""However a table is saved, it is read as it was meant, or refused with the flag that decides."""

import csv
import datetime as dt
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from support import INPUTS

import bayes_curves as bc
from bayes_curves.core import limits

NAMES = st.lists(
    st.sampled_from(["Doña Ana", "Korea, South", 'Cote "d\'Ivoire"', "01001", "NA", "a;b", "Köln"]),
    min_size=2,
    max_size=4,
    unique=True,
)
DATE_FORMATS = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%m/%d/%y",
    "%d/%m/%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y%m%d",
    "%Y-%m-%dT00:00:00Z",
    "%Y/%m/%d",
]
# The separator, and how 1234 is written beside it.
STYLES = [
    (",", "{:d}"),
    (",", "{:,d}"),
    (",", "{:.1f}"),
    (";", "{:d},0"),
    ("\t", "{:d}"),
    ("|", "{:.2f}"),
    (";", "{:d}"),
]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    names=NAMES,
    first=st.dates(dt.date(2001, 1, 1), dt.date(2030, 1, 1)),
    seed=st.integers(0, 100),
    layout=st.sampled_from(["long", "long new", "days across"]),
    date_format=st.sampled_from(DATE_FORMATS),
    style=st.sampled_from(STYLES),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.booleans(),
    zipped=st.booleans(),
)
def test_round_trip(
    tmp_path, names, first, seed, layout, date_format, style, encoding, ending, case, title, zipped
):
    new = np.random.default_rng(seed).integers(1, 900, (len(names), 20))
    days, totals = [(first + dt.timedelta(i)).strftime(date_format) for i in range(20)], new.cumsum(axis=1)
    text = [[style[1].format(value) for value in row] for row in (new if layout == "long new" else totals)]
    if layout == "days across":
        rows = [[case("region"), *days], *([name, *row] for name, row in zip(names, text, strict=True))]
    else:
        header = [
            case(each) for each in ("date", "region", "new cases" if layout == "long new" else "total cases")
        ]
        rows = [
            header,
            *(
                [day, name, value]
                for name, row in zip(names, text, strict=True)
                for day, value in zip(days, row, strict=True)
            ),
        ]
    file = io.StringIO(newline="")
    csv.writer(file, delimiter=style[0], lineterminator=ending).writerows(
        [["Cases by place"], []] * title + rows + [[]]
    )
    content = file.getvalue().encode(encoding)
    path = tmp_path / ("a.gz" if zipped else "a")
    path.write_bytes(gzip.compress(content) if zipped else content)
    cases = bc.read_cases(path, counts="cumulative" if layout == "days across" else None)
    assert (list(cases.regions), cases.dates[0].date()) == (names, first)
    np.testing.assert_array_equal(cases.cumulative, totals)


@pytest.mark.parametrize("name", ["clean.csv", "wide-newest-first.csv", "codes.csv"])
def test_xlsx_and_parquet(tmp_path, name):
    expected = bc.read_cases(INPUTS / name)
    frame = pd.read_csv(INPUTS / name, parse_dates=[0], dtype={"location": str}, keep_default_na=False)
    frame.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1)
    frame.to_parquet(tmp_path / "a.parquet")
    for path in tmp_path.iterdir():
        pd.testing.assert_frame_equal(bc.read_cases(path).to_frame(), expected.to_frame())


def test_what_is_decided_about_reports_never_depends_on_later_days():
    whole = bc.read_cases(INPUTS / "turns-weekly.csv")
    lines = (INPUTS / "turns-weekly.csv").read_text().splitlines()
    for kept in range(10, len(lines)):
        early = bc.read_cases(pd.read_csv(io.StringIO("\n".join(lines[:kept]))))
        np.testing.assert_array_equal(whole.select(end=early.dates[-1]).span, early.span)


def test_limits_refuse_before_allocating(monkeypatch):
    years = pd.DataFrame(
        {"date": ["1820-03-01", "1820-03-02", "2020-03-03", "2020-03-04"], "total": [1, 2, 3, 4]}
    )
    with pytest.raises(bc.InputError, match=r"days is over the limit.*check the years"):
        bc.read_cases(years)
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(bc.InputError, match=r"bytes in clean\.csv is over the limit"):
        bc.read_cases(INPUTS / "clean.csv")
