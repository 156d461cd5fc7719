"""The graph of `tsir`. Its equations are in models/tsir.md."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, listing, require_choice
from bayes_curves.families.tsir import fortnights
from bayes_curves.families.tsir.constants import CONSTANTS
from bayes_curves.families.tsir.family import FAMILY
from bayes_curves.families.tsir.gibbs.problem import rough_states
from bayes_curves.families.tsir.overdispersed.model import add_epidemic
from bayes_curves.inputs.census import label
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.modelling.observation import require_counts
from bayes_curves.modelling.origin import add_constant, note
from bayes_curves.modelling.priors import Priors, add_prior, add_priors, add_process, describe_priors
from bayes_curves.zoo.register import register

_LEAST_FORTNIGHTS = 3


@register(family=FAMILY)
def tsir(
    data: CaseSource,
    births: Any = None,
    population: Any = None,
    *,
    priors: Priors | None = None,
    default_priors: str = "auto",
    likelihood: str = "negative-binomial",
) -> pm.Model:
    """Infected and susceptible people in one town, two weeks at a time, with seasonal transmission.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    births
        A table of year, births and population, or the births a year as a number.
    population
        The population, if `births` does not give it.
    priors
        Replacements for priors by name, like ``{"rho": pm.Beta.dist(5, 5)}``.
        The model's card names them.
    default_priors
        In the binomial model, β is log-uniform on (0.1, 1000), or with "paper" uniform on (0, 1000).
    likelihood
        "negative-binomial" has noisy transmission with a mixing exponent, and overdispersed reports.
        "binomial" is the appendix's model, whose only noise is chance.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> model = bc.tsir("york")
    >>> model.named_vars_to_dims["beta"]
    ('season',)
    """
    require_choice("--default-priors", default_priors, ("auto", "paper"))
    require_choice("--likelihood", likelihood, ("negative-binomial", "binomial"))
    if likelihood != "binomial" and default_priors != "auto":
        raise InputError("--default-priors paper goes with the appendix's model: add --likelihood binomial.")
    cases = as_cases(data)
    series = fortnights.reported(cases)
    seen = ~np.isnan(series.values)
    if seen.sum() < _LEAST_FORTNIGHTS or not series.values[seen].any():
        raise InputError(
            f"{cases} has no cases, or under {_LEAST_FORTNIGHTS} whole fortnights: tsir needs daily, weekly or two-weekly reports."
        )
    require_counts(cases)
    people = fortnights.read_demography(series.times, cases, births, population)
    coords = {
        "time": pd.DatetimeIndex(series.times),
        "season": range(1, fortnights.SEASONS + 1),
        "observation": range(seen.sum()),
        "region": [series.name],
    }
    with pm.Model(coords=coords) as model:
        add_constant("time_index", np.flatnonzero(seen), "observation")
        add_constant("fortnights", np.array([seen.sum()]), "region")
        pm.Data("births", people.births, dims="time")
        pm.Data("population", people.population, dims="time")
        pm.Data("season_index", fortnights.season_of(series.times), dims="time")
        if likelihood == "binomial":
            _add_binomial_epidemic(model, series.values, people, default_priors, priors)
        else:
            add_epidemic(model, series.values, people, priors)
    notices: tuple[str, ...] = ()
    if not seen.all():
        notices += (
            f"Fortnights that the reports do not cover exactly are unobserved: those to {listing(map(label, series.times[~seen]), 4)}.",
        )
    if series.times.size < 2 * fortnights.SEASONS:
        notices += (
            "Under two years of data cannot tell the seasons, the susceptibles and the reporting rate apart.",
        )
    options = {"likelihood": likelihood, "default_priors": default_priors}
    return note(model, notices, **options, priors=describe_priors(model, priors))


def _add_binomial_epidemic(
    model: pm.Model, y: np.ndarray, people: fortnights.Demography, default_priors: str, priors: Priors | None
) -> None:
    rough_infected, rough_susceptible = rough_states(y, people.births, people.population)
    index, born, size, season = (
        model[name] for name in ("time_index", "births", "population", "season_index")
    )
    beta = _transmission_rates(model, default_priors, priors)
    defaults = {
        "rho": pm.Beta.dist(*CONSTANTS.rho_shapes),
        "imports": pm.LogNormal.dist(0.0, CONSTANTS.imports_log_sd),
        "S0": pm.NegativeBinomial.dist(mu=rough_susceptible, alpha=CONSTANTS.first_susceptible_shape),
        "I0": pm.NegativeBinomial.dist(mu=rough_infected[0] + 1.0, alpha=CONSTANTS.first_infected_shape),
    }
    v = add_priors(model, defaults, {}, priors)
    given = [beta[season] / size, born, v["S0"], v["I0"], v["imports"]]
    infected = add_process(
        "infected", ("time",), given, _log_epidemic, _draw_epidemic, priors, rough_infected
    )
    pm.Deterministic("susceptible", v["S0"] + pt.cumsum(born - infected), dims="time")
    pm.Binomial("y", infected[index], v["rho"], observed=y[~np.isnan(y)].astype(np.int64), dims="observation")


def _transmission_rates(model: pm.Model, default_priors: str, priors: Priors | None) -> Any:
    lower, upper = CONSTANTS.beta_bounds
    if default_priors == "paper" or "beta" in (priors or {}):
        return add_prior(model, "beta", pm.Uniform.dist(0.0, upper), "season", priors)
    # The data fix little but β·S, and 26 uniform priors would together pull all β up and S down.
    return add_process(
        "beta",
        ("season",),
        [],
        lambda beta: -pt.log(beta),
        lambda rng: np.exp(rng.uniform(*np.log(CONSTANTS.beta_bounds), fortnights.SEASONS)),
        None,
        np.mean(CONSTANTS.beta_bounds),
        default_transform=pm.distributions.transforms.Interval(lower, upper),
    )


def _log_epidemic(
    infected: Any, contact: Any, born: Any, first_at_risk: Any, first_infected: Any, imports: Any
) -> Any:
    at_risk = first_at_risk + pt.cumsum(born - infected) - born + infected  # at each fortnight's start
    infectious = pt.concatenate([first_infected[None], infected[:-1]]) + imports
    return _log_binomial(infected, at_risk, contact * infectious).sum()


def _draw_epidemic(
    rng: np.random.Generator, contact: Any, born: Any, at_risk: Any, infected: Any, imports: Any
) -> Any:
    path = []
    for rate, births in zip(contact, born, strict=True):
        infected = rng.binomial(at_risk, -np.expm1(-rate * (infected + imports)))
        at_risk = at_risk + births - infected
        path.append(infected)
    return np.array(path)


def _log_binomial(cases: Any, at_risk: Any, force: Any) -> Any:
    """Of `cases` among `at_risk`, each with the probability 1 − exp(−force), which may round to 1."""
    cases = pt.cast(cases, "float64")
    at_risk = pt.cast(at_risk, "float64")
    ways = pt.gammaln(at_risk + 1) - pt.gammaln(cases + 1) - pt.gammaln(at_risk - cases + 1)
    return pt.switch(
        (cases >= 0) & (cases <= at_risk),
        ways + cases * pt.log1mexp(-force) - (at_risk - cases) * force,
        -np.inf,
    )
