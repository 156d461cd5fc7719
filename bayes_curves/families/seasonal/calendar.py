"""What the time of year and the earlier years say of each week. Nothing here looks at a week's own season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

HOLIDAYS = ("before_christmas", "christmas", "new_year", "after_new_year")
HARMONICS = tuple(f"{wave}{k}" for k in (1, 2, 3) for wave in ("sin", "cos"))
_YEAR = 52.18  # weeks


@dataclass(frozen=True, eq=False)
class Calendar:
    """By week, on past the data. The first three are also by region, on logs, and NaN where no year tells."""

    peak: np.ndarray  # the highest level of the five years up to half a year ago
    usual_growth: np.ndarray  # into this week, in earlier years
    usual_level: np.ndarray
    time_of_year: np.ndarray  # a column for each of HOLIDAYS and HARMONICS


def read_calendar(log_value: np.ndarray, first: pd.Timestamp, ahead: int) -> Calendar:
    dates = pd.date_range(first, periods=len(log_value) + ahead, freq="7D")
    smooth = pd.DataFrame(log_value).reindex(range(len(dates))).rolling(3, center=True, min_periods=2).mean()

    def in_earlier_years(table: pd.DataFrame, window: int, shrinkage: float) -> np.ndarray:
        table = table.rolling(window, center=True, min_periods=1).mean()
        years = np.array([table.shift(round(_YEAR * k)) for k in range(1, len(dates) // 52 + 2)])
        count = (~np.isnan(years)).sum(axis=0)
        return np.nansum(years, axis=0) / np.where(count > 0, count + shrinkage, np.nan)

    christmas = pd.to_datetime({"year": dates.year - (dates.month < 7), "month": 12, "day": 25})
    since = (dates - pd.DatetimeIndex(christmas)).days.to_numpy()[:, None]
    phase = 2 * np.pi * dates.day_of_year.to_numpy() / 365.25
    waves = [wave(k * phase) for k in (1, 2, 3) for wave in (np.sin, np.cos)]
    return Calendar(
        smooth.shift(26)
        .rolling(5 * 52, min_periods=1)
        .max()
        .where(smooth.shift(26).notna().cumsum() >= 26)
        .to_numpy(),
        in_earlier_years(smooth.diff().clip(-0.7, 0.7), 3, 1.0),
        in_earlier_years(smooth, 5, 0.0),
        np.column_stack([np.maximum(1 - np.abs(since - [-4, 3, 10, 17]) / 7, 0), *waves]),
    )
