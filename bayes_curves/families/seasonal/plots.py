"""Plots of a `seasonal` fit."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import interval_table


def _effects(result: Result, ax: Axes) -> Axes:
    table = interval_table(group(result, "posterior")["effect"], 0.95)[::-1]
    ax = style.begin(
        ax,
        f"What drives next {record_of(result).period}'s growth",
        "effect on the log scale, 95%",
        "",
        result,
    )
    ax.axvline(0, color=style.GREY, lw=1)
    style.intervals(ax, table, "median", np.arange(len(table)), style.BLUE)
    ax.set_yticks(np.arange(len(table)), table.index.str.replace("_", " "), fontsize="small")
    return style.finish(ax, counts=False)


def pictures(result: Result) -> list[Picture]:
    return [
        Picture("Effects", [partial(_effects, result)], 4.6),
    ]
