"""Plots of an `incidence` fit."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result
from bayes_curves.drawing import cases, style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.incidence import answers


def trend(result: Result, region: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A region's daily cases, their trend, and the forecast.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    region
        The region's name; by default the one with the most cases.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.incidence(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> ax = bc.plot.trend(result)
    """
    return _trend(result, answers.trend(result), style.choose_region(result, region), ax)


def _trend(result: Result, trends: pd.DataFrame, region: str, ax: Axes | None) -> Axes:
    ax = cases.forecast(result, region, ax=ax)
    style.band(ax, cases.per_period(trends.loc[region], result), "trend")
    return style.finish(ax)


def pictures(result: Result) -> list[Picture]:
    return [style.by_region("Forecasts", partial(_trend, result, answers.trend(result)), result)]
