"""The counts so far, in the unit of a forecast's target: as reported, and as they are expected to become."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.inputs.periods import period_days
from bayes_curves.results.late_errors import is_by_day
from bayes_curves.results.observations import (
    late_counts,
    reported_daily,
    reported_totals,
    reports_of,
    with_corrections,
)
from bayes_curves.results.predictions import with_total
from bayes_curves.results.record import record_of

PERIODS = {"daily": "day", "weekly": "week", "monthly": "month"}  # by the target of new cases
_LEAST_SPAN = pd.Timedelta(weeks=6)
_LEAST_REPORTS = 13


@dataclass(frozen=True)
class PastCounts:
    """By region and date, with a total that was left out of the fit."""

    reported: xr.DataArray
    expected: xr.Dataset | None = None  # `centre`, `lower` and `upper` (95%) of the dates that are incomplete


def past_counts(result: Result, target: str) -> PastCounts:
    """`target` is "cumulative", or one of `PERIODS`."""
    source = with_corrections(result)
    regions = reports_of(result)["region"]
    fitted = with_total(_fitted_counts(source, target).sel(region=regions), result)
    late = late_counts(result)
    if late is None:
        return PastCounts(fitted)
    # The model was given the expected counts, so the others are found by how they differ from those.
    gaps = (late[["reported", "final"]] - late["expected"]).fillna(0)
    gaps = with_total(_as_target(gaps, source, target), result).reindex(date=fitted["date"], fill_value=0)
    is_open = (gaps["reported"] != 0).any("region").cumsum("date") > 0
    centre = fitted.isel(date=is_open)
    final = centre + gaps["final"].isel(date=is_open)
    lower, upper = (
        each.drop_vars("quantile") for each in final.quantile([0.025, 0.975], "late_draw", skipna=False)
    )
    expected = xr.Dataset({"centre": centre, "lower": lower, "upper": upper})
    return PastCounts(fitted + gaps["reported"], expected.transpose("region", "date"))


def _fitted_counts(result: Result, target: str) -> xr.DataArray:
    totals = reported_totals(result)
    if target == "cumulative":
        return totals
    if period := record_of(result).period:
        daily = reported_daily(result)
        return daily * period_days(daily["date"].to_index(), period)
    if target == "daily":
        return reported_daily(result)
    return totals[:, (totals.shape[1] - 1) % 7 :: 7].diff("date")  # weeks that end on the last day


def _as_target(changes: xr.Dataset, result: Result, target: str) -> xr.Dataset:
    """Changes to single reports, as changes to what `_fitted_counts` gives."""
    if target == "cumulative":
        return changes.cumsum("date").assign_coords(date=changes["date"])
    if target == "weekly" and is_by_day(changes, result):
        return changes.rolling(date=7, min_periods=1).sum()
    period = record_of(result).period
    covered = reports_of(result)["days_covered"].reindex_like(changes, fill_value=0)
    days = period_days(changes["date"].to_index(), period) if period else np.ones(changes.sizes["date"])
    return changes * xr.DataArray(days, dims="date") / covered.clip(min=1)


def recent_start(past: PastCounts, ahead: pd.DatetimeIndex) -> pd.Timestamp:
    """Where a chart opens: the forecast then fills about a third of it, and a dozen reports show."""
    dates = past.reported.dropna("date", how="all")["date"].to_index()
    if dates.empty:
        return past.reported["date"].to_index()[0]
    horizon = ahead[-1] - dates[-1] if len(ahead) else pd.Timedelta(0)
    starts = [dates[-1] - max(2 * horizon, _LEAST_SPAN), dates[-_LEAST_REPORTS:][0], *ahead[:1]]
    return max(min(starts), dates[0])
