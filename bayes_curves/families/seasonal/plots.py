"""Plots of a `seasonal` fit."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import interval_table

_DRIVERS = {
    "constant": "steady drift",
    "growth": "latest growth",
    "trend": "growth over several weeks",
    "excess": "level against recent months",
    "rise_at_excess": "a rise, when above recent months",
    "rise_at_height": "a rise, when near past peaks",
    "height": "level against past peaks",
    "depletion": "recent cases, using up susceptibles",
    "gap_to_usual": "gap to the usual level",
    "usual_growth": "usual growth at this time",
    "usual_trend": "usual trend at this time",
    "before_christmas": "the week before Christmas",
    "christmas": "Christmas week",
    "new_year": "New Year's week",
    "after_new_year": "the week after New Year",
    "over_months": "level against recent months",
    "over_half_year": "level against the half year",
    "over_years": "level against recent years",
    "over_decade": "level against the decade",
    "over_months_in_season": "level against recent months, in season",
    "over_decade_in_season": "level against the decade, in season",
    **{f"sin{turns}": f"cycle of {12 // turns} months, sine" for turns in (1, 2, 3)},
    **{f"cos{turns}": f"cycle of {12 // turns} months, cosine" for turns in (1, 2, 3)},
}


def _in_words(driver: str) -> str:
    common = driver.removeprefix("own_")
    words = _DRIVERS.get(common, common.replace("_", " "))
    return words if common == driver else f"{words}, own region"


def _effects(result: Result, ax: Axes) -> Axes:
    table = interval_table(group(result, "posterior")["effect"], 0.95)[::-1]
    ax = style.begin(
        ax,
        f"On next {record_of(result).period or 'week'}'s growth",
        "effect on the log scale, 95%",
        "",
        result,
    )
    ax.axvline(0, color=style.GREY, lw=1)
    style.intervals(ax, table, "median", np.arange(len(table)), style.BLUE)
    ax.set_yticks(np.arange(len(table)), map(_in_words, table.index), fontsize="small")
    return style.finish(ax, counts=False)


def pictures(result: Result) -> list[Picture]:
    return [
        Picture("What drives the forecast", [partial(_effects, result)], 4.6),
    ]
