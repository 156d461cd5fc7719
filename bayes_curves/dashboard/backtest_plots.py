"""Plots of a backtest."""

import itertools
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayes_curves.core.messages import InputError, require_choice
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.workflows.backtest import Backtest

_LABELS = {"wis_log": "WIS on logs", "wis": "WIS", "crps": "CRPS", "mse": "MSE"}
_MARKERS = "os^Dv<"


def _require_backtest(given: object) -> None:
    if not isinstance(given, Backtest):
        raise InputError(f"This plot is of what bc.backtest returned, not of a {type(given).__name__}.")


def _looks(backtest: Backtest) -> dict[str, dict[str, str]]:
    models = [
        name for name in backtest.scores["model"].unique() if name not in ("baseline", *backtest.set_aside)
    ]
    looks = zip(models, itertools.cycle(zip(style.PALETTE, _MARKERS, strict=True)))
    return {name: {"color": colour, "marker": marker} for name, (colour, marker) in looks} | {
        "baseline": {"color": style.GREY, "marker": "."}
    }


def _begin(ax: Axes | None, backtest: Backtest, title: str, y: str) -> Axes:
    in_days = backtest.scores["target"].iloc[0] in ("weekly", "monthly", "daily", "cumulative")
    ax = style.begin(ax, title, "days ahead" if in_days else "steps ahead", y)
    horizons = np.unique(backtest.scores["horizon"])
    ax.set_xticks(horizons[:: 1 + len(horizons) // 10])
    return ax


def score_by_horizon(backtest: Backtest, score: str = "wis_log", *, ax: Axes | None = None) -> Axes:
    """A score ("wis_log", "wis", "crps" or "mse") over the baseline's. Below 1 is better.

    Parameters
    ----------
    backtest
        What `backtest` returned.
    score
        Which score.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Italy")
    >>> scores = bc.backtest("m1", cases, cutoffs=["2020-04-16"], progress=False)
    >>> ax = bc.plot.score_by_horizon(scores)
    """
    _require_backtest(backtest)
    require_choice("score", score, _LABELS)
    table = backtest.summary("horizon")[f"relative_{score}"]
    ax = _begin(ax, backtest, _LABELS[score], "relative to the baseline")
    for name, look in _looks(backtest).items():
        ax.plot(table.loc[name].sort_index(), ms=4, label=name, **look)
    if table.max() > 8:
        ax.set_yscale("log")
    return style.finish(ax)


def coverage(backtest: Backtest, *, ax: Axes | None = None) -> Axes:
    """How often the 95% (solid) and 50% (dashed) intervals held the truth.

    Parameters
    ----------
    backtest
        What `backtest` returned.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Italy")
    >>> scores = bc.backtest("m1", cases, cutoffs=["2020-04-16"], progress=False)
    >>> ax = bc.plot.coverage(scores)
    """
    _require_backtest(backtest)
    table = backtest.summary("horizon")
    ax = _begin(ax, backtest, "Coverage: 95% solid, 50% dashed", "share of truths inside")
    for level, dashes in ((95, "-"), (50, "--")):
        ax.axhline(level / 100, color=style.INK, lw=0.7, ls=dashes)
        for name, look in _looks(backtest).items():
            ax.plot(
                table.loc[name, f"coverage_{level}"].sort_index(),
                ls=dashes,
                ms=4,
                label=name if level == 95 else None,
                **look,
            )
    ax.set_ylim(0, 1.02)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return style.finish(ax, counts=False)


def mse_boxes(backtest: Backtest, *, ax: Axes | None = None) -> Axes:
    """The mean squared error at each cut-off, as a box over the seeds.

    Parameters
    ----------
    backtest
        What `backtest` returned.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Italy")
    >>> scores = bc.backtest("m1", cases, cutoffs=["2020-04-16"], progress=False)
    >>> ax = bc.plot.mse_boxes(scores)
    """
    _require_backtest(backtest)
    table = backtest.summary(["cutoff", "seed"])["mse"].dropna().sort_index()  # quantiles give no mean
    looks = {name: look for name, look in _looks(backtest).items() if name in table.index.unique("model")}
    cutoffs = sorted(table.index.unique("cutoff"))
    width = 0.8 / len(looks)
    ax = style.begin(ax, "Mean squared error over seeds", "cut-off", "MSE")
    for i, (name, look) in enumerate(looks.items()):
        boxes = table.loc[name].groupby("cutoff").agg(list)
        at = [cutoffs.index(each) + width * (i + 0.5) - 0.4 for each in boxes.index]
        pen = {"color": look["color"]}
        ax.boxplot(
            list(boxes),
            positions=at,
            widths=0.8 * width,
            manage_ticks=False,
            boxprops=pen,
            whiskerprops=pen,
            capprops=pen,
            medianprops=pen,
            flierprops={"markersize": 2},
        )
        ax.plot(at, boxes.map(np.median), ls="", ms=3, label=name, **look)
    every = 1 + len(cutoffs) // 14
    ax.set_xticks(
        range(len(cutoffs))[::every],
        [f"{c:%d %b %y}" if hasattr(c, "year") else f"{c:g}" for c in cutoffs[::every]],
        rotation=30,
        ha="right",
    )
    ax.set_yscale("log")
    return style.finish(ax, counts=False)


def pictures(backtest: Backtest) -> list[Picture]:
    by_horizon = [
        partial(score_by_horizon, backtest),
        partial(score_by_horizon, backtest, "wis"),
        partial(coverage, backtest),
    ]
    return [
        Picture("By horizon", by_horizon, 3.2),
        Picture("By cut-off", [partial(mse_boxes, backtest)], 3.6),
    ]
