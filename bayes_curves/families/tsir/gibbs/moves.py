"""The moves of the TSIR model. Each returns its sampler statistic."""

import cmath
import math

import numpy as np

from bayes_curves.families.tsir.gibbs.density import (
    Path,
    beta_of,
    follow,
    log_odds,
    log_report,
    log_seasonal,
    new_path,
    path_of,
    set_contact,
    transition,
)
from bayes_curves.families.tsir.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

_NEAR_MOVES, _FAR_MOVES = 1, 2  # per fortnight
_NEAR_REACH, _FAR_REACH = 3, 40  # in fortnights, and in places of `peaks`
_SWELLS = 20


@kernel
def _whole_step(rng: np.random.Generator, sd: float) -> int:
    """Symmetric, and never zero."""
    z = sd * rng.standard_normal()
    return int(z) + (1 if z > 0 else -1)


@kernel
def _rates(state: State) -> tuple[float, float]:
    """The imports and log(1 − ρ)."""
    return math.exp(state.log_imports[0]), -math.log1p(math.exp(state.logodds_rho[0]))


@kernel
def _transfer(
    rng: np.random.Generator,
    problem: Problem,
    path: Path,
    spare: Path,
    rates: tuple[float, float],
    first: int,
    last: int,
    change: int,
) -> bool:
    """Move `change` infections from fortnight `last` to the earlier `first`; with `last` past the end, add them.

    The susceptibles change only in between.
    """
    n, table, infected, (imports, log_missed) = problem.y.size, problem.log_factorials, path.infected, rates
    gain, added, stop = 0.0, 0, min(last + 2, n)
    for t, amount in ((first, change), (last, -change)):
        if t < n:
            y, count = problem.y[t], infected[t + 1]
            if count + amount < max(y, 0):
                return False
            gain += log_report(table, y, count + amount, log_missed) - log_report(table, y, count, log_missed)
    for t in range(first, stop):
        force, odds = path.force[t], path.odds[t]
        if added:  # to the fortnight before
            force = path.contact[t] * (infected[t] + added + imports)
            odds = log_odds(force)
        added = change if t == first else (-change if t == last else 0)
        at_risk = path.at_risk[t] - (change if first < t <= last else 0)
        term = transition(table, infected[t + 1] + added, at_risk, force, odds)
        spare.force[t], spare.odds[t], spare.terms[t] = force, odds, term
        gain += term - path.terms[t]
    if not accepts(rng, gain):
        return False
    for t in range(first, stop):
        path.force[t], path.odds[t], path.terms[t] = spare.force[t], spare.odds[t], spare.terms[t]
        path.at_risk[t] -= change if first < t <= last else 0
    infected[first + 1] += change
    if last < n:
        infected[last + 1] -= change
    return True


@kernel
def one_by_one(rng: np.random.Generator, problem: Problem, state: State, stride: int) -> float:
    """Every `stride`-th state alone. A change reaches all later susceptibles, which makes this costly."""
    path, n, accepted, tries = path_of(problem, state), problem.y.size, 0, 0
    spare, rates = new_path(n), _rates(state)
    for t in range(int(stride * rng.random()), n, stride):
        accepted += _transfer(rng, problem, path, spare, rates, t, n, _whole_step(rng, problem.step[t]))
        tries += 1
    copy_into(state.infected, path.infected[1:])
    return accepted / max(tries, 1)


@kernel
def transfers(rng: np.random.Generator, problem: Problem, state: State, peaks: np.ndarray) -> float:
    """From every fortnight in turn: to a neighbour, and to the peak of an epidemic, which hardly feels it.

    `peaks` lists the fortnights in order, each the more often the more its count can vary.
    """
    path, n, accepted, tries = path_of(problem, state), problem.y.size, 0, 0
    spare, rates, place = new_path(n), _rates(state), 0
    for t in range(n):
        while place < peaks.size and peaks[place] <= t:
            place += 1
        for move in range(_NEAR_MOVES + _FAR_MOVES):
            if move < _NEAR_MOVES:
                other = min(t + 1 + int(_NEAR_REACH * rng.random()), n)
            else:
                at = place - _FAR_REACH + int(2 * _FAR_REACH * rng.random())
                other = peaks[max(at, 0)] if at < peaks.size else n
            if other != t:
                change = _whole_step(
                    rng, 1.3 * min(problem.step[t], problem.step[other] if other < n else np.inf)
                )
                accepted += _transfer(rng, problem, path, spare, rates, min(t, other), max(t, other), change)
                tries += 1
    copy_into(state.infected, path.infected[1:])
    return accepted / max(tries, 1)


