"""Forecasts from any model's result."""

import pandas as pd

from bayes_curves.core.compat import Result
from bayes_curves.results.predictions import predictions
from bayes_curves.results.tables import quantile_table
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
    family = family_of(result)
    return quantile_table(family.targets(predictions(result, horizon, family.predict)))
