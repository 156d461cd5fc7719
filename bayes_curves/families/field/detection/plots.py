"""Plots of outbreak detection."""

from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, colors
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from scipy.cluster import hierarchy

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.field.detection.clusters import CUT_HEIGHT, positions
from bayes_curves.families.field.detection.stored import Detection
from bayes_curves.inputs.periods import period_days
from bayes_curves.results.observations import reported_daily
from bayes_curves.results.record import record_of

_PALE = "#e6e6e6"
_CLUSTER_COLOURS = (style.VERMILION, style.ORANGE, style.PURPLE, style.GREEN, style.SKY, style.BLUE)
_MOST_LABELS = 60


def alarms(
    result: Result, detection: Detection, region: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """A region's cases around the cut-off, against the forecast's 99th percentile, with its alarm.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    detection
        What `detect` returned.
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
    >>> found = bc.detect("europe", regions="Austria,Germany", end="2020-04-30", seed=1, progress=False)
    >>> ax = bc.plot.alarms(found.result, found)
    """
    region = style.choose_region(result, region)
    period = record_of(result).period
    before = reported_daily(result).sel(region=region).to_series().iloc[-42:]
    if period:
        before = before * period_days(before.index, period)
    after = detection.days.loc[region]
    ax = style.begin(ax, region, "", f"cases a {period or 'day'}", result)
    style.points(ax, pd.concat([before, after["observed"]]))
    ax.axvline(before.index[-1], color=style.GREY, lw=1, label="cut-off")
    ax.plot(after["boundary"], color=style.BLUE, label="99th percentile")
    ax.plot(after["observed"].where(after["outlier"]), "o", mfc="none", color=style.ORANGE, label="outlier")
    if pd.notna(date := detection.alarms.loc[region, "alarm_date"]):
        ax.axvline(date, color=style.VERMILION, lw=2, label="alarm")
    return style.finish(ax, before.index)


def _map(result: Result, fills: list[Any], title: str, ax: Axes | None) -> Axes:
    """Outlines where the result has them, else a dot per region joined by its borders."""
    constant = group(result, "constant_data")
    places = positions(result)
    on_earth = "centroid" in constant
    ax = style.begin(
        ax, title, *(("longitude", "latitude") if on_earth else ("layout by borders", "")), result
    )
    if "outline" in constant:
        cuts = np.flatnonzero(np.diff(constant["outline_ring"])) + 1
        owners = constant["outline_region"].to_numpy()[np.append(0, cuts)]
        rings = np.split(constant["outline"].to_numpy(), cuts)
        ax.add_collection(
            PolyCollection(rings, facecolors=[fills[i] for i in owners], edgecolors="white", linewidths=0.5)
        )
        ax.autoscale_view()
    else:
        if "edges" in constant:
            ax.plot(*places[constant["edges"].to_numpy()].T, color="#cccccc", lw=0.6, zorder=1)
        ax.scatter(*places.T, s=110, c=fills, edgecolors=style.GREY, linewidths=0.5, zorder=2)
    if len(places) <= _MOST_LABELS:
        for name, place in zip(constant["region"].to_numpy(), places, strict=True):
            ax.annotate(style.as_typed(name), place, ha="center", size=5.5, color=style.INK)
    if on_earth and np.abs(places[:, 1]).max() < 85:
        ax.set_aspect(1 / np.cos(np.radians(places[:, 1].mean())))
    ax.grid(False)
    return ax


def exceedance_map(result: Result, detection: Detection, *, ax: Axes | None = None) -> Axes:
    """Each region's mean of observed cases over the forecast's 99th percentile.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    detection
        What `detect` returned.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> found = bc.detect("europe", regions="Austria,Germany", end="2020-04-30", seed=1, progress=False)
    >>> ax = bc.plot.exceedance_map(found.result, found)
    """
    values = detection.alarms["mean_exceedance"]
    shades = colors.ListedColormap(colormaps["Oranges"](np.linspace(0.05, 0.75, 64))).with_extremes(bad=_PALE)
    scale = ScalarMappable(colors.Normalize(0, max(values.max(), 1.0)), shades)
    ax = _map(result, list(scale.to_rgba(values.to_numpy())), "Mean exceedance", ax)
    ax.figure.colorbar(scale, ax=ax, shrink=0.7, label="observed / 99th percentile")
    return ax


def cluster_map(result: Result, detection: Detection, *, ax: Axes | None = None) -> Axes:
    """The clusters of alarms. A lone alarm is dark grey, and a region without one pale.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    detection
        What `detect` returned.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> found = bc.detect("europe", regions="Austria,Germany", end="2020-04-30", seed=1, progress=False)
    >>> ax = bc.plot.cluster_map(found.result, found)
    """
    table = detection.alarms
    fills = np.where(table["alarm_date"].notna(), style.GREY, _PALE).astype(object)
    legend = {}
    for number, colour in zip(sorted(table["cluster"].dropna().unique()), cycle(_CLUSTER_COLOURS)):
        fills[table["cluster"].fillna(0) == number] = colour
        legend[f"cluster {number}"] = colour
    if style.GREY in fills:
        legend["lone alarm"] = style.GREY
    ax = _map(result, [colors.to_rgba(fill, 0.75) for fill in fills], "Clusters of alarms", ax)
    for label, colour in legend.items():
        ax.plot([], [], "s", color=colour, alpha=0.75, label=label)
    if legend:
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def dendrogram(detection: Detection, *, ax: Axes | None = None) -> Axes:
    """The hierarchical clustering of the regions that alarmed, and the height at which it is cut.

    Parameters
    ----------
    detection
        What `detect` returned.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> found = bc.detect("europe", regions="Austria,Germany", end="2020-04-30", seed=1, progress=False)
    >>> ax = bc.plot.dendrogram(found)
    """
    ax = style.begin(ax, "Alarms by position", "", "width, in distances between neighbours")
    if not len(detection.linkage):
        ax.text(0.5, 0.5, "No two alarms to place on a map.", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return ax
    names = list(map(style.as_typed, detection.clustered))
    hierarchy.dendrogram(
        detection.linkage,
        labels=names,
        no_labels=len(names) > _MOST_LABELS,
        leaf_rotation=90,
        leaf_font_size=7,
        link_color_func=lambda _: style.BLUE,
        ax=ax,
    )
    ax.axhline(CUT_HEIGHT, color=style.VERMILION, ls="--", label="cut")
    return style.finish(ax, counts=False)


def pictures(result: Result, detection: Detection) -> list[Picture]:
    table = detection.alarms
    first = table.assign(quiet=table["alarm_date"].isna()).sort_values(
        ["quiet", "mean_exceedance"], ascending=[True, False]
    )
    found = [
        Picture(
            "Regions with an alarm, or nearest to one",
            [partial(alarms, result, detection, r) for r in first.index[:9]],
        )
    ]
    if len(table) > 1:
        maps = [partial(exceedance_map, result, detection), partial(cluster_map, result, detection)]
        found.append(Picture("Where", maps, 4.6))
    if len(detection.linkage):
        found.append(Picture("Dendrogram", [partial(dendrogram, detection)], 3.2))
    return found
