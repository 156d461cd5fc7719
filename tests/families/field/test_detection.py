from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from field_support import BORDERS, PEOPLE, simulated_cases
from support import Z_LIMIT, needs, posterior

import bayes_curves as bc
from bayes_curves.families.field.detection import cusum
from bayes_curves.families.field.detection.detect import FALSE_ALARM_RATE, three_in_a_row
from bayes_curves.inputs.downloads import US_COUNTY_CASES

CUTOFF = pd.Timestamp("2020-04-09")
CALM = simulated_cases(3, 54)
OUTBREAK = CALM.assign(
    new_cases=CALM["new_cases"].mask(
        (CALM["region"] == "B") & (CALM["date"] > CUTOFF + pd.Timedelta(days=4)), 90
    )
)


@pytest.mark.parametrize("rule", ["cusum", "paper"])
def test_later_data_raise_the_alarm_and_never_reach_the_fit(run, rule):
    BORDERS.to_csv("borders.csv", index=False)
    pd.Series(PEOPLE, name="population").rename_axis("region").to_csv("people.csv")
    for name, table in {"calm": CALM, "outbreak": OUTBREAK}.items():
        table.to_csv(f"{name}.csv", index=False)
        files = ("--data", f"{name}.csv", "--population", "people.csv", "--adjacency", "borders.csv")
        run("detect", *files, "--rule", rule, "--draws", 100, "--tune", 150, "--seed", 1, "--out", name)
    xr.testing.assert_equal(*(posterior(bc.load(f"{name}/posterior.nc")) for name in ("calm", "outbreak")))
    assert Path("calm/forecast.csv").read_text() == Path("outbreak/forecast.csv").read_text()
    calm, alarms = (pd.read_csv(f"{name}/alarms.csv", index_col=0) for name in ("calm", "outbreak"))
    assert list(alarms.columns) == ["alarm_date", "mean_exceedance", "cluster"]
    assert calm["alarm_date"].isna().all() or rule == "paper"  # whose bands are those of smoothed counts
    assert (
        "2020-04-14" <= alarms.loc["B", "alarm_date"] <= {"cusum": "2020-04-14", "paper": "2020-04-16"}[rule]
    )
    assert alarms["mean_exceedance"].idxmax() == "B"


def p_values(before, after, size, span=None, weekday=1.0, curve=None):
    """Each region's smallest."""
    ones = np.ones(before.shape, dtype=int)
    curve = curve or before.mean(axis=1, keepdims=True) + 0.02
    outlook = cusum.RecentFit(before, ones, curve * ones, weekday * ones[:, :7], np.full(len(before), size))
    span = ones[:, : after.shape[1]] if span is None else span
    return cusum.evidence(outlook, after, span, cusum.Tuning(), np.random.default_rng(1), 300).min(axis=1)


@pytest.mark.parametrize("rate", [0.02, 0.1])
def test_a_wandering_level_alarms_at_the_rate_that_was_set_and_a_steady_one_less(rate):
    rng, regions, size = np.random.default_rng(0), 1_000, 4.0
    level = rng.lognormal(2, 1, (regions, 1))
    before, steady, wandering = (
        rng.poisson(rng.gamma(size, mean / size, (regions, days))).astype(float)
        for mean, days in ((level, 28), (level, 14), (level * rng.lognormal(0, 0.2, level.shape), 14))
    )
    share = (p_values(before, wandering, size) <= rate).mean()
    assert abs(share - rate) < Z_LIMIT * np.sqrt(rate / regions)
    assert share > rate / 4
    assert (p_values(before, steady, size) <= rate).mean() < share


def test_after_weeks_of_none_a_stray_case_is_no_wave_but_a_few_a_day_are():
    after = np.array([[1.0, 0, 0, 1] + [0] * 10, [2, 3, 1, 3] + [2] * 10])
    assert (p_values(np.zeros((2, 28)), after, 4.0) <= FALSE_ALARM_RATE).tolist() == [False, True]


