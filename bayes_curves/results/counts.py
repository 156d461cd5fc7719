"""Predictive draws and residuals of negative-binomial reports with weekday effects."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.results.observations import beside_observations, observation_places
from bayes_curves.results.residuals import Residuals, negative_binomial_scores


def weekday_factors(posterior: xr.Dataset, dates: xr.DataArray) -> xr.DataArray:
    factors = xr.ufuncs.exp(posterior["weekday_effect"])
    return (factors / factors.mean("weekday")).isel(weekday=dates.dt.weekday).drop_vars("weekday")


def draw_counts(posterior: xr.Dataset, daily: xr.DataArray, rng: np.random.Generator) -> xr.DataArray:
    """Reports, given daily means (chain, draw, region, date) before weekday effects."""
    mean = daily * weekday_factors(posterior, daily["date"])
    size = posterior["dispersion"].to_numpy()[..., None]
    return mean.copy(
        data=rng.poisson(rng.gamma(size, mean.to_numpy() / size).clip(max=1e15)).astype(np.float64)
    )


def count_residuals(
    result: Result, draws: xr.Dataset, daily: xr.DataArray, rng: np.random.Generator
) -> Residuals:
    """Of the reports, given one chain of draws and their daily means before weekday effects."""
    constant = group(result, "constant_data")
    daily = daily * weekday_factors(draws, daily["date"])
    y, mean = beside_observations(result, daily.reindex(date=constant["date"], fill_value=0.0), summed=True)
    region, dates = observation_places(result)
    days_covered = constant["days_covered"].to_numpy()[region, constant["day_index"]]
    size = draws["dispersion"].to_numpy()[0][:, region] * days_covered
    return Residuals("reports", negative_binomial_scores(y, mean, size, rng), region, dates)
