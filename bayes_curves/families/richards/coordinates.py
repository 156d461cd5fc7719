"""NUTS's coordinates for the paper's models.

The data pin the curves down, so θ1, σ_l², α and β each lie in a narrow range that moves with other
variables. Each is therefore measured from its conditional mean, in conditional sds. That is as good as
integrating it out, and leaves NUTS a smooth marginal. Each map depends only on those before it and
comes with its Jacobian, so under other priors than those assumed here NUTS is slower, but still exact.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor.linalg import cholesky, solve_triangular
from scipy.optimize import least_squares

from bayes_curves.core.messages import InputError
from bayes_curves.families.richards.curve import log_share_graph, richards, softplus
from bayes_curves.families.richards.gibbs.problem import PARAMETERS
from bayes_curves.modelling.graph import Point, data_of, initial_point, interpret
from bayes_curves.modelling.origin import origin_of
from bayes_curves.modelling.priors import inverse_gamma_prior, normal_prior

Tensors = dict[str, Any]  # by the name of a value variable

_CLEAR_RISE = 40.0  # a log likelihood ratio beyond which θ2 ≤ 0 has no mass to speak of


def nuts_coordinates(model: pm.Model, at: Point, free: Tensors) -> tuple[Tensors, Any]:
    """A variable that is fixed, or that a prior of the user's gives another transform, is left out."""
    values = {name: at[name] + 0.3 * free[name] for name in at}
    log_jacobian = 0.0
    if {"theta2", "theta3"} <= at.keys():
        values["theta2"], values["theta3"], log_jacobian = _rates_and_peak_days(model, at, free, values)
    if "theta1" in at:
        values["theta1"], log_sd = _sizes(model, at, free, values)
        log_jacobian += log_sd.sum()
    if "alpha" not in model.named_vars:
        return values, log_jacobian
    rows, terms = zip(*(_regression(model, i, at, free, values) for i in range(len(PARAMETERS))), strict=True)
    values |= {name: pt.stack([row[name] for row in rows]) for name in rows[0]}
    return values, log_jacobian + sum(terms)


def _given(model: pm.Model, values: Tensors, name: str) -> Any:
    """A variable in its own units, whether it is free or fixed."""
    variable = model[name]
    if variable not in model.free_RVs:
        return pt.as_tensor(1.0 * data_of(model, name))
    value = pt.as_tensor(values[model.rvs_to_values[variable].name])
    transform = model.rvs_to_transforms[variable]
    return transform.backward(value, *variable.owner.inputs) if transform else value


def _rates_and_peak_days(model: pm.Model, at: Point, free: Tensors, values: Tensors) -> tuple[Any, Any, Any]:
    """θ2, θ3 and their log Jacobian, from the growth rate d log f / dt and the growth to come, log(θ1 / f).

    Both are taken on the mean day of a region's cases. The data fix the first, and the data or θ1's prior
    the second, nearly whatever ξ is. They reach only θ2 > 0, so a region that is lost in the noise
    takes θ3 and the slope at the peak.
    """
    region, day = (data_of(model, name) for name in ("region_index", "day_index"))
    rate = at["theta2"]
    peak_day = at["theta3"]
    xi = interpret([], _given(model, at, "xi"))()
    rises = _clearly_rise(model, rate, peak_day, xi)

    last = day[np.flatnonzero(np.diff(region, append=-1))] + 1.0
    days = np.arange(1.0, last.max() + 1)[:, None]
    new_cases = np.diff(richards(np.minimum(days, last), 1.0, rate, peak_day, xi), axis=0, prepend=0.0)
    mean_day = (days * new_cases).sum(axis=0) / new_cases.sum(axis=0)

    to_come_at_start = softplus(np.log(xi) - rate * (mean_day - peak_day)) / xi
    growth_at_start = -rate * np.expm1(-xi * to_come_at_start) / xi
    growth = growth_at_start * pt.exp(0.05 * free["theta2"])
    to_come = to_come_at_start * pt.exp(0.1 * free["theta3"])
    slope = rate / (1 + xi) * (1 + 0.05 * free["theta2"])  # of log f at the peak

    xi = _given(model, values, "xi")
    growth_over_rate = -pt.expm1(-xi * to_come) / xi
    theta2 = growth / growth_over_rate
    theta3 = mean_day + (xi * to_come + pt.log(growth_over_rate)) / theta2
    return (
        pt.where(rises, theta2, slope * (1 + xi)),
        pt.where(rises, theta3, peak_day + 0.1 / rate * free["theta3"]),
        pt.where(rises, pt.log(to_come / growth_over_rate), pt.log1p(xi)).sum(),
    )


