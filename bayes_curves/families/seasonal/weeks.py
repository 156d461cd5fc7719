"""The data of `seasonal`: a value per week and region, how noisy it is, and how the newest get revised."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.kinds import is_rate

_OFFSET = 0.002  # of a region's high level, added before taking logs
_REVISED_WEEKS, _VERSIONS_LEARNT_FROM = 3, 26
_USUAL_REVISION = np.array([0.0, 0.01, 0.04])[:, None]  # on logs, from the third newest week to the newest
_USUAL_REVISION_SD = np.array([0.03, 0.05, 0.1])[:, None]
_PRIOR_VERSIONS = 4  # how many of a region's own revisions the pooled ones are worth


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays are week by region, or by region."""

    log_value: np.ndarray  # log(value + offset), corrected for revisions to come; NaN without a report
    doubt: np.ndarray  # the variance of that correction
    offset: np.ndarray
    grain: np.ndarray  # a report's variance over its mean: 1 for Poisson counts


def weekly_cases(cases: Cases) -> tuple[Cases, tuple[str, ...]]:
    """A report per week, with the history that only older versions had. Regions long silent are left out."""
    if cases.period == "month":
        raise InputError(f"{cases.source} is monthly, and seasonal forecasts weeks: use incidence.")
    notices = [] if cases.period else ["The reports were summed to weeks, counted back from the last day."]
    if cases.versions:
        reported = cases.versions.grid(cases.regions, with_dropped=True)[:, : len(cases.all_dates)]
        first = max(cases.versions.start, int(np.argmax(~np.isnan(reported).all(axis=0))))
        if first < cases.first:
            notices.append(f"Older versions supply the history from {cases.all_dates[first].date()}.")
        cases = replace(cases, reported=reported, first=first)
    values = _by_week(cases)
    recent = ~np.isnan(values[:, -52:]).all(axis=1)
    if values.shape[1] < 2 or not (values[recent] > 0).any():
        raise InputError(f"{cases} has no cases, or under two whole weeks: widen --start and --end.")
    if not recent.all():
        notices.append(
            f"Left out of the fit, with no whole week in the last year: {listing(np.array(cases.regions)[~recent])}."
        )
    if values.shape[1] < 8:
        notices.append("With under eight weeks of history, the forecast rests mostly on the priors.")
    dates = pd.date_range(end=cases.dates[-1], periods=7 * values.shape[1] - 6, name="date")
    grid = np.full((recent.sum(), len(dates)), np.nan)
    grid[:, ::7] = values[recent]
    regions = tuple(region for region, kept in zip(cases.regions, recent, strict=True) if kept)
    weekly = Cases(
        regions, dates, grid, "new", cases.source, keep_zeros=True, period="week", measure=cases.measure
    )
    return weekly, tuple(notices)


def _by_week(cases: Cases) -> np.ndarray:
    """Region by week, ending on the last date. A bounded count takes its middle, and a negative one is unknown."""
    if cases.bounds is not None:
        middle = cases.bounds.mean(axis=2)
        cases = replace(cases, reported=np.where(np.isfinite(middle), middle, cases.reported))
    if cases.period == "week" and cases.counts == "new":
        values = cases.reported[:, cases.first :][:, ::-7][:, ::-1]
    else:
        per_day = cases.per_day()
        weeks = per_day[:, per_day.shape[1] % 7 :].reshape(len(per_day), -1, 7)
        values = weeks.sum(axis=2) if cases.rates else weeks.sum(axis=2).round()
    return np.where(values >= 0, values, np.nan)


def read_weeks(weekly: Cases, cases: Cases) -> Weeks:
    values = weekly.reported[:, ::7].T
    top = np.nanquantile(values, 0.95, axis=0)
    # A rate's smallest step shows what one case is worth.
    smallest = np.fmin(
        np.fmin.reduce(np.where(values > 0, values, np.nan)), np.maximum(top, np.nanmax(values) / 100) / 100
    )
    unit = smallest if is_rate(cases.measure) or weekly.rates else np.ones(top.size)
    offset = unit + _OFFSET * top
    logs = np.log(values + offset)
    shift, doubt = _revisions(weekly, cases, logs, offset)
    return Weeks(logs + shift, doubt, offset, _grain(values, logs, offset, unit))


