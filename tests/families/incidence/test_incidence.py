"""The incidence model: its sampler against the joint distribution and NUTS, and its forecasts."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from joint import Joint, geweke_z, step_z, tune_on
from scipy import special
from support import INPUTS, Z_LIMIT, assert_same_posterior, posterior, wide

import bayes_curves as bc
from bayes_curves.families.incidence import drift
from bayes_curves.families.incidence.constants import CONSTANTS
from bayes_curves.families.incidence.gibbs.problem import LEVELS, State
from bayes_curves.families.incidence.gibbs.steps import log_density
from bayes_curves.families.incidence.model import draw_knots
from bayes_curves.families.richards.curve import richards
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import whole_counts

REGIONS = 3
COVARIATES = pd.DataFrame({"region": ["R0", "R1", "R2"], "x": [1.0, 2.0, 4.0]})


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


def small_model():
    totals = np.tile(np.arange(26.0), (REGIONS, 1)) * np.c_[[1, 4, 20]]
    totals[0, 4:6] = totals[2, 19] = np.nan
    calm = {name: pm.LogNormal.dist(np.log(0.3), 0.4) for name in ("sigma_fast", "sigma_thin", "sigma_young")}
    return bc.incidence(wide(totals), COVARIATES, priors=calm | {"rho": pm.Beta.dist(1, 1)})


def process_parameters(state):
    scales = {name: np.exp(getattr(state, f"log_{name}")) for name in drift.PARAMETERS if "sigma" in name}
    return scales | {
        "theta2": state.theta2,
        "xi": state.xi,
        "effect": state.effect,
        "rho": special.expit(state.logodds_rho),
    }


def own_normals(problem, state):
    return {
        "theta2": (state.alpha + problem.design @ state.beta, np.exp(state.log_theta2_sd)),
        "log_sigma": (state.log_sigma_median, np.exp(state.log_sigma_log_sd)),
        "log_dispersion": problem.data.dispersion_prior,
    }


def draw_prior(problem, rng):
    shared = np.append(rng.logistic(), rng.normal(*problem.data.shared_prior[:, 1:]))
    state = State(
        **dict(zip(LEVELS.shared, np.split(shared, range(1, len(LEVELS.shared))), strict=True)),
        **dict.fromkeys([*LEVELS.own, LEVELS.path]),
        beta=rng.normal(*problem.beta_prior),
        weekday_effect=rng.normal(*problem.weekday_prior),
    )
    own = {name: rng.normal(*normal, REGIONS) for name, normal in own_normals(problem, state).items()}
    state = state._replace(**own)
    given = process_parameters(state)
    return state._replace(log_rate=draw_knots(problem.data.weeks, rng, *map(given.get, drift.PARAMETERS)))


def draw_data(problem, state, rng):
    """The weekly features stay as they are: given them, the sampler's target is this joint distribution."""
    data = problem.data
    days, factors = np.arange(data.y.shape[1]), np.exp(state.weekday_effect)
    mean = (
        np.exp([np.interp(days, days[::7], x) for x in state.log_rate])
        * (factors / factors.mean(axis=1, keepdims=True))[:, data.weekday]
    )
    for r, t in np.argwhere(data.span > 1):
        mean[r, t] = mean[r, t + 1 - int(data.span[r, t]) : t + 1].sum()
    size = np.exp(state.log_dispersion)[:, None] * np.maximum(data.span, 1)
    data.y[:] = rng.poisson(rng.gamma(size, mean / size).clip(max=1e17)) * (data.span > 0)


def uniforms(problem, state):
    data = problem.data
    normal, variance, _ = drift.innovations(data.weeks, state.log_rate, process_parameters(state), CONSTANTS)
    normals = [
        (state.log_rate[:, 0], data.weeks.anchor[:, 0], CONSTANTS.first_sd),
        (normal, 0, np.sqrt(variance)),
        (problem.layout.position(state).shared[1:], *data.shared_prior[:, 1:]),
        *((getattr(state, name), *each) for name, each in own_normals(problem, state).items()),
        (state.beta, *problem.beta_prior),
        (state.weekday_effect, *problem.weekday_prior),
    ]
    return np.concatenate(
        [*(special.ndtr((v - m) / s) for v, m, s in normals), special.expit(state.logodds_rho)], axis=None
    )


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


def test_each_step_is_invariant():
    scores = step_z(JOINT, tune_on(JOINT, bc.steps(small_model())), 2_000)
    assert max(scores.values()) < Z_LIMIT, scores


