"""The step of `alerts` against the joint distribution and NUTS, and its filter against exact conditioning."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from joint import Joint, geweke_z, step_z, tune_on
from scipy import special
from support import Z_LIMIT, assert_same_posterior, posterior, seasons

import bayes_curves as bc
from bayes_curves.families.alerts.constants import CONSTANTS
from bayes_curves.families.alerts.filtering import Belief, _conditioned
from bayes_curves.families.alerts.gibbs.problem import State
from bayes_curves.families.alerts.gibbs.steps import log_density
from bayes_curves.families.alerts.laplace import evaluate, moved
from bayes_curves.families.alerts.mixture import mean_and_size, outbreak_parts, with_outbreaks
from bayes_curves.families.alerts.terms import Coefficients, log_dispersion

OUTBREAK_MEAN, OUTBREAK_SHARE = 30.0, 0.05


def small_model(weeks=14):
    table = seasons(weeks, regions=2)
    return bc.alerts(bc.read_cases(table.assign(new=table["new"] // 4), counts="new"))


def narrow_steps():
    """With priors so narrow that one approximation serves all the data that they give."""
    (step,) = bc.steps(small_model())
    target = step.problem.posterior
    target.prior_sd.own[:] = 0.15
    target.prior_sd.shared[:] = 0.15
    return [step]


def draw_prior(problem, rng):
    mean, sd = problem.posterior.prior_mean, problem.posterior.prior_sd
    at = Coefficients(rng.normal(mean.own, sd.own), rng.normal(mean.shared, sd.shared))
    return State(
        **{name: np.array(each, ndmin=1) for name, each in problem.posterior.design.split(at).items()}
    )


def coefficients(problem, state):
    return problem.posterior.design.gather(state._asdict(), len(state.level))


def draw_data(problem, state, rng):
    observed = problem.posterior.observed
    at = coefficients(problem, state)
    mean, size = mean_and_size(observed, problem.posterior.design.log_mean(at), log_dispersion(at))
    rate = rng.gamma(size, mean / size)
    chance = rng.random(rate.shape) / OUTBREAK_SHARE
    for weight, own_mean, own_size in outbreak_parts(OUTBREAK_MEAN, CONSTANTS):
        rate = np.where(
            (chance >= 0) & (chance < weight), rng.gamma(own_size, own_mean / own_size, rate.shape), rate
        )
        chance -= weight
    observed.y[:] = rng.poisson(rate)
    observed.log_outbreak[:] = with_outbreaks(observed, OUTBREAK_MEAN, OUTBREAK_SHARE, CONSTANTS).log_outbreak


def uniforms(problem, state):
    at = moved(coefficients(problem, state), problem.posterior.prior_mean, -1)
    sd = problem.posterior.prior_sd
    return special.ndtr(np.append(at.own / sd.own, at.shared / sd.shared))


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


def test_the_step_is_invariant_unless_its_density_is_wrong():
    (right,) = tune_on(JOINT, narrow_steps(), sweeps=20)
    wrong = copy.copy(right)
    wrong.name = "wrong"
    target = right.problem.posterior
    observed = replace(target.observed, log_exposure=target.observed.log_exposure + 0.3)
    wrong.problem = replace(right.problem, posterior=replace(target, observed=observed))
    scores = step_z(JOINT, [right, wrong], 400)
    assert scores["usual_level"] < Z_LIMIT < scores["wrong"]


@pytest.mark.slow
def test_geweke():
    assert geweke_z(JOINT, tune_on(JOINT, narrow_steps()), 300) < Z_LIMIT


@pytest.mark.slow
@pytest.mark.nuts
def test_nuts_agrees():
    model = small_model(20)
    fits = [
        bc.fit(model, "gibbs", seed=1, progress=False),
        bc.fit(model, "nuts", chains=2, tune=400, draws=600, seed=1, progress=False),
    ]
    assert_same_posterior(*fits, list(posterior(fits[0])))


def test_the_gradient_is_that_of_the_density():
    problem = bc.steps(small_model(110))[0].problem
    rng = np.random.default_rng(0)
    mode = problem.gaussian.mean
    z = Coefficients(rng.standard_normal(mode.own.shape), rng.standard_normal(mode.shared.shape))
    direction = problem.gaussian.departure(z)
    before, at, after = (evaluate(problem.posterior, moved(mode, direction, x)) for x in (0.999, 1, 1.001))
    slope = (at.gradient.own * direction.own).sum() + at.gradient.shared @ direction.shared
    assert slope == pytest.approx((after.log_density - before.log_density) / 0.002, rel=1e-3)


def dense(belief):
    """The mean and covariance of the shared coefficients and then each region's."""
    regions, own, shared = belief.slope.shape
    loading = np.vstack([np.eye(shared), *belief.slope])
    covariance = loading @ belief.shared_covariance @ loading.T
    for region in range(regions):
        block = slice(shared + region * own, shared + (region + 1) * own)
        covariance[block, block] += belief.own_covariance[region]
    return np.append(belief.mean.shared, belief.mean.own), covariance


def test_the_filter_conditions_exactly():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(4, 2, 2))
    covariances = roots @ roots.mT
    mean = Coefficients(rng.normal(size=(3, 2)), rng.normal(size=2))
    belief = Belief(mean, covariances[0], rng.normal(size=(3, 2, 2)), covariances[1:])
    own_row, shared_row = rng.normal(size=(2, 2))
    weight, error = np.array([2.0, 0.5, 0.0]), rng.normal(size=3)

    rows = np.hstack([np.tile(shared_row, (3, 1)), np.kron(np.eye(3), own_row)])
    mean, covariance = dense(belief)
    np.testing.assert_allclose(belief.moments(own_row, shared_row)[1], np.diag(rows @ covariance @ rows.T))
    covariance = np.linalg.inv(np.linalg.inv(covariance) + rows.T * weight @ rows)
    found = dense(_conditioned(belief, own_row, shared_row, weight, weight * error))
    np.testing.assert_allclose(found[0], mean + covariance @ rows.T @ (weight * error))
    np.testing.assert_allclose(found[1], covariance, atol=1e-9)
