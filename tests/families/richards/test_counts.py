"""The count model: its sampler against the joint distribution and NUTS, and its answers."""

import numpy as np
import pandas as pd
import pytest
from joint import Joint, geweke_z, step_z, tune_on
from scipy import special
from support import Z_LIMIT, assert_same_posterior, wide

import bayes_curves as bc
from bayes_curves.families.richards.counts.constants import CONSTANTS
from bayes_curves.families.richards.counts.curve import Curve, log_daily, next_departure
from bayes_curves.families.richards.counts.gibbs import steps
from bayes_curves.families.richards.counts.gibbs.problem import POOLED, State
from bayes_curves.families.richards.counts.model import draw_departures

COVARIATES = pd.DataFrame({"region": ["R0", "R1", "R2"], "x": [1.0, 2.0, 4.0]})


def totals(days=140, regions=3, seed=0):
    rng = np.random.default_rng(seed)
    size, peak = rng.lognormal(9, 0.5, (regions, 1)), rng.uniform(45, 55, (regions, 1))
    mean = np.exp(log_daily(np.arange(days), Curve(size, 0.1, peak, 0.5, 2.0), CONSTANTS))
    return rng.poisson(mean).cumsum(axis=1).astype(float)


def small_steps():
    counts = np.tile(np.arange(26.0), (3, 1)) * np.c_[[1, 4, 20]]
    counts[0, 4:13] = counts[2, 24:] = np.nan
    return tune_on(JOINT, bc.steps(bc.m3(wide(counts), COVARIATES, likelihood="counts")))


def layout(problem):
    region = np.repeat(np.arange(3), np.diff(problem.data.offsets))
    return region, np.arange(region.size) - problem.data.offsets[region]


def own_normals(problem, state):
    mean, sd = problem.data.own_prior.copy()
    mean += np.concatenate([state.alpha, state.alpha_shape])
    mean[:, :3] += problem.regression.design @ state.beta.T
    sd[:, :3] = np.exp(state.log_sigma2_theta / 2)
    return mean, sd


def beta_sd(state):
    shrunk = np.exp(state.log_tau[:, None] + state.log_lambda)
    slab = CONSTANTS.slab_sd
    return np.exp(state.log_sigma2_theta / 2)[:, None] * shrunk * slab / np.hypot(shrunk, slab)


def draw_prior(problem, rng):
    regression = problem.regression
    alpha = rng.normal(*problem.data.centre_prior)
    shape, scale = regression.variance_prior
    state = State(
        *np.zeros((7, 3)),
        departure=None,
        alpha=alpha[:3],
        alpha_shape=alpha[3:],
        log_sigma2_theta=np.log(scale / rng.standard_gamma(shape)),
        log_lambda=np.log(regression.lambda_scale * np.abs(rng.standard_cauchy((3, 1)))),
        log_tau=np.log(regression.tau_scale * np.abs(rng.standard_cauchy(3))),
    )
    state = state._replace(beta=rng.normal(0, beta_sd(state)))
    own = rng.normal(*own_normals(problem, state)).T.copy()
    state = state._replace(**dict(zip(POOLED.own, own, strict=True)))
    region, age = layout(problem)
    return state._replace(departure=draw_departures(age, rng, np.exp(state.log_sigma)[region]))


def draw_data(problem, state, rng):
    data = problem.data
    region, _ = layout(problem)
    curve = Curve(
        *np.exp([state.log_theta1, state.log_theta2])[:, region],
        state.theta3[region],
        *np.exp([state.log_xi, state.log_decline_odds])[:, region],
    )
    dispersion = np.exp(state.log_dispersion)[region]
    weekly = 7 * np.exp(log_daily(data.t, curve, CONSTANTS) + state.departure)
    data.y[:] = rng.poisson(rng.gamma(dispersion * data.span, weekly / dispersion).clip(max=1e17))


def uniforms(problem, state):
    region, age = layout(problem)
    d = state.departure
    sigma = np.exp(state.log_sigma)[region]
    regression = problem.regression
    normals = [
        (POOLED.position(state, 3).own, *own_normals(problem, state)),
        (np.concatenate([state.alpha, state.alpha_shape]), *problem.data.centre_prior),
        (d, *next_departure(age, np.roll(d, 1), np.roll(d, 2), sigma, CONSTANTS)),
        (state.beta, 0, beta_sd(state)),
    ]
    shape, scale = regression.variance_prior
    return np.concatenate(
        [
            *(special.ndtr((x - mean) / sd) for x, mean, sd in normals),
            special.gammaincc(shape, scale * np.exp(-state.log_sigma2_theta)),
            2 / np.pi * np.arctan(np.exp(state.log_lambda) / regression.lambda_scale),
            2 / np.pi * np.arctan(np.exp(state.log_tau) / regression.tau_scale),
        ],
        axis=None,
    )


JOINT = Joint(draw_prior, draw_data, uniforms, steps.log_density)


