"""The steps of `incidence` against the joint distribution and NUTS, and its answers' calibration."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from joint import Joint, geweke_z, step_z, tune_on
from scipy import special, stats
from support import Z_LIMIT, assert_same_posterior, late_reports, posterior, wide

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.families.incidence import predict
from bayes_curves.families.incidence.gibbs import density
from bayes_curves.families.incidence.gibbs.problem import State
from bayes_curves.families.incidence.gibbs.steps import NewestMetropolis, _data, log_density
from bayes_curves.parts import growth, spline
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.parts.delays import gamma_days
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.weekdays import weekday_factors

COVARIATES = pd.DataFrame({"region": ["R0", "R1", "R2"], "x": [1.0, 2.0, 4.0]})


def with_gaps():
    totals = np.tile(np.arange(26.0), (3, 1)) * np.c_[[1, 4, 20]]
    totals[0, 4:6] = totals[2, 12:21] = np.nan
    return pm.do(bc.incidence(wide(totals), COVARIATES), {"most_depleted": 0.05})  # so that it matters


def with_late_reports(regions=2):
    table = late_reports(days=28, level=20, regions=regions)[0]
    return bc.incidence(bc.read_cases(table, versions="increments"))


def all_steps(model):
    """With the one that only many regions get."""
    steps = bc.steps(model)
    return [*steps, NewestMetropolis(model, steps[0].problem, State, lambda: None)]


def push_of(problem, state):
    return state.common_push + (problem.design @ state.beta)[:, None]


def lateness_prior(problem, state):
    shared = problem.data.lateness_shared
    return np.sqrt(shared) * state.common_lateness, np.sqrt(1 - shared)


def draw_prior(problem, rng):
    data, d = problem.data, problem.data.dynamics
    median, common_lateness = np.split(rng.normal(*data.shared_prior), [1])
    state = State(
        log_rate=rng.normal(data.start, CONSTANTS.start_sd)[:, None],
        common_push=growth.run_common_on(np.zeros(()), data.common_sds, d, rng),
        log_sigma_median=median,
        log_sigma=rng.normal(median, CONSTANTS.sigma_log_sd, len(data.y)),
        log_dispersion=rng.normal(*data.dispersion_prior),
        weekday_effect=rng.normal(*problem.weekday_prior),
        common_lateness=common_lateness,
        beta=rng.normal(*problem.beta_prior),
    )
    if common_lateness.size:
        state = state._replace(lateness=rng.normal(*lateness_prior(problem, state), data.loadings.shape[:2]))
    pushes = list(push_of(problem, state).T)
    return state._replace(log_rate=growth.run_on(state.log_rate, pushes, np.exp(state.log_sigma), d, rng))


def final_means(problem, state):
    return np.exp(spline.by_day(state.log_rate)) * weekday_factors(state.weekday_effect, problem.data.weekday)


def shares(problem, state):
    errors = np.einsum("rj,rjt->rt", state.lateness, problem.data.loadings) if state.lateness.size else 0
    return np.exp(problem.data.log_share + errors)


def draw_data(problem, state, rng):
    data = problem.data
    mean = final_means(problem, state) * shares(problem, state)
    for r, t in np.argwhere(data.span > 1):
        mean[r, t] = mean[r, t + 1 - int(data.span[r, t]) : t + 1].sum()
    size = np.exp(state.log_dispersion)[:, None] * np.maximum(data.span, 1)
    data.y[:] = rng.poisson(rng.gamma(size, mean / size)) * (data.span > 0)


def uniforms(problem, state):
    data, d = problem.data, problem.data.dynamics
    sigma = np.exp(state.log_sigma)[:, None]
    shock, scale = growth.shocks(state.log_rate, state.log_rate.shape[1], push_of(problem, state), sigma, d)
    normals = [
        (state.log_rate[:, 0], data.start, CONSTANTS.start_sd),
        (growth.common_shocks(state.common_push, state.common_push.size, d), 0, 1),
        (np.append(state.log_sigma_median, state.common_lateness), *data.shared_prior),
        (state.log_sigma, state.log_sigma_median, CONSTANTS.sigma_log_sd),
        (state.log_dispersion, *data.dispersion_prior),
        (state.lateness, *lateness_prior(problem, state)),
        (state.beta, *problem.beta_prior),
        (state.weekday_effect, *problem.weekday_prior),
    ]
    others = (special.ndtr((value - mean) / sd) for value, mean, sd in normals)
    return np.concatenate([special.stdtr(d.tail_degrees, shock / scale), *others], axis=None)


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


@pytest.mark.parametrize("build", [with_gaps, with_late_reports])
def test_each_step_is_invariant(build):
    scores = step_z(JOINT, tune_on(JOINT, all_steps(build())), 1_200)
    assert max(scores.values()) < Z_LIMIT, scores


@pytest.mark.parametrize("step", [0, 1, -1])
def test_the_check_catches_a_wrong_process(step):
    methods = tune_on(JOINT, all_steps(with_gaps()))
    true = methods[0].problem
    wrong = copy.copy(methods[step])
    wrong.problem = replace(
        true, data=true.data._replace(dynamics=true.data.dynamics._replace(drift=0.2, common_persistence=0.0))
    )
    assert step_z(JOINT, [methods[2], wrong], 1_200)[wrong.name] > Z_LIMIT


@kernel
def _density_and_gradient(data, own, path):
    epidemic = density.series(data, own, 2, own)
    gradient = np.empty(path.size)
    density.set_gradient(epidemic, path, gradient)
    return density.log_joint(epidemic, path), gradient


@pytest.mark.slow
def test_the_gradient_is_that_of_the_density():
    """A wrong one would only slow the sampler, so no other test would show it."""
    problem = bc.steps(with_gaps())[0].problem
    state = JOINT.draw(problem, np.random.default_rng(0))
    data = _data(problem, state)
    data.weights[:] = 0.8
    own, path = np.array([-2.0, 1.0]), state.log_rate[2]
    at, gradient = _density_and_gradient(data, own, path)
    differences = [
        (_density_and_gradient(data, own, path + step)[0] - at) / 1e-6 for step in 1e-6 * np.eye(path.size)
    ]
    np.testing.assert_allclose(gradient, differences, rtol=1e-2, atol=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("build", [with_gaps, with_late_reports])
def test_geweke(build):
    assert geweke_z(JOINT, tune_on(JOINT, all_steps(build())), 600) < Z_LIMIT


@pytest.mark.slow
@pytest.mark.nuts
def test_nuts_agrees():
    table = late_reports(days=28, level=20)[0]
    model = bc.incidence(bc.read_cases(table, versions="increments"), COVARIATES)
    fits = [bc.fit(model, sampler, chains=2, seed=1, progress=False) for sampler in ("gibbs", "nuts")]
    assert_same_posterior(*fits, list(posterior(fits[0])))


def draw_truth(problem, rng):
    """An epidemic of one region with its reports; and next week's cases, the last Rt, and the last days' final cases."""
    state, d = draw_prior(problem, rng), problem.data.dynamics
    size = np.exp(state.log_dispersion[0])
    rate = rng.gamma(size, final_means(problem, state)[0] / size)
    share = shares(problem, state)[0]
    problem.data.y[0] = rng.poisson(rate * share)
    final = problem.data.y[0, -3:].sum() + rng.poisson((rate * (1 - share))[-3:].clip(min=0).sum())
    pushes = growth.run_common_on(state.common_push[-1], [d.common_sd] * 2, d, rng)
    daily = np.exp(
        spline.by_day(growth.run_on(state.log_rate, list(pushes), np.exp(state.log_sigma), d, rng))
    )[0]
    generation = gamma_days(3, 1.5)
    number = daily[-8] / (generation @ daily[-8::-1][: generation.size])
    ahead = daily[-7:] * weekday_factors(state.weekday_effect, problem.data.weekday[:7])[0]
    return state, (rng.poisson(rng.gamma(size, ahead / size)).sum(), number, final)


@pytest.mark.slow
def test_the_forecast_the_reproduction_number_and_the_nowcast_are_calibrated():
    """The truth's rank among the draws is uniform (Talts et al. 2018)."""
    model = with_late_reports(regions=1)
    groups = compat.groups(bc.fit(model, draws=60, tune=10, chains=1, seed=1, progress=False))
    methods = bc.steps(model)
    problem, rng, ranks = methods[0].problem, np.random.default_rng(0), []
    for _ in range(250):
        state, truths = draw_truth(problem, rng)
        kept = []
        for method in methods:
            method.start_chain(rng)
        for sweep in range(40 + 3 * 60):
            for method in methods:
                method.tune = sweep < 40
                method.move(state)
                method.sweeps += 1
            kept.append(copy.deepcopy(state))
        draws = State(*(np.array(each)[None, 42::3] for each in zip(*kept, strict=True)))
        values = {
            name: getattr(draws, name) for name in ("log_rate", "common_push", "weekday_effect", "lateness")
        }
        values |= {"sigma": np.exp(draws.log_sigma), "dispersion": np.exp(draws.log_dispersion)}
        groups["posterior"].update(
            {name: groups["posterior"][name].copy(data=each) for name, each in values.items()}
        )
        groups["constant_data"]["new_cases"][:] = problem.data.y
        result = compat.to_result(groups)
        answers = (
            predict.predict(result, 7, rng)["daily"].sum("date"),
            bc.reproduction_draws(result, 3)[..., -1],
            predict.final_counts(result)[..., -3:].sum("date"),
        )
        ranks.append(
            [
                (int((each < truth).sum()) + rng.random() * (1 + int((each == truth).sum()))) / 61
                for each, truth in zip(answers, truths, strict=True)
            ]
        )
    for each in np.transpose(ranks):
        assert stats.kstest(each, "uniform").pvalue > 0.001
        assert np.mean(np.abs(each - 0.5) < 0.4) == pytest.approx(0.8, abs=0.08)


def test_prior_draws_look_like_epidemics_and_use_no_count_but_the_first_weeks():
    rising = np.round(50 * np.exp(0.05 * np.arange(70).clip(7)))
    draws = [
        pm.draw(
            bc.incidence(bc.read_cases(wide(each.cumsum())))["log_rate"],
            200,
            random_seed=1,
            mode="FAST_COMPILE",
        )
        for each in (rising, np.full(70, rising[0]))
    ]
    np.testing.assert_array_equal(*draws)
    weekly_growth = np.diff(draws[0][:, 0, 2::2])
    assert np.corrcoef(weekly_growth[:, :-1].ravel(), weekly_growth[:, 1:].ravel())[0, 1] > 0.4
    assert np.quantile(np.abs(weekly_growth), 0.9) < np.log(4)
