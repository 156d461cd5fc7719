"""What a `nowcast` fit says of the final counts, of how complete each date is, and of the delays."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.incidence.predict import final_counts as draw_final_counts
from bayes_curves.late.triangle import PERIOD_DAYS
from bayes_curves.parts.futures import forecast_draws
from bayes_curves.results.observations import reports_of
from bayes_curves.results.predictions import with_total
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import interval_table


def _reported(result: Result) -> xr.DataArray:
    """On the days that end a period."""
    reports = reports_of(result)
    ends_a_period = reports["reported"].any("region") if record_of(result).period else slice(None)
    return reports["new_cases"].isel(date=ends_a_period)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The dates that may still change, whatever the horizon. A daily table's `weekly` is the seven days to a date."""
    finals = draw_final_counts(result)
    assert finals is not None
    if period := record_of(result).period:
        return xr.Dataset({f"{period}ly": finals})
    reported = _reported(result)
    added = (finals - reported).cumsum("date")
    so_far = reported.rolling(date=7, min_periods=1).sum()
    return xr.Dataset({"daily": finals, "weekly": added - added.shift(date=7, fill_value=0) + so_far})


def final_counts(result: Result) -> xr.DataArray:
    """The draws of each open date's own count, with those of a total that was left out of the fit."""
    period = record_of(result).period
    return with_total(group(result, "predictions")[f"{period}ly" if period else "daily"], result)


def reported_counts(result: Result) -> xr.DataArray:
    return with_total(_reported(result), result)


def completeness(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """How much of each recent date's final count has been reported?

    Parameters
    ----------
    result
        A fit of `nowcast`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region and date: the count as `reported`; `mean`, `median`, `lower` and `upper` of the final count; and
        `share_reported`, the first over the mean.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.nowcast("late-reports"), seed=1, progress=False)
    >>> bool(bc.completeness(result)["share_reported"].iloc[-1] < 0.5)
    True
    """
    check_answerable(result, ("nowcast",), "completeness")
    table = interval_table(final_counts(result), interval)
    table.insert(0, "reported", reported_counts(result).to_series())
    return table.assign(share_reported=table["reported"] / table["mean"].replace(0, np.nan))


def reporting_delays(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """What share of a date's final count is known so many days later, at the present pace of reporting?

    Parameters
    ----------
    result
        A fit of `nowcast`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region and `delay_days`: `mean`, `median`, `lower` and `upper` of that share, averaged over weekdays.
        For weekly or monthly data the delay counts from the first report after the period's end.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.nowcast("late-reports"), seed=1, progress=False)
    >>> float(bc.reporting_delays(result)["median"].iloc[-1])
    1.0
    """
    check_answerable(result, ("nowcast",), "reporting_delays")
    constant = group(result, "constant_data")
    errors = xr.dot(forecast_draws(result)["lateness"], constant["loadings_by_age"], dim="delay_group")
    share = np.exp(errors + constant["log_share_by_age"])
    days = np.round(PERIOD_DAYS[record_of(result).period] * share["age"].to_numpy()).astype(int)
    return interval_table(share.assign_coords(age=days).rename(age="delay_days"), interval)


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"completeness": completeness(result), "delays": reporting_delays(result)}


def headline(result: Result) -> pd.DataFrame:
    """The last seven days, or the last week or month."""
    period = record_of(result).period
    draws = with_total(group(result, "predictions")[f"{period or 'week'}ly"], result)
    final = interval_table(draws.isel(date=-1, drop=True), 0.95).round()
    reported = reported_counts(result).isel(date=slice(-1 if period else -7, None)).sum("date").to_series()
    shares = reporting_delays(result)["median"]
    table = pd.DataFrame(
        {
            f"last {period or '7 days'}, reported": reported,
            "final": final["median"],
            "95% from": final["lower"],
            "to": final["upper"],
            "90% reported within (days)": (shares >= 0.9).unstack().idxmax(axis=1),
        }
    )
    return table.sort_values("final", ascending=False, kind="stable")
