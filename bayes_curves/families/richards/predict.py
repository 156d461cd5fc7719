"""Forecast draws from a Richards fit, and what its curves should not be trusted for."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import listing
from bayes_curves.families.richards.constants import TURNED, Constants
from bayes_curves.families.richards.curve import richards
from bayes_curves.results.files import packing_unit
from bayes_curves.results.observations import days_ahead, last_reports, reported_totals
from bayes_curves.results.record import constants_of
from bayes_curves.results.tables import SAMPLE, thinned


def curve_draws(posterior: xr.Dataset, days: xr.DataArray) -> xr.DataArray:
    """The curve on these days, which count from 0 where the model's t counts from 1."""
    like = posterior["theta1"]
    given = (posterior[name].to_numpy()[..., None] for name in ("theta1", "theta2", "theta3", "xi"))
    return xr.DataArray(
        richards(days.to_numpy() + 1.0, *given), [*(like[dim] for dim in like.dims), days["date"]]
    )


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The totals that the model expects to be reported, noise included, and their daily changes."""
    days = days_ahead(result, horizon, first=-1)
    totals = reported_totals(result)
    posterior = thinned(result, 3 * totals.sizes["region"] * days.size)
    paths = with_noise(posterior, curve_draws(posterior, days), rng)
    known = totals.reindex(date=days["date"])
    # To nine digits of the largest, so that a file can hold the totals and their changes in half the space.
    resolution = 2 * packing_unit(paths.to_numpy())
    paths = ((paths / resolution).round() * resolution).where(known.isnull(), known)
    return xr.Dataset({"cumulative": paths.isel(date=slice(1, None)), "daily": paths.diff("date")})


def turned_probability(result: Result) -> xr.DataArray:
    """The probability that daily cases peaked, at θ3, before the region's last report."""
    posterior = group(result, "posterior")
    return ((posterior["theta3"] < last_reports(result)[0] + 1) & (posterior["theta2"] > 0)).mean(SAMPLE)


def below_noise(result: Result) -> xr.DataArray:
    """Regions whose whole epidemic is too small to be told from the noise."""
    noise_sd = np.sqrt(group(result, "posterior")["sigma2"].mean(SAMPLE))
    return reported_totals(result).max("date") < constants_of(result, Constants).least_signal * noise_sd


def review(result: Result) -> list[str]:
    totals = reported_totals(result)
    fitted = curve_draws(thinned(result, 20 * totals.size), days_ahead(result, 0)).mean(SAMPLE)
    small = below_noise(result)
    largest_residual = abs(totals - fitted).max("date")
    poor = (largest_residual > constants_of(result, Constants).poor_fit_share * totals.max("date")) & ~small
    rising = (turned_probability(result) < TURNED) & ~small
    regions = totals["region"].to_numpy()
    findings = []
    if rising.any():
        findings.append(
            f"The curve has not clearly turned in {listing(regions[rising])}: there the data do not identify the "
            "final size or the flat dates, which lean on the priors."
        )
    if small.any():
        findings.append(
            f"The noise is as large as the whole count in {listing(regions[small])}, so the data say little about "
            "these curves: fit regions of like size together, or use m1."
        )
    if poor.any():
        findings.append(
            f"One curve fits poorly in {listing(regions[poor])}, as with a second wave or a backlog: choose one "
            "wave with --start and --end."
        )
    return findings


def with_noise(posterior: xr.Dataset, curve: xr.DataArray, rng: np.random.Generator) -> xr.DataArray:
    return curve + np.sqrt(posterior["sigma2"]) * curve.copy(data=rng.standard_normal(curve.shape))
