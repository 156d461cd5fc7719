"""The TSIR density, fortnight by fortnight, so that a move pays only for the stretch that it changes."""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.tsir.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.moves import log_beta_logit


class Path(NamedTuple):
    infected: np.ndarray  # I0, then each fortnight's
    at_risk: np.ndarray  # the susceptibles as each fortnight begins
    contact: np.ndarray  # β / N
    terms: np.ndarray  # each fortnight's log transition probability


@kernel
def beta_of(problem: Problem, logit: float, season: int) -> float:
    lower, upper = problem.beta_prior[0, season], problem.beta_prior[1, season]
    return lower + (upper - lower) / (1 + math.exp(-logit))


@kernel
def log_seasonal(problem: Problem, logit: float, season: int) -> float:
    """The prior of one β, on the scale of its logit."""
    return log_beta_logit(logit, 1.0, 1.0) + problem.beta_power * math.log(beta_of(problem, logit, season))


@summing_kernel
def _transitions(
    before: np.ndarray,
    now: np.ndarray,
    at_risk: np.ndarray,
    contact: np.ndarray,
    imports: float,
    out: np.ndarray,
) -> float:
    total = 0.0
    for t in range(out.size):
        force = contact[t] * (before[t] + imports)
        risk = force * (1 - force / 2) if force < 1e-5 else 1 - vector_math.exp(-force)
        out[t] = now[t] * vector_math.log(risk) - (at_risk[t] - now[t]) * force
    for t in range(out.size):
        out[t] += vector_math.log_gamma(at_risk[t] + 1)
    for t in range(out.size):
        out[t] -= vector_math.log_gamma(now[t] + 1)
    for t in range(out.size):
        term = out[t] - vector_math.log_gamma(at_risk[t] - now[t] + 1)
        out[t] = term if (now[t] >= 0) & (now[t] <= at_risk[t]) & (before[t] >= 0) else -np.inf
        total += out[t]
    return total


@kernel
def transitions(path: Path, imports: float, first: int, stop: int, out: np.ndarray) -> float:
    """The terms of fortnights first to stop − 1, into the same places of `out`. Returns their sum."""
    counts = path.infected
    return _transitions(
        counts[first:stop],
        counts[first + 1 : stop + 1],
        path.at_risk[first:stop],
        path.contact[first:stop],
        imports,
        out[first:stop],
    )


@kernel
def path_of(problem: Problem, state: State) -> Path:
    n, left = state.infected.size, float(state.S0[0])
    path = Path(np.empty(n + 1), np.empty(n), np.empty(n), np.empty(n))
    beta = np.empty(state.interval_beta.size)
    for season in range(beta.size):
        beta[season] = beta_of(problem, state.interval_beta[season], season)
    path.infected[0] = state.I0[0]
    for t in range(n):
        path.infected[t + 1], path.at_risk[t] = state.infected[t], left
        path.contact[t] = beta[problem.season[t]] / problem.population[t]
        left += problem.births[t] - state.infected[t]
    transitions(path, math.exp(state.log_imports[0]), np.int64(0), n, path.terms)
    return path


@kernel
def log_report(y: float, infected: float, log_missed: float) -> float:
    """The part of a report's log probability that depends on the infected."""
    if y < 0:
        return 0.0
    return (
        math.lgamma(infected + 1) - math.lgamma(infected - y + 1) + infected * log_missed
        if infected >= y
        else -np.inf
    )


@kernel
def log_first(problem: Problem, which: int, count: float) -> float:
    """The negative-binomial prior of S0 (0) or I0 (1)."""
    size, p = problem.first_prior[0, which], problem.first_prior[1, which]
    return (
        math.lgamma(count + size) - math.lgamma(count + 1) + count * math.log1p(-p) if count >= 0 else -np.inf
    )


@kernel
def log_rates(problem: Problem, state: State) -> float:
    """Everything but the reports and ρ."""
    total = path_of(problem, state).terms.sum()
    total += log_first(problem, np.int64(0), float(state.S0[0])) + log_first(
        problem, np.int64(1), float(state.I0[0])
    )
    for season in range(state.interval_beta.size):
        total += log_seasonal(problem, state.interval_beta[season], season)
    return (
        total
        - 0.5 * ((state.log_imports[0] - problem.imports_prior[0, 0]) / problem.imports_prior[1, 0]) ** 2
    )


@kernel
def log_density(problem: Problem, state: State) -> float:
    logit = state.logodds_rho[0]
    total = log_rates(problem, state) + log_beta_logit(
        logit, problem.rho_prior[0, 0], problem.rho_prior[1, 0]
    )
    for t in range(problem.y.size):
        total += (
            log_report(problem.y[t], float(state.infected[t]), -math.log1p(math.exp(logit)))
            + max(problem.y[t], 0) * logit
        )
    return total
