"""The second verdict on whole fits: each family has data that must fail, and passes its own."""

import numpy as np
import pandas as pd
import pytest
from support import HERE, SHARED, needs, seasons, wide

import bayes_curves as bc
from bayes_curves.inputs.downloads import WORLD_CASES
from bayes_curves.results.residuals import clipped
from bayes_curves.workflows.suitability import judge_suitability, judgement_of
from bayes_curves.zoo.register import family_of

DENGUE = SHARED / "dengue" / "thailand.csv.gz"


def judged(model, draws=100, tune=100):
    return bc.suitability(bc.fit(model, draws=draws, tune=tune, chains=1, seed=1, progress=False))


def assert_fails(model, *words):
    found = judged(model)
    assert found.suits is False, found.message
    for each in words:
        assert each in found.message


def waves(*peaks, days=210, heights=(30, 100, 900), seed=0):
    shape = sum(np.exp(-(((np.arange(days) - peak) / 18) ** 2)) for peak in peaks) + 0.01
    mean = np.c_[list(heights)] * shape
    return wide(np.random.default_rng(seed).negative_binomial(20, 20 / (20 + mean)).cumsum(axis=1))


def test_the_paper_s_model_does_not_suit_real_totals_and_the_exit_status_stays(run):
    status, out, err = run(
        "m2", "--regions", "US,Italy,Germany,Austria,Norway,Finland", "--seed", 1, "--out", "o"
    )
    touched, spared = (out + err).split("does not suit the data")[1].splitlines()[:2]
    assert (status, (out + err).count("does not suit"), "θ1" in touched) == (0, 1, True)
    assert "does not touch the forecasts, final sizes" in spared
    assert bc.suitability(bc.load("o/posterior.nc")).suits is False


def test_the_count_model_fails_three_waves_and_says_where_the_last_began():
    assert_fails(bc.m2(waves(35, 105, 175), likelihood="counts"), "R2, R1, R0", "one wave", "near 2020-07-")


def test_the_count_model_passes_one_wave():
    assert judged(bc.m2(waves(45, days=91), likelihood="counts")).suits


@needs(WORLD_CASES)
@pytest.mark.parametrize(("region", "start"), [("Italy", "2020-09-01"), ("Spain", "2020-02-01")])
def test_the_count_model_fails_a_year_of_covid(region, start):
    cases = bc.read_cases("world-2021", regions=region, start=start, end="2021-06-30")
    assert_fails(bc.m1(cases, likelihood="counts"), region, "one wave")


@pytest.mark.parametrize("build", [bc.incidence, lambda cases: bc.m2(cases, likelihood="counts")])
def test_six_weeks_are_not_judged(build):
    found = judged(build(waves(45, days=42)))
    assert found.suits is None
    assert "not judged" in found.message


def test_incidence_fails_a_yearly_season():
    assert_fails(bc.incidence(seasons(130, regions=2)), "yearly season", "Run seasonal")


def test_incidence_passes_years_without_a_season():
    dates = pd.date_range("2020-01-04", periods=200, freq="7D")
    rng = np.random.default_rng(0)
    new = rng.poisson(300 * np.exp(rng.normal(0, 0.15, dates.size).cumsum()))
    assert "season" not in judged(bc.incidence(pd.DataFrame({"date": dates, "new": new}))).message


@pytest.mark.skipif(not DENGUE.exists(), reason="Thailand's dengue is not beside BAYES_CURVES_DATA")
def test_incidence_fails_years_of_monthly_dengue():
    cases = bc.read_cases(DENGUE, start="2015-01-01", end="2019-12-31")
    assert_fails(bc.incidence(cases.select(list(cases.regions[:3]))), "yearly season")


def test_incidence_fails_a_trend_that_zigzags():
    """Each week's own latent value fits it, so only the path's innovations can show this."""
    weekly = np.where(np.arange(20) % 2, 3000, 500)
    mean = np.exp(np.interp(np.arange(134), 7 * np.arange(20), np.log(weekly)))
    assert_fails(bc.incidence(wide(np.random.default_rng(0).poisson(mean).cumsum())), "hidden trend")


def test_seasonal_fails_a_series_that_alternates_every_week():
    dates = pd.date_range("2020-01-04", periods=110, freq="7D")
    new = np.random.default_rng(0).poisson(np.where(np.arange(110) % 2, 400, 100))
    assert_fails(bc.seasonal(pd.DataFrame({"date": dates, "new": new})), "alternate")


def test_seasonal_is_not_excused_by_a_shock_that_was_fitted_to_the_same_week():
    table = seasons(110, regions=6)
    wild = np.exp(np.random.default_rng(0).normal(0, 0.5, 110))
    table["new"] = (table["new"] * np.tile(wild, 6)).round()
    result = bc.fit(bc.seasonal(table), draws=100, tune=100, chains=1, seed=1, progress=False)
    assert bc.suitability(result).suits is False
    # The regions' residuals still share each week's shock. Without it, their mean's variance would be 1/6 or less.
    residuals = result["residuals"]["reports"]
    assert residuals.groupby("reports_time").mean().var() > 0.5


def test_exponential_growth_fails_the_lynx_s_cycles():
    assert_fails(bc.exponential("lynx"), "hidden trend", "long runs", "lagged")


def test_the_binomial_tsir_fails_a_real_town():
    assert_fails(bc.tsir(bc.read_cases("york", end="1950-12-31"), likelihood="binomial"), "negative-binomial")


def test_the_overdispersed_tsir_fails_reports_that_alternate():
    dates = pd.date_range("1950-01-07", periods=160, freq="7D")
    table = pd.DataFrame({"date": dates, "new": np.where(np.arange(160) % 4 < 2, 200, 20)})
    table.loc[80:, "new"] = table["new"][80:].to_numpy()[::-1]
    assert_fails(bc.tsir(table, 4_000, 200_000), "reports")


def test_the_field_model_fails_two_waves():
    cases = bc.read_cases("europe", regions="Spain,Portugal,France", end="2020-07-27")
    assert_fails(bc.field(cases, likelihood="counts", waves=1), "--waves")


def test_a_result_keeps_the_residuals_of_its_verdict(m3_result, tmp_path):
    bc.save(m3_result, tmp_path / "a.nc")
    stored = judgement_of(bc.load(tmp_path / "a.nc"))
    anew = judge_suitability(m3_result, family_of(m3_result))
    assert stored.verdict == anew.verdict
    assert stored.verdict.suits
    np.testing.assert_allclose(stored.residuals[0].scores, clipped(anew.residuals[0].scores), rtol=1e-6)


def test_a_result_of_few_draws_is_not_judged():
    assert bc.suitability(bc.load(HERE / "saved" / "eb8e1ca-m3-arviz0.nc")).suits is None
