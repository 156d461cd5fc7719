"""Plots of an `incidence` fit."""

import pandas as pd
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result
from bayes_curves.drawing import cases, style
from bayes_curves.families.incidence import answers
from bayes_curves.parts import reproduction
from bayes_curves.parts.timing import GenerationTime, read_timing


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
    region = style.choose_region(result, region)
    trends = answers.trend(result)
    ax = cases.forecast(result, region, ax=ax, start=trends.loc[region].index[0])
    style.band(ax, cases.per_period(trends.loc[region], result), "trend")
    return style.finish(ax)


def reproduction_number(
    result: Result,
    generation_time: GenerationTime,
    region: str | None = None,
    *,
    generation_sd: float | None = None,
    delay: float = 0,
    ax: Axes | None = None,
    generation_mean_sd: float | None = None,
    delay_sd: float | None = None,
    generation_from: int | None = None,
    horizon: int = 14,
) -> Axes:
    """A region's reproduction number over time, with its latest doubling or halving time.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    generation_time
        The mean number of days from one infection to those that it causes; or the probabilities of 1, 2, 3 ... days.
    region
        The region's name; by default the one with the most cases.
    generation_sd
        Its standard deviation; by default half the mean.
    delay
        The mean number of days from infection to report, by which the dates are moved back.
    ax
        The axes to draw on; by default those of a new figure.
    generation_mean_sd
        How uncertain the mean generation time is, as a standard deviation in days; by default it is known.
    delay_sd
        The standard deviation of the delay; by default all delays are the same.
    generation_from
        The days, 0 or 1, whose probability stands first in a table of generation times that begins with 0.
    horizon
        How many days to go on into the forecast.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.incidence(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> ax = bc.plot.reproduction_number(result, generation_time=5)
    """
    result = reproduction.epidemic_of(result)
    region = style.choose_region(result, region)
    timing = read_timing(generation_time, generation_sd, generation_mean_sd, delay, delay_sd, generation_from)
    table = reproduction.number_table(result, timing, horizon).loc[region]
    today = reproduction.last_known(result, timing)
    ax = style.begin(ax, region, "", "reproduction number", result)
    ax.set_title(_latest_pace(table.loc[today]), loc="right", fontsize="medium")
    ax.axhline(1, color=style.INK, lw=1)
    style.band(ax, table.loc[:today], "estimate")
    if horizon:
        style.band(ax, table.loc[today:], "forecast", style.VERMILION)
    ax.set_ylim(0, min(ax.get_ylim()[1], 1.3 * table["median"].fillna(0).max() + 1))
    ax.set_xlim(table.index[0], table.index[-1])
    return style.finish(ax, table.index)


def _latest_pace(last: pd.Series) -> str:
    if pd.isna(last["median"]):
        return "now too few cases for a figure"
    pace = "doubling" if last["growth_rate"] > 0 else "halving"
    return f"now {pace} in {last[f'{pace}_days']:,.0f} days"
