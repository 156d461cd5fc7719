"""The moves of the TSIR model. Each returns its sampler statistic."""

import math

import numpy as np

from bayes_curves.families.tsir.gibbs.density import (
    Path,
    beta_of,
    log_first,
    log_rates,
    log_report,
    log_seasonal,
    path_of,
    transitions,
)
from bayes_curves.families.tsir.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

_NEAR_MOVES, _FAR_MOVES = 2, 1  # per fortnight and sweep
_FAR_REACH = 60
_SWELLS = 16


@kernel
def _whole_step(rng: np.random.Generator, sd: float) -> int:
    """Symmetric, and never zero."""
    z = sd * rng.standard_normal()
    return int(z) + (1 if z > 0 else -1)


@kernel
def _shift(path: Path, first: int, last: int, change: int) -> None:
    path.infected[first + 1] += change
    for t in range(first + 1, min(last + 1, path.at_risk.size)):
        path.at_risk[t] -= change
    if last < path.at_risk.size:
        path.infected[last + 1] -= change


@kernel
def _transfer(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    path: Path,
    spare: np.ndarray,
    first: int,
    last: int,
    change: int,
) -> bool:
    """Move `change` infections from fortnight `last` to the earlier `first`; with `last` past the end, add them.

    The susceptibles change only in between.
    """
    n, log_missed, gain = problem.y.size, -math.log1p(math.exp(state.logodds_rho[0])), 0.0
    for t, amount in ((first, change), (last, -change)):
        if t < n:
            count = path.infected[t + 1]
            gain += log_report(problem.y[t], count + amount, log_missed) - log_report(
                problem.y[t], count, log_missed
            )
    if gain == -np.inf:
        return False
    stop = min(last + 2, n)
    _shift(path, first, last, change)
    gain += (
        transitions(path, math.exp(state.log_imports[0]), first, stop, spare) - path.terms[first:stop].sum()
    )
    if not accepts(rng, gain):
        _shift(path, first, last, -change)
        return False
    copy_into(path.terms[first:stop], spare[first:stop])
    state.infected[first] += change
    if last < n:
        state.infected[last] -= change
    return True


@kernel
def one_by_one(rng: np.random.Generator, problem: Problem, state: State, stride: int) -> float:
    """Every `stride`-th state alone. A change reaches all later susceptibles, which makes this costly."""
    path, n, accepted, tries = path_of(problem, state), problem.y.size, 0, 0
    spare = np.empty(n)
    for t in range(int(stride * rng.random()), n, stride):
        accepted += _transfer(rng, problem, state, path, spare, t, n, _whole_step(rng, problem.step[t]))
        tries += 1
    return accepted / max(tries, 1)


@kernel
def transfers(rng: np.random.Generator, problem: Problem, state: State, weights: np.ndarray) -> float:
    """Between neighbouring fortnights, and between the peaks of epidemics. `weights` accumulates step²."""
    path, n, accepted, tries = path_of(problem, state), problem.y.size, 0, 0
    spare = np.empty(n)
    for move in range((_NEAR_MOVES + _FAR_MOVES) * n):
        if move % (_NEAR_MOVES + _FAR_MOVES) < _NEAR_MOVES:
            first = int(n * rng.random())
            last = min(first + 1 + int(4 * rng.random()), n)
        else:
            first = np.searchsorted(weights, weights[-1] * rng.random())
            reach = weights[min(first + _FAR_REACH, n - 1)] - weights[first]
            last = max(np.searchsorted(weights, weights[first] + reach * rng.random()), first + 1)
        sd = min(problem.step[first], problem.step[last]) if last < n else problem.step[first]
        accepted += _transfer(rng, problem, state, path, spare, first, last, _whole_step(rng, sd))
        tries += 1
    return accepted / tries


@kernel
def seasonal_rates(rng: np.random.Generator, problem: Problem, state: State) -> float:
    path = path_of(problem, state)
    imports = math.exp(state.log_imports[0])
    accepted = 0
    seasons = state.interval_beta.size
    for season in range(seasons):
        times = np.flatnonzero(problem.season == season)
        cases = 0.0
        for t in times:
            cases += path.infected[t + 1]
        current, sd = -np.inf, 2.4 / math.sqrt(cases + 0.5)
        for move in range(7):  # the first only evaluates the present rate
            logit = state.interval_beta[season] + (sd * rng.standard_normal() if move else 0.0)
            proposed, beta = log_seasonal(problem, logit, season), beta_of(problem, logit, season)
            for t in times:
                force, now = beta * (path.infected[t] + imports) / problem.population[t], path.infected[t + 1]
                proposed += now * math.log(-math.expm1(-force)) - (path.at_risk[t] - now) * force
            if accepts(rng, proposed - current):
                state.interval_beta[season], current, accepted = logit, proposed, accepted + (move > 0)
    return accepted / (6 * seasons)


