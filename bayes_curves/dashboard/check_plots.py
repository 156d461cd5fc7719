"""Checks that every model gets: the residuals that the second verdict rests on."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.results.residual_checks import subject_of
from bayes_curves.results.residuals import Residuals
from bayes_curves.workflows.suitability import judgement_of

_MOST_POINTS = 1_500


def _ranks(residuals: Residuals, ax: Axes) -> Axes:
    rank = special.ndtr(residuals.scores.ravel())
    inside = (np.abs(rank - 0.5) < 0.475).mean()
    title = f"{inside:.0%} lie in their 95% band"
    ax = style.begin(ax, title, "rank within the model's prediction", "density")
    ax.hist(rank, 20 if residuals.region.size >= 200 else 10, range=(0, 1), density=True, color=style.BLUE)
    ax.axhline(1, color=style.INK, lw=1, label="a model that suits")
    ax.margins(y=0.25)
    return style.finish(ax, counts=False)


def _over_time(residuals: Residuals, ax: Axes) -> Axes:
    ax = style.begin(ax, "They should show no pattern over time", "", "residual, in standard deviations")
    ax.axhspan(-1.96, 1.96, color=style.GREY, alpha=0.15, lw=0)
    shown = np.s_[:: 1 + residuals.region.size // _MOST_POINTS]
    one_draw = residuals.scores[0, shown]
    ax.plot(residuals.time[shown], one_draw, ".", ms=3, alpha=0.5, color=style.BLUE, rasterized=True)
    mean = pd.Series(residuals.scores.mean(axis=0)).groupby(residuals.time).mean()
    ax.plot(mean.index, mean, color=style.VERMILION, lw=1, label="mean")
    ax.set_ylim(-3.8, 4.8)
    return style.finish(ax, residuals.time, counts=False)


def pictures(result: Result) -> list[Picture]:
    statistics = group(result, "sample_stats")
    found = [
        Picture(f"Residuals of {subject_of(each)}", [partial(_ranks, each), partial(_over_time, each)], 3.0)
        for each in judgement_of(result).residuals
    ]
    if "elbo" in statistics:
        from bayes_curves.families.field.plots import elbo  # which other families need not wait for

        found.insert(0, Picture("Variational inference", [partial(elbo, result)]))
    return found
