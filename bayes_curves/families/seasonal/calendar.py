"""What the time of year and the earlier years say of each week. Nothing here looks at a week's own season."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.constants import Constants

_YEAR = 52.18  # weeks
CHRISTMAS = ("12-25",)


@dataclass(frozen=True, eq=False)
class Calendar:
    """By week, on past the data. The first three are also by region, on logs, and NaN where no year tells."""

    peak: np.ndarray  # the highest level of the five years up to half a year ago
    usual_growth: np.ndarray  # into this week, in earlier years
    usual_level: np.ndarray
    time_of_year: np.ndarray  # a column for each of HOLIDAYS and HARMONICS


def _is_date(text: str) -> bool:
    is_iso = re.fullmatch(r"\d{4}-\d\d-\d\d", text)
    return bool(is_iso) and pd.notna(pd.to_datetime(text, format="%Y-%m-%d", errors="coerce"))


def _is_day_of_every_year(text: str) -> bool:
    return _is_date(f"2001-{text}")


def read_holidays(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """Each as MM-DD, for every year, or as YYYY-MM-DD."""
    if given is None:
        return CHRISTMAS
    days = tuple(str(day).strip() for day in (given.split(",") if isinstance(given, str) else given))
    if days == ("none",):
        return ()
    for day in days:
        if not (_is_day_of_every_year(day) or _is_date(day)):
            raise InputError(
                f"--holidays cannot read '{day}': give days of every year like 12-25, dates like 2025-01-29, or none."
            )
    return days


def check_season_start(given: str | None) -> None:
    if given is not None and not _is_day_of_every_year(given):
        raise InputError(
            f"--season-start cannot read '{given}': give a month and a day of every year, like 08-01."
        )


def read_calendar(
    log_value: np.ndarray, first: pd.Timestamp, ahead: int, holidays: Sequence[str], c: Constants
) -> Calendar:
    dates = pd.date_range(first, periods=len(log_value) + ahead, freq="7D")
    logs = pd.DataFrame(log_value).reindex(range(len(dates)))
    smooth = logs.rolling(c.smoothing_weeks, center=True, min_periods=2).mean()
    growth = smooth.diff().clip(-c.most_growth, c.most_growth)
    return Calendar(
        peak=_past_peak(smooth, c),
        usual_growth=_in_earlier_years(growth, c.usual_growth_weeks, c.usual_growth_shrinkage),
        usual_level=_in_earlier_years(smooth, c.usual_level_weeks, shrinkage=0.0),
        time_of_year=_time_of_year(dates, holidays, c),
    )


def _past_peak(smooth: pd.DataFrame, c: Constants) -> np.ndarray:
    past = smooth.shift(c.peak_lag)
    is_long_enough = past.notna().cumsum() >= c.peak_lag
    return past.rolling(c.peak_weeks, min_periods=1).max().where(is_long_enough).to_numpy()


def _in_earlier_years(table: pd.DataFrame, window: int, shrinkage: float) -> np.ndarray:
    """The mean of the weeks around the same week of earlier years, and of `shrinkage` years of zeros."""
    table = table.rolling(window, center=True, min_periods=1).mean()
    years = np.array([table.shift(round(_YEAR * k)) for k in range(1, len(table) // 52 + 2)])
    count = (~np.isnan(years)).sum(axis=0)
    return np.nansum(years, axis=0) / np.where(count > 0, count + shrinkage, np.nan)


def _time_of_year(dates: pd.DatetimeIndex, holidays: Sequence[str], c: Constants) -> np.ndarray:
    years = range(dates[0].year - 1, dates[-1].year + 2)
    days = [day for day in holidays if _is_date(day)]
    days += [f"{year}-{day}" for day in holidays if _is_day_of_every_year(day) for year in years]
    days_since = (dates.to_numpy()[:, None] - np.array(days, "datetime64[D]")) / np.timedelta64(1, "D")
    nearness = (1 - np.abs(days_since[..., None] - c.holiday_days) / 7).max(axis=1, initial=0)
    phase = 2 * np.pi * dates.day_of_year.to_numpy() / 365.25
    harmonics = [wave(k * phase) for k in (1, 2, 3) for wave in (np.sin, np.cos)]
    return np.column_stack([nearness, *harmonics])
