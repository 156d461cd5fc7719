"""Plots of a population model's fit."""

from functools import partial

from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.population.answers import hidden_states

_LEAST_STEPS = 10


def states(result: Result, *, ax: Axes | None = None) -> Axes:
    """The hidden abundance over the censuses, and its forecast, on a log scale.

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
    >>> result = bc.fit(bc.ricker("lynx"), seed=1, progress=False)
    >>> ax = bc.plot.states(result)
    """
    return _states(result, ax)


def _states(result: Result, ax: Axes | None, recent: bool = False) -> Axes:
    table = hidden_states(result)
    ahead = group(result, "predictions")["abundance"]
    if recent:
        table = table.iloc[-2 * max(ahead.sizes["date"], _LEAST_STEPS) :]
    ax = style.begin(ax, ahead["region"].item(), "time", "abundance", result)
    style.band(ax, table, "hidden state")
    style.points(ax, table["observed"], "census")
    style.forecast_fan(ax, ahead.squeeze("region"), since=table["median"])
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, table["lower"].min() / 30), min(high, table["upper"].max() * 30))
    return style.finish(ax, table.index)


def pictures(result: Result) -> list[Picture]:
    return [
        Picture("The recent past and the forecast", [partial(_states, result, recent=True)], 3.3),
        Picture("The whole series", [partial(states, result)], 3.3),
    ]
