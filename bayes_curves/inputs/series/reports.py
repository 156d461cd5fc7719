"""What each reported number stands for: its total, its new cases, and the days that it covers."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_curves.core.messages import listing
from bayes_curves.inputs.periods import period_days
from bayes_curves.inputs.series.closed_days import merge_closed_days

if TYPE_CHECKING:
    from bayes_curves.inputs.cases import Cases

GAPS = ("auto", "missing", "zero", "accumulated")
_WEEKS_TO_TELL = 2
_LEAST_WEEKLY_COUNT = 14  # below two a day, six zeros in a row are no surprise

_NOTICES = {
    "revised": "The total falls in {}; read as given.",
    "weekly": "Reports turn weekly in {}: each stands for its seven days, and the zeros between are not "
    "observations (--keep-zeros overrules this).",
    "closed": "Some weekdays have no reports in {}: the next report covers them, and their zeros are not "
    "observations (--keep-zeros overrules this, and --sum-to week gives weekly totals).",
    "gap": "Days without a report in {} count as unobserved, not zero; the next report covers them.",
    "hole": "Days without a count in {} count as unobserved, not zero, and later totals leave them out "
    "(--gaps zero or --gaps accumulated overrules this).",
}


@dataclass(frozen=True, eq=False)
class Reports:
    cumulative: np.ndarray
    new: np.ndarray
    span: np.ndarray
    notices: tuple[str, ...]


def interpret(cases: "Cases") -> Reports:
    """Interpret each region's series, and keep the days of the window."""
    reported, dates, first = cases.reported, cases.all_dates, cases.first
    cumulative, new = np.full((2, *reported.shape), np.nan)
    span = np.zeros(reported.shape, dtype=np.int64)
    found = defaultdict(list)
    lengths = period_days(dates, cases.period) if cases.period else None
    for row, region in enumerate(cases.regions):
        days, amounts, covered = _series(reported[row], cases, lengths)
        for day in (day for name, day in cases.breaks if name == region and day in days):
            # The zeros of a region that did not exist yet are no observations either.
            known = (days > day) | ((days < day) & amounts[days < day].any())
            days = days[known]
            amounts = amounts[known]
            covered = covered[known]
        if not days.size:
            continue
        events = {}
        waits = np.diff(days, prepend=days[0] - 1)
        hole = (waits > covered) & (covered > 0)
        events["hole"] = (days - waits + 1)[hole]
        events["gap"] = (days - waits + 1)[~hole & (waits > median_wait(days) * 1.2)]
        if not cases.keep_zeros:
            for kind, merge in (("weekly", _merge_weekly), ("closed", merge_closed_days)):
                keep, covered, events[kind] = merge(days, amounts, covered)
                days, amounts, covered = days[keep], amounts[keep], covered[keep]
        events["revised"] = days[amounts < 0]
        inside = days >= first
        cumulative[row, days[inside]] = np.cumsum(amounts[inside])
        new[row, days] = amounts
        span[row, days] = covered
        for kind, when in events.items():
            if (when := when[when >= first]).size:
                more = f" and {when.size - 1} more" if when.size > 1 and kind != "weekly" else ""
                found[kind].append(f"{region} ({dates[when[0]].date()}{more})")
    notices = [_NOTICES[kind].format(listing(places, 4)) for kind, places in found.items()]
    if first and np.nansum(new[:, :first]) > 0:
        notices.append(f"Totals count cases from {dates[first].date()}; earlier cases are left out.")
    return Reports(cumulative[:, first:], new[:, first:], span[:, first:], tuple(notices))


def median_wait(days: np.ndarray) -> int:
    return int(np.median(np.diff(days))) if days.size > 1 else 1


def _series(
    values: np.ndarray, cases: "Cases", lengths: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The days that have a report, its new cases, and how many days it covers."""
    days = np.flatnonzero(~np.isnan(values))
    if not days.size:
        return days, values[days], days
    if cases.counts == "cumulative":
        amounts = np.diff(values[days], prepend=0)
        # A first total may hold any number of earlier days, unless it is zero.
        return days, amounts, np.diff(days, prepend=days[0] - int(amounts[0] == 0))
    if lengths is not None and cases.gaps != "accumulated":
        return days, values[days], lengths[days]
    if cases.gaps == "zero":
        return np.arange(values.size), np.nan_to_num(values), np.ones(values.size, dtype=np.int64)
    waits = np.diff(days, prepend=days[0] - median_wait(days))
    if cases.gaps == "accumulated":
        return days, values[days], waits
    return days, values[days], _periods(waits, cases.gaps)


def _periods(waits: np.ndarray, gaps: str) -> np.ndarray:
    """A count of new cases covers the wait since the last one only if such waits are the rhythm there."""
    nearby = pd.Series(waits).rolling(5, center=True, min_periods=1).median().to_numpy()
    rhythm = np.minimum(waits, np.floor(nearby).astype(np.int64))
    if gaps == "missing":
        return np.minimum(waits, waits.min())
    return np.where((nearby > 1) & (waits < 2 * nearby), waits, rhythm)


def _merge_weekly(
    days: np.ndarray, amounts: np.ndarray, covered: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find weeks of six zeros and a count, several in a row: weekly reports in a daily table.

    Returns which entries stay, the days each covers, and the first day of each such stretch.
    """
    keep = np.ones(days.size, dtype=bool)
    covered = covered.copy()
    starts = []
    counted = np.flatnonzero(amounts != 0)
    weekly = (np.diff(counted) == 7) & (np.diff(days[counted]) == 7)
    edges = np.flatnonzero(np.diff(weekly, prepend=False, append=False))
    for begin, end in edges.reshape(-1, 2):
        reports = counted[begin + 1 : end + 1]
        if reports.size < _WEEKS_TO_TELL or np.median(amounts[reports]) < _LEAST_WEEKLY_COUNT:
            continue
        starts.append(days[reports[0]] - 6)
        keep[reports[0] - 6 : reports[-1]] = False
        keep[reports] = True
        covered[reports] = 7
        if reports[-1] == counted[-1] and days[-1] - days[reports[-1]] < 7:
            keep[reports[-1] + 1 :] = False  # the week under way has not been reported yet
    return keep, covered, np.array(starts, dtype=np.int64)
