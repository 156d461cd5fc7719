"""The prior and the likelihood of `incidence`, for `LaplaceSlice`.

A Student-t shock is a normal one with a gamma distributed weight. Each step draws the weights afresh given the
paths, and then moves given them, which leaves the posterior as it is.
"""

from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.gibbs.problem import EpidemicData
from bayes_curves.parts import growth
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.parts.growth import KNOTS_A_WEEK, LAGS, Dynamics
from bayes_curves.sampling.kernels import banded, spline_reports
from bayes_curves.sampling.kernels.borrow import borrowed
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
from bayes_curves.sampling.kernels.path_hamiltonian import move_path
from bayes_curves.sampling.kernels.rows import add_row
from bayes_curves.sampling.kernels.vector_math import exp, log

recent_growth = fused_kernel(growth.recent_growth)
next_growth = fused_kernel(growth.next_growth)
first_variance = fused_kernel(growth.first_variance)

_NUDGE = 0.15  # of the finite differences that make the expected growth linear
_TINY = 1e-5  # and of those that give its gradient


class Epidemic(NamedTuple):
    """One region, under given parameters."""

    reports: spline_reports.DailyReports
    log_constant: float  # the terms of `log_joint` that are free of the knots
    start: float
    sigma: float
    push: np.ndarray  # these two are by step
    weights: np.ndarray
    dynamics: Dynamics


@kernel
def log_shared_prior(data: EpidemicData, shared: np.ndarray) -> float:
    total = 0.0
    for k in range(shared.size):
        total -= 0.5 * ((shared[k] - data.shared_prior[0, k]) / data.shared_prior[1, k]) ** 2
    return total


@fused_kernel
def own_prior(data: EpidemicData, shared: np.ndarray, r: int, mean: np.ndarray, sd: np.ndarray) -> None:
    """Any lateness comes first, and then log σ and the log dispersion."""
    for j in range(mean.size - 2):
        mean[j], sd[j] = np.sqrt(data.lateness_shared[j]) * shared[1], np.sqrt(1 - data.lateness_shared[j])
    mean[-2], sd[-2] = shared[0], CONSTANTS.sigma_log_sd
    mean[-1], sd[-1] = data.dispersion_prior[0, r], data.dispersion_prior[1, r]


@fused_kernel
def series(data: EpidemicData, shared: np.ndarray, r: int, own: np.ndarray) -> Epidemic:
    factors = data.weekday_factors[r]
    if own.size > 2:
        factors = data.space[0]
        for t in range(factors.size):
            factors[t] = data.log_share[r, t]
        for j in range(own.size - 2):
            for t in range(factors.size):
                factors[t] += own[j] * data.loadings[r, j, t]
        for t in range(factors.size):
            factors[t] = exp(factors[t]) * data.weekday_factors[r, t]
    dispersion = exp(own[-1])
    reports = spline_reports.DailyReports(
        data.y[r], data.width[r], data.span[r], factors, dispersion, data.space[1], data.space[2]
    )
    log_constant = dispersion_terms(reports.y, reports.span, dispersion)
    return Epidemic(
        reports, log_constant, data.start[r], exp(own[-2]), data.push[r], data.weights[r], data.dynamics
    )


@fused_kernel
def _recent(path: np.ndarray, step: int, d: Dynamics) -> float:
    return recent_growth(
        path[step], path[max(step - 1, 0)], path[max(step - 2, 0)], path[max(step - 3, 0)], d
    )


@fused_kernel
def _on_knots(d: Dynamics) -> tuple[float, float, float, float]:
    """The recent growth's weights on the last four knots."""
    return (
        recent_growth(1.0, 0.0, 0.0, 0.0, d),
        recent_growth(0.0, 1.0, 0.0, 0.0, d),
        recent_growth(0.0, 0.0, 1.0, 0.0, d),
        recent_growth(0.0, 0.0, 0.0, 1.0, d),
    )


