"""A Richards model as its kernels see it: data and priors read from the graph, and the chain's state."""

from typing import NamedTuple

import numpy as np
import pymc as pm

from bayes_curves.families.richards.curve import richards
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of

PARAMETERS = ("theta1", "theta2", "theta3")
_ANCHOR_SHARE = 0.55  # of a region's largest total


class Series(NamedTuple):
    offsets: np.ndarray  # region i's observations are offsets[i]:offsets[i + 1]
    t: np.ndarray
    y: np.ndarray
    anchor: np.ndarray  # region: a time at which its data say much about the growth rate
    xi_prior: np.ndarray  # (mean, sd) of log ξ, by region
    noise_prior: np.ndarray  # (shape, scale), by region in m1
    theta_prior: np.ndarray  # (mean, sd) by parameter and region; m1 only


class Regression(NamedTuple):
    """With k = min(regions − 1, covariates), design = basis @ loadings, and the algebra is k by k."""

    design: np.ndarray  # region, covariate
    basis: np.ndarray  # region, k: orthonormal, and orthogonal to the intercept
    loadings: np.ndarray  # k, covariate
    alpha_prior: np.ndarray  # (mean, sd) by parameter
    variance_prior: np.ndarray  # (shape, scale) of σ_l², by parameter
    lambda_scale: np.ndarray
    tau_scale: np.ndarray


class Problem(NamedTuple):
    series: Series
    regression: Regression
    pooled: bool


class State(NamedTuple):
    theta1: np.ndarray
    theta2: np.ndarray
    theta3: np.ndarray
    log_xi: np.ndarray
    log_sigma2: np.ndarray
    # A model without these leaves them as they are here.
    alpha: np.ndarray = np.zeros(3)
    log_sigma2_theta: np.ndarray = np.zeros(3)
    beta: np.ndarray = np.zeros((3, 0))
    log_lambda: np.ndarray = np.zeros((3, 0))
    log_tau: np.ndarray = np.zeros(3)


def read_problem(model: pm.Model) -> Problem:
    region = data_of(model, "region_index")
    t = data_of(model, "day_index") + 1.0
    y = data_of(model, "y")
    count = len(model.coords["region"])
    pooled = "alpha" in model.named_vars
    offsets = np.searchsorted(region, np.arange(count + 1))
    pieces = zip(np.split(t, offsets[1:-1]), np.split(y, offsets[1:-1]), strict=True)
    anchor = np.array([days[np.argmax(totals >= _ANCHOR_SHARE * totals.max())] for days, totals in pieces])
    if pooled:
        priors.require_default(model, (*PARAMETERS, "beta"))
        theta_prior = np.zeros((2, 3, 0))
    else:
        theta_prior = np.stack(
            [priors.prior_parameters(model, n, {"Normal": None}) for n in PARAMETERS], axis=1
        )
    xi_prior = priors.lognormal_prior(model, "xi")
    noise_prior = priors.inverse_gamma_prior(model, "sigma2")
    series = Series(
        offsets=offsets,
        t=t,
        y=y,
        anchor=anchor,
        xi_prior=xi_prior,
        noise_prior=noise_prior,
        theta_prior=theta_prior,
    )
    return Problem(series, read_regression(model, count), pooled)


def read_regression(model: pm.Model, count: int) -> Regression:
    """A model without pooling or covariates gets placeholders for their priors."""
    design = np.zeros((count, 0))
    alpha_prior = np.ones((2, 3))
    variance_prior = np.ones((2, 3))
    lambda_scale = np.ones((3, 0))
    tau_scale = np.ones(3)
    if "alpha" in model.named_vars:
        alpha_prior = priors.normal_prior(model, "alpha")
        variance_prior = priors.inverse_gamma_prior(model, "sigma2_theta")
    if "beta" in model.named_vars:
        design = data_of(model, "design")
        lambda_scale = priors.half_cauchy_prior(model, "lambda")
        tau_scale = priors.half_cauchy_prior(model, "tau")
    basis = np.array(np.linalg.qr(np.column_stack([np.ones(count), design]))[0][:, 1:], order="C")
    return Regression(
        design=design,
        basis=basis,
        loadings=basis.T @ design,
        alpha_prior=alpha_prior,
        variance_prior=variance_prior,
        lambda_scale=lambda_scale,
        tau_scale=tau_scale,
    )


def log_density(problem: Problem, state: State) -> float:
    """The posterior that the kernels target, on the unconstrained scale and up to a constant."""
    series = problem.series
    region = np.repeat(np.arange(len(state.theta1)), np.diff(series.offsets))
    curve = richards(
        series.t,
        state.theta1[region],
        state.theta2[region],
        state.theta3[region],
        np.exp(state.log_xi[region]),
    )
    noise = state.log_sigma2[0 if problem.pooled else region]
    total = _normal(series.y, curve, np.exp(noise / 2)) + _normal(state.log_xi, *series.xi_prior)
    total += _inverse_gamma(state.log_sigma2, *series.noise_prior)
    if not problem.pooled:
        return total + _normal(np.array([state.theta1, state.theta2, state.theta3]), *series.theta_prior)
    return total + log_pooling(problem.regression, state)


def log_pooling(regression: Regression, state: State) -> float:
    """The log density of θ1, θ2, θ3 and all that stands above them."""
    theta = np.array([state.theta1, state.theta2, state.theta3])
    sd = np.exp(state.log_sigma2_theta / 2)[:, None]
    total = _normal(theta, state.alpha[:, None] + state.beta @ (regression.basis @ regression.loadings).T, sd)
    total += _inverse_gamma(state.log_sigma2_theta, *regression.variance_prior)
    total -= 0.5 * np.sum(((state.alpha - regression.alpha_prior[0]) / regression.alpha_prior[1]) ** 2)
    total += _normal(state.beta, 0.0, sd * np.exp(state.log_tau[:, None] + state.log_lambda))
    for value, scale in ((state.log_lambda, regression.lambda_scale), (state.log_tau, regression.tau_scale)):
        total += np.sum(value - np.log1p((np.exp(value) / scale) ** 2))
    return total


def _normal(value: np.ndarray, mean: np.ndarray | float, sd: np.ndarray) -> float:
    return float(np.sum(-0.5 * ((value - mean) / sd) ** 2 - np.log(sd)))


def _inverse_gamma(log_value: np.ndarray, shape: np.ndarray, scale: np.ndarray) -> float:
    return float(np.sum(-shape * log_value - scale * np.exp(-log_value)))
