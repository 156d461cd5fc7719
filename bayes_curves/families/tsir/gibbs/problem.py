"""The TSIR model as its kernels see it, with its starting values."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
from scipy.special import gammaln

from bayes_curves.families.tsir.constants import CONSTANTS
from bayes_curves.families.tsir.fortnights import SEASONS
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import Point, data_of

_MOST_FACTORIALS = 2**20


class Problem(NamedTuple):
    y: np.ndarray  # by fortnight; −1 where unobserved
    births: np.ndarray
    population: np.ndarray
    season: np.ndarray
    infected_sd: np.ndarray  # by fortnight: roughly the sd of the infected, given all else
    beta_prior: np.ndarray  # (lower, upper) by season
    beta_power: float  # between them, p(β) ∝ β to this power
    rho_prior: np.ndarray
    imports_prior: np.ndarray
    first_prior: np.ndarray  # the negative binomial's (n, p), for S0 and for I0
    log_factorials: np.ndarray  # of 0, 1, 2 and so on, as far as the susceptibles are likely to go


class State(NamedTuple):
    infected: np.ndarray
    S0: np.ndarray
    I0: np.ndarray
    interval_beta: np.ndarray  # the logit of β's place between its bounds
    logodds_rho: np.ndarray
    log_imports: np.ndarray


def reports_by_fortnight(model: pm.Model) -> np.ndarray:
    y = np.full(len(model.coords["time"]), np.nan)
    y[data_of(model, "time_index")] = data_of(model, "y")
    return y


def _beta_bounds(model: pm.Model) -> np.ndarray:
    return priors.prior_parameters(model, "beta", {"Uniform": None, "Process": CONSTANTS.beta_bounds})


def read_problem(model: pm.Model) -> Problem:
    y = reports_by_fortnight(model)
    births = data_of(model, "births")
    population = data_of(model, "population")
    infected, susceptible = rough_states(y, births, population)
    return Problem(
        y=np.nan_to_num(y, nan=-1.0).astype(np.int64),
        births=births,
        population=population,
        season=data_of(model, "season_index"),
        infected_sd=np.sqrt(1 + (infected - np.nan_to_num(y)) / 2),
        beta_prior=_beta_bounds(model),
        beta_power=-1.0 if priors.kind_of(model["beta"]) == "Process" else 0.0,
        rho_prior=priors.beta_prior(model, "rho"),
        imports_prior=priors.lognormal_prior(model, "imports"),
        first_prior=np.hstack(
            [priors.prior_parameters(model, name, {"NegativeBinomial": None}) for name in ("S0", "I0")]
        ),
        log_factorials=gammaln(1 + np.arange(min(8 * susceptible, _MOST_FACTORIALS))),
    )


def rough_states(
    y: np.ndarray, births: np.ndarray, population: np.ndarray, jitter: float = 1.0
) -> tuple[np.ndarray, float]:
    """Infected and initial susceptibles that are at least possible, if in the long run everyone born is infected."""
    filled = pd.Series(y).interpolate(limit_direction="both").to_numpy()
    rho = np.clip(jitter * filled.sum() / births.sum(), 0.01, 0.95)
    infected = np.ceil(filled / rho).astype(np.int64)
    shortfall = max(np.max(np.cumsum(infected - births) + births), 1)
    return infected, float(np.ceil(max(CONSTANTS.susceptible_share * population.mean(), 2 * shortfall)))


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    y = reports_by_fortnight(model)
    births = data_of(model, "births")
    population = data_of(model, "population")
    infected, susceptible = rough_states(y, births, population, jitter=rng.lognormal(0, 0.01))
    susceptible = np.ceil(susceptible * rng.uniform(0.8, 1.5))
    steady_beta = population.mean() / (susceptible + np.cumsum(births - infected).mean())
    lower, upper = (
        _beta_bounds(model) if priors.kind_of(model["beta"]) == "Uniform" else CONSTANTS.beta_bounds
    )
    margin = 0.01 * np.minimum(upper - lower, steady_beta)
    return {
        "infected": infected,
        "S0": np.array(susceptible),
        "I0": np.array(infected[0] + rng.integers(2)),
        "beta": np.clip(steady_beta * rng.lognormal(0, 0.1, SEASONS), lower + margin, upper - margin),
        "rho": np.array((np.nansum(y) + 1) / (infected[~np.isnan(y)].sum() + 2)),
        "imports": np.array(rng.lognormal(0, 0.5)),
    }