@fused_kernel
def add_gaussian(epidemic: Epidemic, point: np.ndarray, band: np.ndarray) -> None:
    """The shocks keep the scales that they have at the point, and their means are made linear around it."""
    d = epidemic.dynamics
    row = epidemic.reports.row
    on_knots = _on_knots(d)
    banded.add_normal(band, 0, epidemic.start, CONSTANTS.start_sd**-2)
    usual = point[0]
    for step in range(point.size - 1):
        level, push = point[step], epidemic.push[step]
        usual += d.level_rate * (level - usual)
        recent = _recent(point, step, d)
        mean, variance = next_growth(recent, level, usual, push, d)
        on_growth = (next_growth(recent + _NUDGE, level, usual, push, d)[0] - mean) / _NUDGE
        # Half of the usual level's response, which is spread over knots that the band does not reach.
        on_level = (next_growth(recent, level - _NUDGE, usual - _NUDGE / 2, push, d)[0] - mean) / -_NUDGE
        row[0] = KNOTS_A_WEEK
        row[1] = -KNOTS_A_WEEK - on_level
        for lag in range(1, LAGS):
            row[1 + lag] = 0.0
        for lag in range(LAGS):
            row[1 + min(lag, step)] -= on_growth * on_knots[lag]
        shock = KNOTS_A_WEEK * (point[step + 1] - level) - mean
        precision = epidemic.weights[step] / (epidemic.sigma**2 + variance + first_variance(step))
        add_row(band, step + 1, row, min(LAGS, step + 1) + 1, point, -precision * shock, precision)
    spline_reports.add_reports(epidemic.reports, point, band)


@fused_kernel
def _shock(
    path: np.ndarray, step: int, usual: float, push: float, sigma: float, d: Dynamics
) -> tuple[float, float]:
    """And its squared scale."""
    mean, variance = next_growth(_recent(path, step, d), path[step], usual, push, d)
    return KNOTS_A_WEEK * (path[step + 1] - path[step]) - mean, sigma**2 + variance + first_variance(step)


@fused_kernel
def log_joint(epidemic: Epidemic, path: np.ndarray) -> float:
    misfit = ((path[0] - epidemic.start) / CONSTANTS.start_sd) ** 2
    usual = path[0]
    for step in range(path.size - 1):
        usual += epidemic.dynamics.level_rate * (path[step] - usual)
        shock, variance = _shock(path, step, usual, epidemic.push[step], epidemic.sigma, epidemic.dynamics)
        misfit += epidemic.weights[step] * shock**2 / variance + log(variance)
    return epidemic.log_constant - misfit / 2 + spline_reports.log_reports(epidemic.reports, path)


@kernel
def set_gradient(epidemic: Epidemic, path: np.ndarray, gradient: np.ndarray) -> None:
    """Of `log_joint`, with the slopes of the growth's mean and variance by finite differences."""
    d = epidemic.dynamics
    on_knots = _on_knots(d)
    usual = epidemic.reports.row
    usual[0] = path[0]
    for step in range(1, path.size - 1):
        usual[step] = usual[step - 1] + d.level_rate * (path[step] - usual[step - 1])
    gradient.fill(0.0)
    on_usual = 0.0
    for step in range(path.size - 2, -1, -1):
        recent, level, push = _recent(path, step, d), path[step], epidemic.push[step]
        mean, added = next_growth(recent, level, usual[step], push, d)
        variance = epidemic.sigma**2 + added + first_variance(step)
        shock = KNOTS_A_WEEK * (path[step + 1] - level) - mean
        on_mean = epidemic.weights[step] * shock / variance
        on_variance = (on_mean * shock - 1) / (2 * variance)
        at = (mean, added, on_mean, on_variance)
        on_growth = _slope(next_growth(recent + _TINY, level, usual[step], push, d), at)
        on_usual += _slope(next_growth(recent, level, usual[step] + _TINY, push, d), at)
        gradient[step + 1] -= KNOTS_A_WEEK * on_mean
        gradient[step] += KNOTS_A_WEEK * on_mean + _slope(
            next_growth(recent, level + _TINY, usual[step], push, d), at
        )
        gradient[step] += d.level_rate * on_usual
        on_usual *= 1 - d.level_rate
        for lag in range(LAGS):
            gradient[max(step - lag, 0)] += on_growth * on_knots[lag]
    gradient[0] += on_usual - (path[0] - epidemic.start) / CONSTANTS.start_sd**2
    spline_reports.add_reports_gradient(epidemic.reports, path, gradient)


