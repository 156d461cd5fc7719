"""One series, written in every layout and spelling of time, reads back the same."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from epiweeks import Week
from hypothesis import HealthCheck, given, settings, strategies as st
from support import SHARED, needs

import bayes_curves as bc
from bayes_curves.inputs.downloads import FLU_ADMISSIONS, fetch


def iso(day):
    return day.isocalendar()[:2]


def mmwr(day):
    return Week.fromdate(day).weektuple()


def named(pattern, language):
    return lambda day: {"date": format_date(day, pattern, locale=language)}


# By spelling: the periods' last days, and the columns that say one of them.
SPELLINGS = {
    "days": ("D", lambda day: {"date": day.isoformat()}),
    "some serials": ("D", lambda day: {"date": (day - dt.date(1899, 12, 30)).days if day.day % 2 else day.isoformat()}),
    "year, month, day": ("D", lambda day: {"year": day.year, "month": day.month, "day": day.day}),
    "decimal years": ("14D", lambda day: {"time": f"{day.year + (day.timetuple().tm_yday - 1) / (365 + (day.year % 4 == 0)):.4f}"}),
    **{language: ("D", named("long", language)) for language in ("fr", "de", "es", "it", "pt", "nl", "pl", "sv")},
    "week's end": ("W-SAT", lambda day: {"week_ending": day.isoformat()}),
    "week's start": ("W-SUN", lambda day: {"week_start": day - dt.timedelta(6)}),
    "both ends": ("W-SAT", lambda day: {"from": day - dt.timedelta(6), "to": day}),
    "2020-W47": ("W-SUN", lambda day: {"date": "{}-W{:02}".format(*iso(day))}),
    "2020-47": ("W-SUN", lambda day: {"year_week": "{}-{:02}".format(*iso(day))}),
    "KW 47/2020": ("W-SUN", lambda day: {"Woche": "KW {1}/{0}".format(*iso(day))}),
    "202047": ("W-SAT", lambda day: {"mmwr_week": "{}{:02}".format(*mmwr(day))}),
    "ISO columns": ("W-SUN", lambda day: dict(zip(("iso_year", "iso_week"), iso(day), strict=True))),
    "MMWR columns": ("W-SAT", lambda day: dict(zip(("MMWR Year", "MMWR Week"), mmwr(day), strict=True))),
    "2022-01": ("ME", lambda day: {"month": f"{day:%Y-%m}"}),
    "202201": ("ME", lambda day: {"yearmonth": f"{day:%Y%m}"}),
    "Jan 2022": ("ME", named("MMM yyyy", "en")),
    "Jan-22": ("ME", named("MMM-yy", "en")),
    "janv. 2022": ("ME", named("MMM yyyy", "fr")),
    "month's start": ("ME", lambda day: {"date": day.replace(day=1).isoformat()}),
    "year, month": ("ME", lambda day: {"year": day.year, "month": day.month}),
    "year, month's name": ("ME", lambda day: {"Jahr": day.year, "Monat": format_date(day, "MMMM", locale="de")}),
}  # fmt: skip
ACROSS = ("days", "fr", "2020-W47", "2022-01", "Jan 2022", "month's start")


def laid_out(long, time, layout):
    if layout == "regions across":
        return long.pivot(index=time, columns="region", values="new_cases").reset_index()
    if layout == "times across":
        return long.pivot(index="region", columns=time[0], values="new_cases").reset_index()
    if layout == "line list":
        return long.loc[long.index.repeat(long["new_cases"])].drop(columns="new_cases")
    if layout == "indicators":
        return pd.concat([long.assign(measure="cases"), long.assign(measure="deaths", new_cases=1)])
    if layout == "versions":
        return pd.concat([long.assign(as_of="2040-01-01", new_cases=1), long.assign(as_of="2040-02-01")])
    young = long["new_cases"] // 3
    parts = [
        long.assign(band="y", new_cases=young),
        long.assign(band="o", new_cases=long["new_cases"] - young),
    ]
    return {
        "long": long,
        "strata": pd.concat(parts),
        "strata and total": pd.concat([*parts, long.assign(band="t")]),
    }[layout]


@pytest.mark.parametrize("spelling", SPELLINGS)
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=2)
@given(first=st.dates(dt.date(2001, 1, 1), dt.date(2030, 1, 1)), seed=st.integers(0, 100))
def test_every_layout_and_spelling_reads_back(tmp_path, spelling, first, seed):
    (step, spell), rng = SPELLINGS[spelling], np.random.default_rng(seed)
    dates, new = pd.date_range(first, periods=20, freq=step), rng.integers(1, 40, (2, 20))
    rows = [
        spell(day.date()) | {"region": r, "new_cases": new[i, t]}
        for i, r in enumerate("AB")
        for t, day in enumerate(dates)
    ]
    layouts = ["long", "regions across", "line list", "indicators", "versions", "strata", "strata and total"]
    for layout in layouts + ["times across"] * (spelling in ACROSS):
        laid_out(pd.DataFrame(rows), list(spell(first)), layout).to_csv(tmp_path / "a.csv", index=False)
        found = (
            bc.read_cases(tmp_path / "a.csv").to_frame().pivot(index="region", columns="date", values="new")
        )
        found = found.loc[:, found.any()]  # a line list has no cases on the days between
        assert (list(found.columns), found.to_numpy().tolist()) == (list(dates), new.tolist()), layout


@needs(FLU_ADMISSIONS)
def test_the_flu_download_needs_no_flags():
    for cases in (bc.read_cases("flu"), bc.read_cases(fetch(FLU_ADMISSIONS))):
        assert (cases.counts, cases.period, cases.total, cases.label("25")) == (
            "new",
            "week",
            "US",
            "Massachusetts",
        )


@pytest.mark.parametrize("hub", ["flusight", "us-covid", "respicast-ili"])
def test_as_of_gives_exactly_a_hub_s_snapshot(hub):
    if not (path := SHARED / "hubs" / hub / "vintages.csv.gz").exists():
        pytest.skip("the hubs' versions do not lie beside BAYES_CURVES_DATA")
    table = pd.read_csv(path, dtype={"location": str}, parse_dates=["date"]).dropna()
    latest, versions = bc.read_cases(path), sorted(table["as_of"].unique())
    for version in (*versions[::9], None):
        found = (latest.as_of(version) if version else latest).to_frame().set_index(["region", "date"])["new"]
        snapshot = table[table["as_of"] == (version or versions[-1])].set_index(["location", "date"])["value"]
        assert found.to_dict() == pytest.approx(snapshot.to_dict())
