"""Plots of a `nowcast` fit."""

from functools import partial

from matplotlib.axes import Axes

from bayes_curves.core.compat import Result
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.incidence.nowcast.answers import final_counts, reported_counts, reporting_delays
from bayes_curves.results.record import check_answerable, record_of


def nowcast(result: Result, region: str | None = None, ax: Axes | None = None) -> Axes:
    """The counts as reported, and what they are expected to become.

    Parameters
    ----------
    result
        A fit of `nowcast`.
    region
        A region, or their total; by default the region with the most cases.
    ax
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.nowcast("late-reports"), seed=1, progress=False)
    >>> bc.plot.nowcast(result).get_ylabel()
    'cases a day'
    """
    check_answerable(result, ("nowcast",), "plot.nowcast")
    region = style.choose_region(result, region, with_total=True)
    finals = final_counts(result).sel(region=region)
    reported = reported_counts(result).sel(region=region).to_series()
    reported = reported.iloc[-max(2 * finals.sizes["date"], 12) :]
    ax = style.begin(ax, region, "", f"cases a {record_of(result).period or 'day'}", result)
    style.points(ax, reported, "reported so far")
    style.forecast_fan(ax, finals, "expected")
    style.finish(ax)
    style.from_zero(ax, ax.get_ylim()[1])
    style.label_newest(ax, reported.index)
    return ax


def _delays(result: Result, ax: Axes) -> Axes:
    table = reporting_delays(result)
    ax = style.begin(ax, "How soon cases are reported", "days of delay", "share of the final count", result)
    for region, colour in zip(style.largest_regions(result), style.PALETTE, strict=False):
        style.band(ax, table.loc[region], style.as_typed(record_of(result).names.get(region, region)), colour)
    return style.finish(ax, counts=False)


def pictures(result: Result) -> list[Picture]:
    return [
        style.by_region("Nowcasts", partial(nowcast, result), result),
        Picture("Delays", [partial(_delays, result)], 3.5),
    ]