@fused_kernel
def _slope(nudged: tuple[float, float], at: tuple[float, float, float, float]) -> float:
    mean, variance, on_mean, on_variance = at
    return ((nudged[0] - mean) * on_mean + (nudged[1] - variance) * on_variance) / _TINY


@kernel
def move_paths(
    rng: np.random.Generator, data: EpidemicData, sweep: Sweep, steps: np.ndarray, accepted: np.ndarray
) -> None:
    data = borrowed(data)
    at = sweep.at
    for r in range(len(at.own)):
        first, stop = sweep.offsets[r], sweep.offsets[r + 1]
        epidemic = series(data, at.shared, r, at.own[r])
        sweep.path_band.fill(0.0)
        add_gaussian(epidemic, sweep.approximations.paths[first:stop], sweep.path_band)
        banded.factor(sweep.path_band)
        path = at.paths[first:stop]
        accepted[r] = move_path(rng, log_joint, set_gradient, epidemic, sweep.path_band, path, steps[r])


@kernel
def draw_weights(
    rng: np.random.Generator, data: EpidemicData, paths: np.ndarray, log_sigma: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Set the weights. Returns the further push that each shock shows, and its precision given them, by region and step."""
    data = borrowed(data)
    d = data.dynamics
    shocks = np.empty(data.weights.shape)
    precisions = np.empty(data.weights.shape)
    for r in range(len(paths)):
        usual = paths[r, 0]
        for step in range(shocks.shape[1]):
            usual += d.level_rate * (paths[r, step] - usual)
            push, sigma = data.push[r, step], exp(log_sigma[r])
            shock, variance = _shock(paths[r], step, usual, push, sigma, d)
            felt = shock - _shock(paths[r], step, usual, push + 1, sigma, d)[0]
            shocks[r, step] = shock / felt
            rate = (d.tail_degrees + shock**2 / variance) / 2
            data.weights[r, step] = rng.standard_gamma((d.tail_degrees + 1) / 2) / rate
            precisions[r, step] = felt**2 * data.weights[r, step] / variance
    return shocks, precisions


@kernel
def draw_common(
    rng: np.random.Generator,
    data: EpidemicData,
    paths: np.ndarray,
    log_sigma: np.ndarray,
    common: np.ndarray,
) -> None:
    """In place, from its Gaussian given the paths and the weights."""
    shocks, precisions = draw_weights(rng, data, paths, log_sigma)
    band = np.zeros((common.size, 4))
    banded.add_normal(band, 0, 0.0, data.common_sds[0] ** -2)
    for step in range(1, common.size):
        slopes = (data.dynamics.common_persistence, 0.0)
        banded.add_autoregression(band, step, 0.0, slopes, data.common_sds[step] ** -2)
    for r in range(len(paths)):
        for step in range(common.size):
            banded.add_normal(band, step, shocks[r, step] + common[step], precisions[r, step])
    banded.factor(band)
    banded.unwhiten(band, rng.standard_normal(common.size), common)


@kernel
def _model() -> PathModel:
    return PathModel(log_shared_prior, own_prior, series, add_gaussian, log_joint)


@kernel
def move(rng: np.random.Generator, data: EpidemicData, sweep: Sweep, plan: Plan) -> None:
    move_levels(rng, _model(), data, sweep, plan)


@kernel
def log_density(data: EpidemicData, offsets: np.ndarray, at: Position) -> float:
    return log_posterior(_model(), data, offsets, at)
