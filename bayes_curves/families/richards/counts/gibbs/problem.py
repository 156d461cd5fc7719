"""The count model as its kernels see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pymc as pm

from bayes_curves.families.richards.counts.curve import PARAMETERS, SHAPE_SD, SHAPES
from bayes_curves.families.richards.gibbs.problem import Regression, read_regression
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of


class Data(NamedTuple):
    offsets: np.ndarray  # region r's weeks are offsets[r]:offsets[r + 1] of the next three
    y: np.ndarray
    days: np.ndarray
    t: np.ndarray
    anchor: np.ndarray  # by region: a time at which the data fix the curve's level


@dataclass(frozen=True, eq=False)
class Problem:
    data: Data
    regression: Regression
    alpha_prior: np.ndarray  # (mean, sd) of `alpha` and then `alpha_shape`; empty for m1
    own_prior: np.ndarray  # (mean, sd), region, parameter. If pooled, the mean holds only known offsets


class State(NamedTuple):
    log_theta1: np.ndarray
    log_theta2: np.ndarray
    theta3: np.ndarray
    log_xi: np.ndarray
    log_decline_odds: np.ndarray
    log_sigma: np.ndarray
    log_dispersion: np.ndarray
    departure: np.ndarray
    # A model without these leaves them as they are here.
    alpha: np.ndarray = np.zeros(3)
    alpha_shape: np.ndarray = np.zeros(4)
    log_sigma2_theta: np.ndarray = np.zeros(3)
    beta: np.ndarray = np.zeros((3, 0))
    log_lambda: np.ndarray = np.zeros((3, 0))
    log_tau: np.ndarray = np.zeros(3)


def own_parameters(state: State) -> np.ndarray:
    """Region by parameter."""
    return np.column_stack(state[:7])


def own_prior(problem: Problem, state: State) -> np.ndarray:
    """The mean and sd by region and parameter, but for the covariates' effect."""
    if not problem.alpha_prior.size:
        return problem.own_prior
    prior = problem.own_prior.copy()
    prior[0] += np.concatenate([state.alpha, state.alpha_shape])
    prior[1, :, :3] = np.exp(state.log_sigma2_theta / 2)
    return prior


def read_problem(model: pm.Model) -> Problem:
    y, days, t = (data_of(model, f"week_{name}").astype(float) for name in ("cases", "days", "middle"))
    fitted = np.arange(y.shape[1]) >= data_of(model, "onset")[:, None]
    anchor = (t * days * fitted).sum(axis=1) / (days * fitted).sum(axis=1)
    data = Data(np.append(0, fitted.sum(axis=1).cumsum()), y[fitted], days[fitted], t[fitted], anchor)
    regression = read_regression(model, len(y))
    if "alpha" not in model.named_vars:
        kinds = dict.fromkeys(PARAMETERS + SHAPES, "LogNormal") | {
            "theta3": "Normal",
        }
        own = np.stack([priors.prior_parameters(model, name, {kinds[name]: None}) for name in kinds], axis=2)
        return Problem(data, regression, np.zeros((2, 0)), own)
    priors.require_default(model, (*PARAMETERS, *SHAPES, "beta"))
    own = np.zeros((2, len(y), 7))
    own[0, :, 0] = np.log(data_of(model, "population")) if "population" in model.named_vars else 0.0
    own[0, :, 2], own[1, :, 3:] = data_of(model, "late_start"), SHAPE_SD
    return Problem(
        data, regression, np.hstack([regression.alpha_prior, priors.normal_prior(model, "alpha_shape")]), own
    )
