"""The graph of `tsir`. Its equations are in models/tsir.md."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, listing, require_choice
from bayes_curves.families.tsir import fortnights
from bayes_curves.families.tsir.family import FAMILY
from bayes_curves.families.tsir.gibbs.problem import rough_states
from bayes_curves.inputs.census import label
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.modelling.family import attach
from bayes_curves.modelling.priors import Priors, add_priors, describe_priors

_LEAST_FORTNIGHTS = 3


def tsir(
    data: CaseSource,
    births: Any = None,
    population: Any = None,
    *,
    priors: Priors | None = None,
    default_priors: str = "auto",
) -> pm.Model:
    """Infected and susceptible people in one town, two weeks at a time, with seasonal transmission.

    `births` is a table of year, births and population, or the births a year with `population` as
    a number. `priors` replaces any of beta, rho, imports, S0 and I0. β is log-uniform on (0.1, 1000),
    or with `default_priors="paper"` uniform on (0, 1000).
    """
    require_choice("--default-priors", default_priors, ("auto", "paper", "weak"))
    cases = as_cases(data)
    series = fortnights.reported(cases)
    seen = ~np.isnan(series.values)
    if seen.sum() < _LEAST_FORTNIGHTS or not series.values[seen].any():
        raise InputError(
            f"{cases} has no cases, or under {_LEAST_FORTNIGHTS} whole fortnights: tsir needs daily, weekly or two-weekly reports."
        )
    if (odd := series.values % 1 > 0).any():
        raise InputError(
            f"The fortnight to {label(series.times[odd.argmax()])} has {series.values[odd.argmax()]:g} cases: tsir needs whole numbers."
        )
    if priors and "infected" in priors:
        raise InputError("The process is the prior of infected: replace the priors of its parameters.")
    people = fortnights.read_demography(
        series.times, cases.companions.get("births") if births is None else births, population
    )
    infected, susceptible = rough_states(series.values, people.births, people.population)
    coords = {
        "time": pd.DatetimeIndex(series.times),
        "season": range(1, fortnights.SEASONS + 1),
        "observation": range(seen.sum()),
        "region": [series.name],
    }
    with pm.Model(coords=coords) as model:
        index = pm.Data("time_index", np.flatnonzero(seen), dims="observation")
        pm.Data("fortnights", np.array([seen.sum()]), dims="region")
        born, size = (
            pm.Data("births", people.births, dims="time"),
            pm.Data("population", people.population, dims="time"),
        )
        season = pm.Data("season_index", fortnights.season_of(series.times), dims="time")
        defaults = {
            "beta": pm.Uniform.dist(0.0 if default_priors == "paper" else 0.1, 1000.0),
            "rho": pm.Beta.dist(1.0, 1.0),
            "imports": pm.LogNormal.dist(0.0, 1.5),
            "S0": pm.NegativeBinomial.dist(mu=susceptible, alpha=2.0),
            "I0": pm.NegativeBinomial.dist(mu=infected[0] + 1.0, alpha=1.0),
        }
        v = add_priors(model, defaults, {"beta": "season"}, priors)
        if default_priors != "paper" and "beta" not in (priors or {}):
            # The data fix little but β·S, and 26 uniform priors would together pull all β up and S down.
            pm.Potential("beta_prior", -pt.log(v["beta"]).sum())
        now = _whole_numbers("infected", infected)
        left = pm.Deterministic("susceptible", v["S0"] + pt.cumsum(born - now), dims="time")
        force = v["beta"][season] * (pt.concatenate([v["I0"][None], now[:-1]]) + v["imports"]) / size
        pm.Potential("transmission", _log_binomial(now, left - born + now, force).sum())
        pm.Binomial(
            "y", now[index], v["rho"], observed=series.values[seen].astype(np.int64), dims="observation"
        )
    notices = cases.notices
    if not seen.all():
        notices += (
            f"Fortnights that the reports do not cover exactly are unobserved: those to {listing(map(label, series.times[~seen]), 4)}.",
        )
    if series.times.size < 2 * fortnights.SEASONS:
        notices += (
            "Under two years of data cannot tell the seasons, the susceptibles and the reporting rate apart.",
        )
    return attach(
        model,
        "tsir",
        FAMILY,
        cases.source,
        {"default_priors": default_priors, "priors": describe_priors(model, priors)},
        notices,
    )


def _whole_numbers(name: str, possible: np.ndarray) -> Any:
    """A flat variable over the integers. PyMC starts it at `possible`, where the density is finite."""
    return pm.CustomDist(
        name,
        logp=lambda value: pt.zeros_like(value, dtype="float64"),
        support_point=lambda *_: pt.as_tensor(possible),
        dtype="int64",
        shape=possible.shape,
        dims="time",
    )


def _log_binomial(cases: Any, at_risk: Any, force: Any) -> Any:
    """Of `cases` among `at_risk`, each with the probability 1 − exp(−force), which may round to 1."""
    cases, at_risk = pt.cast(cases, "float64"), pt.cast(at_risk, "float64")
    ways = pt.gammaln(at_risk + 1) - pt.gammaln(cases + 1) - pt.gammaln(at_risk - cases + 1)
    return pt.switch(
        (cases >= 0) & (cases <= at_risk),
        ways + cases * pt.log1mexp(-force) - (at_risk - cases) * force,
        -np.inf,
    )
