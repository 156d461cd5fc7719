"""Forecast draws from a fit with the paper's likelihood."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.richards.constants import WEEKS_AHEAD
from bayes_curves.families.richards.curve import log_slope, richards
from bayes_curves.results.continuation.paths import Curve, daily_paths
from bayes_curves.results.observations import days_ahead, reported_totals
from bayes_curves.results.tables import thinned


def curve_draws(posterior: xr.Dataset, days: xr.DataArray) -> xr.DataArray:
    """The curve on these days, which count from 0 where the model's t counts from 1."""
    like = posterior["theta1"]
    given = (posterior[name].to_numpy()[..., None] for name in ("theta1", "theta2", "theta3", "xi"))
    return xr.DataArray(
        richards(days.to_numpy() + 1.0, *given), [*(like[dim] for dim in like.dims), days["date"]]
    )


def curve_of(result: Result, horizon: int = 0) -> Curve:
    """For the continuation. Up to some months ahead it has the same draws, so that all answers agree."""
    regions = group(result, "posterior").sizes["region"]
    posterior = thinned(result, regions * max(2 * WEEKS_AHEAD, horizon))
    # Single precision is ample for a week's growth, and three times as quick.
    rate, peak_day, xi = (
        posterior[name].to_numpy()[..., None].astype(np.float32) for name in ("theta2", "theta3", "xi")
    )

    def log_daily(days: np.ndarray) -> np.ndarray:
        # Where a region is lost in the noise, its normal prior lets θ2 fall below 0.
        return log_slope(abs(rate) * (days.astype(np.float32) + 1 - peak_day), xi)

    return Curve(posterior["theta1"], log_daily)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    return daily_paths(result, curve_of(result, horizon), horizon, rng)


def predict_on_curve(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The paper's own forecast: totals that lie on the curve but for its noise, and their daily changes."""
    days = days_ahead(result, horizon, first=-1)
    totals = reported_totals(result)
    posterior = thinned(result, 3 * totals.sizes["region"] * days.size)
    curve = curve_draws(posterior, days)
    paths = curve + np.sqrt(posterior["sigma2"]) * curve.copy(data=rng.standard_normal(curve.shape))
    known = totals.reindex(date=days["date"])
    paths = paths.where(known.isnull(), known)
    return xr.Dataset({"cumulative": paths.isel(date=slice(1, None)), "daily": paths.diff("date")})
