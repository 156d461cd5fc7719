"""The reported cases that a result keeps, and predictions that carry on from them."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group, groups, to_result
from bayes_curves.results.late_errors import LATE_GROUP
from bayes_curves.results.members import used_members
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import interval_table


def reports_of(result: Result) -> xr.Dataset:
    """A user's graph need not hold the cases, and then they have a group of their own."""
    return groups(result).get("reports") or group(result, "constant_data")


def with_corrections(result: Result) -> Result:
    """With the expected final counts as its reports. Of an ensemble, the member that has them, if one has."""
    if record_of(result).members:
        regions = reports_of(result)["region"]
        for member in map(with_corrections, used_members(result).values()):
            if LATE_GROUP in groups(member) and regions.isin(reports_of(member)["region"]).all():
                return member
    late = groups(result).get(LATE_GROUP)
    if late is None or late.attrs["held"] == "expected":
        return result
    reports = reports_of(result)
    added = (late["expected"] - late["reported"]).reindex_like(reports["new_cases"], fill_value=0)
    completed = reports.assign(
        new_cases=reports["new_cases"] + added, total_cases=reports["total_cases"] + added.cumsum("date")
    )
    return to_result(groups(result) | {"reports": completed, LATE_GROUP: late.assign_attrs(held="expected")})


def late_counts(result: Result) -> xr.Dataset | None:
    """The newest counts as `reported`, `expected` and `final`, if they were corrected."""
    late = groups(with_corrections(result)).get(LATE_GROUP)
    return None if late is None else late.reindex(region=reports_of(result)["region"])


def reported_totals(result: Result) -> xr.DataArray:
    """Cumulative cases by region and date, NaN where there was no report."""
    constant = reports_of(result)
    return constant["total_cases"].where(constant["reported"] > 0)


def last_reports(result: Result) -> tuple[xr.DataArray, xr.DataArray]:
    """Each region's last reported day (from 0) and total."""
    totals = reported_totals(result)
    day = totals.sizes["date"] - 1 - totals.notnull().isel(date=slice(None, None, -1)).argmax("date")
    return day, totals.isel(date=day).drop_vars("date")


def days_ahead(result: Result, horizon: int, first: int = 0) -> xr.DataArray:
    """Day numbers (0 on the first date) from `first` to `horizon` days past the cut-off, labelled with dates."""
    dates = reports_of(result)["date"].to_numpy()
    days = np.arange(first % len(dates), len(dates) + horizon)
    return xr.DataArray(days, coords={"date": dates[0] + days.astype("timedelta64[D]")})


def count_paths(result: Result, daily: xr.DataArray) -> xr.Dataset:
    """Predictions from daily counts that start after the earliest last report.

    Totals start from the count reached, and also cover any days since a region last reported.
    """
    last_day, reached = last_reports(result)
    dates = reports_of(result)["date"]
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
    constant = reports_of(result)
    return constant["new_cases"] / constant["days_covered"].where(constant["days_covered"] > 0)


def outlook(result: Result) -> pd.DataFrame:
    """Each region's cases so far and its forecast for the coming week or month, largest first."""
    daily = group(result, "predictions")["daily"]
    monthly = record_of(result).period == "month"
    first = daily["date"].to_index()[0]
    last, coming = ((first - pd.Timedelta(days=1)).day, first.days_in_month) if monthly else (7, 7)
    ahead = daily.isel(date=slice(coming))
    week = ahead.sum("date")
    so_far = pd.DataFrame(_so_far(result, last))
    for total, parts in record_of(result).sums_of(so_far.index).items():
        week = xr.concat([week, week.sel(region=parts).sum("region").expand_dims(region=[total])], "region")
        so_far.loc[total] = so_far.loc[parts].sum(skipna=False)
    forecast = interval_table(week, 0.95)
    table = pd.DataFrame(
        {
            **so_far,
            f"next {ahead.sizes['date']} days": forecast["median"],
            "95% from": forecast["lower"],
            "to": forecast["upper"],
        }
    )
    return table.round().sort_values(table.columns[0], ascending=False, kind="stable")


def _so_far(result: Result, days: int) -> dict[str, pd.Series]:
    """All cases, and those of the last days. An estimate is called one, and stands beside the report."""
    source = with_corrections(result)
    regions = reports_of(result)["region"]
    total = last_reports(source)[1].sel(region=regions)
    daily = reported_daily(source).sel(region=regions).isel(date=slice(-days, None))
    recent = days * daily.mean("date")
    late = late_counts(result)
    if late is None:
        return {"so far": total.to_series(), f"last {days} days": recent.to_series()}
    added = (late["expected"] - late["reported"]).fillna(0)
    added_daily = added.reindex_like(daily, fill_value=0) / reports_of(source)["days_covered"].clip(min=1)
    return {
        "so far, reported": (total - added.sum("date")).to_series(),
        f"last {days} days, reported": (days * (daily - added_daily).mean("date")).to_series(),
        f"last {days} days, expected": recent.to_series(),
    }


def observation_places(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """Each observation's region, as an index, and its date."""
    reports = reports_of(result)
    return reports["region_index"].to_numpy(), reports["date"].to_numpy()[reports["day_index"]]


def beside_observations(result: Result, draws: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """The observations, and their draws from a grid of regions by days."""
    constant = reports_of(result)
    y = group(result, "observed_data")["y"]
    rows = constant["region_index"].to_numpy()
    days = constant["day_index"].to_numpy()
    observed = y.transpose("region", "date").to_numpy()[rows, days] if y.ndim == 2 else y.to_numpy()
    grid = draws.to_numpy().reshape(-1, *draws.shape[2:])
    return observed, grid[:, rows, days]
