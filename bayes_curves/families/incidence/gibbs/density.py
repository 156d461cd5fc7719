"""The prior and the likelihood of `incidence`, for `LaplaceSlice`."""

from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.constants import CONSTANTS, WEEK
from bayes_curves.families.incidence.gibbs.problem import IncidenceData
from bayes_curves.sampling.kernels import banded, knots
from bayes_curves.sampling.kernels.counts import dispersion_terms
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.laplace_slice import (
    PathModel,
    Plan,
    Position,
    Sweep,
    log_posterior,
    move_levels,
)
from bayes_curves.sampling.kernels.moves import log_beta_logit
from bayes_curves.sampling.kernels.vector_math import dot, exp, log

_SCALARS = 9  # of the shared parameters; the drivers' effects follow


class Shared(NamedTuple):
    logodds_rho: float
    alpha: float
    xi: float
    log_theta2_sd: float
    log_sigma_median: float
    log_sigma_log_sd: float
    log_sigma_fast: float
    log_sigma_thin: float
    log_sigma_young: float
    effect: np.ndarray


THIN = Shared._fields.index("log_sigma_thin")
YOUNG = Shared._fields.index("log_sigma_young")


class Trend(NamedTuple):
    """One region, under given parameters. Knot w is intercept + on_last·x[w − 1] + on_earlier·x[w − 2] + a shock."""

    reports: knots.DailyReports
    log_constant: float  # the terms of `log_joint` that are free of the knots
    intercept: np.ndarray
    on_last: np.ndarray
    on_earlier: np.ndarray
    variance: np.ndarray  # of the normal variable behind the shock
    shock_limit: np.ndarray  # by knot but the first


@fused_kernel
def _named(x: np.ndarray) -> Shared:
    return Shared(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[_SCALARS:])


@kernel
def log_shared_prior(data: IncidenceData, shared: np.ndarray) -> float:
    prior = data.shared_prior
    total = log_beta_logit(_named(shared).logodds_rho, prior[0, 0], prior[1, 0])
    for k in range(1, shared.size):
        total -= 0.5 * ((shared[k] - prior[0, k]) / prior[1, k]) ** 2
    return total


@fused_kernel
def own_prior(data: IncidenceData, shared: np.ndarray, r: int, mean: np.ndarray, sd: np.ndarray) -> None:
    s = _named(shared)
    mean[0], sd[0] = s.alpha + data.covariate_effect[r], exp(s.log_theta2_sd)
    mean[1], sd[1] = s.log_sigma_median, exp(s.log_sigma_log_sd)
    mean[2], sd[2] = data.dispersion_prior[0, r], data.dispersion_prior[1, r]


@fused_kernel
def series(data: IncidenceData, shared: np.ndarray, r: int, own: np.ndarray) -> Trend:
    s = _named(shared)
    theta2, log_sigma, log_dispersion = own
    weeks = data.weeks
    drift, intercept, on_last, on_earlier, variance = data.steps
    rho = 1 / (1 + exp(-s.logodds_rho))
    usual = exp(2 * log_sigma)
    fast = exp(2 * s.log_sigma_fast)
    scarce = exp(2 * s.log_sigma_thin)
    young = exp(2 * s.log_sigma_young)
    intercept[0] = weeks.anchor[r, 0]
    variance[0] = CONSTANTS.first_sd**2
    for w in range(variance.size - 1):
        growth = weeks.growth[r, w]
        scarcity = weeks.scarcity[r, w]
        drift[w] = scarcity * weeks.anchor[r, w] + (1 + s.xi) * growth - WEEK * theta2
        drift[w] += dot(s.effect, weeks.drivers[r, w]) - weeks.depletion[r, w]
        before = max(w - 1, 0)
        inherited = rho * weeks.persistence[r, before] if w else 0.0
        intercept[w + 1] = drift[w] - inherited * drift[before]
        on_last[w + 1] = 1 - scarcity + inherited
        on_earlier[w + 1] = -inherited * (1 - weeks.scarcity[r, before])
        variance[w + 1] = usual + fast * growth**2 + scarce * scarcity + young * weeks.youth[r, w]
    variance[1] += CONSTANTS.first_error_sd**2
    dispersion = exp(log_dispersion)
    reports = knots.DailyReports(
        data.y[r], data.width[r], data.span[r], data.weekday_factors[r], dispersion, data.expected
    )
    log_constant = dispersion_terms(reports.y, reports.span, dispersion)
    return Trend(reports, log_constant, intercept, on_last, on_earlier, variance, weeks.shock_limit[r])


@fused_kernel
def add_gaussian(trend: Trend, point: np.ndarray, band: np.ndarray) -> None:
    """The shocks are taken as Gaussian."""
    banded.add_normal(band, 0, trend.intercept[0], 1 / trend.variance[0])
    for w in range(1, point.size):
        slopes = (trend.on_last[w], trend.on_earlier[w])
        banded.add_autoregression(band, w, trend.intercept[w], slopes, 1 / trend.variance[w])
    knots.add_reports(trend.reports, point, band)


@fused_kernel
def normal_behind(trend: Trend, path: np.ndarray, w: int) -> tuple[float, float]:
    """The normal variable behind the shock at knot w, and its slope in that shock."""
    mean = trend.intercept[w] + trend.on_last[w] * path[w - 1] + trend.on_earlier[w] * path[max(w - 2, 0)]
    shock = path[w] - mean
    upward = max(shock, 0.0) / trend.shock_limit[w - 1]
    return shock * (1 + upward / 2), 1 + upward


@fused_kernel
def log_joint(trend: Trend, path: np.ndarray) -> float:
    misfit = (path[0] - trend.intercept[0]) ** 2 / trend.variance[0]
    for w in range(1, path.size):
        normal, slope = normal_behind(trend, path, w)
        misfit += normal**2 / trend.variance[w] + log(trend.variance[w] / slope**2)
    return trend.log_constant - misfit / 2 + knots.log_reports(trend.reports, path)


@kernel
def _model() -> PathModel:
    return PathModel(log_shared_prior, own_prior, series, add_gaussian, log_joint)


@kernel
def move(rng: np.random.Generator, data: IncidenceData, sweep: Sweep, plan: Plan) -> None:
    move_levels(rng, _model(), data, sweep, plan)


@kernel
def log_density(data: IncidenceData, offsets: np.ndarray, at: Position) -> float:
    return log_posterior(_model(), data, offsets, at)
