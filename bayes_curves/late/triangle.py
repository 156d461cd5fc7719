"""The reporting triangle: what was added to each date's count at each age."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import ndimage

from bayes_curves.core.messages import InputError, require_at_least
from bayes_curves.inputs.cases import Cases
from bayes_curves.late.constants import CONSTANTS

PERIOD_DAYS = {None: 1.0, "week": 7.0, "month": 30.44}
_LONGEST_DELAY = {None: 120, "week": 26, "month": 12}  # in periods, unless the user asks for more
_USUAL_REPORTS = 5
_MOST_DAYS_APART = 10  # weekly snapshots, of which some are late


@dataclass(frozen=True, eq=False)
class Ages:
    """How old each date is. Ages are in periods: days, weeks or months. Age 0 is the first chance of a report."""

    dates: pd.DatetimeIndex  # the last days of the periods
    period: str | None
    lag: int  # the last date's age now
    max_delay: int  # the age at which a count is taken as final

    @property
    def now(self) -> np.ndarray:
        """Of each date, now."""
        return self.lag + np.arange(len(self.dates))[::-1]

    @property
    def max_delay_days(self) -> int:
        return round(self.max_delay * PERIOD_DAYS[self.period])

    @property
    def per_block(self) -> int:
        return 1 if self.period else 7

    @cached_property
    def periods_ago(self) -> np.ndarray:
        """Date by age: when each cell was reported. Negative for those still to come."""
        return self.now[:, None] - np.arange(self.max_delay + 1)

    @property
    def block(self) -> np.ndarray:
        """Date by age: 0 for the last block of reports, 1 for the one before, and -1 for the next."""
        return self.periods_ago // self.per_block

    @property
    def group(self) -> np.ndarray:
        """By age. Groups double in width: 1, 2 to 3, 4 to 7, and so on. Age 0 is in the first."""
        return np.log2(np.arange(self.max_delay + 1).clip(min=1)).astype(int)

    @property
    def is_open(self) -> np.ndarray:
        """By date: whether its count may still change."""
        return self.now < self.max_delay


@dataclass(frozen=True, eq=False)
class Triangle:
    ages: Ages
    reported: np.ndarray  # region by date, as known now; NaN if nothing is
    added: np.ndarray  # region by date by age
    is_usable: np.ndarray  # the same: whether a cell shows one period's ordinary reports
    stalled: np.ndarray  # by region: how many of the last periods' reports it has not sent


def read_triangle(cases: Cases, max_delay: int | None = None) -> Triangle:
    """Of the cases' regions, up to their last date. `max_delay` is in days."""
    versions = cases.versions
    if versions is None or len(versions.dates) < 2:
        raise InputError(
            f"{cases.source} does not say when its counts became known. Give a line list with report dates, a "
            "table of the reports added each day, or two or more snapshots; see --report-column and --versions."
        )
    if reason := why_too_sparse(cases):
        raise InputError(f"{reason} Give snapshots that are at most a week apart.")
    require_at_least("--max-delay", max_delay, 1)
    length = PERIOD_DAYS[cases.period]
    now = versions.dates[-1]
    blocks = CONSTANTS.other_blocks if cases.period else CONSTANTS.daily_blocks
    learnt_periods = blocks * (1 if cases.period else 7)
    asked = max(int((max_delay + 0.5) // length), 1) if max_delay else 0
    longest = max(_LONGEST_DELAY[cases.period], asked)
    dates = cases.period_dates[-(learnt_periods + longest) :]
    lag = max(int((now - dates[-1]).days // length), 0)
    periods_ago = _periods_ago(versions.dates, length)
    snapshots = _snapshots(cases, dates, periods_ago, min(periods_ago[0], learnt_periods))

    ages = Ages(dates, cases.period, lag, longest)
    ages = replace(ages, max_delay=max(min(longest, ages.now[0]), 1))
    ago = ages.periods_ago
    by_age = snapshots[:, np.arange(len(dates))[:, None], ago.clip(0, snapshots.shape[2] - 1)]
    added = np.diff(by_age, axis=2, prepend=0.0)
    # The first cell that the snapshots show holds all earlier ones too.
    changes = np.abs(np.diff(np.nan_to_num(snapshots), axis=2))
    is_skipped = _skipped(changes.sum(axis=1), cases.period)
    catches_up = np.pad(is_skipped[:, 1:], ((0, 0), (0, 1)))
    is_ordinary = np.pad(~(is_skipped | catches_up | _batches(changes, ages)), ((0, 0), (0, 1)))
    is_usable = np.isfinite(added) & (ago >= 0) & is_ordinary[:, ago.clip(0, changes.shape[2])]
    is_usable[:, :, 0] = False
    if versions.increments:
        # Cases from before anyone reported are a backlog, and seem later than any will be.
        is_usable[:, dates < versions.dates[0]] = False
    added = np.diff(np.nan_to_num(by_age), axis=2, prepend=0.0)
    triangle = Triangle(ages, snapshots[:, :, 0], added, is_usable, _stalled(changes.sum(axis=1), is_skipped))
    waits_enough = asked + 1 >= _age_reaching(triangle, CONSTANTS.least_waited_share)
    usual = max(_age_reaching(triangle, CONSTANTS.waited_share), 2)
    return _cut(triangle, min(asked if asked and waits_enough else usual, ages.max_delay), learnt_periods)


def why_too_sparse(cases: Cases) -> str | None:
    """Between snapshots that are weeks apart, the reports of many days would seem to come late and on one day."""
    versions = cases.versions
    assert versions
    gap = np.median(np.diff(versions.dates) / np.timedelta64(1, "D"))
    if cases.period or versions.increments or gap <= _MOST_DAYS_APART:
        return None
    return f"The snapshots of {cases.source} are {gap:.0f} days apart, too far to show how late daily counts come."


def _periods_ago(version_dates: pd.DatetimeIndex, length: float) -> np.ndarray:
    """For each version. One that comes once a period may be a little early or late."""
    days_ago = (version_dates[-1] - version_dates).days.to_numpy()
    is_once_a_period = np.median(-np.diff(days_ago)) > 0.7 * length
    return (np.round if is_once_a_period else np.floor)(days_ago / length).astype(int)


def _snapshots(cases: Cases, dates: pd.DatetimeIndex, periods_ago: np.ndarray, most: int) -> np.ndarray:
    """Region by date by periods ago: the new cases as they were then known."""
    versions = cases.versions
    assert versions
    days = cases.all_dates.get_indexer(dates)
    changes = versions.changes[~versions.changes["dropped"]]
    recent = replace(versions, changes=changes[changes["day"] >= days[0] - 31])
    found = []
    for ago in range(most + 1):
        last_version = np.flatnonzero(periods_ago >= ago)[-1]
        grid = recent.until(versions.dates[last_version]).grid(cases.regions)
        if cases.counts == "cumulative":
            before = cases.period_ends[cases.period_ends < dates[0]]
            start = (
                grid[:, [cases.all_dates.get_loc(before[-1])]] if len(before) else np.zeros((len(grid), 1))
            )
            found.append(np.diff(grid[:, days], axis=1, prepend=start))
        else:
            found.append(grid[:, days])
    return np.stack(found, axis=2)


def _skipped(changed: np.ndarray, period: str | None) -> np.ndarray:
    """By region and periods ago: whether a usual report did not come, there or anywhere, as on a holiday."""
    series = pd.DataFrame(np.vstack([changed, changed.sum(axis=0)]).T)
    alike = series.groupby(series.index % (1 if period else 7))
    # Of the reports before it, since an outbreak may have been much smaller or larger long ago.
    usual = alike.transform(lambda each: each[::-1].rolling(_USUAL_REPORTS, min_periods=1).median()[::-1])
    is_skipped = ((series == 0) & (usual >= CONSTANTS.least_usual_reports)).to_numpy().T
    return is_skipped[:-1] | is_skipped[-1]


def _stalled(changed: np.ndarray, is_skipped: np.ndarray) -> np.ndarray:
    """By region: the periods since its last report, if one of them was skipped."""
    is_since = np.logical_and.accumulate(changed == 0, axis=1)
    return is_since.sum(axis=1) * (is_since & is_skipped).any(axis=1)


def _batches(changes: np.ndarray, ages: Ages) -> np.ndarray:
    """By region and periods ago: whether old cases came all at once, as when a laboratory sends its backlog."""
    age = (ages.now[:, None] - np.arange(changes.shape[2])).clip(min=0)
    waited = (changes * age).sum(axis=1)
    others = np.arange(-7, 8)[None] != 0
    near = ndimage.maximum_filter(waited, footprint=others, mode="constant")
    return (waited > CONSTANTS.batch * (near + CONSTANTS.least_usual_reports)) & (near > 0)


def _age_reaching(triangle: Triangle, share: float) -> int:
    """The age by which this share of all changes is made, by a plain chain ladder."""
    changed = (np.abs(triangle.added) * triangle.is_usable).sum(axis=(0, 1))
    known = (triangle.added.cumsum(axis=2) * triangle.is_usable).sum(axis=(0, 1))
    hazard = (changed / np.maximum(known, 1)).clip(max=0.999)
    still_to_come = np.log1p(-hazard)[::-1].cumsum()[::-1]  # from each age on
    return int((still_to_come[1:] < np.log(share)).sum()) + 1


def _cut(triangle: Triangle, max_delay: int, learnt_periods: int) -> Triangle:
    dates = slice(-(learnt_periods + max_delay), None)
    ages = slice(max_delay + 1)
    return Triangle(
        ages=replace(triangle.ages, dates=triangle.ages.dates[dates], max_delay=max_delay),
        reported=triangle.reported[:, dates],
        added=triangle.added[:, dates, ages],
        is_usable=triangle.is_usable[:, dates, ages],
        stalled=triangle.stalled,
    )


def delay_notices(triangle: Triangle, is_learnt: bool) -> tuple[str, ...]:
    ages = triangle.ages
    if ages.max_delay > ages.now[0] / 2:
        return (
            f"The data are short for delays of up to {ages.max_delay_days} days. Later reports cannot be foreseen, "
            "so the final counts may be higher still.",
        )
    if is_learnt:
        return (
            f"Reports over {ages.max_delay_days} days late are not waited for; --max-delay changes this.",
        )
    return ()