def counting_variance(mean: np.ndarray, offset: np.ndarray, grain: np.ndarray) -> np.ndarray:
    """Of log(value + offset). Even a mean of zero leaves some, as it may not be zero for long."""
    mean = np.maximum(mean, 0) + 0.3 * grain
    return grain * mean / (mean + offset + 0.5 * grain) ** 2


def _grain(values: np.ndarray, logs: np.ndarray, offset: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Noise is what one week's change gives back in the next, so it shows in their covariance."""
    changes = np.diff(logs, axis=0)
    if logs.shape[1] > 3:
        changes -= np.nan_to_num(pd.DataFrame(changes).median(axis=1).to_numpy())[:, None]
    per_grain = counting_variance(values[1:-1], offset, unit) / unit
    most = 6 * (per_grain * unit + 0.04)
    undone = -np.clip(changes[1:] * changes[:-1], -most, most)
    weight = np.where(np.isnan(undone), np.nan, per_grain / (per_grain * unit + 0.03) ** 2)
    estimate = (np.nansum(weight * undone, axis=0) + 0.3 / unit) / (
        np.nansum(weight * per_grain, axis=0) + 0.3 / unit**2
    )
    return np.maximum(estimate, 0.7 * unit)


def _revisions(
    weekly: Cases, cases: Cases, logs: np.ndarray, offset: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of what is still to be added to the logs, from how earlier versions were revised."""
    shift, doubt = np.zeros((2, *logs.shape))
    if not (versions := cases.versions):
        return shift, doubt
    ends, seen = weekly.period_ends, {}
    for back in range(1, _VERSIONS_LEARNT_FROM + 1):
        if (date := versions.dates[-1] - pd.Timedelta(weeks=back, days=-1)) < versions.dates[0]:
            break
        grid = versions.until(date).grid(weekly.regions)[:, : len(cases.all_dates)]
        then = _by_week(replace(cases, regions=weekly.regions, reported=grid, bounds=None)).T[-len(logs) :]
        change = logs[-len(then) :] - np.log(then + offset)
        if (reported := np.flatnonzero(~np.isnan(then).all(axis=1))).size and reported[-1] < len(then) - 1:
            padded = np.pad(change[: reported[-1] + 1], ((_REVISED_WEEKS, 0), (0, 0)), constant_values=np.nan)
            seen[reported[-1]] = padded[-_REVISED_WEEKS:].clip(-1, 1)
    changes = np.array(list(seen.values())).reshape(-1, _REVISED_WEEKS, offset.size)
    count, total = (~np.isnan(changes)).sum(axis=0), np.nansum(changes, axis=0)
    pooled = (total.mean(axis=1, keepdims=True) + _USUAL_REVISION) / (count.mean(axis=1, keepdims=True) + 1)
    own = (total + _PRIOR_VERSIONS * pooled) / (count + _PRIOR_VERSIONS)
    squares = np.nansum((changes - own) ** 2, axis=0) + _PRIOR_VERSIONS * _USUAL_REVISION_SD**2
    # A cut-off before the version's last week leaves fewer weeks that are still young.
    later = (int(versions.entries()["day"].max()) + versions.days_withheld + 1 - len(cases.all_dates)) // 7
    if (young := min(_REVISED_WEEKS - max(later, 0), len(ends))) > 0:
        ages = np.s_[_REVISED_WEEKS - max(later, 0) - young : _REVISED_WEEKS - max(later, 0)]
        shift[-young:], doubt[-young:] = own[ages], np.minimum(squares / (count + _PRIOR_VERSIONS), 0.1)[ages]
    return shift, doubt
