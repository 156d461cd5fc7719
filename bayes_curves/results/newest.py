"""Newest reports that look like faults of reporting: too low, silent, or a backlog."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import listing, readable
from bayes_curves.inputs.cases import Cases
from bayes_curves.results.extrapolation import Outlook, extrapolate
from bayes_curves.results.suitability import Suitability, are_many, not_judged

_LOW_DAYS = 7  # how far back low reports may begin
_LOW_PERIODS = 2
_BACKLOG_DAYS = 3
_SAGGING = 0.8  # of the trend: days below this, just before those that are far too low, are named with them
_DWINDLED = 0.6  # of what was expected, on the day or two before zeros
_DWINDLED_CHANCE = 0.05
_TAIL = 3.0  # mean delays after which nearly all late reports are in
_LEAST_EXPECTED = 10  # cases in a report: a jump from fewer is how an outbreak begins
_RECENT_DAYS = 91
_MOST_NAMED = 4
_LONGEST_DOUBT = {None: pd.Timedelta(weeks=4), "week": pd.Timedelta(weeks=4), "month": pd.Timedelta(days=62)}

_OPENINGS = {
    "low": "The newest reports are far below what those before predict, and may be incomplete",
    "silent": "Reports have gone silent after steady cases",
    "backlog": "A new report is far above what those before predict, and may be a backlog",
}


@dataclass(frozen=True)
class Thresholds:
    """A report must be both improbable and far off. `benchmarks/newest.py` compares other values."""

    chance: float = 1e-3  # shared among the regions
    low: float = 0.4  # of what was expected
    backlog: float = 4.0


THRESHOLDS = Thresholds()


@dataclass(frozen=True)
class Finding:
    """One kind of fault, in all the regions that have it."""

    kind: str  # "low", "silent" or "backlog"
    regions: tuple[str, ...]
    end: str  # the last date to keep, the same in all findings of one check
    matters: bool  # whether the regions of all findings are too many, or too large, to be exceptions
    message: str


@dataclass(frozen=True)
class _Series:
    values: np.ndarray  # in cases, or in steps of a rate; NaN where unobserved
    dates: np.ndarray  # on which each day or period ends
    daily: bool
    unit: float  # what one of `values` is in the table's numbers
    absent: int = 0  # steps at the end without a row


@dataclass(frozen=True)
class _Fault:
    kind: str
    rows: tuple[int, ...]  # several, if it shows only in their sum
    end: np.datetime64
    seen: str
    days_short: float = 0.0  # how many days' worth of daily counts are lacking
    last: np.datetime64 | None = None  # the day of a backlog, after which reports are in order again


def check_newest(cases: Cases, thresholds: Thresholds = THRESHOLDS) -> tuple[Finding, ...]:
    """At most one finding of each kind, for a model that takes the reports as they are."""
    return _findings(cases, _faults(cases, thresholds))


def set_aside_doubtful(cases: Cases) -> tuple[Cases, tuple[Finding, ...]]:
    """The cases with their doubtful reports unobserved, though they stay in the totals; and the findings."""
    faults = _faults(cases, THRESHOLDS)
    # After a long silence, the cases may as well have ended.
    recent = [each for each in faults if cases.dates[-1] - each.end <= _LONGEST_DOUBT[cases.period]]
    is_doubtful = np.zeros(cases.reported.shape, dtype=bool)
    for fault in recent:
        after = cases.all_dates > _last_to_keep(cases, [fault])
        is_doubtful[list(fault.rows)] = after & (cases.all_dates <= fault.last if fault.last else True)
    findings = _findings(cases, recent, is_set_aside=True)
    findings += _findings(cases, [each for each in faults if each not in recent])
    doubted = {region: cases.all_dates[row] for region, row in zip(cases.regions, is_doubtful, strict=True)}
    return replace(cases, doubted=doubted) if recent else cases, findings


def _faults(cases: Cases, thresholds: Thresholds) -> list[_Fault]:
    per_day = cases.per_day()
    per_day[per_day < 0] = np.nan  # a revision is no count
    rates = cases.rates
    each_region = replace(thresholds, chance=thresholds.chance / len(cases.regions))
    faults = []
    for row in range(len(cases.regions)):
        series = _series(cases, per_day[row], cases.span[row], _has_row(cases, row), rates)
        if series and (fault := _fault(series, each_region)):
            faults.append(replace(fault, rows=(row,)))
    return faults + _low_together(cases, per_day, faults, thresholds)


def _findings(cases: Cases, faults: list[_Fault], is_set_aside: bool = False) -> tuple[Finding, ...]:
    sizes = np.nansum(cases.new, axis=1)
    matters = are_many([row for each in faults for row in each.rows], sizes)
    faults.sort(key=lambda each: -sizes[list(each.rows)].sum())
    by_kind = {kind: [each for each in faults if each.kind == kind] for kind in _OPENINGS}
    return tuple(
        _finding(cases, found, _last_to_keep(cases, faults), matters, is_set_aside)
        for found in by_kind.values()
        if found
    )


def likely_cause(findings: Sequence[Finding]) -> str:
    """Of a misfit: the findings' messages if they matter, or else nothing."""
    return " ".join(each.message for each in findings if each.matters)


