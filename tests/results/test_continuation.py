"""The future of the papers' curves starts from the count reached, and strays as the cases have."""

import numpy as np
import pandas as pd
import pytest
from support import SHARED, needs, wide

import bayes_curves as bc
from bayes_curves.families.richards.curve import richards
from bayes_curves.inputs import downloads
from bayes_curves.results.continuation.constants import CONSTANTS
from bayes_curves.results.continuation.departures import Weeks, draw_scales, filtered, shock_variance

DAYS = np.arange(1, 71)


def test_the_filter_gives_the_exact_gaussian():
    rng = np.random.default_rng(0)
    cases, growth = rng.poisson(60, (1, 6)).astype(float), rng.normal(0, 0.3, (1, 6))
    days = np.array([[7, 7, 0, 7, 7, 0]])
    scale, noise = np.array([0.2]), np.array([0.1])
    state = filtered(Weeks(cases, days, np.array([4])), growth, scale, noise)[0]

    # Everything as weights on the first level, the first departure and five shocks.
    shocks = shock_variance(scale, growth[0], cases[0] + 0.5)[:5]
    prior = np.diag([1e4, 0.04 / (1 - CONSTANTS.kept**2), *shocks])
    level, departure, *shock = np.eye(7)
    levels = []
    for each in shock:
        departure = CONSTANTS.kept * departure + each
        level = level + departure
        levels.append(level)
    seen = [0, 1, 3, 4]
    design, wanted, drift = np.array(levels)[seen], np.array([level, departure]), growth[0].cumsum()
    variance = design @ prior @ design.T + np.diag(1 / (cases[0, seen] + 0.5) + 0.01)
    gain = wanted @ prior @ design.T @ np.linalg.inv(variance)
    mean = gain @ (np.log(cases[0, seen] + 0.5) - drift[seen]) + [drift[4], 0]
    covariance = wanted @ prior @ wanted.T - gain @ design @ prior @ wanted.T
    np.testing.assert_allclose(np.ravel(state), [*mean, *covariance[np.triu_indices(2)]], rtol=1e-5)


@pytest.mark.parametrize("scale", [0.08, 0.6])
def test_the_scale_is_learnt_from_the_data(scale):
    rng = np.random.default_rng(0)
    departure = np.zeros((30, 13))
    for week in range(1, 13):
        departure[:, week] = CONSTANTS.kept * departure[:, week - 1] + rng.normal(0, scale, 30)
    cases = rng.poisson(1e5 * np.exp(departure.cumsum(axis=1) + rng.normal(0, 0.05, departure.shape)))
    weeks = Weeks(cases, np.full(cases.shape, 7), np.full(30, 12))
    learnt = draw_scales(weeks, np.zeros((200, 30, 13)), rng)[0]
    assert np.median(learnt) == pytest.approx(scale, rel=0.35)


def plateau(closed_weekends=False):
    """Waves that end in 100, 200 and 300 cases a day, which no Richards curve does."""
    daily = np.diff(richards(np.arange(71), 20_000.0, 0.25, 20, 1.0)) + 100 * (DAYS > 15)
    if closed_weekends:
        daily *= np.where(pd.date_range("2020-03-01", periods=70).day_of_week < 5, 1.4, 0)
    return np.random.default_rng(0).poisson(daily * np.c_[[1, 2, 3]]).cumsum(axis=1).astype(float)


def fitted(totals, **options):
    return bc.fit(bc.m2(wide(totals), **options), draws=250, seed=1, progress=False)


def quantiles(result, target):
    table = bc.forecast(result).query("target == @target and quantile in (0.025, 0.5, 0.975)")
    return table.pivot(index=["region", "date"], columns="quantile", values="value")


