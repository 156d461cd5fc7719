"""Reported cases and their forecast, for any model of cases."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, listing, quietly
from bayes_curves.core.names import match, select_names
from bayes_curves.drawing import style
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.late.triangle import PERIOD_DAYS
from bayes_curves.results.past_counts import PERIODS, PastCounts, past_counts, recent_start
from bayes_curves.results.predictions import with_total
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import period_targets

_OTHER_PLOTS = {"nowcast": "nowcast", "tsir": "epidemic"} | dict.fromkeys(
    ("exponential", "ricker", "lagged"), "states"
)
_MOST_COLUMNS = 3
_MOST_PANELS = 60
_MOST_HEADROOM = 3  # times the data and the inner band: the far end of a wider fan would flatten them


def forecast(
    result: Result,
    region: str | Sequence[str] | None = None,
    *,
    ax: Any = None,
    start: Day | None = None,
    later: CaseSource | None = None,
) -> Any:
    """The recent reports and the forecast, of one region or of several in a grid.

    Where counts were corrected for late reports, it shows both what was reported and what is expected.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    region
        A region's name, or that of the regions' total; by default the region with the most cases.
        A list of names, or "all", gives a grid.
    ax
        The axes to draw on, for a grid one for each region; by default those of a new figure.
    start
        The first date to show, or "all"; by default the recent past.
    later
        Newer data, as `read_cases` takes or returns them, to show what happened after the cut-off.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The axes that were drawn on; for a grid, a flat array of them.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Italy,Spain")
    >>> result = bc.fit(bc.incidence(cases.select(end="2020-04-15")), seed=1, progress=False)
    >>> ax = bc.plot.forecast(result, "Italy")
    >>> len(bc.plot.forecast(result, ["Italy", "Spain"], later=cases))
    2
    """
    model = record_of(result).model
    if model in _OTHER_PLOTS:
        raise InputError(f"A fit of {model} has a plot of its own: use bc.plot.{_OTHER_PLOTS[model]}.")
    regions = _chosen_regions(result, region)
    is_grid = len(regions) > 1 or not isinstance(region, str | None)
    targets = period_targets(with_total(group(result, "predictions"), result), record_of(result).period)
    target = next((name for name in PERIODS if name in targets), None)
    if target is None:
        raise InputError("The forecast is shorter than one period: fit again with a longer --horizon.")
    ahead = targets[target]
    past = past_counts(result, target)
    first = _first_date(start, past, ahead)
    happened = None if later is None else _later_counts(later, result, regions, ahead, target)
    measure = "rate" if record_of(result).options.get("rates") else "cases"
    axes = _grid(ax, len(regions)) if is_grid else [ax]
    for place, name in enumerate(regions):
        axes[place] = style.begin(axes[place], name, "", f"{measure} a {PERIODS[target]}", result)
        if happened is not None:
            axes[place].plot(
                happened[name], "o", ms=4, mfc="white", color=style.INK, zorder=3, label="what happened"
            )
        _draw(axes[place], past, ahead, name, first, whole=measure == "cases", is_usual=model == "alerts")
        if place:
            axes[place].get_legend().remove()
    return np.array(axes) if is_grid else axes[0]


def _chosen_regions(result: Result, region: str | Sequence[str] | None) -> list[str]:
    if region is None:
        return [style.choose_region(result, None)]
    return select_names(
        region, style.region_names(result, with_total=True), record_of(result).names, "The result"
    )


def _grid(given: Any, count: int) -> list[Any]:
    if given is not None:
        if np.size(given) < count:
            raise InputError(
                f"ax holds {np.size(given)} axes for {count} regions: give one for each, or none."
            )
        return list(np.ravel(given)[:count])
    if count > _MOST_PANELS:
        raise InputError(f"{count} regions are too many for one figure: name at most {_MOST_PANELS}.")
    from matplotlib import pyplot

    columns = 2 if count == 4 else min(count, _MOST_COLUMNS)
    rows = -(-count // columns)
    figure = pyplot.figure(figsize=(4.4 * columns, 3 * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _first_date(start: Day | None, past: PastCounts, ahead: xr.DataArray) -> pd.Timestamp:
    dates = past.reported["date"].to_index()
    if start is None:
        return recent_start(past, ahead["date"].to_index())
    first = dates[0] if isinstance(start, str) and start == "all" else parse_day(start, "start")
    if first > dates[-1]:
        raise InputError(f"start is after the last report, of {dates[-1].date()}: choose an earlier date.")
    return first


def _later_counts(
    later: CaseSource, result: Result, regions: list[str], ahead: xr.DataArray, target: str
) -> pd.DataFrame:
    """By the forecast's dates and by region."""
    with quietly():  # what the reader decides of these data changes no answer
        cases = as_cases(later)
    dates = ahead["date"].to_index()
    if cases.dates[-1] < dates[0]:
        raise InputError(
            f"later ends on {cases.dates[-1].date()}, before the forecast begins: give newer data."
        )
    table = _period_counts(cases, dates, target)
    fitted = style.region_names(result)
    found = {}
    for region in regions:
        is_sum = region not in fitted and match([region], cases.regions) == [None]
        wanted = fitted if is_sum else [region]
        rows = match(wanted, cases.regions)
        if absent := [name for name, row in zip(wanted, rows, strict=True) if row is None]:
            raise InputError(f"later has no region {listing(absent)}: give data with the fit's regions.")
        found[region] = table[rows].sum(axis=1, skipna=False)
    return pd.DataFrame(found)


