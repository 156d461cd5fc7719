"""What the time of year and the earlier years say of each week. Nothing here looks at a week's own season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_curves.families.seasonal.constants import Constants

_YEAR = 52.18  # weeks


@dataclass(frozen=True, eq=False)
class Calendar:
    """By week, on past the data. The first three are also by region, on logs, and NaN where no year tells."""

    peak: np.ndarray  # the highest level of the five years up to half a year ago
    usual_growth: np.ndarray  # into this week, in earlier years
    usual_level: np.ndarray
    time_of_year: np.ndarray  # a column for each of HOLIDAYS and HARMONICS


def read_calendar(log_value: np.ndarray, first: pd.Timestamp, ahead: int, c: Constants) -> Calendar:
    dates = pd.date_range(first, periods=len(log_value) + ahead, freq="7D")
    logs = pd.DataFrame(log_value).reindex(range(len(dates)))
    smooth = logs.rolling(c.smoothing_weeks, center=True, min_periods=2).mean()
    growth = smooth.diff().clip(-c.most_growth, c.most_growth)
    return Calendar(
        peak=_past_peak(smooth, c),
        usual_growth=_in_earlier_years(growth, c.usual_growth_weeks, c.usual_growth_shrinkage),
        usual_level=_in_earlier_years(smooth, c.usual_level_weeks, shrinkage=0.0),
        time_of_year=_time_of_year(dates, c),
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


def _time_of_year(dates: pd.DatetimeIndex, c: Constants) -> np.ndarray:
    nearest_year = np.where(dates.month < 7, dates.year - 1, dates.year)
    christmas = pd.to_datetime({"year": nearest_year, "month": 12, "day": 25})
    days_since = (dates - pd.DatetimeIndex(christmas)).days.to_numpy()[:, None]
    holidays = np.maximum(1 - np.abs(days_since - c.holiday_days) / 7, 0)
    phase = 2 * np.pi * dates.day_of_year.to_numpy() / 365.25
    harmonics = [wave(k * phase) for k in (1, 2, 3) for wave in (np.sin, np.cos)]
    return np.column_stack([holidays, *harmonics])
