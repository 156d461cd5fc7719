"""Draws of daily cases from a latent-field fit."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.field import curve
from bayes_curves.families.field.borders import spectrum
from bayes_curves.families.field.constants import Constants
from bayes_curves.families.field.gibbs.wave import waves
from bayes_curves.results.continuation.paths import Curve, daily_paths
from bayes_curves.results.counts import draw_counts
from bayes_curves.results.observations import (
    count_paths,
    days_ahead,
    unreported_days,
)
from bayes_curves.results.record import constants_of
from bayes_curves.results.tables import thinned

_NO_CASES = 1e-3  # a day. A wave that has ended has no growth, and no log


def expected_cases(result: Result, posterior: xr.Dataset, days: xr.DataArray) -> xr.DataArray:
    """The push-forward: each draw's expected cases on these consecutive days, before weekday effects."""
    constant = group(result, "constant_data")
    period = curve.incubation(*constant["incubation"].to_numpy())
    t0, k, theta = (np.array(posterior[name], order="C").ravel() for name in ("t0", "k", "theta"))
    shares = waves(t0 - int(days[0]), k, theta, period, days.size).reshape(*posterior["t0"].shape, -1)
    by_wave = xr.DataArray(
        shares, {**posterior["t0"].coords, "date": days["date"]}, (*posterior["t0"].dims, "date")
    )
    cases = by_wave * (posterior["N"] * constant["population"])
    return (cases.sum("wave") if "wave" in cases.dims else cases) + posterior.get("background", 0.0)


def observed_cases(
    result: Result, posterior: xr.Dataset, expected: xr.DataArray, rng: np.random.Generator
) -> xr.DataArray:
    """The posterior predictive: expected cases with the likelihood's noise, and never below zero."""
    if "dispersion" in posterior:
        return draw_counts(posterior, expected, rng)
    constant = group(result, "constant_data")
    people = constant["population"]
    rounding = constants_of(result, Constants).rounding_variance
    variance = (posterior["sigma_m"] * expected + posterior["sigma_a"] * people) ** 2 + rounding
    noise = np.sqrt(variance.transpose(*expected.dims).to_numpy()) * rng.standard_normal(expected.shape)
    if "tau" in posterior:
        edges = constant["edges"].to_numpy() if "edges" in constant else np.zeros((0, 2), dtype=np.int64)
        values, vectors = spectrum(people.size, edges)
        sd = np.sqrt(
            posterior["tau"].to_numpy()[..., None] / (1 - posterior["lambda"].to_numpy()[..., None] * values)
        )
        noise += (people.to_numpy()[:, None] * vectors) @ (
            sd[..., None] * rng.standard_normal(expected.shape)
        )
    return (expected + noise).clip(min=0)


def predict_on_curve(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The paper's own forecast, in which cases stay on the fitted wave. Its alarm rule tests against this."""
    days = unreported_days(result, horizon)
    posterior = thinned(result, days.size * group(result, "posterior").sizes["region"])
    return count_paths(
        result, observed_cases(result, posterior, expected_cases(result, posterior, days), rng)
    )


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    days = days_ahead(result, horizon + 7)
    posterior = thinned(result, max(horizon, 100) * group(result, "posterior").sizes["region"])

    def log_daily(wanted: np.ndarray) -> np.ndarray:
        since = max(wanted[0], 0)
        expected = expected_cases(result, posterior, days[since:]).to_numpy()
        return np.log(expected[..., wanted.clip(min=0) - since] + _NO_CASES)

    like = posterior["N"].isel(wave=0, drop=True, missing_dims="ignore")
    return daily_paths(result, Curve(like, log_daily), horizon, rng)
