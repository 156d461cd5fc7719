"""The reproduction number, from the fitted trend and a generation time."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, require_at_least
from bayes_curves.families.incidence.constants import WEEK
from bayes_curves.families.incidence.drift import interpolation
from bayes_curves.families.incidence.predict import daily_means, knot_numbers
from bayes_curves.results.late_errors import late_draws, log_errors
from bayes_curves.results.observations import days_ahead
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import SAMPLE, interval_table, thinned


def generation_weights(mean: float, sd: float) -> np.ndarray:
    """A gamma distribution, rounded to whole days from 1 on."""
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    edges = np.arange(1, special.gammaincinv(shape, 0.999) * scale + 1) + 0.5
    weights = np.diff(special.gammainc(shape, edges / scale), prepend=0)
    return weights / weights.sum()


def _log_rate_with_late_errors(result: Result, log_rate: xr.DataArray) -> np.ndarray:
    """A knot takes the error of the corrected counts in the days around it."""
    counts = late_draws(result, log_rate)
    if counts is None:
        return log_rate.to_numpy()
    is_daily = record_of(result).period is None
    errors = log_errors(counts, WEEK if is_daily else 1)
    week_ends = log_rate["knot"].to_index() + pd.Timedelta(days=WEEK // 2)
    at_knots = errors.reindex(date=week_ends.rename("date"), method="ffill", fill_value=0.0)
    return log_rate.to_numpy() + at_knots.transpose("chain", "draw", "region", "date").to_numpy()


def reproduction_number(
    result: Result,
    generation_time: float,
    generation_sd: float | None = None,
    delay: int = 0,
    interval: float = 0.95,
) -> pd.DataFrame:
    """How many people does one case infect, on each day? Above 1, the epidemic grows.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    generation_time
        The mean number of days from one infection to those that it causes.
    generation_sd
        Its standard deviation; by default half the mean.
    delay
        The days from infection to report, by which the dates are moved back.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region and date: `mean`, `median`, `lower` and `upper` of the reproduction number; `p_above_1`;
        the median `growth_rate` a day; and `doubling_days` or `halving_days`, whichever applies.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.incidence(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> table = bc.reproduction_number(result, generation_time=5)
    >>> bool(table['median'].iloc[-1] < 1)
    True
    """
    check_answerable(result, ("incidence",), "reproduction_number")
    sd = generation_time / 2 if generation_sd is None else generation_sd
    if not (1 <= generation_time <= 100 and 0 < sd <= 2 * generation_time):
        raise InputError(
            "--generation-time must be 1 to 100 days, and --generation-sd above 0 and at most twice that."
        )
    require_at_least("--delay", delay, 0)
    knots, weights = knot_numbers(result), generation_weights(generation_time, sd)
    days = days_ahead(result, 0, first=max(knots[0] + 1, 0))
    posterior = thinned(result, 2 * days.size * group(result, "posterior").sizes["region"])
    x = _log_rate_with_late_errors(result, posterior["log_rate"])
    earlier = np.arange(int(days[0]) - weights.size, int(days[-1]))
    # Before the first knot, the first week's growth is carried back.
    back = (earlier - knots[0]).clip(max=0) * np.diff(x[..., :2]) / WEEK
    past = np.exp(x @ interpolation(knots, earlier.clip(min=knots[0])) + back)
    lag = days.to_numpy() - earlier[:, None]
    infectious = past @ np.pad(weights, 1)[lag.clip(0, weights.size + 1)]
    number = daily_means(x, knots, days, posterior["theta2"]) / infectious
    rate = np.median(np.diff(x), axis=(0, 1))[:, (days.to_numpy() - knots[0] - 1) // WEEK].ravel() / WEEK
    number["date"] = number["date"] - np.timedelta64(delay, "D")
    return interval_table(number, interval).assign(
        p_above_1=(number > 1).mean(SAMPLE).to_series(),
        growth_rate=rate,
        doubling_days=np.log(2) / np.where(rate > 0, rate, np.nan),
        halving_days=np.log(2) / np.where(rate < 0, -rate, np.nan),
    )


def answer(
    result: Result, generation_time: float, generation_sd: float | None = None, delay: int = 0
) -> tuple[dict[str, pd.DataFrame], str]:
    table = reproduction_number(result, generation_time, generation_sd, delay)
    last = table.groupby("region", sort=False).last()
    growing = f"above 1 with a probability of at least 90% in {(last['p_above_1'] >= 0.9).sum()} of {len(last)} region(s)"
    return {
        "reproduction_number": table
    }, f"The latest reproduction number is {growing}: see reproduction_number.csv."
