"""The moves of the TSIR model. Each returns its sampler statistic."""

import cmath
import math

import numpy as np

from bayes_curves.families.tsir.gibbs.density import (
    Path,
    beta_of,
    fill_path,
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

_NEAR_MOVES = 1  # per fortnight
_FAR_MOVES = 2
_NEAR_REACH = 3  # in fortnights
_FAR_REACH = 40  # in places of `peaks`
_LEVEL_SHIFTS = 20
_SMALL_VARIANCE = 15.0  # a state that varies less is hardly moved by a shift of level
_BETA_MOVES = 6
_BOUNDARY_MOVES = 24
_IMPORTS, _INFECTED, _SUSCEPTIBLE = range(3)
_BOUNDARY_TURNS = (_IMPORTS, _INFECTED, _SUSCEPTIBLE, _SUSCEPTIBLE)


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
    proposal: Path,
    rates: tuple[float, float],
    first: int,
    last: int,
    change: int,
) -> bool:
    """Move `change` infections from fortnight `last` to the earlier `first`; with `last` past the end, add them.

    The susceptibles change only in between.
    """
    n = problem.y.size
    table = problem.log_factorials
    infected = path.infected
    imports, log_missed = rates
    log_ratio = 0.0
    added = 0
    stop = min(last + 2, n)
    for t, amount in ((first, change), (last, -change)):
        if t < n:
            y = problem.y[t]
            count = infected[t + 1]
            if count + amount < max(y, 0):
                return False
            log_ratio += log_report(table, y, count + amount, log_missed) - log_report(
                table, y, count, log_missed
            )
    for t in range(first, stop):
        force = path.force[t]
        odds = path.odds[t]
        if added:  # to the fortnight before
            force = path.contact[t] * (infected[t] + added + imports)
            odds = log_odds(force)
        added = change if t == first else (-change if t == last else 0)
        at_risk = path.at_risk[t] - (change if first < t <= last else 0)
        term = transition(table, infected[t + 1] + added, at_risk, force, odds)
        proposal.force[t] = force
        proposal.odds[t] = odds
        proposal.terms[t] = term
        log_ratio += term - path.terms[t]
    if not accepts(rng, log_ratio):
        return False
    for t in range(first, stop):
        path.force[t] = proposal.force[t]
        path.odds[t] = proposal.odds[t]
        path.terms[t] = proposal.terms[t]
        path.at_risk[t] -= change if first < t <= last else 0
    infected[first + 1] += change
    if last < n:
        infected[last + 1] -= change
    return True


@kernel
def one_by_one(rng: np.random.Generator, problem: Problem, state: State, stride: int) -> float:
    """Every `stride`-th state alone. A change reaches all later susceptibles, which makes this costly."""
    path = path_of(problem, state)
    n = problem.y.size
    accepted = 0
    tries = 0
    proposal = new_path(n)
    rates = _rates(state)
    for t in range(int(stride * rng.random()), n, stride):
        accepted += _transfer(
            rng, problem, path, proposal, rates, t, n, _whole_step(rng, problem.infected_sd[t])
        )
        tries += 1
    copy_into(state.infected, path.infected[1:])
    return accepted / max(tries, 1)


@kernel
def transfers(rng: np.random.Generator, problem: Problem, state: State, peaks: np.ndarray) -> float:
    """From every fortnight in rotation: to a neighbour, and to the peak of an epidemic, which hardly feels it.

    `peaks` lists the fortnights in order, each the more often the more its count can vary.
    """
    path = path_of(problem, state)
    n = problem.y.size
    accepted = 0
    tries = 0
    proposal = new_path(n)
    rates = _rates(state)
    place = 0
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
                    rng,
                    1.3 * min(problem.infected_sd[t], problem.infected_sd[other] if other < n else np.inf),
                )
                accepted += _transfer(
                    rng, problem, path, proposal, rates, min(t, other), max(t, other), change
                )
                tries += 1
    copy_into(state.infected, path.infected[1:])
    return accepted / max(tries, 1)