@pytest.mark.parametrize("step", [0, 1])
def test_the_check_catches_a_wrong_process(step):
    methods = tune_on(JOINT, bc.steps(small_model()))
    true = methods[0].problem
    weeks = true.data.weeks._replace(growth=true.data.weeks.growth * 0.3)
    wrong = copy.copy(methods[step])
    wrong.problem = replace(true, data=true.data._replace(weeks=weeks))
    assert step_z(JOINT, [methods[-1], wrong], 1_000)[wrong.name] > Z_LIMIT


@pytest.mark.slow
def test_geweke():
    assert geweke_z(JOINT, tune_on(JOINT, bc.steps(small_model())), 1_000) < Z_LIMIT


@pytest.mark.slow
@pytest.mark.nuts
def test_nuts_agrees():
    model = bc.incidence(wide(simulated(days=36)), COVARIATES)
    fits = [bc.fit(model, sampler, chains=2, seed=1, progress=False) for sampler in ("gibbs", "nuts")]
    assert_same_posterior(*fits, list(posterior(fits[0])))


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


def test_a_leap_from_no_cases_is_taken_for_the_start_and_not_for_a_shock():
    counts = [120, 150, 170, 210, 230, 260]
    plain, late = (
        bc.fit(bc.incidence(weekly(each)), seed=1, progress=False) for each in (counts, [0] * 8 + counts)
    )
    assert bc.convergence(late).converged
    np.testing.assert_array_equal(late.observed_data["y"], counts)
    assert posterior(late)["sigma_young"].median() < CONSTANTS.sigma_young[0]
    np.testing.assert_allclose(quantile_by_week(late, 0.5)[0], quantile_by_week(plain, 0.5)[0], rtol=0.3)
    assert bc.suitability(late).suits is None
    assert bc.trend(late)["median"].iloc[:42].max() < 0.2


def test_the_reproduction_number_sees_the_reports_before_the_onset():
    with pytest.warns(bc.Notice, match="not fitted to the first few cases"):
        result = bc.fit(
            bc.incidence(weekly([5, 20, 40, 20, 5, 0, 0, 200, 2000, 6000])), seed=1, progress=False
        )
    assert result.observed_data["y"].to_numpy().tolist() == [200, 2000, 6000]
    number = bc.reproduction_number(result, 5)["median"].dropna()
    assert number.iloc[0] > 1 > number.iloc[:28].min()


def test_a_first_month_of_cases_is_not_pressed_into_its_last_weeks():
    table = pd.DataFrame({"date": pd.date_range("2021-01-31", periods=7, freq="ME")})
    table["new_cases"] = [0, 0, 0, 0, 300, 320, 310]
    result = bc.fit(bc.incidence(table), seed=1, progress=False)
    assert bc.convergence(result).converged
    assert bc.trend(result)["median"].max() < 20


@pytest.mark.parametrize("counts", [[5, 30, 60, 20, 0, 0, 15, 80], [3, 5, 4, 6, 2, 5, 4, 3000]])
def test_a_lull_and_small_counts_before_a_backlog_are_fitted(counts):
    assert data_of(bc.incidence(weekly(counts)), "y").tolist()[-7:] == counts[-7:]


def test_long_steady_growth_is_expected_to_go_on():
    counts = np.round(30 * 1.3 ** np.arange(18))
    result = bc.fit(bc.incidence(weekly(counts)), seed=1, progress=False)
    truth = counts[-1] * 1.3 ** np.arange(1, 5)
    assert (np.diff(quantile_by_week(result, 0.5), prepend=counts[-1])[:2] > 0).all()
    assert (quantile_by_week(result, 0.975) > truth).all()


def test_a_forecast_bounds_only_the_scales_whose_priors_are_the_default():
    week = drift.read_week(drift.Memory(*np.zeros((5, 1))), CONSTANTS)  # scarcity and youth are 1
    c = CONSTANTS._replace(most_upward=(1, 1, 1), least_downward=(2, 2, 2))
    v = {"sigma": 0.0, "sigma_fast": 0.0, "sigma_thin": 0.5, "sigma_young": 3.0}
    np.testing.assert_allclose(drift.forecast_variances(week, v, c), [[0.25 + 1], [4 + 9]])
    replaced = ["sigma_thin", "sigma_young"]
    np.testing.assert_allclose(drift.forecast_variances(week, v, c, replaced), [[0.25 + 9], [0.25 + 9]])


def test_a_revision_is_taken_out_of_earlier_days():
    counts, notices = whole_counts(bc.read_cases(INPUTS / "revised-down.csv"))
    np.testing.assert_array_equal(counts[0], [np.nan, 1, 3, 3, np.nan, 13, 7, 8])
    assert np.nansum(counts) + 1 == 36  # with the first total, whose age is unknown
    assert "Otero" in notices[0]
    with pytest.raises(bc.InputError, match="whole numbers"):
        bc.incidence(wide(np.arange(10) * 0.3))
