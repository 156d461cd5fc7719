"""Lasting changes of a region's level, such as a pandemic's dip or a new way of reporting.

The usual level moves smoothly, and a count far above it passes for an outbreak's. So it can neither cross a step nor
learn what lies beyond one. Steps are therefore found first, each from the counts up to the period in which it is known.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bayes_curves.families.alerts.constants import Constants

_NORMAL_80 = 1.2816  # 80% of normal values lie within so many sds


@dataclass(frozen=True, eq=False)
class Series:
    """One region's counts by period."""

    y: np.ndarray  # NaN where there is no report
    shape: np.ndarray  # the mean count at a level of 1: the season, the weekday and the exposure
    noise: float  # the variance over the mean
    half_year: int  # in periods

    def level(self, start: int, stop: int) -> float:
        """Without the highest counts, which may be an outbreak's. NaN if there is no report."""
        is_seen = ~np.isnan(self.y[start:stop])
        y = self.y[start:stop][is_seen]
        shape = self.shape[start:stop][is_seen]
        if not y.size:
            return np.nan
        high = np.sort(y / shape)[int(0.9 * (y.size - 1))]
        return (np.minimum(y, high * shape + 1).sum() + 0.5) / shape.sum()

    def run(self, start: int, stop: int, old: float, new: float, c: Constants) -> np.ndarray:
        """Each period's evidence for the new level, in the run up to `stop` that favours it most."""
        log_ratio = self.y[start:stop] * np.log(new / old) - self.shape[start:stop] * (new - old)
        evidence = np.nan_to_num(log_ratio / self.noise).clip(-c.period_evidence, c.period_evidence)
        return evidence[-1 - evidence[::-1].cumsum().argmax() :]


class Spell(NamedTuple):
    """The periods from one change to the next."""

    start: int
    known: int  # the first period whose test may allow for it


class Levels(NamedTuple):
    """Arrays are region by period. Levels are on the scale of the season's shape, and 0 where there is none."""

    is_unusual: np.ndarray  # of the fitted periods: too far from the usual level to be fitted
    restart: np.ndarray  # the level from which the filter starts afresh
    restart_known: np.ndarray  # the period from which it may do so
    returned: np.ndarray  # an earlier level, to which the periods just before seem to have gone back


def find_levels(
    y: np.ndarray, shape: np.ndarray, fitted: int, tested: int, days: float, c: Constants
) -> Levels:
    """`fitted` periods are fitted, `tested` is the first that is tested, and a period has so many `days`."""
    half_year = round(c.lead_in_days / days)
    found = Levels(
        np.zeros((len(y), fitted), bool), np.zeros(y.shape), np.zeros(y.shape, int), np.zeros(y.shape)
    )
    for region in range(len(y)):
        noise = _noise(y[region, :fitted], shape[region, :fitted])
        series = Series(y[region], shape[region], noise, half_year)
        spells = _spells(series, c)
        if len(spells) == 1:
            continue
        is_unusual = _unusual(series, [each for each in spells if each.known <= tested], fitted, tested, c)
        found.is_unusual[region] = is_unusual
        for spell in spells[1:]:
            is_later = spell.known > tested
            if is_later or spell.start > fitted - half_year or is_unusual[-1]:  # else the fit has learnt it
                at = max(spell.start, fitted + is_later)  # it must not displace one that was known before
                since = max(spell.start, fitted - half_year)
                found.restart[region, at] = np.nan_to_num(series.level(since, since + half_year))
                found.restart_known[region, at] = spell.known if is_later else 0
        for now in range(tested, y.shape[1]):
            known = [each for each in spells if each.known <= now]
            found.returned[region, now] = _returned_to(series, known, now, days, c)
    return found


def _noise(y: np.ndarray, shape: np.ndarray) -> float:
    """From the differences of neighbours, which a step hardly touches. A count's root has the variance noise / 4."""
    differences = np.abs(np.diff(np.sqrt(y / shape))) / np.sqrt(1 / shape[1:] + 1 / shape[:-1])
    differences = differences[~np.isnan(differences)]
    if not differences.size:
        return 1.0
    return max(4 * (np.quantile(differences, 0.8) / _NORMAL_80) ** 2, 1.0)


def _spells(series: Series, c: Constants) -> list[Spell]:
    """A level is new once it has differed from that of the year before for half a year, in each third of that time."""
    half_year = series.half_year
    spells = [Spell(0, 0)]
    for now in range(half_year, len(series.y), max(half_year // 26, 1)):  # daily data are looked at weekly
        first = max(spells[-1].start, now - 3 * half_year)
        if now - first < 2 * half_year:  # the old level must have lasted too
            continue
        old = series.level(first, now - half_year)
        new = series.level(now - half_year, now)
        if not _differ(old, new, c.least_change):
            continue
        run = series.run(first + 1, now, old, new, c)
        is_steady = all(third.sum() >= c.change_evidence / 6 for third in np.array_split(run, 3))
        # The drifts follow a modest step, unless the counts are so precise that each passes for an outbreak's.
        is_too_steep = _differ(old, new, c.unusual_factor) or run.mean() >= c.period_evidence / 2
        if len(run) >= half_year and is_steady and is_too_steep and run.sum() >= c.change_evidence:
            spells.append(Spell(now - len(run), now))
    return spells


def _differ(one: np.ndarray | float, other: np.ndarray | float, factor: float) -> np.ndarray:
    return np.abs(np.log(one / other)) >= np.log(factor)


def _by_period(series: Series, spells: list[Spell], stop: int) -> np.ndarray:
    """The level of each period's spell."""
    edges = [*(each.start for each in spells), stop]
    return np.repeat([series.level(*ends) for ends in pairwise(edges)], np.diff(edges))


def _unusual(series: Series, spells: list[Spell], fitted: int, tested: int, c: Constants) -> np.ndarray:
    """The fit keeps to the level that tells most of the season and the noise: a long one, and not one of few cases."""
    levels = _by_period(series, spells, tested)[:fitted]
    y = series.y[:fitted]

    def worth(level: float) -> tuple[bool, float]:
        near = y[~_differ(levels, level, c.unusual_factor) & ~np.isnan(y)]
        return near.size >= series.half_year, (near / (near + c.few_cases)).sum()

    return _differ(levels, max(np.unique(levels), key=worth), c.unusual_factor)


def _returned_to(series: Series, spells: list[Spell], now: int, days: float, c: Constants) -> float:
    """The long-standing level that the region has left, if its newest counts are on their way back. Otherwise 0.

    While a dip lasts, nothing tells it from a new level. Its end must not then raise half a year of alerts.
    """
    levels = _by_period(series, spells, now)
    is_far = _differ(levels, levels[-1], c.unusual_factor)
    if not is_far.any():
        return 0.0
    values, lengths = np.unique(levels[is_far], return_counts=True)
    start, stop = np.flatnonzero(levels == values[lengths.argmax()])[[0, -1]] + [0, 1]
    was_itself_a_departure = (~is_far[:start]).sum() >= series.half_year
    if was_itself_a_departure or now - stop > c.remembered * (stop - start):
        return 0.0
    earlier = series.level(max(start, stop - 2 * series.half_year), stop)
    since = spells[-1].start
    present = series.level(since, since + series.half_year)
    # A recovery may be slow, so a doubling is enough. A fall must outlast the holidays.
    run = series.run(since, now, present, min(earlier, 2 * present), c)
    least_days = c.rise_back_days if earlier > present else c.fall_back_days
    return earlier if len(run) * days >= least_days and run.sum() >= 2 * c.period_evidence else 0.0
