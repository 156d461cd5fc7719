"""The overdispersed model's log density and its gradient, for one flat vector of all that is unconstrained."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pymc as pm
from scipy import special

from bayes_curves.families.tsir.fortnights import SEASONS
from bayes_curves.families.tsir.gibbs.problem import reports_by_fortnight, rough_states
from bayes_curves.families.tsir.overdispersed.process import KNOTS, knot_weights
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


ALPHA, LEVEL, IMPORTS, SIGMA, DISPERSION, FIRST, RHO, PATH = range(
    SEASONS + KNOTS, SEASONS + KNOTS + 8
)  # places in the vector


@dataclass(frozen=True, eq=False)
class Problem:
    y: np.ndarray  # by fortnight; 0 where unobserved
    seen: np.ndarray
    births: np.ndarray
    migrants: np.ndarray  # knot by fortnight: the births that each knot's `migration` scales
    crowding: np.ndarray  # the mean population over this fortnight's
    season: np.ndarray
    typical: float
    head_start: float
    normal_prior: np.ndarray  # (mean, sd) of the places before RHO
    rho_prior: np.ndarray


def read_problem(model: pm.Model) -> Problem:
    y, people = reports_by_fortnight(model), data_of(model, "population")
    kinds = {
        name.removeprefix("log_"): "LogNormal" if "log_" in name else "Normal" for name in State._fields[:-2]
    }
    return Problem(
        np.nan_to_num(y),
        ~np.isnan(y),
        data_of(model, "births") * 1.0,
        data_of(model, "births") * knot_weights(y.size),
        people.mean() / people,
        data_of(model, "season_index"),
        data_of(model, "typical_infected")[0],
        data_of(model, "head_start")[0],
        np.hstack([priors.prior_parameters(model, name, {kind: None}) for name, kind in kinds.items()]),
        priors.beta_prior(model, "rho")[:, 0],
    )


class Epidemic(NamedTuple):
    """By fortnight."""

    infected: np.ndarray
    before: np.ndarray
    infectious: np.ndarray  # with the imports
    at_risk: np.ndarray
    mean: np.ndarray
    spread: np.ndarray  # the second moment over the mean's square


def epidemic(problem: Problem, q: np.ndarray) -> Epidemic:
    infected, level = np.exp(q[PATH:]), np.exp(q[LEVEL])
    before, change = (
        np.append(np.exp(q[FIRST]), infected[:-1]),
        problem.births + q[SEASONS:ALPHA] @ problem.migrants - infected,
    )
    infectious = before + np.exp(q[IMPORTS])
    at_risk = np.maximum(level - problem.head_start + change.cumsum() - change, 1.0)
    rate = np.exp(q[:SEASONS])[problem.season] * problem.crowding * (problem.typical / level)
    mean = rate * at_risk * (infectious / problem.typical) ** q[ALPHA]
    return Epidemic(
        infected, before, infectious, at_risk, mean, 1 + np.exp(2 * q[SIGMA]) + 1 / mean + 1 / infectious
    )


def density(problem: Problem, q: np.ndarray) -> float:
    e, (a, b), size, y = epidemic(problem, q), problem.rho_prior, np.exp(q[DISPERSION]), problem.y
    variance, log_rho = np.log(e.spread), -np.logaddexp(0, -q[RHO])
    total = -0.5 * np.sum((q[PATH:] - np.log(e.mean) + variance / 2) ** 2 / variance + np.log(variance))
    reports = (
        special.gammaln(y + size)
        + y * (log_rho + q[PATH:])
        - (y + size) * np.log(size + np.exp(log_rho) * e.infected)
    )
    total += (
        (reports + size * q[DISPERSION] - special.gammaln(size)) @ problem.seen
        + (a + b) * log_rho
        - b * q[RHO]
    )
    return total - 0.5 * np.sum(((q[:RHO] - problem.normal_prior[0]) / problem.normal_prior[1]) ** 2)


def gradient(problem: Problem, q: np.ndarray) -> np.ndarray:
    """Zero for the two noise parameters, which another move has."""
    e, (a, b), size, rho = (
        epidemic(problem, q),
        problem.rho_prior,
        np.exp(q[DISPERSION]),
        special.expit(q[RHO]),
    )
    variance, out = np.log(e.spread), np.zeros(q.size)
    pull = (q[PATH:] - np.log(e.mean)) / variance + 0.5
    by_spread = (pull * (pull - 1) - 1 / variance) / (2 * e.spread)
    by_mean = pull - by_spread / e.mean  # by its log
    by_infectious = (q[ALPHA] * by_mean - by_spread / e.infectious) / e.infectious
    by_risk = (by_mean / e.at_risk * (e.at_risk > 1))[::-1].cumsum()[::-1]
    reports = problem.seen * size * (problem.y - rho * e.infected) / (size + rho * e.infected)
    out[PATH:] = reports - pull
    out[PATH:-1] += e.infected[:-1] * (by_infectious - by_risk)[1:]
    out[SEASONS:ALPHA] = problem.migrants[:, :-1] @ by_risk[1:]
    out[:SEASONS] = np.bincount(problem.season, by_mean, SEASONS)
    out[ALPHA], out[LEVEL] = (
        by_mean @ np.log(e.infectious / problem.typical),
        np.exp(q[LEVEL]) * by_risk[0] - by_mean.sum(),
    )
    out[IMPORTS], out[FIRST] = np.exp(q[IMPORTS]) * by_infectious.sum(), e.before[0] * by_infectious[0]
    out[RHO] = (reports.sum() + a) * (1 - rho) - b * rho
    out[:RHO] -= (q[:RHO] - problem.normal_prior[0]) / problem.normal_prior[1] ** 2
    out[[SIGMA, DISPERSION]] = 0.0
    return out


def log_density(problem: Problem, state: State) -> float:
    return density(problem, np.concatenate(state))


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    y, births = reports_by_fortnight(model), data_of(model, "births")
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
        "migration": rng.normal(0, 0.003, KNOTS),
        "alpha": np.array(rng.normal(0.96, 0.02)),
        "rho": np.array((np.nansum(y) + 1) / (infected[~np.isnan(y)].sum() + 2)),
        "infected": (infected + 0.5) * rng.lognormal(0, 0.02, infected.size),
    }
