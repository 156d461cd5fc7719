"""What the doubt about late reports adds to answers that were fitted to the expected final counts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, groups
from bayes_curves.late.constants import Constants
from bayes_curves.results.record import constants_of, record_of

LATE_GROUP = "late_reports"
Predict = Callable[[Result, int, np.random.Generator], xr.Dataset]


def late_group(
    regions: Any,
    dates: pd.DatetimeIndex,
    reported: np.ndarray,
    expected: np.ndarray,
    finals: np.ndarray,
    held: str,
) -> xr.Dataset:
    """The newest counts by region and date, with draws of the final ones. The result's reports are those `held`."""
    grid = ("region", "date")
    return xr.Dataset(
        {"reported": (grid, reported), "expected": (grid, expected), "final": (("late_draw", *grid), finals)},
        {"region": list(regions), "date": dates.as_unit("ns").rename("date")},
        {"held": held},
    )


def late_notice(counts: xr.Dataset, period: str | None) -> str:
    since = counts["date"].to_index()[
        int((counts["expected"] != counts["reported"]).any("region").argmax("date"))
    ]
    last = counts.isel(date=slice(-1 if period else -7, None)).sum(["region", "date"])
    low, high = last["final"].quantile([0.025, 0.975]).to_numpy()
    return (
        f"The counts since {since.date()} were corrected for late reports: the last {period or 'seven days'}, "
        f"reported as {last['reported']:,.0f}, should reach {last['expected']:,.0f} ({low:,.0f} to {high:,.0f}). "
        "--late-reports ignore turns this off."
    )


def late_draws(result: Result, like: xr.DataArray) -> xr.Dataset | None:
    """The corrected counts, with a draw of the final ones for each chain and draw of `like`. None if there are none."""
    counts = groups(result).get(LATE_GROUP)
    if counts is None:
        return None
    shape = (like.sizes["chain"], like.sizes["draw"])
    chosen = np.arange(np.prod(shape)).reshape(shape) % counts.sizes["late_draw"]
    picks = xr.DataArray(chosen, [like["chain"], like["draw"]])
    return counts.fillna(0).reindex(region=like["region"], fill_value=0).isel(late_draw=picks)


def is_by_day(counts: xr.Dataset, result: Result) -> bool:
    """Of corrected counts. `seasonal` fits weeks, but daily reports are corrected before they are summed."""
    has_next_day = counts["date"].diff("date") == np.timedelta64(1, "D")
    return not record_of(result).period or bool(has_next_day.any())


def log_errors(counts: xr.Dataset, periods: int) -> xr.DataArray:
    """Of the expected count in so many periods up to each date."""
    sums = counts.rolling(date=periods, min_periods=1).sum()
    return xr.ufuncs.log((sums["final"] + 1) / (sums["expected"] + 1))


def with_late_errors(predict: Predict) -> Predict:
    """Each path is scaled by one draw's error in the last week's level, and by a fading share of that in its growth."""

    def widened(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
        paths = predict(result, horizon, rng)
        name = next(str(each) for each in paths if each != "cumulative")
        counts = late_draws(result, paths[name])
        if counts is None:
            return paths
        periods = 7 if is_by_day(counts, result) else 1
        errors = log_errors(counts, periods)
        level = errors.isel(date=-1, drop=True)
        growth = level - errors.isel(date=max(errors.sizes["date"] - 1 - periods, 0), drop=True)
        weeks = (paths["date"] - counts["date"][-1].to_numpy()) / np.timedelta64(7, "D")
        kept = constants_of(result, Constants).growth_error_kept
        factor = xr.ufuncs.exp(level + growth * kept * (1 - kept**weeks) / (1 - kept))
        scaled = (paths[name] * factor).transpose(*paths[name].dims)
        scaled = xr.ufuncs.floor(scaled + rng.random(scaled.shape))
        if "cumulative" not in paths:
            return paths.assign({name: scaled})
        so_far = (counts["final"] - counts["expected"]).sum("date")
        return paths.assign(
            {name: scaled, "cumulative": paths["cumulative"] + so_far + (scaled - paths[name]).cumsum("date")}
        )

    return widened
