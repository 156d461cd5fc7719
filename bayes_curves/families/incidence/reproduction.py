"""The reproduction number, from a result's reports and a generation time. The estimator is in `renewal/`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bayes_curves.core.compat import Result, groups
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.families.incidence.onset import with_early_counts
from bayes_curves.families.incidence.predict import knot_numbers
from bayes_curves.families.incidence.renewal import delays
from bayes_curves.families.incidence.renewal.estimate import CHAINS, draw_log_numbers
from bayes_curves.families.incidence.renewal.linear import Reports
from bayes_curves.results.late_errors import LATE_GROUP
from bayes_curves.results.observations import reports_of
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import tails

GenerationTime = float | Sequence[float]

_LEAST_CASES = 12  # counting noise alone is then 30% of the figure
_LEAST_RECENT_DAYS = 14
_MOST_DAYS = 100
_MOST_PRINTED = 15
_STREAM = 2  # of the seed: the predictions have 1
_COLUMNS = ["mean", "median", "lower", "upper", "p_above_1", "growth_rate", "doubling_days", "halving_days"]


@dataclass(frozen=True, eq=False)
class Timing:
    """What the user has said of the disease."""

    generation: np.ndarray  # the probabilities of 1, 2 ... days
    generation_mean_sd: float | None
    delay: np.ndarray | None  # those of 0, 1 ... days; None if all delays are the same
    days_back: int  # from the date of a report to that of its row

    @property
    def recent_days(self) -> int:
        """Over which cases are counted, to see whether there are enough."""
        return max(round(2 * delays.mean_days(self.generation)), _LEAST_RECENT_DAYS)

    @property
    def too_few(self) -> str:
        return f"fewer than {_LEAST_CASES} cases were reported in the last {self.recent_days} days"


def read_timing(
    generation_time: GenerationTime,
    generation_sd: float | None = None,
    generation_mean_sd: float | None = None,
    delay: float = 0,
    delay_sd: float | None = None,
) -> Timing:
    generation = _generation(np.asarray(generation_time, dtype=float), generation_sd)
    if generation_mean_sd is not None and not 0 < generation_mean_sd <= delays.mean_days(generation) / 2:
        raise InputError("--generation-mean-sd must be above 0 and at most half the mean generation time.")
    if not delay >= 0:
        raise InputError(f"--delay must be at least 0, not {delay:g}.")
    if delay_sd is None:
        if delay % 1 != 0:
            raise InputError("Without --delay-sd, --delay only moves the dates: give a whole number of days.")
        return Timing(generation, generation_mean_sd, None, round(delay))
    if not (0 < delay <= _MOST_DAYS and 0 < delay_sd <= min(2 * delay, _MOST_DAYS / 2)):
        raise InputError(
            f"--delay-sd goes with a --delay above 0 and at most {_MOST_DAYS} days. It must be above 0, "
            f"at most twice that, and at most {_MOST_DAYS // 2}."
        )
    return Timing(generation, generation_mean_sd, delays.gamma_days(delay, delay_sd, first=0), round(delay))


def _generation(given: np.ndarray, sd: float | None) -> np.ndarray:
    if given.ndim == 0:
        mean = float(given)
        sd = mean / 2 if sd is None else sd
        if not (1 <= mean <= _MOST_DAYS and 0 < sd <= 2 * mean):
            raise InputError(
                f"--generation-time must be 1 to {_MOST_DAYS} days, and --generation-sd above 0 and at most twice that."
            )
        return delays.generation_weights(mean, sd)
    if sd is not None:
        raise InputError("A table of generation times has its own spread: drop --generation-sd.")
    if not (given.ndim == 1 and (given >= 0).all() and abs(given.sum() - 1) <= 0.02):
        raise InputError(
            "A table for --generation-time lists the probabilities of 1, 2, 3 ... days, like 0.2,0.5,0.3. "
            f"None may be negative, and they must add up to 1; these add up to {given.sum():g}."
        )
    return given / given.sum()


def reproduction_number(
    result: Result,
    generation_time: GenerationTime,
    generation_sd: float | None = None,
    delay: float = 0,
    interval: float = 0.95,
    *,
    generation_mean_sd: float | None = None,
    delay_sd: float | None = None,
) -> pd.DataFrame:
    """How many people does one case infect, on each day? Above 1, the epidemic grows.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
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
    timing = read_timing(generation_time, generation_sd, generation_mean_sd, delay, delay_sd)
    table = number_table(result, timing, interval)
    notify(_without_figure(result, _latest(table), timing))
    return table


def number_table(
    result: Result, timing: Timing, interval: float = 0.95, regions: Sequence[str] | None = None
) -> pd.DataFrame:
    """A region's figures are the same whichever others are asked for."""
    record = check_answerable(result, ("incidence",), "reproduction_number")
    bounds = tails(interval)
    stored = reports_of(result)
    dates = stored["date"].to_index()
    shown = dates[max(knot_numbers(result)[0] + 1, 0) :]
    least, width, span = with_early_counts(result)
    counts = least + width / 2  # the middle of a suppressed count's range
    tables = {}
    with threadpool_limits(1):  # threads only slow such small matrices
        for r, region in enumerate(stored["region"].to_index()):
            if regions is not None and region not in regions:
                continue
            day = np.flatnonzero(span[r])
            reports = Reports(counts[r, day], day, span[r, day])
            rng = np.random.default_rng([record.run.get("seed") or 0, _STREAM, r])
            table = _by_day(reports, _to_come(result, region, dates), timing, bounds, rng)
            table = table.reindex(dates.get_indexer(shown))
            tables[region] = table.set_axis(shown - np.timedelta64(timing.days_back, "D"))
    return pd.concat(tables, names=["region", "date"])


