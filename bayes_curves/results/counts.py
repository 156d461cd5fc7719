"""Predictive draws of negative-binomial reports with weekday effects."""

import numpy as np
import xarray as xr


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
