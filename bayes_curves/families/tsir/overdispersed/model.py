"""The graph of the overdispersed `tsir`. Its equations are in models/tsir.md."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.families.tsir.fortnights import Demography
from bayes_curves.families.tsir.gibbs.problem import rough_states
from bayes_curves.families.tsir.overdispersed.process import KNOTS, draw_infected, knot_weights, next_infected
from bayes_curves.modelling.origin import add_constant
from bayes_curves.modelling.priors import Priors, add_priors, add_process


def add_epidemic(model: pm.Model, y: np.ndarray, people: Demography, priors: Priors | None) -> None:
    """The data fix growth at a typical epidemic far better than β, and the susceptibles' level better than their start."""
    rough, at_risk = rough_states(y, people.births, people.population)
    typical = add_constant("typical_infected", np.full(1, rough.mean() + 1.0), "region")[0]
    head_start = add_constant("head_start", np.full(1, np.cumsum(people.births - rough).mean()), "region")[0]
    defaults = {
        "growth": pm.LogNormal.dist(0.0, 0.4),
        "migration": pm.Normal.dist(0.0, 0.1),
        "alpha": pm.Normal.dist(0.97, 0.03),
        "susceptible_level": pm.LogNormal.dist(np.log(at_risk), 0.5),
        "rho": pm.Beta.dist(1.0, 1.0),
        "imports": pm.LogNormal.dist(0.0, 1.5),
        "sigma": pm.LogNormal.dist(np.log(0.15), 0.7),
        "dispersion": pm.LogNormal.dist(np.log(50.0), 1.0),
        "I0": pm.LogNormal.dist(np.log(rough[0] + 1.0), 1.0),
    }
    model.add_coord("knot", range(KNOTS))
    v, size = (
        add_priors(model, defaults, {"growth": "season", "migration": "knot"}, priors),
        model["population"],
    )
    born = model["births"] * (1 + v["migration"] @ knot_weights(y.size))
    beta = v["growth"] * size.mean() * typical ** (1 - v["alpha"]) / v["susceptible_level"]
    beta, first = (
        pm.Deterministic("beta", beta, dims="season"),
        pm.Deterministic("S0", v["susceptible_level"] - head_start),
    )
    given = [beta[model["season_index"]] / size, born, first, v["I0"], v["imports"], v["alpha"], v["sigma"]]
    log = pm.distributions.transforms.log
    now = add_process(
        "infected",
        ("time",),
        given,
        _log_epidemic,
        _draw_epidemic,
        priors,
        rough + 1.0,
        default_transform=log,
    )
    pm.Deterministic("susceptible", first + pt.cumsum(born - now), dims="time")
    mean, seen = v["rho"] * now[model["time_index"]], y[~np.isnan(y)].astype(np.int64)
    pm.NegativeBinomial("y", mu=mean, alpha=v["dispersion"], observed=seen, dims="observation")


def _log_epidemic(
    now: Any, rate: Any, born: Any, first_at_risk: Any, first: Any, imports: Any, *noise: Any
) -> Any:
    at_risk = pt.maximum(first_at_risk + pt.cumsum(born - now) - born + now, 1.0)
    mean, variance = next_infected(rate, at_risk, pt.concatenate([first[None], now[:-1]]) + imports, *noise)
    return -0.5 * ((pt.log(now) - mean) ** 2 / variance + pt.log(variance)) - pt.log(now)


def _draw_epidemic(
    rng: np.random.Generator, rates: Any, born: Any, at_risk: Any, now: Any, imports: Any, *noise: Any
) -> Any:
    path = []
    for rate, births in zip(rates, born, strict=True):
        now = draw_infected(rng, rate, max(at_risk, 1.0), now + imports, *noise)
        at_risk = at_risk + births - now
        path.append(now)
    return np.array(path)