def _to_come(result: Result, region: str, dates: pd.Index) -> np.ndarray:
    """By chain and date: a draw of the final count, less the expected one that was fitted."""
    late = groups(result).get(LATE_GROUP)
    if late is None:
        return np.zeros((CHAINS, len(dates)))
    gaps = (late["final"] - late["expected"]).sel(region=region).reindex(date=dates).fillna(0)
    return gaps.transpose("late_draw", "date").to_numpy()[np.arange(CHAINS) % late.sizes["late_draw"]]


def _by_day(
    reports: Reports,
    to_come: np.ndarray,
    timing: Timing,
    bounds: tuple[float, float],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """One region's figures, by day of report, for the days with enough cases."""
    days = to_come.shape[1]
    answered = _days_with_enough_cases(reports, days, timing.recent_days)
    if not answered.size:
        return pd.DataFrame(columns=_COLUMNS, dtype=float)
    # Long runs of zeros before the first case and after the last figure tell nothing of these days.
    first_days = reports.day + 1 - reports.span
    begin = min(first_days[reports.counts > 0][0], answered[0]) - timing.recent_days
    kept = (reports.day >= begin) & (first_days <= answered[-1] + timing.recent_days)
    start = min(first_days[kept][0], answered[0])
    stop = max(reports.day[kept][-1], answered[-1]) + 1
    draws = draw_log_numbers(
        Reports(reports.counts[kept], reports.day[kept] - start, reports.span[kept]),
        stop - start,
        timing.generation,
        rng,
        delay=timing.delay,
        to_come=to_come[:, reports.day[kept]],
    )
    # The draws end on the last day. A delay with a spread has made them draws by day of infection.
    back = 0 if timing.delay is None else timing.days_back
    return _summary(draws[:, answered - stop - back], timing, bounds, rng).set_axis(answered)


def _days_with_enough_cases(reports: Reports, days: int, recent_days: int) -> np.ndarray:
    """The first days have few before them, so they go by the first week."""
    daily = np.zeros(days)
    for count, day, span in zip(*reports, strict=True):
        daily[day + 1 - span : day + 1] = count / span
    first_day = reports.day[0] + 1 - reports.span[0]
    recent = np.convolve(daily, np.ones(recent_days))[:days]
    recent[max(first_day - 1, 0) : first_day + 7] = daily[first_day : first_day + 7].sum()
    return np.flatnonzero(recent.round() >= _LEAST_CASES)


def _summary(
    log_numbers: np.ndarray, timing: Timing, bounds: tuple[float, float], rng: np.random.Generator
) -> pd.DataFrame:
    rate = delays.growth_rate(np.median(log_numbers, axis=0), timing.generation)
    if timing.generation_mean_sd:
        log_numbers = delays.with_uncertain_mean(
            log_numbers, timing.generation, timing.generation_mean_sd, rng
        )
    numbers = np.exp(log_numbers)
    median, lower, upper = np.quantile(numbers, [0.5, *bounds], axis=0)
    return pd.DataFrame(
        {
            "mean": numbers.mean(axis=0),
            "median": median,
            "lower": lower,
            "upper": upper,
            "p_above_1": (numbers > 1).mean(axis=0),
            "growth_rate": rate,
            "doubling_days": np.log(2) / np.where(rate > 0, rate, np.nan),
            "halving_days": np.log(2) / np.where(rate < 0, -rate, np.nan),
        }
    )


def _latest(table: pd.DataFrame) -> pd.DataFrame:
    return table.xs(table.index[-1][1], level="date")


def _label(result: Result, region: Any) -> str:
    """On one line, since a name from a user's file may hold line breaks and terminal escapes."""
    name = record_of(result).names.get(region, region)
    return "".join(each if each.isprintable() else " " for each in name)


def _without_figure(result: Result, latest: pd.DataFrame, timing: Timing) -> list[str]:
    names = [_label(result, region) for region in latest.index[latest["median"].isna()]]
    return (
        [f"There is no latest reproduction number for {listing(names)}: {timing.too_few}."] if names else []
    )


def _probability(p: float) -> str:
    """A few hundred draws cannot show certainty."""
    if p > 0.99:
        return "over 99%"
    return "under 1%" if p < 0.01 else f"{p:.0%}"


def answer(result: Result, **questions: Any) -> tuple[dict[str, pd.DataFrame], str]:
    """`questions` are the arguments of `read_timing`."""
    timing = read_timing(**questions)
    table = number_table(result, timing)
    latest = _latest(table)
    known = latest.dropna(subset="median").sort_values("p_above_1", ascending=False, kind="stable")
    lines = []
    if len(known):
        lines.append(f"The reproduction number on {table.index[-1][1].date()}, with its 95% interval:")
    for region, row in known.head(_MOST_PRINTED).iterrows():
        lines.append(
            f"  {_label(result, region)}: {row['median']:.2f} ({row['lower']:.2f} to {row['upper']:.2f}), "
            f"above 1 with probability {_probability(row['p_above_1'])}"
        )
    if len(known) > _MOST_PRINTED:
        lines.append(f"  ... and {len(known) - _MOST_PRINTED} more in reproduction_number.csv")
    return {"reproduction_number": table}, "\n".join(lines + _without_figure(result, latest, timing))