def test_a_report_that_reaches_back_past_the_cut_off_is_held_against_those_days():
    weekday = np.array([0.4, 1.0, 1.1, 1.1, 1.2, 1.2, 1.0])
    after, span = np.tile(50 * weekday, (2, 2)), np.ones((2, 14), dtype=int)
    after[:, 0], span[:, 0] = np.array([1, 2.5]) * 50 * weekday[[0, -1, -2, -3]].sum(), 4
    as_expected, risen = p_values(np.full((2, 28), 50.0), after, 10.0, span, weekday)
    assert risen < FALSE_ALARM_RATE < 0.5 < as_expected


def test_a_corrected_typo_before_the_cut_off_hides_no_rise():
    before = np.full((1, 28), 20.0)
    before[0, -5:-3] += 1000, -1000
    assert p_values(before, np.full((1, 14), 40.0), 10.0, curve=20.0) < 0.02


def test_days_still_to_come_keep_their_share_of_the_rate():
    before, after = np.full((1, 28), 20.0), np.array([[38.0] + [20] * 13])
    span = np.array([[1] + [0] * 13])
    assert p_values(before, after, 10.0, span) == p_values(before, after, 10.0)
    assert p_values(before, after[:, :1], 10.0) < p_values(before, after, 10.0)


def test_three_in_a_row():
    outlier = np.array([[1, 1, 0, 1, 1, 1, 1], [0, 0, 0, 0, 0, 0, 1]], dtype=bool)
    span = np.array([[1] * 7, [0, 0, 0, 0, 0, 0, 7]])
    assert np.argwhere(three_in_a_row(outlier, span)).tolist() == [[0, 5], [0, 6], [1, 6]]


@pytest.mark.slow
@needs(US_COUNTY_CASES)
def test_new_mexico_s_autumn_wave():
    def alarmed(cutoff):
        model = bc.field(bc.read_cases("new-mexico", end=cutoff), likelihood="negative-binomial")
        return set(
            bc.detect(bc.fit(model, seed=1, progress=False), "new-mexico").alarms["alarm_date"].dropna().index
        )

    rose = "Bernalillo,Cibola,Curry,Doña Ana,Eddy,Grant,Lincoln,Roosevelt,San Juan,Sandoval,Socorro,Taos,Valencia"
    assert len(alarmed("2020-09-15") & set(rose.split(","))) >= 10
    false = alarmed("2020-08-15") - {"Luna", "San Miguel"}
    assert len(false) <= 3
    assert not false & {"Bernalillo", "Santa Fe", "Valencia"}


def test_a_small_rise_counts_for_more_next_to_others():
    before, after, span = np.full((3, 28), 20.0), np.full((3, 14), 27.0), np.ones((3, 14), dtype=int)

    def smallest(curve, borders, counts=after):
        outlook = cusum.RecentFit(before, np.ones((3, 28)), curve, np.ones((3, 7)), np.full(3, 20.0), borders)
        return cusum.evidence(outlook, counts, span, cusum.Tuning(), np.random.default_rng(0)).min(axis=1)

    alone, borders = smallest(before, None), 1 - np.eye(3)
    assert (smallest(before, borders) < 0.8 * alone).all()
    assert smallest(before, borders, after * np.c_[[0.7, 9, 9]])[0] > FALSE_ALARM_RATE


def test_weekly_counts_stay_weekly():
    weekly = bc.read_cases(simulated_cases(2, 84), sum_to="week")
    before = weekly.select(end=weekly.dates[-15])
    model = bc.field(before, pd.Series(PEOPLE), independent=True, likelihood="counts")
    result = bc.fit(model, draws=20, tune=40, chains=1, seed=1, progress=False)
    days = bc.detect(result, weekly).days.dropna(subset="observed")
    assert days["observed"].tolist() == weekly.new[:, [-8, -1]].ravel().tolist()
    assert (days["outlier"] == (days["observed"] > days["boundary"])).all()


def test_it_points_to_alerts(run):
    simulated_cases(2, 54).to_csv("weeks.csv", index=False)
    assert "run alerts" in run("detect", "--data", "weeks.csv")[2]
    assert "With years of data, run alerts" in run("detect", "--data", "districts")[2]
