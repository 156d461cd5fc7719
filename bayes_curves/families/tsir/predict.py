"""Predictions of the TSIR model: ahead of the data, and one fortnight at a time within them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.tsir.fortnights import DAYS, SEASONS, season_of
from bayes_curves.results.tables import one_series, thinned


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    def infect(rate: Any, at_risk: Any, infectious: Any) -> Any:
        return rng.binomial(at_risk, -np.expm1(-rate * infectious))

    return run_ahead(result, thinned(result, horizon), horizon, infect, rng.binomial)


def run_ahead(
    result: Result,
    posterior: xr.Dataset,
    horizon: int,
    infect: Callable[..., Any],
    report: Callable[..., Any],
) -> xr.Dataset:
    """Reports and infections by fortnight. Births and population stay as in the last year."""
    constant = group(result, "constant_data")
    beta, rho, imports = (posterior[name].to_numpy() for name in ("beta", "rho", "imports"))
    infected, susceptible = (posterior[name].to_numpy()[..., -1] for name in ("infected", "susceptible"))
    dates = constant["time"].to_numpy()[-1] + np.timedelta64(DAYS, "D") * np.arange(1, horizon + 1)
    births = constant["births"].to_numpy()[-SEASONS:]
    people = float(constant["population"][-1])
    path = []
    inflow = 1 + posterior["migration"].to_numpy()[..., -1] if "migration" in posterior else 1
    for season, born in zip(season_of(dates), np.resize(births, horizon), strict=True):
        infected = infect(beta[..., season] / people, susceptible, infected + imports)
        susceptible = susceptible + born * inflow - infected
        path.append(infected)
    infections = np.stack(path, axis=-1)
    name = str(constant["region"].item())
    series = {"fortnightly": report(infections, rho[..., None]), "infections": infections}
    return xr.Dataset({target: one_series(1.0 * values, name, dates) for target, values in series.items()})


def chance_of_infection(result: Result, posterior: xr.Dataset, at: np.ndarray) -> np.ndarray:
    """For one susceptible person in each of these fortnights, given the infected of the one before."""
    constant = group(result, "constant_data")
    beta = posterior["beta"].to_numpy()[..., constant["season_index"].to_numpy()[at]]
    infectious = posterior["infected"].to_numpy()[..., at - 1] + posterior["imports"].to_numpy()[..., None]
    return -np.expm1(-beta * infectious / constant["population"].to_numpy()[at])


def one_step(result: Result) -> pd.DataFrame:
    """Each report, and its mean and variance as predicted from the fortnight before."""
    constant = group(result, "constant_data")
    index = constant["time_index"].to_numpy()
    posterior = thinned(result, 4 * index.size)
    at = index[index > 0]
    chance = posterior["rho"].to_numpy()[..., None] * chance_of_infection(result, posterior, at)
    mean = posterior["susceptible"].to_numpy()[..., at - 1] * chance
    columns = {
        "observed": group(result, "observed_data")["y"].to_numpy()[index > 0],
        "mean": mean.mean(axis=(0, 1)),
        "variance": mean.var(axis=(0, 1)) + (mean * (1 - chance)).mean(axis=(0, 1)),
    }
    return pd.DataFrame(columns, constant["time"].to_index()[at])
