"""Plots of a latent-field fit."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.core.names import locate
from bayes_curves.drawing import cases, style
from bayes_curves.drawing.style import Picture
from bayes_curves.families.field import answers
from bayes_curves.results.record import record_of


def fan(result: Result, region: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A region's daily cases, the fit's push-forward and predictive bands, and the forecast.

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
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> ax = bc.plot.fan(result)
    """
    region = style.choose_region(result, region)
    fitted = answers.fitted_cases(result, 0)
    table = cases.per_period(fitted.loc[region], result)
    ax = cases.forecast(result, region, ax=ax, start="all")
    bounds = table["predictive_lower"], table["predictive_upper"]
    ax.fill_between(table.index, *bounds, color=style.SKY, alpha=0.25, lw=0, label="predictive, 95%")
    style.band(ax, table, "curve")
    return style.finish(ax)


def infection_rate(result: Result, region: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A region's latent infections a day.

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
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> ax = bc.plot.infection_rate(result)
    """
    return _infection_rate(result, answers.infection_rate(result), style.choose_region(result, region), ax)


def _infection_rate(result: Result, rates: pd.DataFrame, region: str, ax: Axes | None) -> Axes:
    ax = style.begin(ax, region, "", "infections a day", result)
    style.band(ax, rates.loc[region], "infection rate", style.GREEN)
    ax.axvline(
        group(result, "constant_data")["date"].to_numpy()[-1],
        color=style.GREY,
        lw=1,
        label="last day of data",
    )
    ax.set_ylim(bottom=0)
    return style.finish(ax, rates.loc[region].index)


def crps_by_size(result: Result, *, ax: Axes | None = None) -> Axes:
    """Each region's CRPS over its total cases, against those cases.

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
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> ax = bc.plot.crps_by_size(result)
    """
    table = answers.fit_scores(result).query("total_cases > 0 and crps > 0")
    ax = style.begin(ax, "Fit against size", "total cases", "typical error over total cases", result)
    ax.loglog(table["total_cases"], table["crps_over_total"], "o", color=style.BLUE, ms=4)
    for region, row in table.loc[
        (table["crps_over_total"] * table["total_cases"] ** 0.4).nlargest(4).index
    ].iterrows():
        ax.annotate(
            style.as_typed(region),
            (row["total_cases"], row["crps_over_total"]),
            (4, 3),
            textcoords="offset points",
            size="small",
        )
    return style.finish(ax, counts=False)


def vi_against_exact(
    vi: Result, exact: Result, variable: str = "t0", region: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """One quantity's marginal under `advi` and under an exact sampler.

    Parameters
    ----------
    vi
        A fit made with "advi".
    exact
        A fit of the same model by another sampler.
    variable
        The variable's name.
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
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> rough = bc.fit(bc.field(cases), "advi", seed=1, progress=False)
    >>> ax = bc.plot.vi_against_exact(rough, result)
    """
    names = list(map(str, group(exact, "posterior")))
    region = style.choose_region(exact, region)
    variable = names[locate([variable], names, "The result", "variable")[0]]
    by_region = "region" in group(exact, "posterior")[variable].dims
    ax = style.begin(ax, region if by_region else "All regions", variable, "density", vi, exact)
    for result, label, colour in ((exact, "exact", style.BLUE), (vi, "variational", style.VERMILION)):
        draws = group(result, "posterior")[variable]
        ax.hist(
            np.ravel(draws.sel(region=region) if by_region else draws),
            40,
            density=True,
            color=colour,
            alpha=0.55,
            label=label,
        )
    return style.finish(ax, counts=False)


def elbo(result: Result, *, ax: Axes | None = None) -> Axes:
    """The progress of variational inference.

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
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), "advi", seed=1, progress=False)
    >>> ax = bc.plot.elbo(result)
    """
    if record_of(result).run["sampler"] != "advi":
        raise InputError('Only a variational fit has an ELBO: use bc.fit(model, "advi").')
    trace = group(result, "sample_stats")["elbo"].to_series()
    ax = style.begin(ax, "Evidence lower bound", "Adam step", "ELBO, up to a constant", result)
    ax.plot(trace, color=style.SKY, lw=0.5, label="each step")
    ax.plot(trace.rolling(50, min_periods=1, center=True).median(), color=style.BLUE, label="running median")
    low, high = trace.quantile([0.02, 1])
    ax.set_ylim(low - 1, high + 0.1 * (high - low) + 1)
    return style.finish(ax)


def pictures(result: Result) -> list[Picture]:
    rates = answers.infection_rate(result)
    return [
        style.by_region("Infection rates", partial(_infection_rate, result, rates), result, 3),
        Picture("How well each region is fitted", [partial(crps_by_size, result)], 3.2),
    ]
