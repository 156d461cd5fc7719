"""What the reports so far say of next month. It stands in for `tracking.py` where the data are monthly.

A month is a long step, so the season is taken out first, and what is followed is the level without it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_curves.families.seasonal.constants import MONTH_DRIVERS, Constants
from bayes_curves.families.seasonal.tracking import mean_among, moving_average
from bayes_curves.families.seasonal.weeks import Weeks, counting_variance


class MonthTrack(NamedTuple):
    """Arrays end in the region. Those that all regions share have length 1 there."""

    adjusted: np.ndarray  # the level without the season; NaN before a region's first report
    variance: np.ndarray  # of that
    missing: np.ndarray  # months since the last report
    age: np.ndarray  # months since the first
    averages: tuple[np.ndarray, ...]  # of `adjusted`, one for each of `Constants.average_rates`
    own_growth: np.ndarray  # beyond the season's and the common growth
    own_volatility: np.ndarray  # recent squared innovations, over their expected variance
    growth: np.ndarray  # these two are common to all regions
    volatility: np.ndarray


def usual_season(log_value: np.ndarray, ahead: int, c: Constants) -> np.ndarray:
    """By month and region, on past the data: how far the same month of earlier years stood above its year."""
    logs = pd.DataFrame(log_value)
    yearly = logs.rolling(12, center=True, min_periods=c.least_months).mean()
    # Months at either end are held against the nearest year that is known.
    above = (logs - yearly.bfill(limit=6).ffill(limit=6)).reindex(range(len(logs) + ahead + 1)).to_numpy()
    total = np.zeros(above.shape)
    years = np.zeros(above.shape)
    for month in range(12, len(above)):
        total[month] = c.year_weight * total[month - 12] + np.nan_to_num(above[month - 12])
        years[month] = c.year_weight * years[month - 12] + ~np.isnan(above[month - 12])
    pooled = total.sum(axis=1, keepdims=True) / (years.sum(axis=1, keepdims=True) + c.flat_years)
    return (total + c.pooled_years * pooled) / (years + c.pooled_years)


@dataclass(frozen=True, eq=False)
class MonthTracker:
    months: Weeks
    season: np.ndarray
    constants: Constants

    def _counting_variance(self, level: np.ndarray) -> np.ndarray:
        scale = self.months.scale
        return counting_variance(scale.values(level), scale, self.months.dispersion, self.constants)

    def update(self, track: MonthTrack, month: int, report: np.ndarray) -> MonthTrack:
        """A Kalman step for each region's level, after the common growth has been read from all of them."""
        c = self.constants
        season = self.season[month]
        reported = ~np.isnan(report)
        starts = np.isnan(track.adjusted)
        continues = reported & ~starts
        before = np.where(starts, report - season, track.adjusted)
        change = np.where(continues, report - season - before, 0)

        report_variance = self._counting_variance((report + before + season) / 2)
        level_variance = track.variance + c.step_sd**2
        innovation_variance = level_variance + report_variance
        precision = np.where(continues, 1 / innovation_variance, 0)
        weighted = (precision * change.clip(-c.most_growth, c.most_growth)).sum(axis=-1, keepdims=True)
        growth = weighted / (precision.sum(axis=-1, keepdims=True) + c.growth_sd**-2)

        innovation = np.where(continues, change - growth, 0)
        gain = level_variance * precision
        adjusted = np.maximum(before + growth + gain * innovation, self.months.scale.floor - season)
        age = track.age + ~np.isnan(adjusted)
        # While a region is young, each average is the plain mean of its months.
        averages = tuple(
            moving_average(
                np.where(starts, adjusted, old), adjusted, np.maximum(rate, 1 / np.maximum(age, 1))
            )
            for old, rate in zip(track.averages, c.average_rates, strict=True)
        )
        own_square = np.minimum(innovation**2 * precision, c.most_own_volatility)
        own_square = np.where(continues, own_square, track.own_volatility)
        common_square = np.minimum(growth**2 / c.growth_variance, c.most_volatility)
        return MonthTrack(
            adjusted=adjusted,
            variance=np.where(starts, np.nan_to_num(report_variance), level_variance * (1 - gain)),
            missing=np.where(reported, 0, track.missing + 1),
            age=age,
            averages=averages,
            own_growth=gain * innovation,
            own_volatility=moving_average(track.own_volatility, own_square, c.volatility_rate),
            growth=growth,
            volatility=moving_average(track.volatility, common_square, c.volatility_rate),
        )

    def level(self, track: MonthTrack, month: int) -> np.ndarray:
        """Next month's, if nothing but the season moved."""
        return track.adjusted + self.season[month + 1]

    def drivers(self, track: MonthTrack, month: int) -> list[np.ndarray]:
        """Of next month's departure from `level`, in the order of MONTH_DRIVERS."""
        season = self.season
        reporting = (track.missing < self.constants.gap_for_drivers) & (track.age > 0)

        def common_and_own(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            common = mean_among(values, reporting)
            return common, np.nan_to_num(values - common)

        by_name = {"constant": np.ones(1), "growth": track.growth, "own_growth": track.own_growth}
        for span, average in zip(("months", "half_year", "years", "decade"), track.averages, strict=True):
            by_name[f"over_{span}"], by_name[f"own_over_{span}"] = common_and_own(track.adjusted - average)
        by_name["usual_growth"], by_name["own_usual_growth"] = common_and_own(
            season[month + 1] - season[month]
        )
        _, by_name["own_usual_trend"] = common_and_own(season[month + 2] - season[np.maximum(month - 1, 0)])
        height, _ = common_and_own(season[month])
        by_name["over_months_in_season"] = by_name["over_months"] * height
        by_name["over_decade_in_season"] = by_name["over_decade"] * height
        return [by_name[name] for name in MONTH_DRIVERS]

    def noise_scale(self, track: MonthTrack, month: int) -> np.ndarray:
        """What multiplies the variance of each region's own error next month."""
        counting = self._counting_variance(self.level(track, month))
        return (track.variance + self.constants.step_sd**2 + counting) * (1 + track.own_volatility) / 2

    def shock_scale(self, track: MonthTrack) -> np.ndarray:
        """What multiplies the variance of next month's common shock."""
        return self.constants.shock_floor + self.constants.shock_volatility * track.volatility

    def history(self) -> list[MonthTrack]:
        """After each month of the data."""
        zeros = np.zeros(self.months.dispersion.size)
        track = MonthTrack(
            adjusted=zeros + np.nan,
            variance=zeros,
            missing=zeros,
            age=zeros,
            averages=(zeros,) * len(self.constants.average_rates),
            own_growth=zeros,
            own_volatility=zeros + 1,
            growth=np.zeros(1),
            volatility=np.ones(1),
        )
        tracks = []
        for month, report in enumerate(self.months.log_value):
            track = self.update(track, month, report)
            tracks.append(track)
        return tracks
