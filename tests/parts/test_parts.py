"""A user's model of the parts forecasts, backtests and gives Rt by its own graph, and `pm.do` changes that."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from support import late_reports, wide

import bayes_curves as bc
from bayes_curves import parts
from bayes_curves.parts.delays import gamma_days
from bayes_curves.zoo.register import family_of

DAYS = np.arange(56)
CASES = wide(np.random.default_rng(0).poisson(200 * np.exp(0.02 * DAYS) * np.c_[[1, 3]]).cumsum(axis=1))
DEATHS = bc.read_cases(
    wide(np.random.default_rng(1).poisson(8 * np.exp(0.02 * DAYS) * np.c_[[1, 3]]).cumsum(axis=1))
)


@bc.register()
def like_incidence(cases):
    with pm.Model() as model:
        parts.counts("", cases, parts.weekdays("weekday", parts.infections("", cases)))
    return model


@bc.register()
def cases_and_deaths(cases):
    with pm.Model() as model:
        infections = parts.infections("infections", cases)
        parts.counts("cases", cases, parts.delay("to_report", infections, 3))
        fatality = pm.LogNormal("fatality", np.log(0.02), 1)
        parts.counts("deaths", DEATHS, fatality * parts.delay("to_death", infections, 10, 3))
    return model


def trace_of(model):
    return pm.sample(
        100, tune=60, step=bc.steps(model), model=model, chains=2, cores=1, random_seed=1, progressbar=False
    )


@pytest.fixture(scope="module")
def sampled():
    model = bc.incidence(CASES)
    return model, trace_of(model)


def last_week(result):
    return result["predictions"]["daily"].isel(date=slice(-7, None)).sum(["date", "region"]).median().item()


def test_the_forecast_of_incidence_is_its_graph_run_on():
    cases = bc.read_cases(late_reports(days=42)[0], versions="increments")
    trace = trace_of(bc.incidence(cases))
    by_arrays, by_graph = (bc.annotate(trace, build(cases)) for build in (bc.incidence, like_incidence))
    xr.testing.assert_allclose(by_arrays["predictions"]["cumulative"], by_graph["predictions"]["cumulative"])
    pd.testing.assert_frame_equal(
        *(bc.reproduction_number(each, 5, horizon=7) for each in (by_arrays, by_graph))
    )
    assert by_graph["late_reports"]["expected"].sum() > by_graph["late_reports"]["reported"].sum()


@pytest.mark.parametrize("build", [bc.incidence, like_incidence])
@pytest.mark.parametrize("change", [{"drift": -0.3}, {"common_push": np.full(17, -0.4)}])
def test_do_changes_the_forecast_through_annotate(sampled, build, change):
    trace = sampled[1]
    before, after = (bc.annotate(trace, each) for each in (build(CASES), pm.do(build(CASES), change)))
    assert last_week(after) < 0.3 * last_week(before)
    numbers = [bc.reproduction_number(each, 5, horizon=14)["median"] for each in (before, after)]
    assert numbers[1].iloc[-1] < 0.8 < numbers[0].iloc[-1]
    assert numbers[1].iloc[30] == numbers[0].iloc[30]


def test_a_change_that_the_forecast_would_ignore_is_refused(sampled):
    model, trace = sampled
    with pytest.raises(bc.InputError, match="does not depend on sigma_median"):
        bc.annotate(trace, pm.do(model, {"sigma_median": 1.0}))


def test_the_steps_follow_changed_dynamics():
    model = pm.do(bc.incidence(CASES), {"drift": -0.3})
    assert bc.steps(model)[0].problem.data.dynamics.drift == pytest.approx(-0.3)


@pytest.mark.parametrize(("mean", "sd"), [(2, 2), (1, 0.5), (5.5, 0.2), (20, 8)])
def test_a_delay_in_whole_days_keeps_its_mean(mean, sd):
    weights = gamma_days(mean, sd)
    assert weights @ np.arange(weights.size) == pytest.approx(mean, rel=0.01)


def test_a_delay_needs_no_padding():
    daily = np.exp(0.1 * DAYS)[None]
    with pm.Model():
        later = parts.delay("delay", daily, 6, 2).eval(mode="FAST_COMPILE")
    weights = gamma_days(6, 2)
    np.testing.assert_allclose(later, daily * (weights @ np.exp(-0.1 * np.arange(weights.size))))


def test_parts_out_of_order_and_a_model_without_them_are_refused():
    with pm.Model(), pytest.raises(bc.InputError, match=r"parts\.infections"):
        parts.weekdays("weekday", np.ones((1, 7)))

    @bc.register()
    def flat(cases):
        with pm.Model() as model:
            bc.observe_cases(cases, pm.LogNormal("level", shape=(2, 1)), 10)
        return model

    with pytest.raises(bc.InputError, match="needs its forecasts"):
        flat(CASES)


def test_a_series_of_fixed_length_is_refused_and_not_ignored(sampled):
    @bc.register()
    def with_holidays(cases):
        with pm.Model() as model:
            daily = parts.weekdays("weekday", parts.infections("", cases))
            parts.counts("", cases, daily * np.where(DAYS == 20, 0.5, 1.0))
        return model

    with pytest.raises(bc.InputError, match="past the last day"):
        bc.annotate(sampled[1], with_holidays(CASES))


@pytest.mark.slow
def test_a_model_of_cases_and_deaths(tmp_path):
    options = {"draws": 300, "tune": 300, "chains": 2, "cores": 1, "progress": False}
    bc.save(bc.fit(cases_and_deaths(CASES), seed=1, **options), tmp_path / "a.nc")
    result = bc.load(tmp_path / "a.nc")
    assert result["posterior"]["fatality"].median() == pytest.approx(0.04 * np.exp(0.02 * 7), rel=0.1)
    last = bc.reproduction_number(result, 5).iloc[-10]
    assert last["lower"] < np.exp(0.02 * 5) < last["upper"] < 1.3
    assert "</html>" in bc.report(result, generation_time=5).html
    scores = bc.backtest(cases_and_deaths, CASES, cutoffs=["2020-04-11"], horizon=14, **options).summary()
    assert scores.loc["cases_and_deaths", "coverage_95"] == 1
    assert scores.loc["cases_and_deaths", "relative_wis"] < 1


def test_a_delayed_series_has_a_gradient():
    with pm.Model() as model:
        cases = bc.read_cases(CASES)
        parts.counts("cases", cases, parts.delay("to_report", parts.infections("", cases, history=4), 3))
    gradient = model.compile_dlogp(mode="FAST_COMPILE")(model.initial_point())
    assert np.isfinite(gradient).all()


def quick_with_delay(totals):
    model = bc.incidence(wide(totals[None]), report_delay=3)
    return bc.fit(model, draws=150, tune=60, chains=2, seed=1, progress=False)


def test_a_report_of_several_days_is_still_to_be_completed():
    share = np.append(np.ones(len(DAYS) - 7), [0.97, 0.93, 0.85, 0.7, 0.45, 0.15, 0.01])
    totals = (100 * share).cumsum().round()
    totals[-3:-1] = np.nan
    finals = quick_with_delay(totals)["late_reports"]["final"].isel(date=slice(-3, None)).sum("date")
    assert finals.quantile(0.05) < 300 < finals.quantile(0.95) < 600


def test_a_revision_down_is_not_undone():
    totals = 100.0 * (DAYS + 1) - 2_000 * (DAYS > 50)
    tomorrow = quick_with_delay(totals)["predictions"]["cumulative"].isel(date=0)
    assert totals[-1] < tomorrow.median() < totals[-1] + 2_000


def test_six_days_are_enough_for_a_report():
    result = bc.fit(
        bc.incidence(wide(100.0 * DAYS[1:7])), draws=50, tune=30, chains=2, seed=1, progress=False
    )
    assert "P(rising)" in family_of(result).headline(result)
