"""Predictive draws and residuals of negative-binomial reports with weekday effects."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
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
    result: Result,
    draws: xr.Dataset,
    daily: xr.DataArray,
    rng: np.random.Generator,
    share: xr.DataArray | None = None,
) -> Residuals:
    """Of the reports, given one chain of draws, their means up to the last day, and the share that is in by date."""
    constant = group(result, "constant_data")
    totals = np.pad(daily.to_numpy()[0].cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    grids = count_grids(result)
    region, day = np.nonzero(grids[-1])
    least, width, days_covered = grids[:, region, day]
    stop = day - constant.sizes["date"]  # counted from the end
    mean = totals[:, region, stop] - totals[:, region, stop - days_covered]
    if share is not None:
        by_date = share.reindex(date=constant["date"], fill_value=1.0).transpose(*daily.dims)
        mean = mean * by_date.to_numpy()[0][:, region, day]
    size = draws["dispersion"].to_numpy()[0][:, region] * days_covered
    scores = negative_binomial_scores(least, mean, size, rng, width)
    return Residuals("reports", scores, region, constant["date"].to_numpy()[day])


def count_grids(result: Result) -> np.ndarray:
    """By region and day: the least count, how much more it may be, and the days covered.

    Suppressed counts must be among them. The others alone are the larger ones, and would seem to lie too high.
    """
    constant = group(result, "constant_data")
    days_covered = constant["days_covered"].to_numpy()
    grids = np.zeros((3, *days_covered.shape), dtype=np.int64)
    if "bounds" in constant:
        grids[:] = constant["bounds"].to_numpy()
    region = constant["region_index"].to_numpy()
    day = constant["day_index"].to_numpy()
    grids[0, region, day] = group(result, "observed_data")["y"].to_numpy()
    grids[2, region, day] = days_covered[region, day]
    return grids
