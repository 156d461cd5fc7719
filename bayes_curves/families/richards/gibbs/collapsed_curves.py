"""A sweep of ridge moves over all regions, with α and β integrated out.

Where the regression fits closely, θ can hardly move given α and β, nor β given θ. So each
region moves under its prior given only the other regions' θ, which is Gaussian.
"""

import math

import numpy as np

from bayes_curves.families.richards.gibbs import regression as algebra
from bayes_curves.families.richards.gibbs.collapsed_scales import move_scales
from bayes_curves.families.richards.gibbs.likelihood import least_squares, region_data
from bayes_curves.families.richards.gibbs.paper import noise_variance
from bayes_curves.families.richards.gibbs.problem import Problem, Regression, State
from bayes_curves.families.richards.gibbs.ridge import MEAN, VARIANCE, Tuning, move_region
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
    theta = algebra.theta_of(state, parameter)
    basis = regression.basis[i]
    n = theta.size
    variance = math.exp(state.log_sigma2_theta[parameter])
    # θ's precision, times σ_l², has three orthogonal parts: the intercept, the covariates, the rest.
    intercept = variance / (n * regression.alpha_prior[1, parameter] ** 2 + variance) / n
    diagonal = intercept + dot(row, row)
    gradient = intercept * (total - n * regression.alpha_prior[0, parameter]) + dot(row, whitened)
    if u.size < n - 1:
        diagonal += max(1 - 1 / n - dot(basis, basis), 0.0)
        gradient += theta[i] - total / n - dot(basis, u)
    return theta[i] - gradient / diagonal, variance / diagonal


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
    series = problem.series
    regression = problem.regression
    k = regression.basis.shape[1]
    totals = np.empty(3)
    old = np.empty(3)
    prior = np.empty((2, 4))
    u = np.empty((3, k))
    whitened = np.empty((3, k))
    rows = np.empty((3, k))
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
    accepted = 0
    tried = 0
    for i in range(state.theta1.size):
        prior[MEAN, 3] = series.xi_prior[0, i]
        prior[VARIANCE, 3] = series.xi_prior[1, i] ** 2
        for parameter in range(3):
            old[parameter] = algebra.theta_of(state, parameter)[i]
            if problem.pooled:
                for a in range(k):
                    rows[parameter, a] = columns[parameter, a, i]
                prior[MEAN, parameter], prior[VARIANCE, parameter] = _given_others(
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
                prior[MEAN, parameter] = series.theta_prior[0, parameter, i]
                prior[VARIANCE, parameter] = series.theta_prior[1, parameter, i] ** 2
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
    if problem.pooled:
        for parameter in range(3):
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
    accepted = 0
    tried = 0
    tau_accepted = 0.0
    scale_moves = 0
    for turn in range(len(tuning.repeats)):
        newly_accepted, newly_tried = _move_curves(rng, problem, state, tuning, tune, turn, factors, fits)
        accepted += newly_accepted
        tried += newly_tried
        if not state.beta.size:
            continue
        for parameter in range(3):
            if parameter == 1 or turn % 2:  # θ2 is what the data of a rising region fix least
                tau_accepted += move_scales(rng, problem.regression, state, parameter, factors[parameter])
                scale_moves += 1
    algebra.draw_betas(rng, problem.regression, state, factors)
    return accepted / max(tried, 1), tau_accepted / scale_moves if scale_moves else np.nan
