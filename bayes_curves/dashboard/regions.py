"""Every region's reports, fit and forecast, and its outline, for the page to draw."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.dashboard.parts import FAN, numbers, times
from bayes_curves.drawing.style import region_names
from bayes_curves.modelling.family import Tables
from bayes_curves.results.members import members
from bayes_curves.results.observations import reports_of
from bayes_curves.results.past_counts import PERIODS, PastCounts, past_counts, recent_start
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import quantiles_of
from bayes_curves.workflows.forecast import targets_of
from bayes_curves.zoo.register import family_of

_MOST_POINTS = 150_000  # of all regions together, in one series
_DAYS = {"daily": 1, "weekly": 7, "monthly": 30.44}
_BAND = ["lower", "median", "upper"]


def regions_part(result: Result, tables: Tables) -> dict[str, Any] | None:
    """Two views, "new" and "total", and Rt if it was asked for.

    Each series has times `at`, and `values` by region, then by quantile if it has any, then by time.
    """
    if "total_cases" not in reports_of(result):
        return None
    record = record_of(result)
    family = family_of(result)
    regions = region_names(result, with_total=True)
    forecast = tables["forecast"]
    own_period = f"{record.period}ly" if record.period else "daily"
    target = next((name for name in PERIODS if name in set(forecast["target"])), own_period)
    member_draws = _member_targets(result)
    views = {
        kind: _view(past_counts(result, name), forecast[forecast["target"] == name], regions)
        | {"members": _members(member_draws, name, regions)}
        for kind, name in (("new", target), ("total", "cumulative"))
    }
    if family.fitted:
        kind, fitted = family.fitted(result, tables)
        fitted = fitted[fitted.index.get_level_values("date").isin(reports_of(result)["date"].to_index())]
        views[kind]["fit"] = _band(fitted[_BAND] * (_DAYS[target] if kind == "new" else 1), regions)
    if "alerts" in tables:
        views["new"] |= _alerts(tables["alerts"], regions)
    measure = "rate" if record.options.get("rates") else "cases"
    return {
        "keys": regions,
        "labels": [record.names.get(region, region) for region in regions],
        "views": views,
        "unit": f"{measure} a {PERIODS[target]}",
        "whole": measure == "cases",
        "looks_ahead": family.looks_ahead,
        "is_usual": "alerts" in tables,  # the fit and the forecast are of counts without an outbreak
        "rt": _band(tables["reproduction_number"], regions) if "reproduction_number" in tables else None,
        "rt_ahead": _band(tables["reproduction_forecast"], regions)
        if "reproduction_forecast" in tables
        else None,
    }


def _series(dates: Any, values: np.ndarray) -> dict[str, Any]:
    kept = np.s_[-max(_MOST_POINTS // len(values), 1) :]
    return {"at": times(dates[kept]), "values": [numbers(each[..., kept]) for each in values]}


def _band(table: pd.DataFrame, regions: list[str]) -> dict[str, Any]:
    wide = table[_BAND].unstack("date").reindex(regions)
    return _series(wide["median"].columns, wide.to_numpy().reshape(len(regions), len(_BAND), -1))


def _alerts(table: pd.DataFrame, regions: list[str]) -> dict[str, Any]:
    """The thresholds of the tested periods, and the counts that passed them."""
    marks = {"threshold": table["threshold"], "alert": table["observed"].where(table["alert"])}
    wide = {name: each.astype(float).unstack("date").reindex(regions) for name, each in marks.items()}
    return {name: _series(each.columns, each.to_numpy()) for name, each in wide.items()}


def _view(past: PastCounts, forecast: pd.DataFrame, regions: list[str]) -> dict[str, Any]:
    reported = past.reported.dropna("date", how="all")
    view = {
        "reported": _series(reported["date"], reported.to_numpy()),
        "recent": times([recent_start(past, pd.DatetimeIndex(forecast["date"].unique())).to_datetime64()])[0],
    }
    if past.expected:
        band = np.stack([past.expected[name] for name in ("lower", "centre", "upper")], axis=1)
        view["expected"] = _series(past.expected["date"], band)
    if forecast.empty:
        return view
    wide = forecast[forecast["quantile"].isin(FAN)].pivot(
        index="region", columns=["quantile", "date"], values="value"
    )
    wide = wide.sort_index(axis=1).reindex(regions)
    return view | {
        "forecast": _series(wide[0.5].columns, wide.to_numpy().reshape(len(regions), len(FAN), -1))
    }


def _member_targets(result: Result) -> dict[str, dict[str, xr.DataArray]]:
    """By the label that the chart gives each member of an ensemble."""
    results = members(result)
    return {
        member.name if member.weight else f"{member.name} (left out)": targets_of(results[member.name])
        for member in record_of(result).members
    }


def _members(
    targets: dict[str, dict[str, xr.DataArray]], target: str, regions: list[str]
) -> list[dict[str, Any]]:
    """Each one's median."""
    found = []
    for label, own in targets.items():
        if target in own:
            draws = own[target]
        elif (
            target == "daily" and "weekly" in own
        ):  # it knows no single days, so each week's mean stands at its middle
            draws = own["weekly"].assign_coords(date=own["weekly"]["date"] - np.timedelta64(3, "D")) / 7
            label += ", mean of the week"
        else:
            continue
        median = quantiles_of(draws, [0.5])[0].reindex(region=regions).transpose("region", "date")
        found.append(_series(median["date"], median.to_numpy()) | {"label": label})
    return found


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
