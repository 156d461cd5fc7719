"""Plots of a TSIR fit."""

from functools import partial

from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.tsir import answers
from bayes_curves.families.tsir.fortnights import SEASONS


def epidemic(result: Result, *, ax: Axes | None = None) -> Axes:
    """The hidden infected over the reports, and their forecast.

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
    >>> result = bc.fit(bc.tsir(bc.read_cases("york", end="1946-12-31")), seed=1, progress=False)
    >>> ax = bc.plot.epidemic(result)
    """
    return _epidemic(result, ax)


def _epidemic(result: Result, ax: Axes | None, recent: bool = False) -> Axes:
    table = answers.epidemic_states(result)
    ahead = group(result, "predictions")["infections"]
    if recent:
        table = table.iloc[-2 * max(ahead.sizes["date"], SEASONS) :]
    ax = style.begin(ax, ahead["region"].item(), "", "cases a fortnight", result)
    style.band(ax, table, "infected", prefix="infected_")
    style.points(ax, table["observed"])
    style.forecast_fan(ax, ahead.squeeze("region"), "forecast of infected", table["infected_median"])
    return style.finish(ax, table.index)


def susceptibles(result: Result, *, ax: Axes | None = None) -> Axes:
    """The susceptible people over time.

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
    >>> result = bc.fit(bc.tsir(bc.read_cases("york", end="1946-12-31")), seed=1, progress=False)
    >>> ax = bc.plot.susceptibles(result)
    """
    table = answers.epidemic_states(result)
    ax = style.begin(ax, "Susceptibles", "", "people", result)
    style.band(ax, table, "susceptible", style.GREEN, "susceptible_")
    return style.finish(ax, table.index)


def seasonal_transmission(result: Result, *, ax: Axes | None = None) -> Axes:
    """β through the year.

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
    >>> result = bc.fit(bc.tsir(bc.read_cases("york", end="1946-12-31")), seed=1, progress=False)
    >>> ax = bc.plot.seasonal_transmission(result)
    """
    table = answers.seasonal_transmission(result)
    ax = style.begin(ax, "Seasonal transmission", "", "transmission rate", result)
    style.band(ax, table.set_axis((table.index - 0.5) * 12 / SEASONS), "transmission rate")
    ax.set_xticks(range(0, 12, 2), ["Jan", "Mar", "May", "Jul", "Sep", "Nov"])
    return style.finish(ax)


def pictures(result: Result) -> list[Picture]:
    return [
        Picture("The recent past and the forecast", [partial(_epidemic, result, recent=True)], 3.3),
        Picture("The whole series", [partial(epidemic, result)], 3.3),
        Picture(
            "What drives them", [partial(susceptibles, result), partial(seasonal_transmission, result)], 3.0
        ),
    ]
