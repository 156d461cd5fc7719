"""Each step, and the whole list, leaves the joint distribution of parameters and data invariant."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from joint import Joint, geweke_z, step_z, tune_on
from scipy import special
from support import Z_LIMIT, wide

import bayes_curves as bc
from bayes_curves.families.richards.curve import richards
from bayes_curves.families.richards.gibbs.problem import State, log_density

REGIONS, DAYS = 4, 8
CENTRE, SCALE = np.array([10.0, 0.5, 5.0]), np.array([2.0, 0.1, 1.0])
XI, NOISE, SPREAD_SHAPE, TAU = (-0.2, 0.7), (4.0, 9.0), 3.0, 0.5
# Fewer covariates than regions, and more.
CASES = {"m1": 0, "m2": 0, "m3-narrow": 2, "m3-wide": 5}


def build(case):
    totals = np.tile(np.arange(1.0, DAYS + 1), (REGIONS, 1))
    totals[0, :2] = totals[1, 4] = np.nan
    priors = {"xi": pm.LogNormal.dist(*XI), "sigma2": pm.InverseGamma.dist(*NOISE)}
    if case == "m1":
        priors |= {f"theta{i + 1}": pm.Normal.dist(CENTRE[i], SCALE[i]) for i in range(3)}
        return bc.m1(wide(totals), priors=priors)
    priors["alpha"] = pm.Normal.dist(CENTRE, SCALE)
    priors["sigma2_theta"] = pm.InverseGamma.dist(SPREAD_SHAPE, 2 * SCALE**2)
    if case == "m2":
        return bc.m2(wide(totals), priors=priors)
    covariates = pd.DataFrame(np.random.default_rng(0).normal(size=(REGIONS, CASES[case]))).add_prefix("x")
    covariates.insert(0, "region", [f"R{i}" for i in range(REGIONS)])
    return bc.m3(wide(totals), covariates, priors=priors | {"tau": pm.HalfCauchy.dist(TAU)})


def draw_prior(problem, rng):
    """Written from the equations, apart from the graph and the kernels."""
    log_xi = rng.normal(*XI, REGIONS)
    log_sigma2 = np.log(NOISE[1] / rng.gamma(NOISE[0], size=1 if problem.pooled else REGIONS))
    if not problem.pooled:
        return State(*rng.normal(CENTRE, SCALE, (REGIONS, 3)).T.copy(), log_xi, log_sigma2)
    design = problem.regression.design
    alpha, spread = rng.normal(CENTRE, SCALE), 2 * SCALE**2 / rng.gamma(SPREAD_SHAPE, size=3)
    tau, local = TAU * np.abs(rng.standard_cauchy(3)), np.abs(rng.standard_cauchy((3, design.shape[1])))
    beta = rng.normal(0, (np.sqrt(spread) * tau)[:, None] * local)
    theta = rng.normal(alpha[:, None] + beta @ design.T, np.sqrt(spread)[:, None])
    return State(*theta, log_xi, log_sigma2, alpha, np.log(spread), beta, np.log(local), np.log(tau))


def curve_and_sd(problem, state):
    region = np.repeat(np.arange(REGIONS), np.diff(problem.series.offsets))
    curve = richards(problem.series.t, *(each[region] for each in state[:3]), np.exp(state.log_xi[region]))
    return curve, np.exp(state.log_sigma2[0 if problem.pooled else region] / 2)


def draw_data(problem, state, rng):
    problem.series.y[:] = rng.normal(*curve_and_sd(problem, state))


def uniforms(problem, state):
    """Functions of the parameters and data that are uniform on (0, 1) under the joint distribution."""
    curve, sd = curve_and_sd(problem, state)
    theta = np.array(state[:3])
    normal = [(state.log_xi - XI[0]) / XI[1], (problem.series.y - curve) / sd]
    other = [special.gammainc(NOISE[0], NOISE[1] * np.exp(-state.log_sigma2))]
    if problem.pooled:
        spread = np.exp(state.log_sigma2_theta / 2)[:, None]
        normal += [
            (state.alpha - CENTRE) / SCALE,
            (theta - state.alpha[:, None] - state.beta @ problem.regression.design.T) / spread,
            state.beta / spread / np.exp(state.log_tau[:, None] + state.log_lambda),
        ]
        other += [special.gammainc(SPREAD_SHAPE, 2 * SCALE**2 / spread[:, 0] ** 2)]
        if state.beta.size:
            other += [
                2 / np.pi * np.arctan(np.exp(each))
                for each in (state.log_tau - np.log(TAU), state.log_lambda)
            ]
    else:
        normal += [(theta - CENTRE[:, None]) / SCALE[:, None]]
    return np.concatenate([*(special.ndtr(each) for each in normal), *other], axis=None)


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


@pytest.mark.parametrize("case", CASES)
def test_each_step_is_invariant(case):
    scores = step_z(JOINT, tune_on(JOINT, bc.steps(build(case))), 2_500)
    assert max(scores.values()) < Z_LIMIT, scores


def test_the_check_catches_steps_with_a_wrong_prior():
    methods = tune_on(JOINT, bc.steps(build("m3-narrow")))
    methods[0].problem.series.xi_prior[0] += 0.2
    methods[0].problem.regression.tau_scale[:] *= 3
    scores = step_z(JOINT, methods, 1_500)
    assert {name for name, z in scores.items() if z > Z_LIMIT} == {
        "xi_elliptical_slice",
        "tau_slice",
        "collapsed_blocks",
    }


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("chains", [200, pytest.param(3_000, marks=pytest.mark.slow)])
def test_geweke(case, chains):
    assert geweke_z(JOINT, tune_on(JOINT, bc.steps(build(case))), chains) < Z_LIMIT