def test_the_forecast_starts_from_the_cases_and_the_papers_from_the_curve():
    totals = plateau()
    result = fitted(totals)
    first_week = quantiles(result, "weekly").groupby("region").first()
    np.testing.assert_allclose(first_week[0.5], [700, 1400, 2100], rtol=0.25)
    assert (first_week[0.975] > [700, 1400, 2100]).all()
    sizes = bc.final_size(result)
    assert (sizes["theta1"] < sizes["so_far"]).all()
    assert (sizes["lower"] >= quantiles(result, "cumulative")[0.025].groupby("region").last()).all()
    assert (bc.flat_dates(result, 0.99)["date"] > "2020-05-09").all()
    assert (bc.flat_times(result, 0.99)["upper"] < "2020-05-09").all()

    on_curve = fitted(totals, future="curve")
    np.testing.assert_array_equal(on_curve.posterior["theta1"], result.posterior["theta1"])
    last = quantiles(on_curve, "cumulative")[0.5].groupby("region").last()
    np.testing.assert_allclose(last, sizes["theta1"], rtol=0.01)


def test_the_first_weeks_do_not_depend_on_the_horizon(m3_result):
    short, long = (bc.forecast(m3_result, days).query("target == 'weekly'") for days in (7, 70))
    np.testing.assert_array_equal(short["value"], long[long["date"].isin(short["date"])]["value"])


def test_closed_weekends_stay_nearly_empty():
    days = quantiles(fitted(plateau(closed_weekends=True)), "daily").loc["R2", 0.5].iloc[:7]
    assert (days[days.index.day_of_week >= 5] < 3).all()
    assert (days[days.index.day_of_week < 5] > 200).all()


def test_a_silent_regions_total_takes_in_the_days_that_it_missed():
    totals = plateau()
    totals[1, -10:] = np.nan
    first = quantiles(fitted(totals), "cumulative").loc["R1"].iloc[0]
    assert first[0.5] - totals[1, -11] == pytest.approx(11 * 200, rel=0.3)


def test_a_backlog_is_no_new_level():
    totals = plateau()
    totals[0, -1] += 20_000
    result = fitted(totals)
    assert quantiles(result, "weekly").loc["R0", 0.5].iloc[0] == pytest.approx(700, rel=0.3)
    assert bc.final_size(result).loc["R0", "lower"] > totals[0, -1]


def test_fast_growth_is_within_next_weeks_interval():
    daily = np.random.default_rng(0).poisson(5 * 2 ** (np.arange(35) / 3.5))
    result = bc.fit(bc.m1(wide(daily[:28].cumsum())), draws=250, seed=1, progress=False)
    low, median, high = quantiles(result, "weekly").iloc[0]
    assert low < daily[28:].sum() < high
    assert median > 2 * daily[21:28].sum()


def test_rates_get_no_counting_noise():
    counts, rates = (quantiles(fitted(plateau() * unit), "weekly").loc["R2"].iloc[0] for unit in (1, 1e-5))
    np.testing.assert_allclose(rates * 1e5, counts, rtol=0.2)


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "waves").exists(), reason="no waves beside BAYES_CURVES_DATA")
def test_m2_holds_the_rest_of_haitis_cholera():
    cases = bc.read_cases(next((SHARED / "waves").glob("cholera*")), end="2011-04-16")
    cutoffs = ["2010-11-27", "2010-12-18", "2011-01-08"]
    scores = bc.backtest("m2", cases, cutoffs=cutoffs, target="remaining", cores=1, progress=False).summary()
    assert scores.loc["m2", "coverage_95"] >= 0.85
    assert scores.loc["m2", "relative_wis_log"] < 1


@pytest.mark.slow
@needs(downloads.US_COUNTY_CASES, downloads.US_COUNTY_OUTLINES)
def test_field_holds_the_next_two_weeks_of_new_mexico():
    scores = bc.backtest("field", "new-mexico", cutoffs=["2020-08-15"], horizon=14, cores=1, progress=False)
    assert scores.summary().loc["field", "coverage_95"] >= 0.85
    assert scores.summary().loc["field", "relative_wis"] < 1
