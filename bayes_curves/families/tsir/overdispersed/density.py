"""The overdispersed model's log density and its gradient, for one flat vector of all that is unconstrained."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import pymc as pm
from scipy import special

from bayes_curves.families.tsir.constants import CONSTANTS
from bayes_curves.families.tsir.fortnights import SEASONS
from bayes_curves.families.tsir.gibbs.problem import reports_by_fortnight, rough_states
from bayes_curves.families.tsir.overdispersed.process import knot_weights
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import Point, data_of


class State(NamedTuple):
    log_growth: np.ndarray
    migration: np.ndarray
    alpha: np.ndarray
    log_susceptible_level: np.ndarray
    log_imports: np.ndarray
    log_sigma: np.ndarray
    log_dispersion: np.ndarray
    log_I0: np.ndarray
    logodds_rho: np.ndarray
    log_infected: np.ndarray


# The flat vector is the state's fields, one after another. All are single numbers but the first two and the last.
_SIZES = dict.fromkeys(State._fields[:-1], 1) | {"log_growth": SEASONS, "migration": CONSTANTS.knots}
_STARTS = dict(zip(State._fields, [0, *accumulate(_SIZES.values())], strict=True))
_SLICES = [slice(first, stop) for first, stop in pairwise([*_STARTS.values(), None])]
NOISE = [_STARTS["log_sigma"], _STARTS["log_dispersion"]]
NORMAL = slice(_STARTS["logodds_rho"])  # the places with normal priors


def as_state(q: np.ndarray) -> State:
    """Views of the flat vector."""
    return State(*[q[each] for each in _SLICES])


@dataclass(frozen=True, eq=False)
class Problem:
    y: np.ndarray  # by fortnight; 0 where unobserved
    seen: np.ndarray
    births: np.ndarray
    migrants: np.ndarray  # knot by fortnight: the births that each knot's `migration` scales
    crowding: np.ndarray  # the mean population over this fortnight's
    season: np.ndarray
    typical: float  # the number of infected at which `growth` holds
    head_start: float  # the susceptibles' level less their first number
    normal_prior: np.ndarray  # (mean, sd) of the NORMAL places
    rho_prior: np.ndarray


def read_problem(model: pm.Model) -> Problem:
    y = reports_by_fortnight(model)
    people = data_of(model, "population")
    kinds = {
        "growth": "LogNormal",
        "migration": "Normal",
        "alpha": "Normal",
        "susceptible_level": "LogNormal",
        "imports": "LogNormal",
        "sigma": "LogNormal",
        "dispersion": "LogNormal",
        "I0": "LogNormal",
    }
    return Problem(
        y=np.nan_to_num(y),
        seen=~np.isnan(y),
        births=data_of(model, "births") * 1.0,
        migrants=data_of(model, "births") * knot_weights(y.size, CONSTANTS.knots),
        crowding=people.mean() / people,
        season=data_of(model, "season_index"),
        typical=data_of(model, "typical_infected")[0],
        head_start=data_of(model, "head_start")[0],
        normal_prior=np.hstack(
            [priors.prior_parameters(model, name, {kind: None}) for name, kind in kinds.items()]
        ),
        rho_prior=priors.beta_prior(model, "rho")[:, 0],
    )


class Epidemic(NamedTuple):
    """By fortnight."""

    infected: np.ndarray
    before: np.ndarray  # the infected of the fortnight before
    infectious: np.ndarray  # with the imports
    at_risk: np.ndarray
    mean: np.ndarray
    moment_ratio: np.ndarray  # the second moment over the mean's square. Its log is the variance of the log


def epidemic(problem: Problem, state: State) -> Epidemic:
    infected = np.exp(state.log_infected)
    before = np.append(np.exp(state.log_I0), infected[:-1])
    infectious = before + np.exp(state.log_imports)
    level = np.exp(state.log_susceptible_level)
    change = problem.births + state.migration @ problem.migrants - infected
    at_risk = np.maximum(level - problem.head_start + change.cumsum() - change, 1.0)
    rate = np.exp(state.log_growth)[problem.season] * problem.crowding * (problem.typical / level)
    mean = rate * at_risk * (infectious / problem.typical) ** state.alpha[0]
    moment_ratio = 1 + np.exp(2 * state.log_sigma) + 1 / mean + 1 / infectious
    return Epidemic(infected, before, infectious, at_risk, mean, moment_ratio)


def density(problem: Problem, q: np.ndarray) -> float:
    state = as_state(q)
    e = epidemic(problem, state)
    variance = np.log(e.moment_ratio)
    error = state.log_infected - np.log(e.mean) + variance / 2
    total = -0.5 * np.sum(error**2 / variance + np.log(variance))

    y = problem.y
    size = np.exp(state.log_dispersion[0])
    log_rho = -np.logaddexp(0, -state.logodds_rho[0])
    reports = special.gammaln(y + size) - special.gammaln(size) + size * np.log(size)
    reports += y * (log_rho + state.log_infected) - (y + size) * np.log(size + np.exp(log_rho) * e.infected)
    total += reports @ problem.seen

    a, b = problem.rho_prior
    total += (a + b) * log_rho - b * state.logodds_rho[0]
    prior_mean, prior_sd = problem.normal_prior
    return total - 0.5 * np.sum(((q[NORMAL] - prior_mean) / prior_sd) ** 2)


def gradient(problem: Problem, q: np.ndarray) -> np.ndarray:
    """By the chain rule, where `by_x` is the derivative by x. Zero for the noise, which another step moves."""
    state = as_state(q)
    e = epidemic(problem, state)
    size = np.exp(state.log_dispersion[0])
    rho = special.expit(state.logodds_rho[0])
    variance = np.log(e.moment_ratio)
    scaled_error = (state.log_infected - np.log(e.mean)) / variance + 0.5
    by_ratio = (scaled_error * (scaled_error - 1) - 1 / variance) / (2 * e.moment_ratio)
    by_log_mean = scaled_error - by_ratio / e.mean
    by_infectious = (state.alpha * by_log_mean - by_ratio / e.infectious) / e.infectious
    by_at_risk = np.where(e.at_risk > 1, by_log_mean / e.at_risk, 0.0)
    by_inflow = by_at_risk[::-1].cumsum()[::-1]  # one more susceptible stays in all later fortnights
    by_log_reports = problem.seen * size * (problem.y - rho * e.infected) / (size + rho * e.infected)

    out = np.zeros(q.size)
    by = as_state(out)
    by.log_infected[:] = by_log_reports - scaled_error
    by.log_infected[:-1] += e.infected[:-1] * (by_infectious - by_inflow)[1:]
    by.migration[:] = problem.migrants[:, :-1] @ by_inflow[1:]
    by.log_growth[:] = np.bincount(problem.season, weights=by_log_mean, minlength=SEASONS)
    by.alpha[:] = by_log_mean @ np.log(e.infectious / problem.typical)
    by.log_susceptible_level[:] = np.exp(state.log_susceptible_level) * by_inflow[0] - by_log_mean.sum()
    by.log_imports[:] = np.exp(state.log_imports) * by_infectious.sum()
    by.log_I0[:] = e.before[0] * by_infectious[0]
    a, b = problem.rho_prior
    by.logodds_rho[:] = (by_log_reports.sum() + a) * (1 - rho) - b * rho
    prior_mean, prior_sd = problem.normal_prior
    out[NORMAL] -= (q[NORMAL] - prior_mean) / prior_sd**2
    out[NOISE] = 0.0
    return out


def log_density(problem: Problem, state: State) -> float:
    return density(problem, np.concatenate(state))


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    y = reports_by_fortnight(model)
    births = data_of(model, "births")
    infected, susceptible = rough_states(y, births, data_of(model, "population"))
    scales = {
        "susceptible_level": 1.3 * susceptible,
        "imports": 1.0,
        "sigma": 0.3,
        "dispersion": 30.0,
        "I0": infected[0] + 1.0,
    }
    return {name: np.array(scale * rng.lognormal(0, 0.2)) for name, scale in scales.items()} | {
        "growth": rng.lognormal(0, 0.1, SEASONS),
        "migration": rng.normal(0, 0.003, CONSTANTS.knots),
        "alpha": np.array(rng.normal(0.96, 0.02)),
        "rho": np.array((np.nansum(y) + 1) / (infected[~np.isnan(y)].sum() + 2)),
        "infected": (infected + 0.5) * rng.lognormal(0, 0.02, infected.size),
    }
