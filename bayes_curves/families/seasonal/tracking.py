"""What the reports so far say of next week: a level, the drivers of its growth, and how unsteady that is.

These are fixed functions of past reports. The fit runs them over the data, and a forecast over each simulated path.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_curves.families.seasonal.calendar import Calendar
from bayes_curves.families.seasonal.weeks import Weeks, counting_variance

DEGREES, SHOCK_DEGREES = 6.0, 5.0  # of the Student-t errors, a region's own and the common one
POOLING = 4.0  # the shape of the inverse gamma that holds the regions' noise to its common level
_STEP_SD = 0.15  # of a region's own weekly change, as the filter takes it
_CARRIED = 0.6  # the share of the common growth that the filter expects to go on


class Track(NamedTuple):
    """Arrays end in the region. Those that all regions share have length 1 there."""

    level: np.ndarray  # NaN before a region's first report
    variance: np.ndarray  # of the level
    silence: np.ndarray  # weeks since the last report
    own_growth: np.ndarray  # beyond the common growth
    own_trend: np.ndarray
    own_unrest: np.ndarray  # recent squared surprises, over what was expected
    norm: np.ndarray  # the level over the last half year or so
    depletion: np.ndarray  # the height over the last two months or so
    growth: np.ndarray
    trend: np.ndarray
    unrest: np.ndarray


def first_track(regions: int) -> Track:
    unknown, zero, shared = np.full(regions, np.nan), np.zeros(regions), np.zeros(1)
    return Track(unknown, zero, zero, zero, zero, zero + 1, unknown, zero, shared, shared, shared + 1)


def _mean(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    known = among & ~np.isnan(values)
    return np.where(known, values, 0).sum(axis=-1, keepdims=True) / np.maximum(
        known.sum(axis=-1, keepdims=True), 1
    )


@dataclass(frozen=True, eq=False)
class Tracker:
    weeks: Weeks
    calendar: Calendar

    def _noise(self, level: np.ndarray) -> np.ndarray:
        return counting_variance(np.exp(level) - self.weeks.offset, self.weeks.offset, self.weeks.grain)

    def _height(self, level: np.ndarray, week: int) -> np.ndarray:
        """The level over the past peak, less its usual quarter. It saturates, so that a record does not dominate."""
        return 1.5 * np.tanh(np.exp(level - self.calendar.peak[week]) / 1.5) - 0.25

    def update(self, track: Track, week: int, report: np.ndarray, doubt: np.ndarray | float = 0.0) -> Track:
        """A Kalman step for each region's level, after the common growth has been read from all of them."""
        fresh = ~np.isnan(report) & (np.isnan(track.level) | (track.silence > 8))
        heard, before = ~np.isnan(report) & ~fresh, np.where(fresh, report, track.level)
        noise, variance = self._noise((report + before) / 2) + doubt, track.variance + _STEP_SD**2
        weight = np.where(heard & (track.silence < 3), 1 / (variance + noise), 0)
        expected, most = _CARRIED * track.growth, 2.5 * np.sqrt(variance + noise) + 0.3
        pull = np.nansum(weight * np.clip(report - before - expected, -most, most), axis=-1, keepdims=True)
        growth = expected + pull / (weight.sum(axis=-1, keepdims=True) + 0.25**-2)
        surprise = np.where(heard, report - before - growth, 0)
        gain = np.where(heard, variance / (variance + noise), 0)
        level = np.maximum(
            np.where(fresh, report, before + growth + gain * surprise), np.log(self.weeks.offset)
        )
        own, norm = np.clip(gain * surprise, -0.7, 0.7), np.where(np.isnan(track.norm), level, track.norm)
        unrest = np.where(heard, np.minimum(surprise**2 / (variance + noise), 9), track.own_unrest)
        return Track(
            level=level,
            variance=np.where(fresh, noise, variance * (1 - gain)),
            silence=np.where(np.isnan(report), track.silence + 1, 0),
            own_growth=own,
            own_trend=np.where(fresh, 0, track.own_trend + 0.3 * (own - track.own_trend)),
            own_unrest=track.own_unrest + 0.15 * (unrest - track.own_unrest),
            norm=norm + 0.04 * (level - norm),
            depletion=track.depletion + 0.12 * (np.nan_to_num(self._height(level, week)) - track.depletion),
            growth=growth,
            trend=track.trend + 0.35 * (growth - track.trend),
            unrest=track.unrest + 0.15 * (np.minimum((growth - expected) ** 2 / 0.01, 20) - track.unrest),
        )

    def drivers(self, track: Track, week: int) -> list[np.ndarray]:
        """Of the growth from this week to the next, in the order of the model's EFFECTS."""
        calendar, live, rising = self.calendar, track.silence < 6, np.maximum(track.trend, 0)

        def split(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            common = _mean(values, live)
            return common, np.nan_to_num(values - common)

        excess, own_excess = split(track.level - track.norm)
        height, own_height = split(self._height(track.level, week))
        gap, own_gap = split(calendar.usual_level[week + 1] - track.level)
        return [
            *(np.ones(1), track.growth, track.trend, track.own_growth, track.own_trend),
            *(
                2 * np.tanh(excess / 2),
                own_excess,
                rising * np.tanh(excess),
                rising * (height + 0.25),
                own_height,
            ),
            _mean(track.depletion, live & ~np.isnan(calendar.peak[week])),
            *(1.5 * np.tanh(gap / 1.5), own_gap, *split(calendar.usual_growth[week + 1] + 0 * track.level)),
            *calendar.time_of_year[week + 1, :, None],
        ]

    def scales(self, track: Track) -> tuple[np.ndarray, np.ndarray]:
        """What multiplies the variances of next week's errors: each region's own, and the common one."""
        own = track.variance + _STEP_SD**2 + self._noise(track.level + _CARRIED * track.growth)
        return own * (1 + track.own_unrest) / 2 * (1 + 1.5 * np.abs(track.trend)), 0.3 + 0.7 * track.unrest

    def history(self) -> list[Track]:
        """After each week of the data."""
        tracks = [first_track(self.weeks.offset.size)]
        for week, reports in enumerate(zip(self.weeks.log_value, self.weeks.doubt, strict=True)):
            tracks.append(self.update(tracks[-1], week, *reports))
        return tracks[1:]