def with_findings(verdict: Suitability, findings: Sequence[Finding]) -> Suitability:
    """The second verdict names them all, and does not pass if they matter."""
    if not findings:
        return verdict
    said = " ".join(each.message for each in findings)
    if verdict.suits is None or not any(each.matters for each in findings):
        return replace(verdict, message=f"{verdict.message} {said}")
    if verdict.suits:
        return not_judged(f"the answers rest on doubtful reports. {said}", verdict.p_values)
    return verdict  # it leads with them already, as its `likely_cause`


def _has_row(cases: Cases, row: int) -> np.ndarray:
    present = ~np.isnan(cases.reported[row, cases.first :])
    if cases.bounds is None:
        return present
    return present | ~np.isnan(cases.bounds[row, cases.first :, 0])


def _series(
    cases: Cases, per_day: np.ndarray, span: np.ndarray, has_row: np.ndarray, rates: bool
) -> _Series | None:
    """A value for each day, or for each period if that is how the region has reported of late."""
    reports = np.flatnonzero(span)
    if not reports.size:
        return None
    step = int(np.median(span[reports[-7:]]))
    dates = cases.all_dates.to_numpy()[cases.first :].astype("datetime64[D]")
    if cases.period == "month":
        ends = np.flatnonzero(cases.dates.is_month_end)
    else:
        step = step if step >= 7 else 1
        ends = np.arange(reports[-1] % step, span.size, step)
    values = per_day[ends] * step
    unit = _resolution(values) if rates else 1.0
    rows = np.flatnonzero(has_row)
    absent = int((ends > rows[-1]).sum())
    # A pause no longer than one that the region has made before is its habit, such as a weekend or a summer.
    if span.size - 1 - rows[-1] < np.diff(rows).max(initial=1):
        absent = 0
    return _Series(values / unit, dates[ends], step == 1, unit, absent)


def _resolution(rates: np.ndarray) -> float:
    """The least step between rates stands for one case."""
    steps = np.diff(np.unique(np.append(rates[~np.isnan(rates)], 0)))
    steps = steps[steps > 1e-9 * steps.sum()]
    return float(steps.min()) if steps.size else 1.0


def _fault(series: _Series, thresholds: Thresholds) -> _Fault | None:
    """Late reports dwindle, and may reach zero on the last days. Only a sudden stop is silence."""
    silence = _silence(series, thresholds)
    if silence is None:
        return _outlier(series, thresholds)
    if series.daily and not series.absent and _has_dwindled(series.values[series.dates <= silence.end]):
        return _outlier(series, thresholds) or silence
    return silence


def _has_dwindled(values: np.ndarray) -> bool:
    """Whether the last days with cases were already far below the days before."""
    outlook = extrapolate(values[:-_LOW_DAYS], _LOW_DAYS, daily=True)
    if outlook is None:
        return False
    for days in (1, 2):
        last = np.arange(_LOW_DAYS) >= _LOW_DAYS - days
        reported = values[-days:].sum()
        is_short = reported < _DWINDLED * outlook.low[last].sum()
        if is_short and outlook.chance_of_at_most(reported, last) <= _DWINDLED_CHANCE:
            return True
    return False


def _silence(series: _Series, thresholds: Thresholds) -> _Fault | None:
    """However long it has lasted, it is judged by its start, where an outbreak that ended had few cases left."""
    with_cases = np.flatnonzero(series.values > 0)
    if not with_cases.size:
        return None
    first = with_cases[-1] + 1
    silent = series.values[first:] == 0
    has_zeros = silent.any()
    silent[silent.size - series.absent :] = True
    silent = silent[: _LOW_DAYS if series.daily else _LOW_PERIODS]
    outlook = extrapolate(series.values[:first], silent.size, series.daily) if silent.any() else None
    if not outlook or outlook.chance_of_at_most(0, silent) > thresholds.chance:
        return None
    seen = f"{'no cases' if has_zeros else 'no rows'} {_when(series.dates[first:])}"
    return _Fault("silent", (), series.dates[first - 1], seen)