def _clearly_rise(model: pm.Model, rate: np.ndarray, peak_day: np.ndarray, xi: np.ndarray) -> np.ndarray:
    """By region: whether a rising curve fits far better than a level line, the best that θ2 ≤ 0 can do."""
    region, day, y = (data_of(model, name) for name in ("region_index", "day_index", "y"))
    starts = np.column_stack([rate, peak_day, np.log(xi)])
    fits = [
        least_squares(_errors, start, args=(day[region == r] + 1.0, y[region == r]), x_scale="jac")
        for r, start in enumerate(starts)
    ]
    misfit = np.array([2 * fit.cost for fit in fits])
    points = np.bincount(region)
    level = np.bincount(region, y) / points
    gain = np.bincount(region, (y - level[region]) ** 2) - misfit
    if model["sigma2"].ndim == 0:
        misfit = misfit.sum()
        points = points.sum()
    # The user may have set the noise higher than the data would.
    believed = interpret([], _given(model, initial_point(model), "sigma2"))()
    return gain > np.fmax(misfit, points * believed) * np.expm1(2 * _CLEAR_RISE / points)


def _errors(shape: np.ndarray, t: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Of the curve with this θ2, θ3 and log ξ, and the best θ1."""
    rate, peak_day, log_xi = shape
    share = richards(t, 1.0, rate, peak_day, np.exp(np.clip(log_xi, -5, 5)))
    return y - share * (share @ y) / max(share @ share, 1e-12)


def _sizes(model: pm.Model, at: Point, free: Tensors, values: Tensors) -> tuple[Any, Any]:
    """θ1 given the curves' shapes, under a wide prior around its start, and the log of its sd."""
    region = model["region_index"]
    theta2, theta3, xi = (_given(model, values, name)[region] for name in ("theta2", "theta3", "xi"))
    share = pt.exp(log_share_graph(model["day_index"] + 1, theta2, theta3, xi))
    noise = _given(model, values, "sigma2")
    zeros = pt.zeros(at["theta1"].shape)
    squares = pt.inc_subtensor(zeros[region], share**2)
    products = pt.inc_subtensor(zeros[region], share * data_of(model, "y"))
    prior_precision = np.abs(at["theta1"]).max() ** -2.0
    precision = squares / noise + prior_precision
    mean = (products / noise + prior_precision * at["theta1"]) / precision
    return mean + free["theta1"] / pt.sqrt(precision), -pt.log(precision) / 2


def _regression(model: pm.Model, i: int, at: Point, free: Tensors, values: Tensors) -> tuple[Tensors, Any]:
    """σ_l², α and β of one curve parameter, given its θ, λ and τ, and their log Jacobian."""
    name = PARAMETERS[i]
    replaced = origin_of(model).options["priors"]
    # A θ that is set by `pm.do`, or has a prior of the user's, says nothing of its regression.
    weight = float(name not in replaced and model[name] in model.basic_RVs)
    regions = weight * len(model.coords["region"])
    theta = weight * _given(model, values, name)
    residual = theta - theta.mean()  # the design is centred, which keeps α apart from β
    row = {}
    log_jacobian = 0.0

    has_horseshoe = "beta" in at and "beta" not in replaced
    if has_horseshoe:
        scales = _given(model, values, "tau")[i] * _given(model, values, "lambda")[i]
        design = weight * data_of(model, "design") * scales
        identity = np.eye(len(model.coords["region"]))
        factor = cholesky(identity + design @ design.T)  # of θ's covariance over σ_l², without β
        residual = solve_triangular(factor, residual, lower=True)

    if "sigma2_theta_log__" in at:
        shape, scale = 1.0, np.exp(at["sigma2_theta_log__"][i])
        with suppress(InputError):  # a prior of another family
            shape, scale = inverse_gamma_prior(model, "sigma2_theta")[:, i]
        shape = max(shape + (regions - 1) / 2, 0.5)
        centre = pt.log((scale + (residual**2).sum() / 2) / shape)
        row["sigma2_theta_log__"] = centre + free["sigma2_theta_log__"][i] / np.sqrt(shape)
        sd = pt.exp(row["sigma2_theta_log__"] / 2)
    else:
        sd = pt.sqrt(_given(model, values, "sigma2_theta")[i])

    if "alpha" in at:
        prior_mean, prior_sd = at["alpha"][i], np.inf
        with suppress(InputError):
            prior_mean, prior_sd = normal_prior(model, "alpha")[:, i]
        precision = max(regions, 1.0) / sd**2 + prior_sd**-2
        mean = (theta.sum() / sd**2 + prior_mean * prior_sd**-2) / precision
        row["alpha"] = mean + free["alpha"][i] / pt.sqrt(precision)
        log_jacobian -= pt.log(precision) / 2

    if has_horseshoe:
        # A square root of β's conditional covariance from `factor` alone, as in a square-root Kalman filter.
        draw = sd * free["beta"][i]
        missed = residual - solve_triangular(factor + identity, design @ draw, lower=True)
        row["beta"] = scales * (draw + solve_triangular(factor.T, missed, lower=False) @ design)
        log_jacobian += pt.log(sd * scales).sum() - pt.log(pt.diagonal(factor)).sum()
    return row, log_jacobian
