"""What a fit with the paper's likelihood should not be trusted for, and its residuals for the second verdict."""

import numpy as np

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import listing
from bayes_curves.families.richards.answers import unidentified_waves
from bayes_curves.families.richards.constants import CONSTANTS
from bayes_curves.families.richards.predict import curve_draws
from bayes_curves.results.observations import (
    beside_observations,
    days_ahead,
    observation_places,
    reported_totals,
)
from bayes_curves.results.residuals import Residuals, some_draws
from bayes_curves.results.tables import SAMPLE, thinned


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    """Around each draw's own curves. Around their mean, which was fitted to them, residuals would alternate."""
    draws = some_draws(result)
    totals, fitted = beside_observations(result, curve_draws(draws, days_ahead(result, 0)))
    region, dates = observation_places(result)
    variance = draws["sigma2"].broadcast_like(draws["theta1"]).to_numpy()[0]
    return [Residuals("reports", (totals - fitted) / np.sqrt(variance[:, region]), region, dates)]


def review(result: Result) -> list[str]:
    totals = reported_totals(result)
    size = totals.max("date")
    fitted = curve_draws(thinned(result, 20 * totals.size), days_ahead(result, 0)).mean(SAMPLE)
    small = size < CONSTANTS.least_signal * np.sqrt(group(result, "posterior")["sigma2"].mean(SAMPLE))
    poor = (abs(totals - fitted).max("date") > CONSTANTS.poor_fit_share * size) & ~small
    regions = totals["region"].to_numpy()
    findings = unidentified_waves(result)
    if small.any():
        findings.append(
            f"The noise is as large as the whole count in {listing(regions[small])}, so the data say little about "
            "θ1 and the curve there: fit regions of like size together, or use m1."
        )
    if poor.any():
        findings.append(
            f"One curve fits poorly in {listing(regions[poor])}, as with a second wave or a backlog: choose one "
            "wave with --start and --end."
        )
    return findings
