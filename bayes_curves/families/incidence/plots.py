"""Plots of an `incidence` fit."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.incidence import answers


def trend(result: Result, region: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A region's daily cases, their trend, and the forecast."""
    return _trend(result, answers.trend(result), style.choose_region(result, region), ax)


def _trend(result: Result, trends: pd.DataFrame, region: str, ax: Axes | None) -> Axes:
    table, ax = trends.loc[region], style.begin(ax, region, "", "cases a day", result)
    ahead = group(result, "predictions")["daily"].sel(region=region)
    style.band(ax, table, "trend")
    style.points(ax, table["observed"])
    style.forecast_fan(ax, ahead)
    # The far end of a wide fan would flatten the data.
    top = 1.5 * max(table["observed"].max(), float(ahead.quantile(0.75, ("chain", "draw")).max()), 1)
    ax.set_ylim(0, min(top, ax.get_ylim()[1]))
    return style.finish(ax, table.index)


def pictures(result: Result) -> list[Picture]:
    trends = answers.trend(result)
    return [
        Picture(
            "Forecasts of the largest regions",
            [partial(_trend, result, trends, r) for r in style.largest_regions(result)],
        )
    ]
