"""Plots of a Richards fit."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import require_choice
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.richards import answers
from bayes_curves.families.richards.gibbs.problem import PARAMETERS
from bayes_curves.families.richards.meanings import LABELS
from bayes_curves.families.richards.predict import predict
from bayes_curves.results.predictions import predictions
from bayes_curves.results.record import record_of, with_names

_MOST_ROWS = 50
_FEW_ROWS = 10
_LEVEL_COLOURS = {1: style.PALETTE[2], 2: style.PALETTE[0], 3: style.PALETTE[1]}


def curves(result: Result, region: str | None = None, *, horizon: int = 90, ax: Axes | None = None) -> Axes:
    """A region's totals, its curve and its forecast, with the dates of 90% and 99% of the final size.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    region
        The region's name; by default the one with the most cases.
    horizon
        How many days past the last date to go on.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> ax = bc.plot.curves(result)
    """
    region = style.choose_region(result, region)
    table = answers.curves(result, horizon).loc[region]
    flat = answers.flat_dates(result, (0.9, 0.99)).loc[region]
    note = "" if flat["identified"].all() else " (size not identified)"
    ax = style.begin(ax, record_of(result).names.get(region, region) + note, "", "cumulative cases", result)
    style.band(ax, table, "curve")
    if horizon and not answers.on_counts(result):  # whose curve goes on as its forecast
        ahead = predictions(result, horizon, predict)["cumulative"].sel(region=region)
        style.forecast_fan(ax, ahead, since=table["observed"].dropna())
    style.points(ax, table["observed"])
    for (gamma, date), dashes in zip(flat["date"].items(), (":", "--"), strict=True):
        if table.index[0] <= date <= table.index[-1]:
            ax.axvline(date, color=style.VERMILION, ls=dashes, lw=1, label=f"{gamma:.0%} of the final size")
    return style.finish(ax, table.index)


def final_sizes(result: Result, *, ax: Axes | None = None) -> Axes:
    """The 50 largest final sizes with 95% intervals, coloured by level.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> ax = bc.plot.final_sizes(result)
    """
    table = with_names(answers.final_size(result), result)
    table = table.nlargest(_MOST_ROWS, "median")[::-1]
    table = table.assign(row=np.arange(len(table)))
    ax = style.begin(ax, "Final size, 95%", "cases", "", result)
    name = "level" if answers.on_counts(result) else "θ1's level"
    for level, rows in table.groupby("level"):
        style.intervals(ax, rows, "median", rows["row"], _LEVEL_COLOURS[level], f"{name} {level}")
    unidentified = table[~table["identified"]]
    if len(unidentified):
        ax.plot(
            unidentified["median"],
            unidentified["row"],
            "o",
            ms=5,
            mfc="white",
            mec=style.INK,
            label="not identified",
        )
    ax.plot(table["so_far"], table["row"], "|", color=style.INK, label="so far")
    ax.set(xscale="log", ylim=(-1, len(table)))
    ax.set_yticks(table["row"], map(style.as_typed, table.index), fontsize="small")
    style.finish(ax, counts=False)
    if len(table) > _FEW_ROWS:  # they rise to the right, which leaves that corner free
        ax.legend(frameon=False, fontsize="small", loc="lower right")
    else:  # no corner is sure to be free, so it gets a row of its own
        ax.set_ylim(-1, len(table) + 0.6)
        ax.legend(
            frameon=False, fontsize="small", loc="upper center", ncols=5, columnspacing=0.6, handletextpad=0
        )
    return ax


def grand_average(result: Result, *, horizon: int = 90, ax: Axes | None = None) -> Axes:
    """The curve at the regions' mean parameters.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    horizon
        How many days past the last date to go on.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Austria,Germany,Italy")
    >>> result = bc.fit(bc.m2(cases), seed=1, progress=False)
    >>> ax = bc.plot.grand_average(result)
    """
    table = answers.grand_average(result, horizon)
    ax = style.begin(ax, "The average region", "", "cumulative cases", result)
    style.band(ax, table, "curve")
    ax.axvline(table.index[-horizon - 1], color=style.GREY, lw=1, label="last day of data")
    return style.finish(ax, table.index)


def covariate_effects(result: Result, parameter: str = "theta3", *, ax: Axes | None = None) -> Axes:
    """The ten largest effects on "theta1", "theta2" or "theta3", per standard deviation, with 95% intervals.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    parameter
        The curve's parameter.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Austria,Germany,Italy")
    >>> result = bc.fit(bc.m3(cases), seed=1, progress=False)
    >>> ax = bc.plot.covariate_effects(result)
    """
    require_choice("parameter", parameter, PARAMETERS)
    table: pd.DataFrame = answers.covariate_effects(result).loc[parameter][::-1]
    ax = style.begin(ax, f"On {LABELS[parameter]}", "per sd, 95%", "", result)
    ax.axvline(0, color=style.GREY, lw=1)
    style.intervals(ax, table, "mean", np.arange(len(table)), style.BLUE)
    ax.set_yticks(np.arange(len(table)), map(style.as_typed, table.index), fontsize="small")
    ax.locator_params(axis="x", nbins=3)
    ax.xaxis.set_major_formatter(style.short_number)
    return style.finish(ax, counts=False)


def pictures(result: Result) -> list[Picture]:
    posterior = group(result, "posterior")
    found = [
        Picture(
            "Final sizes",
            [partial(final_sizes, result)],
            1.6 + 0.15 * min(posterior.sizes["region"], _MOST_ROWS),
        ),
    ]
    if "alpha" in posterior:
        found.append(Picture("Grand average", [partial(grand_average, result)]))
    if "beta" in posterior:
        panels = [partial(covariate_effects, result, p) for p in PARAMETERS]
        found.append(Picture("Associations with the covariates, not causes", panels, 3.2))
    return found
