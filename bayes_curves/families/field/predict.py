"""Draws of daily cases from a latent-field fit, and what it should not be trusted for."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import listing
from bayes_curves.families.field import curve
from bayes_curves.families.field.borders import spectrum
from bayes_curves.families.field.gibbs.wave import waves
from bayes_curves.families.field.smoothing import ROUNDING_VARIANCE
from bayes_curves.results.counts import draw_counts
from bayes_curves.results.observations import (
    beside_observations,
    count_paths,
    days_ahead,
    last_reports,
    reported_totals,
    unreported_days,
)
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import SAMPLE, thinned

_POOR_FIT = 0.15  # the largest gap between fitted and reported totals, as a share of the region's total
_ENOUGH_CASES = 100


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
    variance = (posterior["sigma_m"] * expected + posterior["sigma_a"] * people) ** 2 + ROUNDING_VARIANCE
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


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    days = unreported_days(result, horizon)
    posterior = thinned(result, days.size * group(result, "posterior").sizes["region"])
    return count_paths(
        result, observed_cases(result, posterior, expected_cases(result, posterior, days), rng)
    )


def _fitted_totals(result: Result) -> tuple[xr.DataArray, xr.DataArray]:
    totals = reported_totals(result)
    fitted = expected_cases(result, thinned(result, 20 * totals.size), days_ahead(result, 0)).mean(SAMPLE)
    return totals, fitted.cumsum("date")


def misfits(result: Result) -> list[str]:
    totals, fitted = _fitted_totals(result)
    last, reported = last_reports(result)
    first = group(result, "constant_data")["days_covered"].isel(date=0) == 0  # a first total of unknown age
    share = float(fitted.isel(date=last).sum() / (reported - totals.isel(date=0).fillna(0) * first).sum())
    return [f"the waves hold {share:.0%} of the reported cases"] * (abs(share - 1) > _POOR_FIT)


def review(result: Result) -> list[str]:
    (totals, fitted), record = _fitted_totals(result), record_of(result)
    gap, size = totals - fitted, totals.max("date") - totals.min("date")
    poor = (gap.max("date") - gap.min("date") > _POOR_FIT * size) & (size >= _ENOUGH_CASES)
    findings = [record.convergence.message] * (
        record.run["sampler"] == "advi" and record.convergence.converged
    )
    if poor.any():
        findings.append(
            f"The fitted waves miss much of the cases in {listing(totals['region'].to_numpy()[poor])}, as with "
            "another wave or a backlog: raise --waves, or choose a window with --start and --end."
        )
    return findings


def replicate(result: Result, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    constant, posterior = group(result, "constant_data"), thinned(result, 20 * reported_totals(result).size)
    draws = observed_cases(result, posterior, expected_cases(result, posterior, days_ahead(result, 0)), rng)
    observed, replicates = beside_observations(result, draws, summed="dispersion" in posterior)
    people = 1.0 if "dispersion" in posterior else constant["population"].to_numpy()[constant["region_index"]]
    return (observed * people).clip(min=0), replicates
