"""One look for every plot: Okabe and Ito's colour-blind-safe palette, real dates, and users' text as typed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result
from bayes_curves.core.names import select_names
from bayes_curves.results.observations import reports_of
from bayes_curves.results.record import convergence, record_of

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK = "#222222"
GREY = "#888888"
_PANELS = 9


@dataclass(frozen=True)
class Picture:
    """A figure of the report: one function per panel, each drawing on its keyword `ax`."""

    title: str
    panels: Sequence[Callable[..., Axes]]
    height: float = 2.7  # of a row, in inches


def as_typed(text: object) -> str:
    """Matplotlib would read what lies between dollar signs as a formula."""
    return str(text).replace("$", r"\$")


def begin(ax: Axes | None, title: object, x: str, y: str, *results: Result) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7, 4), layout="constrained")[1]
    ax.set_title(
        as_typed(record_of(results[0]).names.get(str(title), title) if results else title),
        loc="left",
        fontsize="medium",
        fontweight="bold",
    )
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#eeeeee")
    if not all(convergence(each).converged for each in results):
        ax.text(
            0.5,
            0.5,
            "NOT CONVERGED",
            transform=ax.transAxes,
            ha="center",
            color=VERMILION,
            alpha=0.5,
            size=16,
        )
    return ax


def finish(ax: Axes, time: Any = None, counts: bool = True) -> Axes:
    """Format the axes; `time` is what runs along x, if time does."""
    if time is not None and np.asarray(time).dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() != "linear" and axis.isDefault_majfmt:  # powers of ten are slow to typeset
            axis.set_major_formatter(_short)
            axis.set_minor_formatter(_Sparse() if axis.get_scale() == "log" else ticker.NullFormatter())
    if counts:
        ax.yaxis.set_major_formatter(count_format())
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small")
    return ax


def _short(value: float, _: Any) -> str:
    size, letter = next(((s, name) for s, name in ((1e6, "M"), (1e3, "k")) if s <= abs(value) < 1e9), (1, ""))
    return f"{value / size:g}{letter}"


class _Sparse(ticker.LogFormatter):
    """Labels minor ticks only where the axis spans too few powers of ten."""

    def __call__(self, value: float, position: int | None = None) -> str:
        return super().__call__(value, position) and _short(value, position)


def count_format() -> ticker.Formatter:
    return ticker.FuncFormatter(lambda value, _: f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}")


def band(ax: Axes, table: pd.DataFrame, label: str, colour: str = BLUE, prefix: str = "") -> None:
    """A median and its interval, from a table indexed by time."""
    ax.fill_between(
        table.index, table[f"{prefix}lower"], table[f"{prefix}upper"], color=colour, alpha=0.25, lw=0
    )
    ax.plot(table.index, table[f"{prefix}median"], color=colour, label=f"{label}, 95%")


def points(ax: Axes, values: pd.Series, label: str = "reported") -> None:
    ax.plot(values.index, values, ".", color=INK, ms=3, label=label)


def intervals(
    ax: Axes,
    table: pd.DataFrame,
    centre: str,
    rows: Any,
    colour: str,
    label: str | None = None,
    **marker: Any,
) -> None:
    ax.hlines(rows, table["lower"], table["upper"], color=colour)
    ax.plot(
        table[centre], rows, **{"marker": "o", "ls": "", "ms": 4, "color": colour, "label": label} | marker
    )


def forecast_fan(ax: Axes, draws: Any, label: str = "forecast") -> None:
    """From one region's predictive draws."""
    cuts = draws.quantile([0.025, 0.25, 0.5, 0.75, 0.975], ("chain", "draw")).to_numpy()
    for low, high in ((0, 4), (1, 3)):
        ax.fill_between(draws["date"], cuts[low], cuts[high], color=VERMILION, alpha=0.22, lw=0)
    ax.plot(draws["date"], cuts[2], color=VERMILION, label=f"{label}, 50% and 95%")


def largest_regions(result: Result) -> list[str]:
    totals = reports_of(result)["total_cases"].max("date").to_series()
    return list(totals.nlargest(_PANELS).index)


def choose_region(result: Result, region: str | None) -> str:
    """By default the one with the most cases."""
    names = list(reports_of(result)["region"].to_numpy())
    wanted = largest_regions(result) if region is None else [region]
    return select_names(wanted, names, record_of(result).names, "The result")[0]


def by_region(title: str, draw: Callable[..., Axes], result: Result, most: int = _PANELS) -> Picture:
    """A panel for each of the largest regions."""
    panels = [partial(draw, region) for region in largest_regions(result)[:most]]
    return Picture(f"{title} of the largest regions", panels)
