"""Forecasts from any model's result."""

import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.results.predictions import predictions, with_total
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import quantile_table, summary
from bayes_curves.zoo.register import family_of


def forecast(result: Result, horizon: int | None = None) -> pd.DataFrame:
    """The forecast, at the 23 quantiles that forecast hubs use.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    horizon
        How far ahead; by default as far as the fit's own predictions.

    Returns
    -------
    pandas.DataFrame
        `region`, `date`, `target`, `quantile` and `value`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> list(bc.forecast(result)["target"].unique())
    ['daily', 'weekly', 'cumulative']
    """
    return quantile_table(targets_of(result, horizon))


def targets_of(result: Result, horizon: int | None = None, by_period: bool = True) -> dict[str, xr.DataArray]:
    """The draws of each target, with those of a total that was left out of the fit."""
    family = family_of(result)
    record = record_of(result)
    draws = with_total(predictions(result, horizon, family.predict), result)
    return family.targets(draws, record.period if by_period else None)


def all_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By the name of its file."""
    return {"summary": summary(result), "forecast": forecast(result), **family_of(result).tables(result)}