def _period_counts(cases: Cases, ends: pd.DatetimeIndex, target: str) -> pd.DataFrame:
    """A report of several days is spread over them, as in the plot's past."""
    daily = pd.DataFrame(cases.per_day().T, cases.dates)
    if cases.versions and cases.versions.increments:
        # Such a table runs on to its last report. Dates of which no case is known yet are not known to be zero.
        daily = daily[: daily.where(daily > 0).last_valid_index()]
    lengths = ends.day if target == "monthly" else np.full(len(ends), 7 if target == "weekly" else 1)
    sums = [
        daily.reindex(pd.date_range(end=end, periods=days)).sum(skipna=False)
        for end, days in zip(ends, lengths, strict=True)
    ]
    return pd.DataFrame(sums, ends)


def _draw(
    ax: Axes,
    past: PastCounts,
    ahead: xr.DataArray,
    region: str,
    first: pd.Timestamp,
    whole: bool,
    is_usual: bool,
) -> None:
    reported = past.reported.sel(region=region).to_series()[first:].dropna()
    style.points(ax, reported)
    best = reported
    if past.expected:
        expected = past.expected.sel(region=region, drop=True).to_dataframe()[first:].dropna()
        ax.vlines(expected.index, expected["lower"], expected["upper"], color=style.GREEN, alpha=0.5)
        ax.plot(expected["centre"], "D", ms=3, color=style.GREEN, label="expected when complete, 95%")
        best = expected["centre"].combine_first(reported)
    draws = ahead.sel(region=region)
    if is_usual:  # joined to an outbreak's count, the usual counts would seem to foretell its end
        style.forecast_fan(ax, draws, "if there is no outbreak")
    else:
        style.forecast_fan(ax, draws, since=best)
    lines = [np.nanmax(np.asarray(line.get_ydata(), dtype=float), initial=0) for line in ax.lines]
    inner = max(*lines, np.quantile(draws, 0.75, axis=(0, 1)).max())
    style.finish(ax, reported.index)
    style.from_zero(ax, min(ax.get_ylim()[1], _MOST_HEADROOM * inner), whole)


def per_period(daily: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Cases a day, in the unit of the plot that `forecast` draws."""
    return daily * PERIOD_DAYS[record_of(result).period]
