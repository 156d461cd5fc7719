"""What a latent-field fit should not be trusted for, and its residuals for the second verdict."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import listing
from bayes_curves.families.field.constants import Constants
from bayes_curves.families.field.predict import expected_cases, observed_cases
from bayes_curves.results.counts import count_residuals, weekday_factors
from bayes_curves.results.observations import (
    beside_observations,
    days_ahead,
    last_reports,
    observation_places,
    reported_totals,
)
from bayes_curves.results.record import constants_of, record_of
from bayes_curves.results.residual_checks import Misfit
from bayes_curves.results.residuals import REPLICATES, Residuals, from_replicates, some_draws
from bayes_curves.results.tables import SAMPLE, thinned

_POOR_FIT = 0.15  # the largest gap between fitted and reported totals, as a share of the region's total
_ENOUGH_CASES = 100


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    days = days_ahead(result, 0)
    if "dispersion" in group(result, "posterior"):
        draws = some_draws(result)
        daily = expected_cases(result, draws, days) * weekday_factors(draws, days["date"])
        return [count_residuals(result, draws, daily, rng)]
    draws = some_draws(result, REPLICATES)
    cases = observed_cases(result, draws, expected_cases(result, draws, days), rng)
    observed, replicates = beside_observations(result, cases)
    region, dates = observation_places(result)
    people = group(result, "constant_data")["population"].to_numpy()[region]
    # The errors of a running mean are alike within its window.
    window = constants_of(result, Constants).smoothing_days
    return [from_replicates((observed * people).clip(min=0), replicates, region, dates, rng, window)]


def _fitted_totals(result: Result) -> tuple[xr.DataArray, xr.DataArray]:
    totals = reported_totals(result)
    fitted = expected_cases(result, thinned(result, 20 * totals.size), days_ahead(result, 0)).mean(SAMPLE)
    return totals, fitted.cumsum("date")


def misfits(result: Result) -> list[Misfit]:
    totals, fitted = _fitted_totals(result)
    last, reported = last_reports(result)
    # A first total of unknown age covers no day.
    is_undated = group(result, "constant_data")["days_covered"].isel(date=0) == 0
    before_window = totals.isel(date=0).fillna(0).where(is_undated, 0)
    share = float(fitted.isel(date=last).sum() / (reported - before_window).sum())
    if abs(share - 1) <= _POOR_FIT:
        return []
    return [Misfit(f"the waves hold {share:.0%} of the reported cases", overall=True)]


def review(result: Result) -> list[str]:
    totals, fitted = _fitted_totals(result)
    record = record_of(result)
    gap = totals - fitted
    size = totals.max("date") - totals.min("date")
    poor = (gap.max("date") - gap.min("date") > _POOR_FIT * size) & (size >= _ENOUGH_CASES)
    findings = []
    if record.run["sampler"] == "advi" and record.convergence.converged:
        findings.append(record.convergence.message)
    if poor.any():
        findings.append(
            f"The fitted waves miss much of the cases in {listing(totals['region'].to_numpy()[poor])}, as with "
            "another wave or a backlog: raise --waves, or choose a window with --start and --end."
        )
    return findings
