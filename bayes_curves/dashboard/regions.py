"""Every region's reports, fit and forecast, and its outline, for the page to draw."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.dashboard.parts import FAN, numbers, times
from bayes_curves.inputs.periods import period_days
from bayes_curves.modelling.family import Tables
from bayes_curves.results.observations import reported_daily, reported_totals, reports_of
from bayes_curves.results.predictions import with_total
from bayes_curves.results.record import record_of
from bayes_curves.zoo.register import family_of

_MOST_DAYS = 800
_MOST_POINTS = 150_000
_DAYS = {"daily": 1, "weekly": 7, "monthly": 30.44}
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month"}


def regions_part(result: Result, tables: Tables) -> dict[str, Any] | None:
    """Two views, "new" and "total". Their arrays are by region, then by quantile if they have any, then by time."""
    if "total_cases" not in reports_of(result):
        return None
    record = record_of(result)
    forecast = tables["forecast"]
    target = next((name for name in _DAYS if name in set(forecast["target"])), "daily")
    totals = with_total(reported_totals(result), result)
    if record.period or target == "daily":
        new = with_total(reported_daily(result), result)
        new = new * period_days(new["date"].to_index(), record.period) if record.period else new
    else:
        new = totals[:, (totals.shape[1] - 1) % 7 :: 7].diff("date")
    regions = list(totals["region"].to_numpy())
    views = {
        "new": _view(new, forecast[forecast["target"] == target], regions),
        "total": _view(totals, forecast[forecast["target"] == "cumulative"], regions),
    }
    if band := family_of(result).fitted:
        kind, fitted = band(result, tables)
        fitted = fitted[fitted.index.get_level_values("date").isin(totals["date"].to_index())]
        wide = fitted[["lower", "median", "upper"]].unstack("date").reindex(regions)
        values = wide.to_numpy().reshape(len(regions), 3, -1) * (_DAYS[target] if kind == "new" else 1)
        kept = np.s_[-min(_MOST_DAYS, _MOST_POINTS // len(regions)) :]
        views[kind] |= {
            "fit_at": times(wide["median"].columns[kept]),
            "fit": [numbers(each[:, kept]) for each in values],
        }
    measure = "rate" if record.options.get("rates") else "cases"
    unit = f"{measure} a {_PERIODS[target]}"
    labels = [record.names.get(region, region) for region in regions]
    return {"keys": regions, "labels": labels, "views": views, "unit": unit}


def _view(reported: xr.DataArray, forecast: pd.DataFrame, regions: list[str]) -> dict[str, Any]:
    reported = reported[:, -_MOST_DAYS:].dropna("date", how="all")[:, -_MOST_POINTS // len(regions) :]
    view = {"at": times(reported["date"]), "reported": [numbers(row) for row in reported.to_numpy()]}
    if forecast.empty:
        return view
    wide = forecast[forecast["quantile"].isin(FAN)].pivot(
        index="region", columns=["quantile", "date"], values="value"
    )
    wide = wide.sort_index(axis=1).reindex(regions)
    fans = wide.to_numpy().reshape(len(regions), len(FAN), -1)
    return view | {"forecast_at": times(wide[0.5].columns), "forecast": [numbers(each) for each in fans]}


def map_part(result: Result) -> dict[str, Any] | None:
    """An SVG path per region, in a box that is 1,000 wide or high."""
    constant = reports_of(result)
    if "outline" not in constant:
        return None
    points, ring, owner = (
        constant[name].to_numpy() for name in ("outline", "outline_ring", "outline_region")
    )
    if np.abs(points[:, 1]).max() < 90:  # degrees; those beyond the date line join the rest
        east = points[:, 0] % 360 if np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) else points[:, 0]
        points = np.column_stack([east * np.cos(np.radians(points[:, 1].mean())), points[:, 1]])
    points = points * [1, -1] - (points * [1, -1]).min(axis=0)
    points = 1_000 * points / points.max()
    paths = dict.fromkeys(constant["region"].to_numpy(), "")
    for rows in np.split(np.arange(ring.size), np.flatnonzero(np.diff(ring)) + 1):
        corners = shapely.get_coordinates(shapely.simplify(shapely.linestrings(points[rows]), 0.7))
        paths[constant["region"].to_numpy()[owner[rows[0]]]] += (
            "M" + "L".join(f"{x:.0f},{y:.0f}" for x, y in corners) + "Z"
        )
    return {"size": points.max(axis=0).round().tolist(), "paths": paths}
