"""The questions that an `incidence` fit answers besides its forecast."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group, groups
from bayes_curves.core.messages import listing
from bayes_curves.parts import futures, spline
from bayes_curves.results.late_errors import LATE_GROUP, late_notice
from bayes_curves.results.observations import outlook, reported_daily, reports_of
from bayes_curves.results.record import check_answerable, record_of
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
    (105, 5)
    """
    check_answerable(result, ("incidence",), "trend")
    days = futures.days_of(result)
    knots = thinned(result, 2 * days.size * reports_of(result).sizes["region"])["log_rate"]
    means = xr.DataArray(
        np.exp(spline.by_day(knots.to_numpy())), [*(knots[dim] for dim in knots.dims[:3]), days]
    )
    means = means.sel(date=slice(reports_of(result)["date"].to_index()[0], None))
    return interval_table(means, interval).assign(observed=reported_daily(result).to_series())


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"trend": trend(result)}


def headline(result: Result) -> pd.DataFrame:
    knots = group(result, "posterior")["log_rate"]
    days = spline.by_day(knots.to_numpy()[..., -6:])
    last = knots.isel(knot=-1, drop=True).copy(data=days[..., -1] - days[..., -7])
    return outlook(result).assign(**{"P(rising)": (last > 0).mean(SAMPLE).to_series().round(2)})


def review(result: Result) -> list[str]:
    late = groups(result).get(LATE_GROUP)
    findings = [] if late is None else [late_notice(late, record_of(result).period)]
    erratic = group(result, "posterior")["dispersion"].median(SAMPLE) < _ERRATIC
    if not erratic.any():
        return findings
    names = listing(np.array(erratic["region"])[erratic])
    return [
        *findings,
        f"Reports are erratic in {names}, as with backlogs, so those forecasts are wide: --sum-to week may serve better.",
    ]
