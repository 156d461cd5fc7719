"""The reproduction number: each day's infections over those that could have caused them, in each posterior draw."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing, notify, require_at_least
from bayes_curves.parts import futures, spline
from bayes_curves.parts.delays import gamma_days
from bayes_curves.parts.timing import GenerationTime, Timing, read_timing
from bayes_curves.results.members import companion, used_members
from bayes_curves.results.observations import reports_of, with_corrections
from bayes_curves.results.predictions import prediction_rng, stored_horizon
from bayes_curves.results.record import check_answerable, convergence, earlier_model_error, record_of
from bayes_curves.results.tables import SAMPLE, interval_table

_LEAST_CASES = 12  # counting noise alone is then 30% of the figure
_LEAST_RECENT_DAYS = 14
_MOST_PRINTED = 15
_LEAST_WEEKS_AHEAD = 4
_STIFFNESS = 1.0  # against bends in the infections that the reports could not show


def epidemic_of(result: Result) -> Result:
    """The fit that has infections: this one, a member, or the one that `auto` made beside a seasonal forecast."""
    for each in (*used_members(result).values(), companion(result)):
        if each is not None and "infections" in record_of(each).options:
            return each
    if earlier := [each for each in map(record_of, used_members(result).values()) if each.earlier_model]:
        raise earlier_model_error(earlier[0])
    raise InputError(
        f"The reproduction number needs a model of infections, and this is a fit of {record_of(result).model}: "
        "fit incidence, or give auto --generation-time."
    )


def reproduction_number(
    result: Result,
    generation_time: GenerationTime,
    generation_sd: float | None = None,
    delay: float = 0,
    interval: float = 0.95,
    *,
    generation_mean_sd: float | None = None,
    delay_sd: float | None = None,
    generation_from: int | None = None,
    horizon: int = 0,
) -> pd.DataFrame:
    """How many people does one case infect, on each day? Above 1, the epidemic grows.

    Parameters
    ----------
    result
        A result of `incidence`, `nowcast`, `auto` or a model that is made of the parts.
    generation_time
        The mean number of days from one infection to those that it causes; or the probabilities of 1, 2, 3 ... days.
    generation_sd
        Its standard deviation; by default half the mean.
    delay
        The mean number of days from infection to report, by which the dates are moved back.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.
    generation_mean_sd
        How uncertain the mean generation time is, as a standard deviation in days; by default it is known.
    delay_sd
        The standard deviation of the delay, which is then gamma distributed; by default all delays are the same.
    generation_from
        The days, 0 or 1, whose probability stands first in a table of generation times that begins with 0.
    horizon
        How many days to go on into the forecast.

    Returns
    -------
    pandas.DataFrame
        By region and date: `mean`, `median`, `lower` and `upper` of the reproduction number; `p_above_1`;
        the median `growth_rate` a day; and `doubling_days` or `halving_days`, whichever applies.
        A date with too few recent cases has NaN.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.incidence(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> table = bc.reproduction_number(result, generation_time=5)
    >>> bool(table['median'].iloc[-1] < 1)
    True
    """
    result = epidemic_of(result)
    timing = read_timing(generation_time, generation_sd, generation_mean_sd, delay, delay_sd, generation_from)
    table = number_table(result, timing, horizon, interval)
    notify(_without_figure(result, table.xs(last_known(result, timing), level="date"), timing))
    return table


def reproduction_draws(
    result: Result, generation_time: GenerationTime, *, horizon: int = 0, **timing: Any
) -> xr.DataArray:
    """The draws behind `reproduction_number`. Each belongs to the forecast's path of the same chain and draw.

    Parameters
    ----------
    result
        A result of `incidence`, `nowcast`, `auto` or a model that is made of the parts.
    generation_time
        The mean number of days from one infection to those that it causes; or the probabilities of 1, 2, 3 ... days.
    horizon
        How many days to go on into the forecast.
    **timing
        What else `reproduction_number` takes about generation times and delays.

    Returns
    -------
    xarray.DataArray
        By chain, draw, region and date.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.incidence(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.reproduction_draws(result, 5, horizon=14).dims
    ('chain', 'draw', 'region', 'date')
    """
    return _draws(epidemic_of(result), read_timing(generation_time, **timing), horizon)


def _draws(result: Result, timing: Timing, horizon: int) -> xr.DataArray:
    record = check_answerable(result)
    require_at_least("horizon", horizon, 0)
    rng = prediction_rng(record.run["seed"])
    draws = futures.forecast_draws(result, horizon)
    weeks = -(-horizon // 7)
    # The reports of the next weeks tell of the last days' infections too.
    ahead = max(weeks, _LEAST_WEEKS_AHEAD)
    log_daily = _before_delay(spline.by_day(futures.knots_ahead(result, draws, ahead, rng)), timing)

    # Before the first day, infections are taken to have grown as in the first week.
    lags = timing.generation.size - 1
    earlier = log_daily[..., :1] + (log_daily[..., 7:8] - log_daily[..., :1]) * np.arange(-lags, 0) / 7
    daily = np.exp(np.concatenate([earlier, log_daily], axis=-1))
    weights = linalg.convolution_matrix(timing.generation, daily.shape[-1], "valid")
    log_numbers = log_daily - np.log(daily @ weights.T)
    if timing.generation_mean_sd:
        # Each draw keeps its growth, and takes generation times that are stretched by a factor of its own.
        log_sd = np.sqrt(np.log1p((timing.generation_mean_sd / timing.mean_generation) ** 2))
        stretch = rng.lognormal(-(log_sd**2) / 2, log_sd, (*log_daily.shape[:2], 1, 1))
        log_numbers = timing.log_number(stretch * timing.growth_rate(log_numbers))

    like = draws[futures.variable(result, "infections", "sigma")]
    numbers = xr.DataArray(
        np.exp(log_numbers), [*(like[dim] for dim in like.dims), futures.days_of(result, ahead)]
    )
    dates = reports_of(result)["date"].to_index()
    numbers = numbers.sel(date=slice(dates[0], dates[-1] + pd.Timedelta(days=horizon)))
    return numbers.assign_coords(date=numbers["date"] - np.timedelta64(round(timing.delay), "D"))


def _before_delay(log_daily: np.ndarray, timing: Timing) -> np.ndarray:
    """The log of the infections that would give these reports, each under the date of its mean delay later.

    A spread of delays averages the logs, and adds half the variance that growth gives them.
    """
    if not timing.delay_sd:
        return log_daily
    delays = gamma_days(timing.delay, timing.delay_sd)
    days = log_daily.shape[-1]
    blur = linalg.convolution_matrix(delays, days + delays.size - 1, "valid")
    bends = np.diff(np.eye(blur.shape[1]), 2, axis=0)
    undo = np.linalg.solve(blur.T @ blur + _STIFFNESS * bends.T @ bends, blur.T)
    first = delays.size - 1 - round(timing.delay)
    averaged = log_daily - (timing.delay_sd * np.gradient(log_daily, axis=-1)) ** 2 / 2
    return averaged @ undo[first : first + days].T


def last_known(result: Result, timing: Timing) -> pd.Timestamp:
    """The last date of infection before the forecast."""
    return reports_of(result)["date"].to_index()[-1] - pd.Timedelta(days=round(timing.delay))


def number_table(result: Result, timing: Timing, horizon: int = 0, interval: float = 0.95) -> pd.DataFrame:
    numbers = _draws(result, timing, horizon)
    table = interval_table(numbers, interval)
    rate = timing.growth_rate(np.log(table["median"]))
    table = table.assign(
        p_above_1=(numbers > 1).mean(SAMPLE).to_series(),
        growth_rate=rate,
        doubling_days=np.log(2) / np.where(rate > 0, rate, np.nan),
        halving_days=np.log(2) / np.where(rate < 0, -rate, np.nan),
    )
    enough = _has_enough_cases(result, timing).reindex(numbers["date"].to_index(), method="ffill")
    return table.where(enough.T.stack().reindex(table.index), axis=0)


def _recent_days(timing: Timing) -> int:
    return max(round(2 * timing.mean_generation), _LEAST_RECENT_DAYS)


def _has_enough_cases(result: Result, timing: Timing) -> pd.DataFrame:
    """By date of infection and region. The first days have few before them, so they go by the first week."""
    reports = reports_of(with_corrections(result))
    cases = reports["new_cases"].clip(min=0)
    if "bounds" in reports:  # the middle of a suppressed count's range
        cases = cases + reports["bounds"][0] + reports["bounds"][1] / 2
    totals = cases.cumsum("date").where((reports["reported"] > 0) | (cases > 0)).to_pandas().T.interpolate()
    totals = totals.bfill()
    recent = totals - totals.shift(_recent_days(timing), fill_value=0)
    recent.iloc[:7] = totals.iloc[:7].max().to_numpy()
    return (recent.round() >= _LEAST_CASES).shift(-round(timing.delay), freq="D")


def _label(result: Result, region: Any) -> str:
    """On one line, since a name from a user's file may hold line breaks and terminal escapes."""
    name = record_of(result).names.get(region, region)
    return "".join(each if each.isprintable() else " " for each in name)


def _without_figure(result: Result, latest: pd.DataFrame, timing: Timing) -> list[str]:
    names = [_label(result, region) for region in latest.index[latest["median"].isna()]]
    too_few = f"fewer than {_LEAST_CASES} cases were reported in the last {_recent_days(timing)} days"
    return [f"There is no latest reproduction number for {listing(names)}: {too_few}."] if names else []


def _probability(p: float) -> str:
    """A thousand draws cannot show certainty."""
    if p > 0.99:
        return "over 99%"
    return "under 1%" if p < 0.01 else f"{p:.0%}"


def _with_interval(row: pd.Series) -> str:
    return f"{row['median']:.2f} ({row['lower']:.2f} to {row['upper']:.2f})"


def answer(result: Result, **questions: Any) -> tuple[dict[str, pd.DataFrame], str]:
    """`questions` are the arguments of `read_timing`."""
    is_beside = companion(result) is not None  # so that the result's own verdict does not cover it
    result = epidemic_of(result)
    timing = read_timing(**questions)
    horizon = max(stored_horizon(result), 0)
    table = number_table(result, timing, horizon)
    today = last_known(result, timing)
    is_known = table.index.get_level_values("date") <= today
    latest = table.xs(today, level="date")
    known = latest.dropna(subset="median").sort_values("p_above_1", ascending=False, kind="stable")
    lines = [f"The reproduction number on {today.date()}, with its 95% interval:"] if len(known) else []
    ahead = min(horizon, _LEAST_RECENT_DAYS)
    for region, row in known.head(_MOST_PRINTED).iterrows():
        later = table.loc[region, today + pd.Timedelta(days=ahead)]
        lines.append(
            f"  {_label(result, region)}: {_with_interval(row)}, above 1 with probability {_probability(row['p_above_1'])}"
            + (f"; the forecast takes it to {later['median']:.2f} in {ahead} days" if ahead else "")
        )
    if len(known) > _MOST_PRINTED:
        lines.append(f"  ... and {len(known) - _MOST_PRINTED} more in reproduction_number.csv")
    if is_beside and not (verdict := convergence(result)).converged:
        lines = [f"The fit behind the reproduction number: {verdict.message}"]
    tables = {"reproduction_number": table[is_known]} | (
        {"reproduction_forecast": table[~is_known]} if horizon else {}
    )
    return tables, "\n".join(lines + _without_figure(result, latest, timing))
