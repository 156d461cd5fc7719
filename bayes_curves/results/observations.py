"""Reports stored as a flat list, so that a missing day is simply absent from every likelihood."""

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.results.tables import spread


def usable(cases: Cases, least_points: int, keep_empty: bool = False) -> tuple[Cases, tuple[str, ...]]:
    """Leave out the regions that cannot be fitted. Returns the rest, and all notices about them."""
    points = (~np.isnan(cases.cumulative)).sum(axis=1)
    few = points < least_points
    empty = ~few & ~(cases.cumulative > 0).any(axis=1)
    if keep_empty and not (few | empty).all():
        empty[:] = False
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
    pm.Data("new_cases", np.nan_to_num(cases.new), dims=("region", "date"))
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


def count_paths(result: Result, daily: xr.DataArray) -> xr.Dataset:
    """Predictions from daily counts that start after the earliest last report.

    Totals start from the count reached, and also cover any days since a region last reported.
    """
    last_day, reached = last_reports(result)
    dates = group(result, "constant_data")["date"]
    unreported = daily.where(daily["date"] > dates.isel(date=last_day).drop_vars("date"), 0)
    paths = xr.Dataset({"cumulative": unreported.cumsum("date", skipna=False) + reached, "daily": daily})
    return paths.isel(date=(daily["date"] > dates.to_numpy()[-1]).to_numpy()).transpose(
        "chain", "draw", "region", "date"
    )


def unreported_days(result: Result, horizon: int) -> xr.DataArray:
    """The days that `count_paths` needs."""
    days = days_ahead(result, horizon)
    return days[int(last_reports(result)[0].min()) + 1 :]


def reported_daily(result: Result) -> xr.DataArray:
    """New cases per day covered, on the days that have a report."""
    constant = group(result, "constant_data")
    return constant["new_cases"] / constant["days_covered"].where(constant["days_covered"] > 0)


def outlook(result: Result) -> pd.DataFrame:
    """Each region's cases so far and its forecast for the coming days, largest first."""
    ahead = group(result, "predictions")["daily"].isel(date=slice(7))
    coming = spread(ahead.sum("date"), 0.95)
    table = pd.DataFrame(
        {
            "so far": last_reports(result)[1].to_series(),
            "last 7 days": (7 * reported_daily(result).isel(date=slice(-7, None)).mean("date")).to_series(),
            f"next {ahead.sizes['date']} days": coming["median"],
            "95% from": coming["lower"],
            "to": coming["upper"],
        }
    )
    return table.round().sort_values("so far", ascending=False, kind="stable")


def beside_observations(result: Result, draws: xr.DataArray, summed: bool) -> tuple[np.ndarray, np.ndarray]:
    """The observations, and their draws from a grid of regions by days; `summed` over the days that each covers."""
    constant, y = group(result, "constant_data"), group(result, "observed_data")["y"]
    rows, days = constant["region_index"].to_numpy(), constant["day_index"].to_numpy()
    observed = y.transpose("region", "date").to_numpy()[rows, days] if y.ndim == 2 else y.to_numpy()
    grid = draws.to_numpy().reshape(-1, *draws.shape[2:])
    if not summed:
        return observed, grid[:, rows, days]
    totals = np.pad(grid.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    return observed, totals[:, rows, days + 1] - totals[
        :, rows, days + 1 - constant["days_covered"].to_numpy()[rows, days]
    ]
