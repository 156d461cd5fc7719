"""What a series of counts predicts for its next few steps, without a fit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

_PATTERN_DAYS = 42  # from which the weekdays and the noise of daily counts are learnt
_PATTERN_PERIODS = 12
_LEAST_DAYS = 10
_LEAST_PERIODS = 4
_LEAST_DAYS_FOR_WEEKDAYS = 20  # two of each weekday, with three days on either side
_CLOSED = 0.1  # a weekday with less than this of an average day's cases says nothing about the noise
_DRIFT = 0.15  # sd of the log of the true level, a week or a period ahead of the trend
_TURNING = 0.4  # of the log growth, as a further sd: what changes fast also turns fast
_MOST_GROWTH = 4.0  # a week or a period, up or down


@dataclass(frozen=True)
class Outlook:
    """Expected counts by step. A trend may go on or stop, so `low` and `high` are the less and the more of the two."""

    trend: np.ndarray
    low: np.ndarray
    high: np.ndarray
    noise: float  # squared coefficient of variation of one report, beyond Poisson's
    level_variance: float  # the same of the level, which all the steps share

    def chance_of_at_most(self, count: float, steps: np.ndarray) -> float:
        """For the sum over the steps of this mask, as a negative binomial."""
        shape, success = self._negative_binomial(self.low[steps])
        return float(betainc(shape, count + 1, success))

    def chance_of_at_least(self, count: float, step: int) -> float:
        shape, success = self._negative_binomial(self.high[[step]])
        return float(betainc(count, shape, 1 - success))

    def _negative_binomial(self, means: np.ndarray) -> tuple[float, float]:
        mean = means.sum()
        shape = 1 / (self.level_variance + self.noise * (means**2).sum() / mean**2)
        return shape, shape / (shape + mean)


def extrapolate(before: np.ndarray, steps: int, daily: bool) -> Outlook | None:
    """`before` is NaN where unobserved. None if it is too short, or its last week or period has no cases."""
    block = 7 if daily else 1
    before = before[-(_PATTERN_DAYS if daily else _PATTERN_PERIODS) :]
    seen = ~np.isnan(before)
    if seen.sum() < (_LEAST_DAYS if daily else _LEAST_PERIODS) or not (before[-block:] > 0).any():
        return None
    weekdays, noise = (
        daily_pattern(before) if daily else (np.ones(7), _noise(before[seen], np.ones(seen.sum())))
    )
    factors = weekdays[np.arange(-before.size, steps) % 7]
    exposure = np.where(seen, factors[: before.size], 0)
    counts = np.nan_to_num(before)

    last = slice(-block, None)
    previous = slice(-2 * block, -block)
    level = counts[last].sum() / exposure[last].sum()
    growth = 1.0
    if exposure[previous].any():
        growth = level * exposure[previous].sum() / (counts[previous].sum() + 0.5)
    ahead = (np.arange(steps) + (block + 1) / 2) / block  # from the middle of the last block
    flat = level * factors[before.size :]
    growth = float(np.clip(growth, 1 / _MOST_GROWTH, _MOST_GROWTH))
    trend = flat * growth**ahead

    drift = _DRIFT**2 + (_TURNING * np.log(growth)) ** 2
    level_variance = 1 / counts[last].sum() + noise / block + drift * ahead.mean()
    return Outlook(trend, np.minimum(flat, trend), np.maximum(flat, trend), noise, level_variance)


def daily_pattern(before: np.ndarray) -> tuple[np.ndarray, float]:
    """From daily counts, NaN where unobserved: the factors of the seven days after them, and an `Outlook`'s noise."""
    before = before[-_PATTERN_DAYS:]
    has_weekdays = before.size >= _LEAST_DAYS_FOR_WEEKDAYS
    weekdays = _weekday_factors(before) if has_weekdays else np.ones(7)
    exposure = np.where(np.isnan(before), 0, weekdays[np.arange(before.size) % 7])
    is_open = exposure > _CLOSED
    noise = _noise(before[is_open], exposure[is_open])
    if has_weekdays:  # their factors absorbed some of the noise, and are uncertain themselves
        weeks = before.size / 7
        noise *= (weeks + 1) / (weeks - 1)
    return np.roll(weekdays, -before.size), noise


def _weekday_factors(counts: np.ndarray) -> np.ndarray:
    """Each weekday's cases over the mean of the weeks around them. The first is that of the first count."""
    seen = ~np.isnan(counts)
    counts = np.nan_to_num(counts)
    week = np.ones(7)
    means = np.convolve(counts, week, "valid") / np.maximum(np.convolve(seen, week, "valid"), 1)
    weekday = np.arange(3, counts.size - 3) % 7
    observed = np.bincount(weekday, counts[3:-3], 7)
    expected = np.bincount(weekday, np.where(seen[3:-3], means, 0), 7)
    return (observed + 1) / (expected + 1)


def _noise(counts: np.ndarray, exposure: np.ndarray) -> float:
    """From each count against its two neighbours, by a bounded measure, so that one old fault does not hide a new one."""
    if counts.size < 3:
        return 1.0
    rates = (counts + 0.5) / exposure
    between = np.sqrt(rates[:-2] * rates[2:])
    middle = (rates[1:-1] + between) / 2
    variance = ((rates[1:-1] - between) / middle) ** 2 / 1.5  # the neighbours add half of a count's own
    return max(float(np.mean(variance - 1 / (middle * exposure[1:-1] + 1))), 0.0)
