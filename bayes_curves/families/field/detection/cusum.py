"""The default alarm rule: evidence for a rise, accumulated over days from raw counts.

Each day adds the negative-binomial log likelihood ratio of "higher than the baseline" against
"at the baseline" to a sum with a floor (Page's CUSUM, with a head start). The threshold grows with
the days, since an early alarm is worth more than a late one. Simulating the baseline gives each region
the threshold that it crosses with the false-alarm probability. Evidence next door adds to a region's own.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.field.borders import adjacency_matrix
from bayes_curves.families.field.predict import expected_cases
from bayes_curves.results.counts import weekday_factors
from bayes_curves.results.observations import days_ahead, reported_daily
from bayes_curves.results.tables import SAMPLE, thinned

_SIMULATIONS = 5_000


@dataclass(frozen=True)
class Tuning:
    """Chosen with benchmarks/detection.py, on other states than it judges by."""

    recent_days: int = 14  # over which the level at the cut-off is read
    curve_share: float = 0.5  # the fitted curve's weight in that level, against the counts' own
    rise: float = 1.5  # the factor that the evidence is weighed for
    head_start: float = 1.0  # the log odds of a rise from the cut-off on, against one from any later day
    threshold_power: float = 0.5  # the threshold grows as the days to this power
    least_level: float = 0.5  # cases a day: without it, a case or two after weeks of none would alarm
    drift_sd: float = 0.2  # the log sd by which a level wanders with no new wave
    neighbour_weight: float = 0.5  # of the neighbours' mean evidence
    most_from_neighbour: float = (
        1.5  # caps each one's, so that an outbreak next door raises no alarm by itself
    )


@dataclass(frozen=True, eq=False)
class RecentFit:
    """What a fit of counts says of the days around the cut-off, by region."""

    recent: np.ndarray  # reported cases per day over the last four weeks, NaN where unobserved
    covered: np.ndarray  # the days that each of those reports covers
    curve: np.ndarray  # the fitted cases on those days
    weekday: np.ndarray  # the factors of the seven days after the cut-off
    dispersion: np.ndarray
    borders: np.ndarray | None = None  # the 0/1 adjacency


def recent_fit(result: Result) -> RecentFit:
    recent = reported_daily(result).isel(date=slice(-28, None))
    before = recent.sizes["date"]
    days = days_ahead(result, 7, first=-before)
    posterior = thinned(result, 4 * days.size * recent.sizes["region"])

    def typical(draws: xr.DataArray) -> np.ndarray:
        return draws.median(SAMPLE).to_numpy()

    curve = typical(expected_cases(result, posterior, days[:before]))
    covered = group(result, "constant_data")["days_covered"].to_numpy()[:, -before:]
    weekday = weekday_factors(posterior, days["date"][before:]).mean(SAMPLE).to_numpy()
    edges = group(result, "constant_data").get("edges")
    borders = None if edges is None else adjacency_matrix(len(curve), edges.to_numpy()).toarray()
    return RecentFit(
        recent=recent.to_numpy(),
        covered=covered,
        curve=curve,
        weekday=weekday,
        dispersion=typical(posterior["dispersion"]),
        borders=borders,
    )


def _baseline(fit: RecentFit, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
    """By region: the expected cases a day if nothing new begins, and the log sd of that level."""
    last = np.s_[:, -tuning.recent_days :]
    reports = np.nan_to_num(fit.recent[last] * fit.covered[last])
    fitted = fit.curve[last].mean(axis=1)
    days = np.where(fit.recent[last] >= 0, fit.covered[last], 0).sum(axis=1)
    # A downward revision is taken to concern these days only as far as they exceed the curve.
    cases = np.clip(fitted * days, reports.sum(axis=1), reports.clip(min=0).sum(axis=1))
    # One case's worth of the curve keeps a level of zero, or of no report at all, positive.
    counted = (cases + 1) / (days + 1 / fitted)
    level = fitted**tuning.curve_share * counted ** (1 - tuning.curve_share)
    error = (1 / (cases + 1) + 1 / (np.maximum(days, 1) * fit.dispersion)) * (1 - tuning.curve_share / 2)
    return np.maximum(level, tuning.least_level), np.sqrt(error + tuning.drift_sd**2)


def _accumulate(
    counts: np.ndarray, mean: np.ndarray, size: np.ndarray, seen: np.ndarray, tuning: Tuning
) -> np.ndarray:
    """The statistic along the last axis, and −∞ on days without a report."""
    ratio = counts * np.log(tuning.rise) - (counts + size) * np.log(
        (tuning.rise * mean + size) / (mean + size)
    )
    sums = np.cumsum(np.where(seen, ratio, 0.0), axis=-1)
    since_lowest = sums - np.minimum.accumulate(sums, axis=-1) - tuning.head_start
    return np.where(
        seen, np.maximum(sums, since_lowest) / np.arange(1, seen.size + 1) ** tuning.threshold_power, -np.inf
    )


def evidence(
    fit: RecentFit,
    counts: np.ndarray,
    span: np.ndarray,
    tuning: Tuning,
    rng: np.random.Generator,
    simulations: int = _SIMULATIONS,
) -> np.ndarray:
    """By region and day: the probability that the baseline ever gives as much evidence as there is that day."""
    days = np.arange(counts.shape[1])
    levels, errors = _baseline(fit, tuning)
    # Days still to come are simulated too, or a check on each of them would spend the whole rate again.
    to_come = days > days[(span > 0).any(axis=0)].max(initial=-1)
    # For each region: the data, then the simulations of the baseline.
    statistics = np.empty((len(counts), 1 + simulations, days.size), dtype=np.float32)
    for r, (level, error) in enumerate(zip(levels, errors, strict=True)):
        seen = (span[r] > 0) & (counts[r] >= 0)
        covered = np.maximum(span[r], 1)
        factors = [fit.weekday[r, (day - np.arange(covered[day])) % 7].sum() for day in days]
        mean = level * np.array(factors)
        size = fit.dispersion[r] * covered
        simulated = rng.poisson(rng.gamma(size, rng.lognormal(0, error, (simulations, 1)) * mean / size))
        statistics[r, 0] = _accumulate(np.nan_to_num(counts[r]), mean, size, seen, tuning)
        statistics[r, 1:] = _accumulate(simulated, mean, size, seen | to_come, tuning)
    p_values = np.empty(counts.shape)
    for r, own in enumerate(statistics):
        if fit.borders is not None and fit.borders[r].any():
            next_door = statistics[fit.borders[r] > 0].clip(0, tuning.most_from_neighbour)
            own = own + tuning.neighbour_weight * next_door.mean(axis=0)
        p_values[r] = ((own[1:].max(axis=1, keepdims=True) >= own[0]).sum(axis=0) + 1) / (simulations + 1)
    return p_values