@kernel
def _found_and_missed(problem: Problem, state: State) -> tuple[float, float]:
    found, missed = 0.0, 0.0
    for t in range(problem.y.size):
        if problem.y[t] >= 0:
            found, missed = found + problem.y[t], missed + state.infected[t] - problem.y[t]
    return found, missed


@kernel
def _without_rho(problem: Problem, state: State) -> float:
    total = log_rates(problem, state)
    for t in range(problem.y.size):
        total += log_report(problem.y[t], float(state.infected[t]), 0.0)
    found, missed = _found_and_missed(problem, state)
    a, b = problem.rho_prior[0, 0] + found, problem.rho_prior[1, 0] + missed
    return total + math.lgamma(b) - math.lgamma(a + b)


@kernel
def swells(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """Raise or lower all epidemics together, or in a slow wave, with ρ integrated out and then redrawn.

    Small counts are left alone, since to them a change of one is large. S0 keeps the mean of the
    susceptibles as it was.
    """
    n, accepted, current = problem.y.size, 0, _without_rho(problem, state)
    size = problem.step**2
    weight, change = size**3 / (size**2 + 15.0**2), np.empty(n, dtype=np.int64)
    for move in range(_SWELLS):
        turns, phase = (0.0, 0.0) if move % 2 else (4 * rng.random(), 2 * math.pi * rng.random())
        height = 4 * math.exp(-2 * rng.random()) * rng.standard_normal() / math.sqrt(weight.sum())
        so_far, mean = 0, 0.0
        for t in range(n):
            change[t] = math.floor(
                height * weight[t] * math.cos(math.pi * turns * t / n + phase) + rng.random()
            )
            state.infected[t] += change[t]
            mean, so_far = mean + so_far / n, so_far + change[t]
        state.S0[0] += int(mean)
        proposed = _without_rho(problem, state)
        if accepts(rng, proposed - current):
            current, accepted = proposed, accepted + 1
        else:
            state.S0[0] -= int(mean)
            for t in range(n):
                state.infected[t] -= change[t]
    reporting_rate(rng, problem, state)
    return accepted / _SWELLS


@kernel
def reporting_rate(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """ρ from its beta conditional. Returns the share of the infected that were reported."""
    found, missed = _found_and_missed(problem, state)
    state.logodds_rho[0] = math.log(
        rng.standard_gamma(problem.rho_prior[0, 0] + found)
        / rng.standard_gamma(problem.rho_prior[1, 0] + missed)
    )
    return found / max(found + missed, 1)


@kernel
def boundary(rng: np.random.Generator, problem: Problem, state: State, along_ridge: bool) -> float:
    """The imports, I0 and S0. Along the ridge, β falls as S0 rises, so that the growth of epidemics stays."""
    current, accepted, logits = log_rates(problem, state), 0, state.interval_beta.copy()
    for move in range(24):
        imports, first, susceptible, log_jacobian = state.log_imports[0], state.I0[0], state.S0[0], 0.0
        copy_into(logits, state.interval_beta)
        # Steps of very different lengths, as the posterior's scale is not known.
        length = math.exp(-5 * rng.random())
        if move % 4 == 0:
            state.log_imports[0] += 2 * math.sqrt(length) * rng.standard_normal()
        elif move % 4 == 1:
            state.I0[0] += _whole_step(rng, 2 * problem.step[0])
        else:
            typical = problem.first_prior[0, 0] * (1 / problem.first_prior[1, 0] - 1)
            change = _whole_step(rng, 0.3 * typical * length)
            if along_ridge:
                log_jacobian = _rescale(problem, state, change)
            state.S0[0] += change
        proposed = (
            log_rates(problem, state)
            if log_first(problem, np.int64(0), float(state.S0[0])) > -np.inf
            else -np.inf
        )
        if accepts(rng, proposed - current + log_jacobian):
            current, accepted = proposed, accepted + 1
        else:
            state.log_imports[0], state.I0[0], state.S0[0] = imports, first, susceptible
            copy_into(state.interval_beta, logits)
    return accepted / 24


@kernel
def _rescale(problem: Problem, state: State, change: int) -> float:
    """Scale each β by its season's susceptibles before over after, weighted by the cases. Returns the log Jacobian."""
    seasons, left, log_jacobian = state.interval_beta.size, float(state.S0[0]), 0.0
    weight, level = np.zeros(seasons), np.zeros(seasons)
    for t in range(problem.y.size):
        weight[problem.season[t]] += state.infected[t] + 1
        level[problem.season[t]] += (state.infected[t] + 1) * (left + 1)
        left += problem.births[t] - state.infected[t]
    for season in range(seasons):
        if weight[season] > 0:
            lower, upper = problem.beta_prior[0, season], problem.beta_prior[1, season]
            ratio = level[season] / (level[season] + change * weight[season])
            old = beta_of(problem, state.interval_beta[season], season)
            new = old * ratio
            if not lower < new < upper:
                return -np.inf
            state.interval_beta[season] = math.log((new - lower) / (upper - new))
            log_jacobian += math.log(ratio * (old - lower) * (upper - old) / ((new - lower) * (upper - new)))
    return log_jacobian
