"""A sweep of ridge moves over all regions, with α and β integrated out.

Given α and β, a close regression holds each region's θ in place, and they in turn hold β. So each
region moves under its prior given only the other regions' θ, which is Gaussian.
"""

import math

import numpy as np

from bayes_curves.families.richards.gibbs import regression as algebra
from bayes_curves.families.richards.gibbs.collapsed_scales import move_scales
from bayes_curves.families.richards.gibbs.likelihood import least_squares, region_data
from bayes_curves.families.richards.gibbs.paper import noise_variance
from bayes_curves.families.richards.gibbs.problem import Problem, Regression, State
from bayes_curves.families.richards.gibbs.ridge import Tuning, move_region
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.vector_math import copy_into, dot


@kernel
def _given_others(
    regression: Regression,
    state: State,
    parameter: int,
    i: int,
    total: float,
    u: np.ndarray,
    whitened: np.ndarray,
    row: np.ndarray,
) -> tuple[float, float]:
    """θ_i's mean and variance, from Σθ, u = Uᵀθ, whitened = L⁻¹u and row = L⁻¹U_i."""
    theta, basis = algebra.theta_of(state, parameter), regression.basis[i]
    n, variance = theta.size, math.exp(state.log_sigma2_theta[parameter])
    # θ's precision, times σ_l², has three orthogonal parts: the intercept, the covariates, the rest.
    intercept = variance / (n * regression.alpha_prior[1, parameter] ** 2 + variance) / n
    diagonal = intercept + dot(row, row)
    pull = intercept * (total - n * regression.alpha_prior[0, parameter]) + dot(row, whitened)
    if u.size < n - 1:
        diagonal += max(1 - 1 / n - dot(basis, basis), 0.0)
        pull += theta[i] - total / n - dot(basis, u)
    return theta[i] - pull / diagonal, variance / diagonal


@kernel
def _move_curves(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    tuning: Tuning,
    tune: bool,
    turn: int,
    factors: np.ndarray,
    fits: np.ndarray,
) -> tuple[int, int]:
    """Move every region's curve, then redraw α. Returns the moves accepted and tried."""
    series, regression = problem.series, problem.regression
    k = regression.basis.shape[1]
    totals, old, prior = np.empty(3), np.empty(3), np.empty((2, 4))
    u, whitened, rows = np.empty((3, k)), np.empty((3, k)), np.empty((3, k))
    columns = np.empty((3, k, state.theta1.size))  # L⁻¹Uᵀ
    for parameter in range(3):
        if not algebra.usable(factors[parameter]):
            return 0, 0
        theta = algebra.theta_of(state, parameter)
        copy_into(u[parameter], algebra.project(regression.basis, theta))
        copy_into(whitened[parameter], u[parameter])
        linalg.solve_lower(factors[parameter], whitened[parameter])
        totals[parameter] = theta.sum()
        for a in range(k):
            for i in range(theta.size):
                columns[parameter, a, i] = regression.basis[i, a]
        linalg.solve_lower_columns(factors[parameter], columns[parameter])
    accepted, tried = 0, 0
    for i in range(state.theta1.size):
        prior[0, 3], prior[1, 3] = series.xi_prior[0, i], series.xi_prior[1, i] ** 2
        for parameter in range(3):
            old[parameter] = algebra.theta_of(state, parameter)[i]
            if problem.pooled:
                for a in range(k):
                    rows[parameter, a] = columns[parameter, a, i]
                prior[0, parameter], prior[1, parameter] = _given_others(
                    regression,
                    state,
                    parameter,
                    i,
                    totals[parameter],
                    u[parameter],
                    whitened[parameter],
                    rows[parameter],
                )
            else:
                prior[0, parameter] = series.theta_prior[0, parameter, i]
                prior[1, parameter] = series.theta_prior[1, parameter, i] ** 2
        accepted += move_region(
            rng, series, state, tuning, tune, turn, i, noise_variance(state, i), prior, fits[i]
        )
        tried += tuning.repeats[turn, i].sum()
        for parameter in range(3):
            change = algebra.theta_of(state, parameter)[i] - old[parameter]
            totals[parameter] += change
            for a in range(k):
                u[parameter, a] += change * regression.basis[i, a]
                whitened[parameter, a] += change * rows[parameter, a]
    for parameter in range(3 * problem.pooled):
        algebra.draw_alpha(rng, regression, state, parameter)
    return accepted, tried


@kernel
def collapsed_blocks(
    rng: np.random.Generator, problem: Problem, state: State, tuning: Tuning, tune: bool
) -> tuple[float, float]:
    """No move looks at β, so it is redrawn only at the end. Returns the curves' and τ's acceptance rates."""
    factors = algebra.all_factors(problem.regression.loadings, state)
    fits = np.empty((state.theta1.size, 3))
    for i in range(len(fits)):
        least_squares(
            region_data(problem.series, i), state.theta2[i], state.theta3[i], state.log_xi[i], fits[i]
        )
    accepted, tried, scales, scale_moves = 0, 0, 0.0, 0
    for turn in range(len(tuning.repeats)):
        outcome = _move_curves(rng, problem, state, tuning, tune, turn, factors, fits)
        accepted, tried = accepted + outcome[0], tried + outcome[1]
        for parameter in range(3 if state.beta.size else 0):
            if parameter == 1 or turn % 2:  # θ2 is what the data of a rising region fix least
                scales += move_scales(rng, problem.regression, state, parameter, factors[parameter])
                scale_moves += 1
    algebra.draw_betas(rng, problem.regression, state, factors)
    return accepted / max(tried, 1), scales / scale_moves if scale_moves else np.nan