@kernel
def seasonal_rates(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """Given the states, the seasons' rates are independent, so all are tried in one pass."""
    path, imports, logits = path_of(problem, state), math.exp(state.log_imports[0]), state.interval_beta
    cases, current, proposed, tried = np.zeros((4, logits.size))
    for t, season in enumerate(problem.season):
        cases[season] += state.infected[t]
    accepted = 0
    for move in range(7):  # the first only evaluates the present rates
        for season in range(logits.size):
            tried[season] = logits[season] + (
                2.4 / math.sqrt(cases[season] + 0.5) * rng.standard_normal() if move else 0.0
            )
            proposed[season] = log_seasonal(problem, tried[season], season)
        set_contact(problem, tried, path)
        for t in range(path.terms.size):
            force = path.contact[t] * (path.infected[t] + imports)
            path.terms[t] = state.infected[t] * log_odds(force) - path.at_risk[t] * force
        for t, season in enumerate(problem.season):
            proposed[season] += path.terms[t]
        for season in range(logits.size):
            if not move or accepts(rng, proposed[season] - current[season]):
                logits[season], current[season] = tried[season], proposed[season]
                accepted += move > 0
    return accepted / (6 * logits.size)


@kernel
def _found_and_missed(problem: Problem, state: State) -> tuple[float, float]:
    found, missed = 0.0, 0.0
    for t in range(problem.y.size):
        if problem.y[t] >= 0:
            found, missed = found + problem.y[t], missed + state.infected[t] - problem.y[t]
    return found, missed


@kernel
def _without_rho(problem: Problem, state: State, path: Path) -> float:
    total = follow(problem, state, path)
    if total == -np.inf:
        return total
    for t in range(problem.y.size):
        total += log_report(problem.log_factorials, problem.y[t], state.infected[t], 0.0)
    found, missed = _found_and_missed(problem, state)
    a, b = problem.rho_prior[0, 0] + found, problem.rho_prior[1, 0] + missed
    return total + math.lgamma(b) - math.lgamma(a + b)


@kernel
def swells(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """Raise or lower all epidemics together, or in a slow wave, with ρ integrated out and then redrawn.

    Small counts are left alone, since to them a change of one is large. S0 keeps the mean of the
    susceptibles as it was.
    """
    path = path_of(problem, state)
    n, accepted, current = problem.y.size, 0, _without_rho(problem, state, path)
    size = problem.step**2
    weight, change = size**3 / (size**2 + 15.0**2), np.empty(n, dtype=np.int64)
    for move in range(_SWELLS):
        turns, phase = (0.0, 0.0) if move % 2 else (4 * rng.random(), 2 * math.pi * rng.random())
        height = 4 * math.exp(-2 * rng.random()) * rng.standard_normal() / math.sqrt(weight.sum())
        so_far, mean, exact = 0, 0.0, rng.random()  # the running sum is rounded, so that errors do not add up
        wave, turn = cmath.rect(height, phase), cmath.rect(1.0, math.pi * turns / n)
        for t in range(n):
            exact, wave = exact + weight[t] * wave.real, wave * turn
            change[t] = math.floor(exact) - so_far
            state.infected[t] += change[t]
            mean, so_far = mean + so_far / n, so_far + change[t]
        state.S0[0] += int(mean)
        proposed = _without_rho(problem, state, path)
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
    path, accepted, logits = new_path(problem.y.size), 0, state.interval_beta.copy()
    current = set_contact(problem, state.interval_beta, path) + follow(problem, state, path)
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
        proposed = set_contact(problem, state.interval_beta, path) + follow(problem, state, path)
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
