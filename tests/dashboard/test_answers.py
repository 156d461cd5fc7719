"""The pictures and the words of the answers."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import HERE, late_reports

import bayes_curves as bc
from bayes_curves.dashboard.meanings import Words
from bayes_curves.dashboard.parts import table_part
from bayes_curves.results.past_counts import past_counts
from bayes_curves.zoo.register import family_of

SHORT = {"draws": 30, "tune": 30, "chains": 2, "cores": 1, "seed": 1, "progress": False}


@pytest.fixture(scope="module")
def reports():
    table = late_reports(days=84)[0]
    total = table.groupby(["date", "report_date"], as_index=False)["new_cases"].sum()
    return pd.concat([table, total.assign(region="Deutschland")])


@pytest.fixture(scope="module")
def known(reports):
    return reports[reports["report_date"] <= "2025-03-11"]


@pytest.fixture(scope="module")
def result(known):
    return bc.fit(bc.incidence(known), **SHORT)


def line(ax, label):
    found = next(each for each in ax.lines if each.get_label().startswith(label))
    return pd.Series(found.get_ydata(), pd.DatetimeIndex(found.get_xdata()))


def regions_on(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["regions"]


def counts(table, region):
    return table[table["region"] == region].groupby("date")["new_cases"].sum()


def test_a_total_s_forecast_starts_from_the_expected_count_beside_the_reported_one(result, known):
    ax = bc.plot.forecast(result, "Deutschland", ax=Figure().add_subplot())
    reported, expected, ahead = (line(ax, label) for label in ("reported", "expected", "forecast"))
    np.testing.assert_array_equal(reported, counts(known, "Deutschland")["2025-01-14":])
    assert expected.iloc[-1] > 3 * reported.iloc[-1]
    assert (ahead.index[0], ahead.iloc[0]) == (expected.index[-1], expected.iloc[-1])
    medians = bc.forecast(result).query("region == 'Deutschland' and target == 'daily' and quantile == 0.5")
    np.testing.assert_allclose(ahead.iloc[1:], medians["value"])
    whole = bc.plot.forecast(result, ax=Figure().add_subplot(), start="all")
    assert line(whole, "reported").index[0] == pd.Timestamp("2025-01-01")


def test_a_grid_with_what_happened_later(result, reports):
    regions = ["R2", "Deutschland"]
    without_total = reports[reports["region"] != "Deutschland"]
    axes = bc.plot.forecast(result, regions, ax=Figure().subplots(2), later=without_total)
    for ax, region in zip(axes, regions, strict=True):
        assert ax.get_title("left") == region
        np.testing.assert_array_equal(
            line(ax, "what happened").dropna(), counts(reports, region)["2025-03-12":]
        )


def test_what_cannot_be_drawn_is_refused(result, known, reports):
    for message, options in {
        "holds 1 axes for 4 regions": {"region": "all", "ax": Figure().add_subplot()},
        "before the forecast begins": {"later": known},
        "has no region R1": {"region": "R1", "later": reports[reports["region"] == "R0"]},
        "after the last report": {"start": "2026-01-01"},
    }.items():
        with pytest.raises(bc.InputError, match=message):
            bc.plot.forecast(result, **options)


def test_the_reported_counts_are_the_table_s_in_every_unit(result, known):
    daily = counts(known, "R0")
    for target, last in (("weekly", daily.iloc[-7:].sum()), ("cumulative", daily.sum())):
        past = past_counts(result, target)
        assert past.reported.sel(region="R0")[-1] == last
        assert past.expected["lower"].sel(region="R0")[-1] > last
    row = family_of(result).headline(result).loc["R0"]
    assert (row["so far, reported"], row["last 7 days, reported"]) == (daily.sum(), daily.iloc[-7:].sum())
    assert row["last 7 days, expected"] == result.late_reports["expected"].sel(region="R0")[-7:].sum()


def test_an_ensemble_s_page_shows_its_members(result):
    page = bc.report(bc.ensemble({"first": result, "second": result})).html
    view = regions_on(page)["views"]["new"]
    medians = bc.forecast(result).query("region == 'R0' and target == 'daily' and quantile == 0.5")
    assert [each["label"] for each in view["members"]] == ["first", "second"]
    np.testing.assert_allclose(view["members"][1]["values"][0], medians["value"], atol=0.1)
    assert "expected" in view
    assert "The models in this forecast" in page


def test_a_nowcast_labels_its_newest_date_and_has_whole_ticks():
    result = bc.fit(bc.nowcast(bc.read_cases(late_reports(level=0.3)[0], versions="increments")), **SHORT)
    ax = bc.plot.nowcast(result, ax=Figure().add_subplot())
    assert ax.get_xticklabels()[-1].get_text() == "11 Mar\n2025"
    assert ax.get_ylim()[0] < 0
    assert not (ax.get_yticks() % 1).any()


@pytest.mark.parametrize(
    "path", sorted((HERE / "saved").glob("eb8e1ca-*-arviz0.nc")), ids=lambda path: path.stem
)
def test_every_column_is_explained_and_no_parameter_is_named(path):
    result = bc.load(path)
    family = family_of(result)
    for name, table in {"in_short": family.headline(result), **family.tables(result)}.items():
        part = table_part("", table, name, words=Words(family.meanings, family.labels))
        assert [label for label, meaning in part["columns"][table.index.nlevels :] if not meaning] == []
        assert not re.search(r"theta\d|gamma", str([part["columns"], part["rows"]]))


def test_the_report_charts_rt_when_it_is_given_a_generation_time(result):
    timing = {"generation_time": (0.2, 0.5, 0.3), "delay": 2}
    page = bc.report(bc.ensemble({"first": result, "second": result}), **timing).html
    wanted = bc.reproduction_number(result, **timing).loc["R1", "median"]
    np.testing.assert_allclose(regions_on(page)["rt"]["values"][1][1], wanted, atol=1e-3)
    assert "--generation-time 0.2,0.5,0.3 --delay 2" in page
    with pytest.raises(bc.InputError, match="`delay` goes with `generation_time`"):
        bc.report(result, delay=2)
    with pytest.raises(bc.InputError, match="needs a model of infections"):
        bc.report(bc.load(HERE / "saved" / "format1-ricker-arviz0.nc"), generation_time=5)


def test_later_dates_of_which_nothing_is_reported_yet_are_not_drawn_as_zeros(result, reports):
    later = reports[reports["date"] <= "2025-03-15"]
    happened = line(bc.plot.forecast(result, "R0", ax=Figure().add_subplot(), later=later), "what happened")
    assert happened.last_valid_index() == pd.Timestamp("2025-03-15")


def test_a_plot_says_what_it_takes(result):
    with pytest.raises(bc.InputError, match="of one region"):
        bc.plot.trend(result, ["R0", "R1"])
    for plot in (bc.plot.coverage, bc.plot.score_by_horizon, bc.plot.mse_boxes):
        with pytest.raises(bc.InputError, match=r"bc\.backtest returned"):
            plot(result)


def test_seasonal_s_last_week_stands_as_reported_and_as_expected(known):
    fitted = bc.fit(bc.seasonal(known), **SHORT)
    table = family_of(fitted).headline(fitted)
    for region in ("R0", "Deutschland"):
        assert table.at[region, "last week, reported"] == counts(known, region).iloc[-7:].sum()
        assert table.at[region, "last week, expected"] > 1.5 * table.at[region, "last week, reported"]
    uncorrected = bc.fit(bc.seasonal(known, late_reports="ignore"), **SHORT)
    assert dict(family_of(uncorrected).headline(uncorrected)["last week"]) == dict(
        table["last week, reported"]
    )


def test_seasonal_s_own_correction_of_snapshots_is_named_too():
    weeks = pd.date_range("2024-01-06", periods=40, freq="7D")
    final = pd.DataFrame({"date": weeks, "new_cases": np.random.default_rng(0).poisson(500, 40)})
    versions = pd.concat(
        final[final["date"] <= day].assign(as_of=day + pd.Timedelta(days=4)) for day in weeks[-15:]
    )
    is_newest = versions["as_of"] - versions["date"] < pd.Timedelta(days=7)
    versions["new_cases"] //= np.where(is_newest, 2, 1)
    fitted = bc.fit(bc.seasonal(versions), **SHORT)
    row = family_of(fitted).headline(fitted).iloc[0]
    assert row["last week, reported"] == versions["new_cases"].iloc[-1]
    assert row["last week, expected"] == pytest.approx(final["new_cases"].iloc[-1], rel=0.15)


def test_the_usual_counts_of_alerts_are_not_joined_to_the_last_report():
    fitted = bc.load(HERE / "saved" / "format1-alerts-arviz0.nc")
    ax = bc.plot.forecast(fitted, ax=Figure().add_subplot())
    assert line(ax, "if there is no outbreak").index[0] > line(ax, "reported").index[-1]


def test_a_total_has_a_row_in_the_table_of_regions(result, known):
    row = family_of(result).headline(result).loc["Deutschland"]
    assert row["last 7 days, reported"] == counts(known, "Deutschland").iloc[-7:].sum()
    weeks = bc.forecast(result).query("region == 'Deutschland' and target == 'weekly' and quantile == 0.5")
    assert row["next 7 days"] == round(weeks["value"].iloc[0])


def test_seasonal_s_chart_has_the_reported_weeks_of_daily_data(known):
    ax = bc.plot.forecast(bc.fit(bc.seasonal(known), **SHORT), "R0", ax=Figure().add_subplot())
    assert line(ax, "reported").iloc[-1] == counts(known, "R0").iloc[-7:].sum()
