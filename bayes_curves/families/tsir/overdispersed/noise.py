"""The infected and the two noise parameters given all else, as `LaplaceSlice` takes them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_curves.families.tsir.overdispersed.density import NOISE, Problem, State, epidemic
from bayes_curves.sampling.kernels import banded, counts, vector_math
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.laplace_slice import PathModel, Plan, Sweep, move_levels


class Expansion(NamedTuple):
    """The epidemic around which the model is linearised, by fortnight. The susceptibles are held at its own."""

    log_infected: np.ndarray
    log_mean: np.ndarray  # of the infected, given the fortnight before
    slope: np.ndarray  # of that, by the log infected of the fortnight before
    count_noise: np.ndarray  # the squared coefficient of variation of the infected, but for σ²
    reports: np.ndarray  # expected


class Given(NamedTuple):
    """The data, and what follows from the parameters that another step moves."""

    y: np.ndarray
    span: np.ndarray  # 1 where a fortnight is reported, else 0
    width: np.ndarray  # zeros, as no report is suppressed
    log_rate: np.ndarray
    born: np.ndarray
    first_at_risk: float
    first_infected: float
    imports: float
    alpha: float
    rho: float
    noise_mean: np.ndarray  # of the normal priors of log σ and log φ
    noise_sd: np.ndarray
    expansion: Expansion


class Series(NamedTuple):
    given: Given
    sigma2: float
    dispersion: float


def expansion_at(problem: Problem, state: State) -> Expansion:
    usual = epidemic(problem, state)
    return Expansion(
        log_infected=state.log_infected.copy(),
        log_mean=np.log(usual.mean),
        slope=state.alpha * usual.before / usual.infectious,
        count_noise=1 / usual.mean + 1 / usual.infectious,
        reports=special.expit(state.logodds_rho) * usual.infected,
    )


def given_at(problem: Problem, state: State, expansion: Expansion) -> Given:
    log_scale = (1 - state.alpha) * np.log(problem.typical) - state.log_susceptible_level
    prior_mean, prior_sd = problem.normal_prior
    return Given(
        y=problem.y,
        span=problem.seen.astype(np.float64),
        width=np.zeros(problem.y.size),
        log_rate=state.log_growth[problem.season] + np.log(problem.crowding) + log_scale,
        born=problem.births + state.migration @ problem.migrants,
        first_at_risk=np.exp(state.log_susceptible_level[0]) - problem.head_start,
        first_infected=np.exp(state.log_I0[0]),
        imports=np.exp(state.log_imports[0]),
        alpha=state.alpha[0],
        rho=special.expit(state.logodds_rho[0]),
        noise_mean=prior_mean[NOISE],
        noise_sd=prior_sd[NOISE],
        expansion=expansion,
    )


@kernel
def log_shared_prior(given: Given, shared: np.ndarray) -> float:
    total = 0.0
    for k in range(shared.size):
        total -= 0.5 * ((shared[k] - given.noise_mean[k]) / given.noise_sd[k]) ** 2
    return total


@kernel
def own_prior(given: Given, shared: np.ndarray, r: int, mean: np.ndarray, sd: np.ndarray) -> None:
    """There are no regions with parameters of their own."""


@kernel
def series_of(given: Given, shared: np.ndarray, r: int, own: np.ndarray) -> Series:
    log_sigma, log_dispersion = shared
    return Series(given, math.exp(2 * log_sigma), math.exp(log_dispersion))


@kernel
def add_gaussian(series: Series, point: np.ndarray, band: np.ndarray) -> None:
    """Around the expansion and not `point`, since a mean path suits only the mean of the other parameters."""
    given = series.given
    usual = given.expansion
    for t in range(point.size):
        variance = vector_math.log(1 + series.sigma2 + usual.count_noise[t])
        mean = usual.log_mean[t] - variance / 2
        if t == 0:
            banded.add_normal(band, t, mean, 1 / variance)
        else:
            intercept = mean - usual.slope[t] * usual.log_infected[t - 1]
            banded.add_autoregression(band, t, intercept, (usual.slope[t], 0.0), 1 / variance)
        if given.span[t]:
            score, information = counts.score_and_information(
                given.y[t], 0.0, usual.reports[t], series.dispersion
            )
            band[t, 0] += information
            band[t, banded.LINEAR] += score + information * usual.log_infected[t]


@kernel
def log_joint(series: Series, path: np.ndarray) -> float:
    given = series.given
    reports = np.empty(path.size)
    at_risk = given.first_at_risk
    infected = given.first_infected
    total = 0.0
    for t in range(path.size):
        infectious = infected + given.imports
        log_mean = given.log_rate[t] + math.log(max(at_risk, 1.0)) + given.alpha * math.log(infectious)
        variance = math.log(1 + series.sigma2 + math.exp(-log_mean) + 1 / infectious)
        total -= 0.5 * ((path[t] - log_mean + variance / 2) ** 2 / variance + math.log(variance))
        infected = math.exp(path[t])
        at_risk += given.born[t] - infected
        reports[t] = given.rho * infected
    return total + counts.negative_binomial(given.y, given.width, given.span, reports, series.dispersion)


@kernel
def move(rng: np.random.Generator, given: Given, sweep: Sweep, plan: Plan) -> None:
    model = PathModel(log_shared_prior, own_prior, series_of, add_gaussian, log_joint)
    move_levels(rng, model, given, sweep, plan)
