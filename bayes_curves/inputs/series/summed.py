"""`Cases` as weekly or monthly totals, in every version."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.inputs.periods import period_days
from bayes_curves.inputs.series.grids import Layout, by_region
from bayes_curves.inputs.versions import Versions


def summed(cases: Cases, period: str) -> Cases:
    """Totals of whole periods: weeks counted back from the last day, or calendar months."""
    if cases.period == period:
        return cases
    if cases.period == "month":
        raise InputError(f"{cases.source} is monthly, and months cannot be split into weeks: drop --sum-to.")
    if is_rate(cases.measure):
        raise InputError(f"'{cases.measure}' is a rate, which cannot be summed: drop --sum-to.")
    dates = cases.dates
    ends = dates[dates.is_month_end] if period == "month" else dates[(len(dates) - 1) % 7 :: 7]
    low, high = _totals(cases, ends, period)
    known = np.flatnonzero(~np.isnan(low).all(axis=0))
    if not known.size:
        raise InputError(
            f"{cases} has no {period} with a count for every day: drop --sum-to, widen --start and --end, "
            "or say with --gaps what a day without a count means."
        )
    ends = ends[known[0] :]
    dates = pd.date_range(ends[0], ends[-1], name="date", unit=ends.unit)
    days = dates.get_indexer(ends)
    layout = Layout(np.arange(len(cases.regions)), len(dates), days[:0])
    low, high = low[:, known[0] :], high[:, known[0] :]
    reported, bounds = by_region(_entries(low, high, days, ~np.isnan(low)), layout)
    with_zeros = replace(cases, keep_zeros=True)
    totals = replace(
        cases,
        all_dates=dates,
        reported=reported,
        bounds=bounds,
        counts="new",
        counts_guessed=False,
        first=0,
        gaps="auto",
        period=period,
        breaks=(),
        reading_notices=(*with_zeros.notices, _notice(with_zeros, ends, period)),
        versions=_versions(cases, ends, period, layout) if cases.versions else None,
        reading=None,
        reported_until=cases.last_report_after(ends[-1]),
    )
    if cases.reading is None:
        return totals
    return replace(totals, reading=replace(cases.reading, outcome=totals, sum_to=period))


def _notice(cases: Cases, ends: pd.DatetimeIndex, period: str) -> str:
    first = ends[0] - pd.Timedelta(days=period_days(ends, period)[0] - 1)
    text = f"The reports were summed to whole {period}s, from {first.date()} to {ends[-1].date()}."
    if first > cases.dates[0] or ends[-1] < cases.dates[-1]:
        text += " The days outside them were left out."
    if (cases.span > 1).any():
        text += " A report for several days was shared evenly among them."
    return text


def _totals(cases: Cases, ends: pd.DatetimeIndex, period: str) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each total can be, region by period. NaN if one of its days is unknown."""
    if cases.bounds is None:
        exact = _sums(cases, ends, period)
        return exact, exact
    least, most = cases.bounds[..., 0], cases.bounds[..., 1]
    most = np.where(np.isinf(most), np.nan, most)
    low = _sums(replace(cases, reported=np.where(np.isnan(most), cases.reported, least)), ends, period)
    high = _sums(replace(cases, reported=np.where(np.isnan(most), cases.reported, most)), ends, period)
    return low, high


def _sums(cases: Cases, ends: pd.DatetimeIndex, period: str) -> np.ndarray:
    lead = 6 if cases.period else 0  # the first week's days before the one that dates it
    daily = replace(
        cases,
        all_dates=pd.date_range(end=cases.all_dates[-1], periods=len(cases.all_dates) + lead),
        reported=np.pad(cases.reported, ((0, 0), (lead, 0)), constant_values=np.nan),
        breaks=tuple((region, day + lead) for region, day in cases.breaks),
        first=0,
        keep_zeros=True,  # so that a week's total is that of the table's own numbers
    ).per_day()
    if not cases.rates:  # shares of a report become whole cases, and none is lost
        whole_cases = np.diff(np.nancumsum(daily, axis=1).round(), prepend=0)
        daily = np.where(np.isnan(daily), np.nan, whole_cases)
    daily[:, : cases.first] = np.nan
    stops = cases.all_dates.get_indexer(ends) + lead + 1
    starts = stops - period_days(ends, period)
    sums = np.add.reduceat(daily[:, : stops.max(initial=0)], starts.clip(0), axis=1)
    return np.where(starts < 0, np.nan, sums)


def _entries(low: np.ndarray, high: np.ndarray, days: np.ndarray, wanted: np.ndarray) -> pd.DataFrame:
    series, places = np.nonzero(wanted)
    return pd.DataFrame({"series": series, "day": days[places], "low": low[wanted], "high": high[wanted]})


def _versions(cases: Cases, ends: pd.DatetimeIndex, period: str, layout: Layout) -> Versions:
    """A period enters with the first version that has all of its days."""
    versions = cases.versions
    assert versions
    days = (ends - ends[0]).days.to_numpy()
    cells = np.s_[pd.Index(versions.regions).get_indexer(cases.regions), : len(cases.all_dates)]
    before = np.full((2, len(cases.regions), len(ends)), np.nan)
    changes = []
    for number, date in enumerate(versions.dates):
        then = versions.until(date)
        reported, bounds = by_region(then.entries(), then.layout)
        bounds = None if bounds is None or cases.counts != "new" else bounds[cells]
        now = np.array(_totals(replace(cases, reported=reported[cells], bounds=bounds), ends, period))
        now[:, :, ends > cases.all_dates[0] + pd.Timedelta(days=then.last_day())] = np.nan
        changed = ~((now == before) | (np.isnan(now) & np.isnan(before))).all(axis=0)
        entries = _entries(now[0], now[1], days, changed)
        changes.append(entries.assign(version=number, dropped=entries["low"].isna()))
        before = now
    beyond = versions.last_day() - cases.all_dates.get_loc(ends[-1])
    return replace(
        versions,
        changes=pd.concat(changes, ignore_index=True),
        layout=replace(layout, zero_days=days) if versions.increments and cases.gaps != "missing" else layout,
        regions=cases.regions,
        start=0,
        chosen=None,
        days_withheld=versions.days_withheld + max(beyond, 0),
        origin=ends[0],
    )