def _outlier(series: _Series, thresholds: Thresholds) -> _Fault | None:
    """A backlog comes first, since the ordinary reports after one look low beside it."""
    observed = np.flatnonzero(~np.isnan(series.values))
    values = series.values[: observed.max(initial=-1) + 1]
    if series.values.size - values.size >= (_LOW_DAYS if series.daily else _LOW_PERIODS):
        return None  # they are no longer new
    longest = min(_LOW_DAYS if series.daily else _LOW_PERIODS, values.size)
    outlooks = {n: extrapolate(values[:-n], n, series.daily) for n in range(longest, 0, -1)}
    chances = {}
    for length, outlook in outlooks.items():
        tail = values[-length:]
        if not outlook or np.isnan(tail[0]):
            continue
        first = values.size - length
        is_new = length <= (_BACKLOG_DAYS if series.daily else 1)
        is_high = _LEAST_EXPECTED <= outlook.high[0] <= tail[0] / thresholds.backlog
        if is_new and is_high and outlook.chance_of_at_least(tail[0], 0) <= thresholds.chance:
            seen = _against(series, slice(first, first + 1), outlook.high[0])
            return _Fault("backlog", (), series.dates[first - 1], seen, last=series.dates[first])
        known = ~np.isnan(tail)
        if tail[known].sum() <= thresholds.low * outlook.low[known].sum():
            chances[length] = outlook.chance_of_at_most(tail[known].sum(), known)
    if min(chances.values(), default=1) > thresholds.chance:
        return None
    length = min(chances, key=lambda each: chances[each])
    if series.daily:
        length = _with_sagging_days(values, length, outlooks)
    outlook = outlooks[length]
    assert outlook
    first = values.size - length
    expected = outlook.low[~np.isnan(values[first:])].sum()
    seen = _against(series, slice(first, values.size), expected)
    days_short = length * (1 - np.nansum(values[first:]) / expected) if series.daily else 0.0
    return _Fault("low", (), series.dates[first - 1], seen, days_short)


def _with_sagging_days(values: np.ndarray, length: int, outlooks: Mapping[int, Outlook | None]) -> int:
    """Late reports thin out gradually, so the days before the worst ones are often short too."""
    lengths = [length]
    for longer, outlook in outlooks.items():
        if outlook and longer > length:
            added = values[-longer:-length]
            limits = _SAGGING * outlook.trend[: added.size]
            if added[0] < limits[0] and added.sum() < limits.sum():
                lengths.append(longer)
    return max(lengths)


def _low_together(
    cases: Cases, per_day: np.ndarray, faults: Sequence[_Fault], thresholds: Thresholds
) -> list[_Fault]:
    """Regions too small or noisy to show a shortfall alone may show it in their sum."""
    reports = (~np.isnan(per_day[:, -_RECENT_DAYS:])).sum(axis=1)
    is_summed = (reports == reports.max()) & (cases.span[:, -1] > 0)
    is_summed[[row for each in faults for row in each.rows]] = False
    if is_summed.sum() < 2:
        return []
    span = cases.span[is_summed].max(axis=0)
    series = _series(cases, per_day[is_summed].sum(axis=0), span, span > 0, cases.rates)
    fault = series and _fault(series, thresholds)
    if not fault or fault.kind == "backlog":  # that may well be of one region alone
        return []
    return [replace(fault, rows=tuple(np.flatnonzero(is_summed)))]


def _when(dates: np.ndarray) -> str:
    return f"on {dates[0]}" if len(dates) == 1 else f"from {dates[0]} to {dates[-1]}"


def _against(series: _Series, steps: slice, expected: float) -> str:
    reported = readable(float(np.nansum(series.values[steps]) * series.unit))
    return f"{reported} {_when(series.dates[steps])}, against about {readable(float(expected * series.unit))}"


def _last_to_keep(cases: Cases, faults: Sequence[_Fault]) -> str:
    """Days that are only a little short do not show, but bend the trend. What is lacking tells how far back they go.

    If reports are late, the days' worth of cases that are lacking equal the mean delay.
    """
    reach = np.ceil(_TAIL * max(each.days_short for each in faults))
    complete = np.datetime64(cases.dates[-1], "D") - np.timedelta64(int(reach), "D")
    return str(min(complete, *(each.end for each in faults)))


def _finding(cases: Cases, faults: Sequence[_Fault], end: str, matters: bool, is_set_aside: bool) -> Finding:
    kind = faults[0].kind
    regions = tuple(cases.regions[row] for each in faults for row in each.rows)
    places = listing((f"{_place(cases, each)} ({each.seen})" for each in faults), _MOST_NAMED)
    cure = f"To leave those dates out, use --end {end}"
    if kind == "low" and not cases.rates:
        cure = (
            "If reports come late, give `incidence` or `auto` their mean delay in days with --report-delay. "
            f"Or leave the doubtful dates out with --end {end}"
        )
    others = [region for region in cases.regions if region not in regions]
    if kind == "silent" and len(others) > len(regions):
        cure += ", or keep the other regions with --regions"
        if len(others) <= _MOST_NAMED:
            cure += f' "{",".join(others)}"'
    if is_set_aside:
        cure = "They count in the totals, but were not fitted. If they are right, use --late-reports ignore"
    return Finding(kind, regions, end, matters, f"{_OPENINGS[kind]}: {places}. {cure}.")


def _place(cases: Cases, fault: _Fault) -> str:
    names = listing((cases.label(cases.regions[row]) for row in fault.rows), _MOST_NAMED)
    return names if len(fault.rows) == 1 else f"the sum of {names}"
