"""Reports stored as a flat list, so that a missing day is simply absent from every likelihood."""

import numpy as np
import pymc as pm
import xarray as xr

from bayes_curves.compat import Result, group
from bayes_curves.inputs.cases import Cases
from bayes_curves.messages import InputError, listing


def usable(cases: Cases, least_points: int) -> tuple[Cases, tuple[str, ...]]:
    """Leave out the regions that cannot be fitted. Returns the rest, and all notices about them."""
    points = (~np.isnan(cases.cumulative)).sum(axis=1)
    few = points < least_points
    empty = ~few & ~(cases.cumulative > 0).any(axis=1)
    names = np.array(cases.regions, dtype=object)
    reasons = [
        f"{listing(names[unfit])} {'has' if unfit.sum() == 1 else 'have'} {reason}"
        for unfit, reason in ((few, f"fewer than {least_points} reports"), (empty, "only zeros"))
        if unfit.any()
    ]
    if (few | empty).all():
        raise InputError(
            f"Nothing to fit: {'; '.join(reasons)}. Widen --start and --end, or check --value-column."
        )
    kept = cases.select(list(names[~(few | empty)])) if reasons else cases
    return kept, (*kept.notices, *(f"Left out of the fit: {reason}." for reason in reasons))


def add_reports(cases: Cases, observed: np.ndarray) -> tuple[object, object]:
    """Give the current model the cases as constant data. Returns each observation's region and day (from 0)."""
    model = pm.modelcontext(None)
    model.add_coords({"region": cases.regions, "date": cases.dates, "observation": range(observed.sum())})
    # pm.Data refuses NaN, so a mask marks the days that have a report.
    reported = ~np.isnan(cases.cumulative)
    pm.Data("reported", reported.astype(np.int8), dims=("region", "date"))
    pm.Data("total_cases", np.nan_to_num(cases.cumulative), dims=("region", "date"))
    pm.Data("days_covered", cases.span, dims=("region", "date"))
    regions, days = np.nonzero(observed)
    return pm.Data("region_index", regions, dims="observation"), pm.Data(
        "day_index", days, dims="observation"
    )


def reported_totals(result: Result) -> xr.DataArray:
    """Cumulative cases by region and date, NaN where there was no report."""
    constant = group(result, "constant_data")
    return constant["total_cases"].where(constant["reported"] > 0)


def last_reports(result: Result) -> tuple[xr.DataArray, xr.DataArray]:
    """Each region's last reported day (from 0) and total."""
    totals = reported_totals(result)
    day = totals.sizes["date"] - 1 - totals.notnull().isel(date=slice(None, None, -1)).argmax("date")
    return day, totals.isel(date=day).drop_vars("date")


def days_ahead(result: Result, horizon: int, first: int = 0) -> xr.DataArray:
    """Day numbers (0 on the first date) from `first` to `horizon` days past the cut-off, labelled with dates."""
    dates = group(result, "constant_data")["date"].to_numpy()
    days = np.arange(first % len(dates), len(dates) + horizon)
    return xr.DataArray(days, coords={"date": dates[0] + days.astype("timedelta64[D]")})
