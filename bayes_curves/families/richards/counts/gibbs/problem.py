"""The count model as its kernels see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pymc as pm

from bayes_curves.core.messages import InputError
from bayes_curves.families.richards.counts.constants import CONSTANTS, PARAMETERS, SHAPES
from bayes_curves.families.richards.gibbs.problem import Regression, read_regression
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of
from bayes_curves.sampling.laplace_slice import Layout, Levels

_OWN = ("log_theta1", "log_theta2", "theta3", "log_xi", "log_decline_odds", "log_sigma", "log_dispersion")
POOLED = Levels(("alpha", "alpha_shape", "log_sigma2_theta"), _OWN, "departure", vague=2)
ALONE = Levels((), _OWN, "departure", vague=2)
_WEEKS_PER_SWEEP = 500  # of all regions and cycles: about what outweighs the cost of a call from Python


class WaveData(NamedTuple):
    offsets: np.ndarray  # region r's weeks are offsets[r]:offsets[r + 1] of the next six
    y: np.ndarray  # the least that the count can be
    width: np.ndarray  # how much more it can be, if some of its days were suppressed
    span: np.ndarray  # the share of a week that its reports cover
    t: np.ndarray
    curve: np.ndarray  # working space, like the next
    expected: np.ndarray
    own_prior: np.ndarray  # (mean, sd), region, parameter. If pooled, the mean holds only known offsets
    centre_prior: np.ndarray  # (mean, sd) of `alpha` and then `alpha_shape`; empty for m1
    variance_prior: np.ndarray  # (shape, scale) of `sigma2_theta`
    covariate_effect: np.ndarray  # by parameter and region, in sds between regions


@dataclass(frozen=True, eq=False)
class Problem:
    data: WaveData
    regression: Regression
    layout: Layout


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


def read_problem(model: pm.Model) -> Problem:
    days = data_of(model, "week_days")
    fitted = np.arange(days.shape[1]) >= data_of(model, "onset")[:, None]
    offsets = np.append(0, fitted.sum(axis=1).cumsum())
    regression = read_regression(model, len(days))
    _require_centred(regression.design)
    is_pooled = "alpha" in model.named_vars
    own_prior = _pooled_prior(model, regression) if is_pooled else _prior_alone(model)
    centre_prior = np.zeros((2, 0))
    shared_scale = np.zeros(0)
    if is_pooled:
        centre_prior = np.hstack([regression.alpha_prior, priors.normal_prior(model, "alpha_shape")])
        # A user's prior may be flat.
        shared_scale = np.append(np.minimum(centre_prior[1], 10 * own_prior[1, 0]), np.ones(3))
    data = WaveData(
        offsets=offsets,
        y=data_of(model, "week_least")[fitted].astype(float),
        width=data_of(model, "week_width")[fitted].astype(float),
        span=days[fitted] / 7,
        t=data_of(model, "week_middle")[fitted],
        curve=np.zeros(offsets[-1]),
        expected=np.zeros(offsets[-1]),
        own_prior=own_prior,
        centre_prior=centre_prior,
        variance_prior=regression.variance_prior,
        covariate_effect=np.zeros((len(PARAMETERS), len(days))),
    )
    cycles = int(np.clip(_WEEKS_PER_SWEEP // offsets[-1], 2, 4))
    return Problem(
        data, regression, Layout(POOLED if is_pooled else ALONE, offsets, shared_scale, own_prior[1], cycles)
    )


def _require_centred(design: np.ndarray) -> None:
    """The Gibbs steps of the centres and of the coefficients rely on it, and `pm.set_data` can undo it."""
    if (np.abs(design.mean(axis=0)) > 1e-6 * np.abs(design).max(axis=0)).any():
        raise InputError(
            f"The compiled steps need each column of design to have the mean 0. {priors.USE_NUTS}"
        )


def _prior_alone(model: pm.Model) -> np.ndarray:
    kinds = dict.fromkeys(PARAMETERS + SHAPES, "LogNormal") | {"theta3": "Normal"}
    each = [priors.prior_parameters(model, name, {kind: None}) for name, kind in kinds.items()]
    return np.stack(each, axis=2)


def _pooled_prior(model: pm.Model, regression: Regression) -> np.ndarray:
    """The sds of the first three are only typical ones: the kernels take them from `sigma2_theta`."""
    priors.require_default(model, (*PARAMETERS, *SHAPES, "beta"))
    late_start = data_of(model, "late_start")
    mean, sd = prior = np.zeros((2, late_start.size, len(_OWN)))
    if "population" in model.named_vars:
        mean[:, PARAMETERS.index("theta1")] = np.log(data_of(model, "population"))
    mean[:, PARAMETERS.index("theta3")] = late_start
    shape, scale = regression.variance_prior
    typical_variance = np.where(scale > 0, scale / np.maximum(shape, 1), 1.0)
    sd[:] = [*np.sqrt(typical_variance), *CONSTANTS.shape_log_sds_between]
    return prior
