"""The questions that an `incidence` fit answers besides its forecast."""

import numpy as np
import pandas as pd

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import listing
from bayes_curves.families.incidence.predict import daily_means, knot_numbers
from bayes_curves.results.observations import days_ahead, outlook, reported_daily
from bayes_curves.results.record import check_answerable
from bayes_curves.results.tables import SAMPLE, interval_table, thinned

_ERRATIC = 1.0  # a dispersion below this: the daily noise is larger than the count itself


def trend(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """Expected daily cases, free of weekday effects and reporting noise, beside the reports.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region and date: `mean`, `median`, `lower` and `upper`, and `observed`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.incidence(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.trend(result).loc["Italy"].shape
    (114, 5)
    """
    check_answerable(result, ("incidence",), "trend")
    knots = knot_numbers(result)
    days = days_ahead(result, 0, first=max(knots[0], 0))
    posterior = thinned(result, 2 * days.size * group(result, "posterior").sizes["region"])
    means = daily_means(posterior["log_rate"].to_numpy(), knots, days, posterior["theta2"])
    return interval_table(means, interval).assign(observed=reported_daily(result).to_series())


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"trend": trend(result)}


def headline(result: Result) -> pd.DataFrame:
    last = group(result, "posterior")["log_rate"].diff("knot").isel(knot=-1, drop=True)
    return outlook(result).assign(**{"P(rising)": (last > 0).mean(SAMPLE).to_series().round(2)})


def review(result: Result) -> list[str]:
    erratic = group(result, "posterior")["dispersion"].median(SAMPLE) < _ERRATIC
    if not erratic.any():
        return []
    names = listing(np.array(erratic["region"])[erratic])
    return [
        f"Reports are erratic in {names}, as with backlogs, so those forecasts are wide: --sum-to week may serve better."
    ]
