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
from bayes_curves.core.messages import InputError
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
_DAY = "%d %b"  # a bare number would not say which month
_DATE_FORMATS = {
    "formats": ["%Y", "%b", _DAY, "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["", "%Y", _DAY, _DAY, "%H:%M", "%H:%M"],
    "offset_formats": ["", "%Y", "%Y", "%Y", "%Y", "%Y"],
}
_DATE_LABELS = 5
_NARROW = 4.0  # inches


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
        is_narrow = ax.bbox.width / ax.figure.dpi < _NARROW
        locator = dates.AutoDateLocator(minticks=2 if is_narrow else 3, maxticks=5 if is_narrow else 7)
        formatter = dates.ConciseDateFormatter(locator, **_DATE_FORMATS)
        ax.xaxis.set(major_locator=locator, major_formatter=formatter)
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() != "linear" and axis.isDefault_majfmt:  # powers of ten are slow to typeset
            axis.set_major_formatter(short_number)
            axis.set_minor_formatter(_Sparse() if axis.get_scale() == "log" else ticker.NullFormatter())
    if counts:
        ax.yaxis.set_major_formatter(count_format())
    if ax.get_legend_handles_labels()[0]:
        ax.legend(edgecolor="none", framealpha=0.7, fontsize="small")
    return ax


def from_zero(ax: Axes, top: float, whole: bool = True) -> None:
    """An axis of counts: zeros stand clear of its foot, and if they are `whole`, no tick is a fraction."""
    top = max(top, 1.05) if whole else top or 1
    ax.set_ylim(-0.03 * top, top)
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))


def label_newest(ax: Axes, days: pd.DatetimeIndex) -> None:
    """Date ticks that count back from the last day, where that is the one that matters."""
    step = -(-len(days) // _DATE_LABELS)
    if step > 4 and (days[-1] - days[-2]).days == 1:
        step = 7 * -(-step // 7)
    chosen = days[::-step][::-1]
    ax.set_xticks(chosen, [*chosen[:-1].strftime(_DAY), chosen[-1].strftime(f"{_DAY}\n%Y")])


def short_number(value: float, _: Any) -> str:
    size, letter = next(((s, name) for s, name in ((1e6, "M"), (1e3, "k")) if s <= abs(value) < 1e9), (1, ""))
    return f"{value / size:g}{letter}"


class _Sparse(ticker.LogFormatter):
    """Labels minor ticks only where the axis spans too few powers of ten."""

    def __call__(self, value: float, position: int | None = None) -> str:
        return super().__call__(value, position) and short_number(value, position)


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


def forecast_fan(ax: Axes, draws: Any, label: str = "forecast", since: pd.Series | None = None) -> None:
    """From one region's predictive draws. It is joined to the last value of `since`, if that comes before it."""
    cuts = draws.quantile([0.025, 0.25, 0.5, 0.75, 0.975], ("chain", "draw")).to_numpy()
    time = draws["date"].to_numpy()
    if since is not None and len(since) and since.index[-1] < time[0]:
        time = np.concatenate([since.index[-1:].to_numpy(), time])
        cuts = np.insert(cuts, 0, since.iloc[-1], axis=1)
    for low, high in ((0, 4), (1, 3)):
        ax.fill_between(time, cuts[low], cuts[high], color=VERMILION, alpha=0.22, lw=0)
    ax.plot(time, cuts[2], color=VERMILION, label=f"{label}, 50% and 95%")


def largest_regions(result: Result) -> list[str]:
    totals = reports_of(result)["total_cases"].max("date").to_series()
    return list(totals.nlargest(_PANELS).index)


def region_names(result: Result, with_total: bool = False) -> list[str]:
    names = reports_of(result)["region"].to_numpy().tolist()
    return [*names, *record_of(result).totals] if with_total else names


def choose_region(result: Result, region: str | None, with_total: bool = False) -> str:
    """By default the one with the most cases."""
    if isinstance(region, list | tuple) and len(region) != 1:
        raise InputError("This plot is of one region: call it for each, with the axes of a grid as ax.")
    wanted = largest_regions(result) if region is None else [region]
    return select_names(wanted, region_names(result, with_total), record_of(result).names, "The result")[0]


def by_region(title: str, draw: Callable[..., Axes], result: Result, most: int = _PANELS) -> Picture:
    """A panel for each of the largest regions."""
    panels = [partial(draw, region) for region in largest_regions(result)[:most]]
    return Picture(f"{title} of the largest regions", panels)