def test_each_step_is_invariant():
    scores = step_z(JOINT, small_steps(), 1_000)
    assert max(scores.values()) < Z_LIMIT, scores


def test_the_check_catches_a_wrong_prior(monkeypatch):
    methods = small_steps()[:1]
    true_data = steps._data

    def wider(problem, state):
        data = true_data(problem, state)
        return data._replace(own_prior=data.own_prior * np.array([1, 1.3])[:, None, None])

    monkeypatch.setattr(steps, "_data", wider)
    assert step_z(JOINT, methods, 600)["curves_and_departures"] > Z_LIMIT


@pytest.mark.slow
def test_geweke():
    assert geweke_z(JOINT, small_steps(), 600) < Z_LIMIT


@pytest.mark.slow
@pytest.mark.nuts
def test_nuts_agrees():
    model = bc.m2(wide(totals()[:, :77] // 50), likelihood="counts")
    fits = [
        bc.fit(model, sampler, draws=1_500, chains=2, seed=1, progress=False) for sampler in ("gibbs", "nuts")
    ]
    assert_same_posterior(*fits, list(fits[0].posterior))


@pytest.mark.parametrize("model", [bc.m1, bc.m2])
def test_answers_come_from_whole_futures_and_hold_the_truth(model, tmp_path):
    truth = totals(days=460)
    seen = truth[:, :84].copy()
    seen[1, 74:] = np.nan
    bc.save(
        bc.fit(model(wide(seen), likelihood="counts"), draws=300, horizon=200, seed=1, progress=False),
        tmp_path / "r.nc",
    )
    result = bc.load(tmp_path / "r.nc")
    size, peak, flat = bc.final_size(result, 0.999), bc.wave_peak(result), bc.flat_dates(result, 0.5)
    assert (
        (size["so_far"] <= size["lower"]) & (size["lower"] <= truth[:, -1]) & (truth[:, -1] <= size["upper"])
    ).all()
    assert (size["upper"] > size["lower"]).all()
    assert (peak["p_passed"] > 0.9).all()
    weekly = np.diff(truth[:, 6:84:7])
    np.testing.assert_array_equal(peak["height_median"], weekly.max(axis=1))
    np.testing.assert_array_equal(
        (peak["week_median"] - pd.Timestamp("2020-03-01")).dt.days, 13 + 7 * weekly.argmax(axis=1)
    )
    half = (truth < truth[:, -1:] / 2).sum(axis=1)
    low, high = ((flat[end] - pd.Timestamp("2020-03-01")).dt.days for end in ("lower", "upper"))
    assert ((low - 1 <= half) & (half <= high)).all()
    far = (
        bc.forecast(result)
        .query("target == 'cumulative' and quantile == 0.5")
        .groupby("region")["value"]
        .last()
    )
    np.testing.assert_allclose(far, size["median"], rtol=0.1)
    assert bc.curves(result).loc["R0", "median"].is_monotonic_increasing


def test_a_wave_that_has_not_turned_or_has_settled_is_not_identified():
    rising, plateau = np.exp(0.05 * np.arange(140)), np.minimum(np.exp(0.2 * np.arange(140)), 500)
    ended = np.diff(totals(regions=1)[0], prepend=0)
    table = wide(np.random.default_rng(0).poisson([rising, plateau, ended]).cumsum(axis=1))
    size = bc.final_size(bc.fit(bc.m1(table, likelihood="counts"), draws=300, seed=1, progress=False))
    assert size["identified"].tolist() == [False, False, True]


def test_populations_are_pooled_per_head():
    people = {"R0": 1e5, "R1": 1e6, "R2": 1e7}
    model = bc.m2(wide(totals() * np.c_[[1, 10, 100]]), likelihood="counts", population=people)
    result = bc.fit(model, draws=100, tune=100, seed=1, progress=False)
    assert float(result.posterior["sigma2_theta"].sel(parameter="theta1").median()) < 1
    assert 4e4 < bc.grand_average(result)["median"].iloc[-1] < 2e5
    with pytest.warns(bc.Notice, match="likelihood='counts'"):
        bc.m2("world", population=people)


def test_backtests_score_the_remaining_cases_and_the_peak():
    truth, options = (
        totals(),
        {"likelihood": "counts", "draws": 50, "tune": 50, "cores": 1, "progress": False},
    )
    found = {
        target: bc.backtest(
            "m2", wide(truth), cutoffs=["2020-04-04", "2020-05-02"], target=target, **options
        ).scores.query("model == 'm2'")
        for target in ("remaining", "peak")
    }
    np.testing.assert_array_equal(
        found["remaining"]["observed"], (truth[:, [-1]] - truth[:, [34, 62]]).T.ravel()
    )
    np.testing.assert_array_equal(found["peak"]["observed"][:3], np.diff(truth[:, 6::7]).argmax(axis=1) + 2)
    assert found["peak"]["covered_95"].iloc[3:].isna().all()  # these peaks had passed
