"""The graph of the overdispersed `tsir`. Its equations are in models/tsir.md."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.families.tsir.constants import CONSTANTS
from bayes_curves.families.tsir.fortnights import Demography
from bayes_curves.families.tsir.gibbs.problem import rough_states
from bayes_curves.families.tsir.overdispersed.process import draw_infected, knot_weights, next_infected
from bayes_curves.modelling.origin import add_constant
from bayes_curves.modelling.priors import Priors, add_priors, add_process, lognormal


def add_epidemic(model: pm.Model, y: np.ndarray, people: Demography, priors: Priors | None) -> None:
    """The data fix growth at a typical epidemic far better than β, and the susceptibles' level better than their start."""
    rough_infected, at_risk = rough_states(y, people.births, people.population)
    typical = add_constant("typical_infected", np.full(1, rough_infected.mean() + 1.0), "region")[0]
    mean_gain = np.cumsum(people.births - rough_infected).mean()  # of the susceptibles, over their start
    head_start = add_constant("head_start", np.full(1, mean_gain), "region")[0]
    model.add_coord("knot", range(CONSTANTS.knots))
    defaults = _default_priors(susceptible=at_risk, first_infected=rough_infected[0] + 1.0)
    v = add_priors(model, defaults, {"growth": "season", "migration": "knot"}, priors)
    population = model["population"]
    born = model["births"] * (1 + v["migration"] @ knot_weights(y.size, CONSTANTS.knots))
    beta = v["growth"] * population.mean() * typical ** (1 - v["alpha"]) / v["susceptible_level"]
    beta = pm.Deterministic("beta", beta, dims="season")
    first_at_risk = pm.Deterministic("S0", v["susceptible_level"] - head_start)
    rate = beta[model["season_index"]] / population
    given = [rate, born, first_at_risk, v["I0"], v["imports"], v["alpha"], v["sigma"]]
    log = pm.distributions.transforms.log
    infected = add_process(
        "infected",
        ("time",),
        given,
        _log_epidemic,
        _draw_epidemic,
        priors,
        rough_infected + 1.0,
        default_transform=log,
    )
    pm.Deterministic("susceptible", first_at_risk + pt.cumsum(born - infected), dims="time")
    mean = v["rho"] * infected[model["time_index"]]
    seen = y[~np.isnan(y)].astype(np.int64)
    pm.NegativeBinomial("y", mu=mean, alpha=v["dispersion"], observed=seen, dims="observation")


def _default_priors(susceptible: float, first_infected: float) -> dict[str, Any]:
    return {
        "growth": pm.LogNormal.dist(0.0, CONSTANTS.growth_log_sd),
        "migration": pm.Normal.dist(0.0, CONSTANTS.migration_sd),
        "alpha": pm.Normal.dist(CONSTANTS.alpha_mean, CONSTANTS.alpha_sd),
        "susceptible_level": lognormal(susceptible, CONSTANTS.susceptible_log_sd),
        "rho": pm.Beta.dist(*CONSTANTS.rho_shapes),
        "imports": pm.LogNormal.dist(0.0, CONSTANTS.imports_log_sd),
        "sigma": lognormal(CONSTANTS.sigma_median, CONSTANTS.sigma_log_sd),
        "dispersion": lognormal(CONSTANTS.dispersion_median, CONSTANTS.dispersion_log_sd),
        "I0": lognormal(first_infected, CONSTANTS.first_infected_log_sd),
    }


def _log_epidemic(
    infected: Any,
    rate: Any,
    born: Any,
    first_at_risk: Any,
    first_infected: Any,
    imports: Any,
    alpha: Any,
    sigma: Any,
) -> Any:
    at_risk = pt.maximum(first_at_risk + pt.cumsum(born - infected) - born + infected, 1.0)
    infectious = pt.concatenate([first_infected[None], infected[:-1]]) + imports
    mean, variance = next_infected(rate, at_risk, infectious, alpha, sigma)
    return -0.5 * ((pt.log(infected) - mean) ** 2 / variance + pt.log(variance)) - pt.log(infected)


def _draw_epidemic(
    rng: np.random.Generator,
    rates: Any,
    born: Any,
    at_risk: Any,
    infected: Any,
    imports: Any,
    alpha: Any,
    sigma: Any,
) -> Any:
    path = []
    for rate, births in zip(rates, born, strict=True):
        infected = draw_infected(
            rng, rate, at_risk, infected + imports, alpha=alpha, sigma=sigma, constants=CONSTANTS
        )
        at_risk = at_risk + births - infected
        path.append(infected)
    return np.array(path)
