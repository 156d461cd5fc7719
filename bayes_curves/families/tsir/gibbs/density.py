"""The TSIR density, fortnight by fortnight, so that a move pays only for the stretch that it changes."""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.tsir.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.moves import log_beta_logit


class Path(NamedTuple):
    infected: np.ndarray  # I0, then each fortnight's
    at_risk: np.ndarray  # the susceptibles as each fortnight begins
    contact: np.ndarray  # β / N
    force: np.ndarray  # a susceptible escapes with the probability exp(−force)
    odds: np.ndarray  # the log odds that they do not
    terms: np.ndarray  # each fortnight's log transition probability


@kernel
def beta_of(problem: Problem, logit: float, season: int) -> float:
    lower = problem.beta_prior[0, season]
    upper = problem.beta_prior[1, season]
    return lower + (upper - lower) / (1 + math.exp(-logit))


@kernel
def log_seasonal(problem: Problem, logit: float, season: int) -> float:
    """The prior of one β, on the scale of its logit."""
    return log_beta_logit(logit, 1.0, 1.0) + problem.beta_power * math.log(beta_of(problem, logit, season))


@kernel
def log_factorial(table: np.ndarray, count: int) -> float:
    return table[np.uint64(count)] if count < table.size else math.lgamma(count + 1)


@fused_kernel
def log_odds(force: float) -> float:
    risk = force * (1 - force / 2) if force < 1e-5 else 1 - vector_math.exp(-force)
    return vector_math.log(risk) + force


@kernel
def transition(table: np.ndarray, now: int, at_risk: int, force: float, odds: float) -> float:
    if not 0 <= now <= at_risk:
        return -np.inf
    ways = log_factorial(table, at_risk) - log_factorial(table, now) - log_factorial(table, at_risk - now)
    return ways + now * odds - at_risk * force


@kernel
def new_path(n: int) -> Path:
    return Path(
        infected=np.empty(n + 1, dtype=np.int64),
        at_risk=np.empty(n, dtype=np.int64),
        contact=np.empty(n),
        force=np.empty(n),
        odds=np.empty(n),
        terms=np.empty(n),
    )


@kernel
def set_contact(problem: Problem, logits: np.ndarray, path: Path) -> float:
    """Returns β's log prior."""
    beta = np.empty(logits.size)
    prior = 0.0
    for season in range(beta.size):
        beta[season] = beta_of(problem, logits[season], season)
        prior += log_seasonal(problem, logits[season], season)
    for t in range(path.contact.size):
        path.contact[t] = beta[problem.season[t]] / problem.population[t]
    return prior


@kernel
def fill_path(problem: Problem, state: State, path: Path) -> float:
    """Fill in the rest of the path from its contact rates. Returns the log density of S0, I0, imports and states."""
    infected, at_risk, contact, force, odds, terms = path
    susceptible = state.S0[0]
    imports = math.exp(state.log_imports[0])
    infected[0] = state.I0[0]
    for t in range(terms.size):
        infected[t + 1] = state.infected[t]
        at_risk[t] = susceptible
        susceptible += problem.births[t] - state.infected[t]
    for t in range(terms.size):
        force[t] = contact[t] * (infected[t] + imports)
        odds[t] = log_odds(force[t])
    total = -0.5 * ((state.log_imports[0] - problem.imports_prior[0, 0]) / problem.imports_prior[1, 0]) ** 2
    for which, count in enumerate((state.S0[0], state.I0[0])):  # negative binomials
        if count < 0:
            return -np.inf
        size = problem.first_prior[0, which]
        p = problem.first_prior[1, which]
        total += math.lgamma(count + size) - math.lgamma(count + 1) + count * math.log1p(-p)
    for t in range(terms.size):
        terms[t] = transition(problem.log_factorials, infected[t + 1], at_risk[t], force[t], odds[t])
        if terms[t] == -np.inf:
            return -np.inf
        total += terms[t]
    return total


@kernel
def path_of(problem: Problem, state: State) -> Path:
    path = new_path(state.infected.size)
    set_contact(problem, state.interval_beta, path)
    fill_path(problem, state, path)
    return path


@kernel
def log_report(table: np.ndarray, y: int, infected: int, log_missed: float) -> float:
    """The part of a report's log probability that depends on the infected."""
    if y < 0:
        return 0.0
    if infected < y:
        return -np.inf
    return log_factorial(table, infected) - log_factorial(table, infected - y) + infected * log_missed


@kernel
def log_density(problem: Problem, state: State) -> float:
    path = new_path(state.infected.size)
    logit = state.logodds_rho[0]
    total = set_contact(problem, state.interval_beta, path) + fill_path(problem, state, path)
    total += log_beta_logit(logit, problem.rho_prior[0, 0], problem.rho_prior[1, 0])
    log_missed = -math.log1p(math.exp(logit))
    for t, y in enumerate(problem.y):
        total += log_report(problem.log_factorials, y, state.infected[t], log_missed) + max(y, 0) * logit
    return total