@kernel
def seasonal_rates(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """Given the states, the seasons' rates are independent, so all are tried in one pass."""
    path = path_of(problem, state)
    imports = math.exp(state.log_imports[0])
    logits = state.interval_beta
    cases, current, proposed, tried = np.zeros((4, logits.size))
    for t, season in enumerate(problem.season):
        cases[season] += state.infected[t]
    accepted = 0
    for move in range(1 + _BETA_MOVES):  # the first only evaluates the present rates
        for season in range(logits.size):
            tried[season] = logits[season]
            if move:
                tried[season] += 2.4 / math.sqrt(cases[season] + 0.5) * rng.standard_normal()
            proposed[season] = log_seasonal(problem, tried[season], season)
        set_contact(problem, tried, path)
        for t in range(path.terms.size):
            force = path.contact[t] * (path.infected[t] + imports)
            path.terms[t] = state.infected[t] * log_odds(force) - path.at_risk[t] * force
        for t, season in enumerate(problem.season):
            proposed[season] += path.terms[t]
        for season in range(logits.size):
            if not move or accepts(rng, proposed[season] - current[season]):
                logits[season] = tried[season]
                current[season] = proposed[season]
                if move:
                    accepted += 1
    return accepted / (_BETA_MOVES * logits.size)


@kernel
def _reported_and_missed(problem: Problem, state: State) -> tuple[float, float]:
    reported = 0.0
    missed = 0.0
    for t in range(problem.y.size):
        if problem.y[t] >= 0:
            reported = reported + problem.y[t]
            missed = missed + state.infected[t] - problem.y[t]
    return reported, missed


@kernel
def _log_density_without_rho(problem: Problem, state: State, path: Path) -> float:
    total = fill_path(problem, state, path)
    if total == -np.inf:
        return total
    for t in range(problem.y.size):
        total += log_report(problem.log_factorials, problem.y[t], state.infected[t], 0.0)
    reported, missed = _reported_and_missed(problem, state)
    a = problem.rho_prior[0, 0] + reported
    b = problem.rho_prior[1, 0] + missed
    return total + math.lgamma(b) - math.lgamma(a + b)


@kernel
def shift_levels(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """Raise or lower all epidemics together, or in a slow wave, with ρ integrated out and then redrawn.

    Small counts are left alone, since to them a change of one is large. S0 keeps the mean of the
    susceptibles as it was.
    """
    path = path_of(problem, state)
    n = problem.y.size
    accepted = 0
    current = _log_density_without_rho(problem, state, path)
    size = problem.infected_sd**2
    weight = size**3 / (size**2 + _SMALL_VARIANCE**2)
    change = np.empty(n, dtype=np.int64)
    for move in range(_LEVEL_SHIFTS):
        half_cycles, phase = (0.0, 0.0) if move % 2 else (4 * rng.random(), 2 * math.pi * rng.random())
        height = 4 * math.exp(-2 * rng.random()) * rng.standard_normal() / math.sqrt(weight.sum())
        so_far = 0
        mean = 0.0
        exact = rng.random()  # the running sum is rounded, so that errors do not add up
        wave = cmath.rect(height, phase)
        rotation = cmath.rect(1.0, math.pi * half_cycles / n)
        for t in range(n):
            exact = exact + weight[t] * wave.real
            wave = wave * rotation
            change[t] = math.floor(exact) - so_far
            state.infected[t] += change[t]
            mean = mean + so_far / n
            so_far = so_far + change[t]
        state.S0[0] += int(mean)
        proposed = _log_density_without_rho(problem, state, path)
        if accepts(rng, proposed - current):
            current = proposed
            accepted = accepted + 1
        else:
            state.S0[0] -= int(mean)
            for t in range(n):
                state.infected[t] -= change[t]
    reporting_rate(rng, problem, state)
    return accepted / _LEVEL_SHIFTS


@kernel
def reporting_rate(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """ρ from its beta conditional. Returns the share of the infected that were reported."""
    reported, missed = _reported_and_missed(problem, state)
    state.logodds_rho[0] = math.log(
        rng.standard_gamma(problem.rho_prior[0, 0] + reported)
        / rng.standard_gamma(problem.rho_prior[1, 0] + missed)
    )
    return reported / max(reported + missed, 1)


@kernel
def boundary(rng: np.random.Generator, problem: Problem, state: State, along_ridge: bool) -> float:
    """The imports, I0 and S0. Along the ridge, β falls as S0 rises, so that the growth of epidemics stays."""
    path = new_path(problem.y.size)
    accepted = 0
    logits = state.interval_beta.copy()
    current = set_contact(problem, state.interval_beta, path) + fill_path(problem, state, path)
    for move in range(_BOUNDARY_MOVES):
        turn = _BOUNDARY_TURNS[move % len(_BOUNDARY_TURNS)]
        imports = state.log_imports[0]
        first = state.I0[0]
        susceptible = state.S0[0]
        log_jacobian = 0.0
        copy_into(logits, state.interval_beta)
        # Steps of very different lengths, as the posterior's scale is not known.
        length = math.exp(-5 * rng.random())
        if turn == _IMPORTS:
            state.log_imports[0] += 2 * math.sqrt(length) * rng.standard_normal()
        elif turn == _INFECTED:
            state.I0[0] += _whole_step(rng, 2 * problem.infected_sd[0])
        else:
            typical = problem.first_prior[0, 0] * (1 / problem.first_prior[1, 0] - 1)
            change = _whole_step(rng, 0.3 * typical * length)
            if along_ridge:
                log_jacobian = _rescale(problem, state, change)
            state.S0[0] += change
        proposed = set_contact(problem, state.interval_beta, path) + fill_path(problem, state, path)
        if accepts(rng, proposed - current + log_jacobian):
            current = proposed
            accepted = accepted + 1
        else:
            state.log_imports[0] = imports
            state.I0[0] = first
            state.S0[0] = susceptible
            copy_into(state.interval_beta, logits)
    return accepted / _BOUNDARY_MOVES


@kernel
def _rescale(problem: Problem, state: State, change: int) -> float:
    """Scale each β by its season's susceptibles before over after, weighted by the cases. Returns the log Jacobian."""
    seasons = state.interval_beta.size
    susceptible = float(state.S0[0])
    log_jacobian = 0.0
    weight = np.zeros(seasons)
    level = np.zeros(seasons)
    for t in range(problem.y.size):
        weight[problem.season[t]] += state.infected[t] + 1
        level[problem.season[t]] += (state.infected[t] + 1) * (susceptible + 1)
        susceptible += problem.births[t] - state.infected[t]
    for season in range(seasons):
        if weight[season] > 0:
            lower = problem.beta_prior[0, season]
            upper = problem.beta_prior[1, season]
            ratio = level[season] / (level[season] + change * weight[season])
            old = beta_of(problem, state.interval_beta[season], season)
            new = old * ratio
            if not lower < new < upper:
                return -np.inf
            state.interval_beta[season] = math.log((new - lower) / (upper - new))
            log_jacobian += math.log(ratio * (old - lower) * (upper - old) / ((new - lower) * (upper - new)))
    return log_jacobian
