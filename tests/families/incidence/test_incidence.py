"""The forecasts of `incidence`."""

import numpy as np
import pandas as pd
import pytest
from support import HERE, INPUTS, posterior, wide

import bayes_curves as bc
from bayes_curves.families.richards.curve import richards
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import whole_counts

REGIONS = 3


def simulated(days=70, seed=0, regions=REGIONS):
    rng = np.random.default_rng(seed)
    mean = np.diff(
        richards(
            np.arange(days + 1),
            rng.uniform(2e4, 6e4, (regions, 1)),
            0.06,
            rng.uniform(35, 50, (regions, 1)),
            0.3,
        )
    )
    mean *= np.where(pd.date_range("2020-03-01", periods=days).day_of_week == 6, 0.4, 1.1)
    return np.cumsum(rng.poisson(rng.gamma(40, mean / 40)), axis=1).astype(float)


def test_forecasts_start_from_the_count_reached_never_fall_and_hold_the_truth():
    totals = simulated(days=98)
    seen = totals[:, :70].copy()
    seen[1, 66:] = seen[2, 20:41] = np.nan
    result = bc.fit(bc.incidence(wide(seen)), seed=1, progress=False)
    assert bc.convergence(result).converged
    paths = result.predictions["cumulative"].to_numpy()
    assert (np.diff(paths) >= 0).all()
    assert (paths[..., 0] >= np.nanmax(seen, axis=1)).all()
    np.testing.assert_array_equal(
        (paths[..., 0] - result.predictions["daily"].to_numpy()[..., 0])[..., 0], seen[0, -1]
    )
    low, high = np.quantile(paths, [0.005, 0.995], axis=(0, 1))
    assert ((low <= totals[:, 70:]) & (totals[:, 70:] <= high)).all()
    effects = np.exp(posterior(result)["weekday_effect"].mean(("chain", "draw", "region")))
    assert float(effects.sel(weekday="Sun") / effects.sel(weekday="Wed")) == pytest.approx(0.4 / 1.1, rel=0.2)
    assert bc.trend(result).loc["R0", "mean"].sum() == pytest.approx(seen[0, -1], rel=0.05)


def test_weekly_reports_give_the_forecast_that_daily_ones_give():
    totals = simulated(days=71)
    weekly = np.where(np.arange(71) % 7 == 0, totals, np.nan)
    medians = []
    for each in (totals, weekly):
        forecast = bc.forecast(bc.fit(bc.incidence(wide(each)), draws=300, seed=1, progress=False), horizon=7)
        medians.append(forecast.query("target == 'weekly' and quantile == 0.5")["value"])
    np.testing.assert_allclose(*medians, rtol=0.25)


def test_early_growth_does_not_explode():
    totals = np.round(np.exp(0.2 * np.arange(40) + np.c_[[1, 1.5, 2]]))
    forecast = bc.forecast(bc.fit(bc.incidence(wide(totals)), draws=300, seed=1, progress=False))
    last = forecast.query("target == 'weekly' and region == 'R0'").groupby("quantile")["value"].last()
    assert last[0.99] < 40 * last[0.5]
    assert last[0.5] > totals[0, -1] - totals[0, -8]


def weekly(counts):
    dates = pd.date_range(end="2021-06-05", periods=len(counts), freq="7D")
    return bc.read_cases(pd.DataFrame({"date": dates, "new_cases": counts}), counts="new")


def quantile_by_week(result, level):
    return bc.forecast(result).query("target == 'weekly' and quantile == @level")["value"].to_numpy()


def test_a_leap_from_no_cases_does_not_widen_the_forecast_weeks_later():
    counts = [120, 150, 170, 210, 230, 260]
    plain, late = (
        bc.fit(bc.incidence(weekly(each)), seed=1, progress=False) for each in (counts, [0] * 8 + counts)
    )
    assert bc.convergence(late).converged
    np.testing.assert_allclose(quantile_by_week(late, 0.5)[0], quantile_by_week(plain, 0.5)[0], rtol=0.3)
    assert quantile_by_week(late, 0.975)[0] < 2 * quantile_by_week(plain, 0.975)[0]


def test_a_first_month_of_cases_is_not_pressed_into_its_last_weeks():
    table = pd.DataFrame({"date": pd.date_range("2021-01-31", periods=7, freq="ME")})
    table["new_cases"] = [0, 0, 0, 0, 300, 320, 310]
    result = bc.fit(bc.incidence(table), seed=1, progress=False)
    assert bc.convergence(result).converged
    assert bc.trend(result)["median"].max() < 20


@pytest.mark.parametrize("counts", [[5, 30, 60, 20, 0, 0, 15, 80], [3, 5, 4, 6, 2, 5, 4, 3000]])
def test_a_lull_and_small_counts_before_a_backlog_are_fitted(counts):
    assert data_of(bc.incidence(weekly(counts)), "y").tolist() == counts


def test_long_steady_growth_is_expected_to_go_on():
    counts = np.round(30 * 1.3 ** np.arange(18))
    result = bc.fit(bc.incidence(weekly(counts)), seed=1, progress=False)
    truth = counts[-1] * 1.3 ** np.arange(1, 5)
    assert (np.diff(quantile_by_week(result, 0.5), prepend=counts[-1])[:2] > 0).all()
    assert (quantile_by_week(result, 0.975) > truth).all()


@pytest.mark.parametrize(
    ("name", "cases"),
    [
        ("last-days-incomplete", 3_400),
        ("stopped-reporting", 1_400),
        ("holiday-zeros-at-end", 1_400),
        ("backlog-last-day", 1_400),
    ],
)
def test_doubtful_newest_reports_are_not_fitted_but_stay_in_the_total(name, cases):
    data = bc.read_cases(HERE / "inputs" / "newest" / f"{name}.csv")
    kept, ignored = (
        bc.fit(bc.incidence(data, late_reports=choice), draws=200, chains=2, seed=1, progress=False)
        for choice in ("correct", "ignore")
    )
    assert quantile_by_week(kept, 0.5)[0] == pytest.approx(cases, rel=0.2)
    assert kept.observed_data["y"].size < ignored.observed_data["y"].size
    assert kept.predictions["cumulative"][:, :, 0].min() >= np.nanmax(data.cumulative[0])


def test_a_revision_is_taken_out_of_earlier_days():
    counts, notices = whole_counts(bc.read_cases(INPUTS / "revised-down.csv"))
    np.testing.assert_array_equal(counts[0], [np.nan, 1, 3, 3, np.nan, 13, 7, 8])
    assert np.nansum(counts) + 1 == 36  # with the first total, whose age is unknown
    assert "Otero" in notices[0]
    with pytest.raises(bc.InputError, match="whole numbers"):
        bc.incidence(wide(np.arange(10) * 0.3))


def test_a_region_that_reports_on_four_days_of_the_week_converges():
    dates = pd.date_range("2024-01-01", periods=84)
    mean = 1_000 * np.array([0, 4, 1, 1, 1, 0, 0])[dates.day_of_week]
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"date": dates, "new_cases": rng.poisson(rng.gamma(10, mean / 10))})
    assert bc.convergence(bc.fit(bc.incidence(table), max_draws=1_500, seed=1, progress=False)).converged
