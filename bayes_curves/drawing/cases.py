"""Reported cases and their forecast, for any model of cases."""

from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.results.observations import reported_daily


def forecast(result: Result, region: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A region's reported cases, and the forecast.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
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
    >>> result = bc.fit(bc.incidence(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> ax = bc.plot.forecast(result)
    """
    region = style.choose_region(result, region)
    ax, reported = (
        style.begin(ax, region, "", "cases a day", result),
        reported_daily(result).sel(region=region),
    )
    ahead = group(result, "predictions")["daily"].sel(region=region)
    style.points(ax, reported.to_series())
    style.forecast_fan(ax, ahead)
    # The far end of a wide fan would flatten the data, and a downward revision leave half the plot empty.
    top = 1.5 * max(float(reported.max()), float(ahead.quantile(0.75, ("chain", "draw")).max()), 1)
    ax.set_ylim(0, min(top, ax.get_ylim()[1]))
    return style.finish(ax, reported["date"])
