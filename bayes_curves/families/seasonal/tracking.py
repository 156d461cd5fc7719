"""What the reports so far say of next week: a level, the drivers of its growth, and how volatile that is.

These are fixed functions of past reports. The fit runs them over the data, and a forecast over each simulated path.
Those that take a track and its week also take a stack of tracks, with an array of weeks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_curves.families.seasonal.calendar import Calendar
from bayes_curves.families.seasonal.constants import DRIVERS, HARMONICS, HOLIDAYS, Constants
from bayes_curves.families.seasonal.weeks import Weeks, counting_variance


class Track(NamedTuple):
    """Arrays end in the region. Those that all regions share have length 1 there."""

    level: np.ndarray  # NaN before a region's first report
    variance: np.ndarray  # of the level
    missing: np.ndarray  # weeks since the last report
    own_growth: np.ndarray  # beyond the common growth
    own_trend: np.ndarray
    own_volatility: np.ndarray  # recent squared innovations, over their expected variance
    long_run_level: np.ndarray  # the level over the last half year or so
    depletion: np.ndarray  # the height over the last two months or so
    growth: np.ndarray  # these three are common to all regions
    trend: np.ndarray  # a moving average of the growth
    volatility: np.ndarray


def first_track(regions: int) -> Track:
    return Track(
        level=np.full(regions, np.nan),
        variance=np.zeros(regions),
        missing=np.zeros(regions),
        own_growth=np.zeros(regions),
        own_trend=np.zeros(regions),
        own_volatility=np.ones(regions),
        long_run_level=np.full(regions, np.nan),
        depletion=np.zeros(regions),
        growth=np.zeros(1),
        trend=np.zeros(1),
        volatility=np.ones(1),
    )


def mean_among(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    known = among & ~np.isnan(values)
    count = known.sum(axis=-1, keepdims=True)
    return np.where(known, values, 0).sum(axis=-1, keepdims=True) / np.maximum(count, 1)


def moving_average(old: np.ndarray, new: np.ndarray, rate: np.ndarray | float) -> np.ndarray:
    return old + rate * (new - old)


def _saturated(values: np.ndarray, most: float) -> np.ndarray:
    return most * np.tanh(values / most)


@dataclass(frozen=True, eq=False)
class Tracker:
    weeks: Weeks
    calendar: Calendar
    constants: Constants

    def _counting_variance(self, level: np.ndarray) -> np.ndarray:
        scale = self.weeks.scale
        return counting_variance(scale.values(level), scale, self.weeks.dispersion, self.constants)

    def _height(self, level: np.ndarray, week: int) -> np.ndarray:
        """The level over the past peak, less its usual value. It saturates, so that a record does not dominate."""
        c = self.constants
        return _saturated(np.exp(level - self.calendar.peak[week]), c.most_height) - c.usual_height

    def _common_growth(
        self, expected: np.ndarray, change: np.ndarray, variance: np.ndarray, among: np.ndarray
    ) -> np.ndarray:
        """The precision-weighted mean of the expected growth and the regions' changes, with outliers clipped."""
        c = self.constants
        precision = np.where(among, 1 / variance, 0)
        most = c.outlier_sds * np.sqrt(variance) + c.outlier_margin
        weighted = np.nansum(precision * np.clip(change - expected, -most, most), axis=-1, keepdims=True)
        return expected + weighted / (precision.sum(axis=-1, keepdims=True) + c.growth_sd**-2)

    def update(
        self, track: Track, week: int, report: np.ndarray, revision_variance: np.ndarray | float = 0.0
    ) -> Track:
        """A Kalman step for each region's level, after the common growth has been read from all of them."""
        c = self.constants
        reported = ~np.isnan(report)
        restarts = reported & (np.isnan(track.level) | (track.missing >= c.gap_for_restart))
        continues = reported & ~restarts
        before = np.where(restarts, report, track.level)

        report_variance = self._counting_variance((report + before) / 2) + revision_variance
        level_variance = track.variance + c.step_sd**2
        innovation_variance = level_variance + report_variance

        expected = c.growth_persistence * track.growth
        is_recent = continues & (track.missing < c.gap_for_growth)
        growth = self._common_growth(expected, report - before, innovation_variance, is_recent)

        innovation = np.where(continues, report - before - growth, 0)
        gain = np.where(continues, level_variance / innovation_variance, 0)
        level = np.where(restarts, report, before + growth + gain * innovation)
        level = np.maximum(level, self.weeks.scale.floor)

        own_growth = np.clip(gain * innovation, -c.most_growth, c.most_growth)
        own_square = np.minimum(innovation**2 / innovation_variance, c.most_own_volatility)
        own_square = np.where(continues, own_square, track.own_volatility)
        common_square = np.minimum((growth - expected) ** 2 / c.growth_variance, c.most_volatility)
        long_run_level = np.where(np.isnan(track.long_run_level), level, track.long_run_level)
        height = np.nan_to_num(self._height(level, week))
        return Track(
            level=level,
            variance=np.where(restarts, report_variance, level_variance * (1 - gain)),
            missing=np.where(reported, 0, track.missing + 1),
            own_growth=own_growth,
            own_trend=np.where(restarts, 0, moving_average(track.own_trend, own_growth, c.own_trend_rate)),
            own_volatility=moving_average(track.own_volatility, own_square, c.volatility_rate),
            long_run_level=moving_average(long_run_level, level, c.long_run_rate),
            depletion=moving_average(track.depletion, height, c.depletion_rate),
            growth=growth,
            trend=moving_average(track.trend, growth, c.trend_rate),
            volatility=moving_average(track.volatility, common_square, c.volatility_rate),
        )

    def level(self, track: Track, week: int) -> np.ndarray:
        """Next week's, if there were no growth."""
        return track.level

    def drivers(self, track: Track, week: int) -> list[np.ndarray]:
        """Of the growth from this week to the next, in the order of DRIVERS."""
        c = self.constants
        calendar = self.calendar
        reporting = track.missing < c.gap_for_drivers
        rise = np.maximum(track.trend, 0)

        def common_and_own(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            common = mean_among(values, reporting)
            return common, np.nan_to_num(values - common)

        excess, own_excess = common_and_own(track.level - track.long_run_level)
        height, own_height = common_and_own(self._height(track.level, week))
        gap, own_gap = common_and_own(calendar.usual_level[week + 1] - track.level)
        usual_growth, own_usual_growth = common_and_own(
            np.where(np.isnan(track.level), np.nan, calendar.usual_growth[week + 1])
        )
        by_name = {
            "constant": np.ones(1),
            "growth": track.growth,
            "trend": track.trend,
            "own_growth": track.own_growth,
            "own_trend": track.own_trend,
            "excess": _saturated(excess, c.most_excess),
            "own_excess": own_excess,
            "rise_at_excess": rise * np.tanh(excess),
            "rise_at_height": rise * (height + c.usual_height),
            "own_height": own_height,
            "depletion": mean_among(track.depletion, reporting & ~np.isnan(calendar.peak[week])),
            "gap_to_usual": _saturated(gap, c.most_gap),
            "own_gap_to_usual": own_gap,
            "usual_growth": usual_growth,
            "own_usual_growth": own_usual_growth,
        }
        time_of_year = calendar.time_of_year.T[:, week + 1, None]
        by_name.update(zip((*HOLIDAYS, *HARMONICS), time_of_year, strict=True))
        return [by_name[name] for name in DRIVERS]

    def noise_scale(self, track: Track, week: int) -> np.ndarray:
        """What multiplies the variance of each region's own error next week."""
        c = self.constants
        expected_level = track.level + c.growth_persistence * track.growth
        variance = track.variance + c.step_sd**2 + self._counting_variance(expected_level)
        variance = variance * np.exp(-c.height_noise * np.nan_to_num(self._height(track.level, week)))
        return variance * (1 + track.own_volatility) / 2 * (1 + c.trend_noise * np.abs(track.trend))

    def shock_scale(self, track: Track) -> np.ndarray:
        """What multiplies the variance of next week's common shock."""
        return self.constants.shock_floor + self.constants.shock_volatility * track.volatility

    def history(self) -> list[Track]:
        """After each week of the data."""
        tracks = [first_track(self.weeks.dispersion.size)]
        for week, report in enumerate(self.weeks.log_value):
            tracks.append(self.update(tracks[-1], week, report, self.weeks.revision_variance[week]))
        return tracks[1:]
