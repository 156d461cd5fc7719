"""Negative-binomial reports with weekday effects: the data, the likelihood's graph, and predictive draws."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def whole_counts(cases: Cases) -> tuple[np.ndarray, tuple[str, ...]]:
    """New cases for a count likelihood (region by day, NaN where unobserved), and notices.

    A downward revision is taken out of the earlier days in proportion, so the total is kept. The
    day of the revision is unobserved, as is a first total of unknown age.
    """
    if (odd := np.argwhere(np.abs(cases.new - np.round(cases.new)) > 1e-6)).size:
        row, day = odd[0]
        raise InputError(
            f"{cases.regions[row]} has {cases.new[row, day]:g} new cases on {cases.dates[day].date()}, and "
            "this model needs whole numbers: give it raw counts, not rates or averages."
        )
    counts, revised = np.round(cases.new), (cases.new < 0).any(axis=1)
    for row in np.flatnonzero(revised):
        amounts = np.nan_to_num(counts[row])
        for day in np.flatnonzero(amounts < 0):
            earlier = amounts[:day].sum()
            amounts[:day] *= max(earlier + amounts[day], 0) / max(earlier, 1)
            amounts[day] = 0
        counts[row] = np.diff(np.round(np.cumsum(amounts)), prepend=0)
    covers = np.arange(1, counts.shape[1] + 1) >= cases.span  # else it reaches back before the window
    counts[~((cases.new >= 0) & (cases.span > 0) & covers)] = np.nan
    names = listing(np.array(cases.regions, dtype=object)[revised])
    notice = f"Counts cannot be negative, so the falls in {names} were taken out of earlier days."
    return counts, (notice,) if revised.any() else ()


def _sum_over_spans(daily: Any, observed: np.ndarray, span: np.ndarray) -> Any:
    """For each observation, the sum of a region-by-day tensor over the days that it covers."""
    rows, days = np.nonzero(observed)
    if (span[observed] == 1).all():
        return daily[rows, days]
    owner = np.repeat(np.arange(rows.size), span[observed])
    back = np.arange(owner.size) - np.searchsorted(owner, owner)
    return pt.zeros(rows.size)[owner].inc(daily[rows[owner], days[owner] - back])


def observe_counts(
    cases: Cases, counts: np.ndarray, daily: Any, dispersion: Any, weekday_effect: Any
) -> None:
    """Add `y` to the current model, given the daily means (region by day) before weekday effects."""
    seen = ~np.isnan(counts)
    factor = pt.exp(weekday_effect) / pt.exp(weekday_effect).mean(axis=1, keepdims=True)
    mean = _sum_over_spans(daily * factor[:, cases.dates.day_of_week.to_numpy()], seen, cases.span)
    size = dispersion[np.nonzero(seen)[0]] * cases.span[seen]
    pm.NegativeBinomial("y", mu=mean, alpha=size, observed=counts[seen].astype(np.int64), dims="observation")


def weekday_factors(posterior: xr.Dataset, dates: xr.DataArray) -> xr.DataArray:
    factors = xr.ufuncs.exp(posterior["weekday_effect"])
    return (factors / factors.mean("weekday")).isel(weekday=dates.dt.weekday).drop_vars("weekday")


def draw_counts(posterior: xr.Dataset, daily: xr.DataArray, rng: np.random.Generator) -> xr.DataArray:
    """Reports, given daily means (chain, draw, region, date) before weekday effects."""
    mean, size = (
        daily * weekday_factors(posterior, daily["date"]),
        posterior["dispersion"].to_numpy()[..., None],
    )
    return mean.copy(
        data=rng.poisson(rng.gamma(size, mean.to_numpy() / size).clip(max=1e15)).astype(np.float64)
    )
