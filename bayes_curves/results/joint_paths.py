"""An ensemble's predictions, from its members'."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError
from bayes_curves.results.combine import average_quantiles, share_among_days, with_ranks_of
from bayes_curves.results.tables import SAMPLE


@dataclass(frozen=True, eq=False)
class Paths:
    """One member's predictions. Arrays are by draw, region and date."""

    new: xr.DataArray  # by day, or by week
    weight: float
    # Only with daily paths: what its total at the cut-off adds to the reports, by draw and region.
    unreported: xr.DataArray | None
    knows_days: bool  # whether the days are a forecast, and not just a week shared out

    @property
    def detail(self) -> tuple[bool, bool]:
        return self.unreported is not None, self.knows_days


def paths_of(predictions: xr.Dataset, reached: xr.DataArray, weight: float, knows_days: bool) -> Paths:
    flat = predictions.stack(path=SAMPLE, create_index=False).drop_vars(SAMPLE, errors="ignore")
    flat = flat.transpose("path", "region", "date")
    if "daily" not in flat:
        return Paths(flat["weekly"], weight, unreported=None, knows_days=False)
    first = flat.isel(date=0, drop=True)
    return Paths(flat["daily"], weight, first["cumulative"] - first["daily"] - reached, knows_days)


def joint_paths(
    members: Sequence[Paths],
    reached: xr.DataArray,
    days: pd.DatetimeIndex,
    rng: np.random.Generator,
    *,
    monthly: bool,
    whole: bool,
    offset: np.ndarray,
) -> xr.Dataset:
    """For the regions of `reached`, their totals so far, on as many of `days` as all members cover."""
    regions = reached["region"].to_numpy()
    days = days[days <= min(each.new["date"].to_index()[-1] for each in members)]
    if any(each.unreported is None for each in members):
        days = days[: len(days) // 7 * 7]
    if days.empty:
        raise InputError(
            "One member forecasts whole weeks, so the ensemble needs a --horizon of 7 days or more."
        )
    starts = np.flatnonzero(days.is_month_start) if monthly else np.arange(0, len(days), 7)
    totals = [_period_totals(each, days, starts) for each in members]
    widest = max(totals, key=lambda each: np.isin(regions, each["region"]).sum())
    filled = [_on_regions(each, regions, widest) for each in totals]

    # The paths' shapes come from the members that know most about single days.
    finest = max(each.detail for each in members)
    chosen = _chosen_paths({place: each for place, each in enumerate(members) if each.detail == finest})
    size = sum(map(len, chosen.values()))
    levels = (np.arange(size) + 0.5) / size
    ordered = average_quantiles(filled, [each.weight for each in members], levels, offset[:, None])
    values = with_ranks_of(ordered, [filled[place][rows] for place, rows in chosen.items()], rng)
    if whole:
        values = values.round()

    coords = {"chain": [0], "draw": np.arange(size), "region": regions}
    dims = (*SAMPLE, "region", "date")
    daily_parts = []
    unreported_parts = []
    for place, rows in chosen.items():
        member = members[place]
        if member.unreported is None:
            return xr.Dataset({"weekly": (dims, values[None])}, coords | {"date": days[6::7]})
        daily_parts.append(member.new[rows].reindex(region=regions, date=days, fill_value=0))
        unreported_parts.append(member.unreported[rows].reindex(region=regions, fill_value=0))
    daily = share_among_days(values, np.concatenate(daily_parts), starts, whole)
    so_far = reached.to_numpy() + np.concatenate(unreported_parts)
    cumulative = so_far[..., None] + daily.cumsum(axis=-1)
    return xr.Dataset(
        {"cumulative": (dims, cumulative[None]), "daily": (dims, daily[None])}, coords | {"date": days}
    )


def _period_totals(member: Paths, days: pd.DatetimeIndex, starts: np.ndarray) -> xr.DataArray:
    """By draw, region and week or month. The last period may be a part of one."""
    by_day = member.new.reindex(date=days, fill_value=0)  # a weekly member's week lies on its last day
    totals = np.add.reduceat(by_day.to_numpy(), starts, axis=-1)
    return xr.DataArray(totals, {"region": by_day["region"]}, ("path", "region", "period"))


def _on_regions(totals: xr.DataArray, regions: np.ndarray, widest: xr.DataArray) -> np.ndarray:
    """In a region that a member lacks, the member with the most regions speaks for it."""
    own = totals.reindex(region=regions).to_numpy()
    others = widest.sel(region=regions).to_numpy()[_evenly(len(own), len(widest))]
    return np.where(np.isnan(own), others, own)


def _chosen_paths(members: dict[int, Paths]) -> dict[int, np.ndarray]:
    """Each member's rows, in numbers that follow its weight."""
    size = min(len(each.new) for each in members.values())
    running = np.cumsum([each.weight for each in members.values()])
    counts = np.diff(np.round(size * running / running[-1]), prepend=0).astype(int)
    return {
        place: _evenly(count, len(each.new))
        for (place, each), count in zip(members.items(), counts, strict=True)
        if count
    }


def _evenly(count: int, among: int) -> np.ndarray:
    return np.linspace(0, among - 1, count).round().astype(int)
