"""Reported cases and their forecast, for any model of cases."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.inputs.periods import period_days
from bayes_curves.late.triangle import PERIOD_DAYS
from bayes_curves.results.observations import reported_daily
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import period_targets

_MOST_DAYS = 800  # of a longer history, the forecast would be a sliver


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
    period = record_of(result).period
    measure = "rate" if record_of(result).options.get("rates") else "cases"
    ax = style.begin(ax, region, "", f"{measure} a {period or 'day'}", result)
    reported = reported_daily(result).sel(region=region)
    targets = period_targets(group(result, "predictions").sel(region=region), period)
    if period:
        reported = reported * period_days(reported["date"].to_index(), period)
    ahead = targets.get(f"{period}ly" if period else "daily", next(iter(targets.values()))[..., :0])
    reported = reported[-_MOST_DAYS:]
    style.points(ax, reported.to_series())
    style.forecast_fan(ax, ahead)
    # The far end of a wide fan would flatten the data, and a downward revision leave half the plot empty.
    top = 1.5 * max(float(reported.max()), *np.quantile(ahead, 0.75, axis=(0, 1)), 1)
    ax.set_ylim(0, min(top, ax.get_ylim()[1]))
    return style.finish(ax, reported["date"])


def per_period(daily: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Cases a day, in the unit of the plot that `forecast` draws."""
    return daily * PERIOD_DAYS[record_of(result).period]
