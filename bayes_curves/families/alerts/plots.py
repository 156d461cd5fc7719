"""Plots of an `alerts` fit."""

from functools import partial

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.alerts.answers import alert_table, usual_band
from bayes_curves.results.record import check_answerable, record_of

_SHOWN = {None: 120, "week": 78, "month": 48}  # periods, or all the tested ones if they are more
_PANELS = 9


def alerts(result: Result, region: str | None = None, ax: Axes | None = None) -> Axes:
    """A region's counts against its usual band, with the thresholds and alerts of the tested periods.

    Parameters
    ----------
    result
        A fit of `alerts`.
    region
        By default the most unusual one.
    ax
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.alerts("districts", since="2025-09-01"), seed=1, progress=False)
    >>> bc.plot.alerts(result).get_ylabel()
    'cases a week'
    """
    check_answerable(result, ("alerts",), "plot.alerts")
    table = alert_table(result)
    chosen = _most_unusual(table)[0] if region is None else style.choose_region(result, region)
    return _draw(result, usual_band(result, [chosen]), table, chosen, ax)


def _most_unusual(table: pd.DataFrame) -> list[str]:
    """Those with an alert now come first, and then the smallest p-values of any tested period."""
    by_region = table.groupby(level="region", sort=False)
    order = pd.DataFrame({"is_quiet": ~by_region["alert"].last(), "p_value": by_region["p_value"].min()})
    return list(order.sort_values(["is_quiet", "p_value"], kind="stable").index)


def _draw(result: Result, band: xr.Dataset, table: pd.DataFrame, region: str, ax: Axes | None) -> Axes:
    period = record_of(result).period
    tested = table.loc[region]
    shown = band.sel(region=region, drop=True).to_dataframe().iloc[-max(_SHOWN[period], len(tested) + 8) :]
    ax = style.begin(ax, region, "", f"cases a {period or 'day'}", result)
    style.band(ax, shown.rename(columns={"mean": "median"}), "usual")
    style.points(ax, shown["count"])
    ax.plot(tested.index, tested["threshold"], "_", color=style.ORANGE, ms=5, mew=1.5, label="threshold")
    raised = tested[tested["alert"]]
    ax.plot(raised.index, raised["observed"].astype(float), "o", color=style.VERMILION, ms=6, label="alert")
    style.finish(ax, shown.index)
    style.from_zero(ax, 1.3 * ax.get_ylim()[1])  # room for the legend
    # Near the newest dates, the legend's dot would pass for an alert.
    ax.legend(loc="upper left", ncols=2, frameon=False, fontsize="small")
    return ax


def pictures(result: Result) -> list[Picture]:
    table = alert_table(result)
    regions = _most_unusual(table)[:_PANELS]
    draw = partial(_draw, result, usual_band(result, regions), table)
    return [Picture("The most unusual regions", [partial(draw, each) for each in regions])]
