"""The data of `seasonal`: a value per week (or month) and region, how noisy it is, and how the newest get revised."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.families.seasonal.scale import Scale
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.inputs.sums import weekly_sums
from bayes_curves.inputs.versions import Versions


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays are week by region, or by region. With monthly data, months take the place of weeks."""

    log_value: np.ndarray  # on `scale`, corrected for revisions to come; NaN without a report
    revision_variance: np.ndarray  # the variance of that correction
    scale: Scale
    dispersion: np.ndarray  # a report's variance over its mean: 1 for Poisson counts


def with_older_history(cases: Cases) -> tuple[Cases, tuple[str, ...]]:
    """With the reports that only older versions had."""
    if not cases.versions or cases.versions.increments:
        return cases, ()
    reported = cases.versions.grid(cases.regions, with_dropped=True)[:, : len(cases.all_dates)]
    first = max(cases.versions.start, int(np.argmax(~np.isnan(reported).all(axis=0))))
    notice = f"Older versions supply the history from {cases.all_dates[first].date()}."
    return replace(cases, reported=reported, first=first), (notice,) if first < cases.first else ()


def has_revised_snapshots(cases: Cases) -> bool:
    return bool(cases.versions and not cases.versions.increments and (cases.period or cases.rates))


def revision_notices(weekly: Cases, weeks: Weeks) -> tuple[str, ...]:
    if not weeks.revision_variance.any():
        return ()
    reported = np.nansum(weekly.reported[:, -1])
    change = np.nansum(weeks.scale.values(weeks.log_value[-1])) / reported - 1 if reported > 0 else 0.0
    return (
        f"The newest weeks were corrected for revisions to come, the last by {change:+.0%}. "
        "--late-reports ignore turns this off.",
    )


def period_cases(cases: Cases, c: Constants) -> tuple[Cases, tuple[str, ...]]:
    """A report per week, or per month of monthly data. Regions that have been silent for a year are left out."""
    notices = []
    if not cases.period:
        notices.append("The reports were summed to weeks, counted back from the last day.")
    if cases.period == "month":
        period = "month"
        values = _monthly_values(cases)
        ends = cases.dates[cases.dates.is_month_end]
        if len(ends) <= 12:
            raise InputError(
                f"{cases} has {len(ends)} months, and seasonal needs over a year of them to learn the season: "
                "widen --start and --end, or use incidence."
            )
    else:
        period = "week"
        values = _weekly_values(cases)
        ends = pd.date_range(end=cases.dates[-1], periods=values.shape[1], freq="7D")
    recent = ~np.isnan(values[:, ends > cases.dates[-1] - pd.Timedelta(weeks=52)]).all(axis=1)
    if len(ends) < 2 or not (values[recent] > 0).any():
        raise InputError(f"{cases} has no cases, or under two whole {period}s: widen --start and --end.")
    if not recent.all():
        names = listing(np.array(cases.regions)[~recent])
        notices.append(f"Left out of the fit, with no whole {period} in the last year: {names}.")
    if len(ends) < 8:
        notices.append("With under eight weeks of history, the forecast rests mostly on the priors.")
    silent = [
        f"{cases.label(region)} (last on {ends[~np.isnan(row)][-1].date()})"
        for region, row, kept in zip(cases.regions, values, recent, strict=True)
        if kept and np.isnan(row[-c.silent_periods :]).all()
    ]
    if silent:
        notices.append(
            f"No report for {c.silent_periods} {period}s or more: {listing(silent)}. Such a forecast follows the "
            "other regions, and its chance of a rise is against that old report."
        )
    dates = pd.date_range(ends[0], ends[-1], name="date")
    grid = np.full((recent.sum(), len(dates)), np.nan)
    grid[:, dates.get_indexer(ends)] = values[recent]
    by_period = Cases(
        regions=tuple(region for region, kept in zip(cases.regions, recent, strict=True) if kept),
        all_dates=dates,
        reported=grid,
        counts="new",
        source=cases.source,
        keep_zeros=True,
        period=period,
        measure=cases.measure,
    )
    return by_period, tuple(notices)


def _with_middles(cases: Cases) -> Cases:
    """A count that is known only within bounds takes their middle."""
    if cases.bounds is None:
        return cases
    middle = cases.bounds.mean(axis=2)
    return replace(cases, reported=np.where(np.isfinite(middle), middle, cases.reported))


def _undoubted(cases: Cases) -> np.ndarray:
    return np.where(cases.is_doubted, np.nan, cases.reported[:, cases.first :])


def _monthly_values(cases: Cases) -> np.ndarray:
    """Region by month. A negative count is unknown, and so is one that covers several months."""
    cases = _with_middles(cases)
    if cases.counts == "new":
        values = _undoubted(cases)
    else:
        values = np.where(cases.span == cases.dates.days_in_month.to_numpy(), cases.new, np.nan)
    return np.where(values >= 0, values, np.nan)[:, cases.dates.is_month_end]


def _weekly_values(cases: Cases) -> np.ndarray:
    """Region by week, ending on the last date. A negative count is unknown."""
    cases = _with_middles(cases)
    if cases.period == "week" and cases.counts == "new":
        values = _undoubted(cases)[:, ::-7][:, ::-1]
    elif cases.rates:
        values = weekly_sums(cases)
    else:
        values = weekly_sums(cases).round()
    return np.where(values >= 0, values, np.nan)


def read_weeks(
    weekly: Cases, cases: Cases, bounds: np.ndarray | float, c: Constants, max_delay: int | None = None
) -> Weeks:
    values = weekly.reported[:, weekly.dates.isin(weekly.period_ends)].T
    high = np.nanquantile(values, c.high_quantile, axis=0)
    one_case = _smallest_step(values, high) if is_rate(cases.measure) or weekly.rates else np.ones(high.size)
    scale = Scale(one_case + c.offset_share * high, bounds)
    values = np.minimum(values, bounds)
    logs = scale.of(values)
    revision, revision_variance = _revisions_to_come(weekly, cases, logs, scale, c)
    if cases.versions and max_delay:
        is_final = (cases.versions.dates[-1] - weekly.period_ends).days >= max_delay
        revision[is_final] = revision_variance[is_final] = 0
    return Weeks(
        log_value=logs + revision,
        revision_variance=revision_variance,
        scale=scale,
        dispersion=_dispersion(values, logs, scale, one_case, c),
    )


def _smallest_step(values: np.ndarray, high: np.ndarray) -> np.ndarray:
    """What one case is worth in a region's rate: its least positive value, but at most 1% of its high level."""
    least_positive = np.fmin.reduce(np.where(values > 0, values, np.nan))
    high = np.maximum(high, np.nanmax(values) / 100)  # a region of zeros borrows a scale from the others
    return np.fmin(least_positive, high / 100)


def counting_variance(mean: np.ndarray, scale: Scale, dispersion: np.ndarray, c: Constants) -> np.ndarray:
    """Of a value on the scale, binomial if it has a bound. Even a mean of zero leaves some, as it may not be zero for long."""
    room = scale.room(mean)
    mean = np.maximum(mean, 0) + c.mean_floor * dispersion
    return dispersion * mean / (mean + scale.offset + c.offset_floor * dispersion) ** 2 / room


def _dispersion(
    values: np.ndarray, logs: np.ndarray, scale: Scale, one_case: np.ndarray, c: Constants
) -> np.ndarray:
    """Noise raises one week's change and lowers the next, so its variance is minus their covariance.

    The dispersion is the slope of a weighted regression of that on the variance per unit of dispersion.
    """
    changes = np.diff(logs, axis=0)
    if logs.shape[1] > 3:  # enough regions to tell their common growth
        changes -= np.nan_to_num(pd.DataFrame(changes).median(axis=1).to_numpy())[:, None]
    per_unit = counting_variance(values[1:-1], scale, one_case, c) / one_case
    poisson_variance = per_unit * one_case
    most = c.dispersion_clip * (poisson_variance + c.clip_variance)
    reversal = -np.clip(changes[1:] * changes[:-1], -most, most)
    weight = np.where(np.isnan(reversal), np.nan, per_unit / (poisson_variance + c.weight_variance) ** 2)
    products = np.nansum(weight * reversal, axis=0) + c.dispersion_prior_weight / one_case
    squares = np.nansum(weight * per_unit, axis=0) + c.dispersion_prior_weight / one_case**2
    return np.maximum(products / squares, c.least_dispersion * one_case)


def _past_revisions(
    weekly: Cases, cases: Cases, versions: Versions, logs: np.ndarray, scale: Scale, c: Constants
) -> np.ndarray:
    """How the logs of each earlier version's newest weeks have changed since: version by week by region."""
    revised_weeks = len(c.revision_means)
    by_last_week = {}  # versions that end in the same week count once
    for weeks_back in range(1, c.versions_learnt_from + 1):
        date = versions.dates[-1] - pd.Timedelta(weeks=weeks_back, days=-1)
        if date < versions.dates[0]:
            break
        grid = versions.until(date).grid(weekly.regions)[:, : len(cases.all_dates)]
        version = replace(cases, regions=weekly.regions, reported=grid, bounds=None)
        then = _weekly_values(version).T[-len(logs) :]
        reported = np.flatnonzero(~np.isnan(then).all(axis=1))
        if reported.size and reported[-1] < len(then) - 1:
            change = logs[-len(then) :] - scale.of(then)
            padded = np.pad(change[: reported[-1] + 1], ((revised_weeks, 0), (0, 0)), constant_values=np.nan)
            by_last_week[reported[-1]] = padded[-revised_weeks:].clip(-c.most_revision, c.most_revision)
    return np.array(list(by_last_week.values())).reshape(-1, revised_weeks, scale.offset.size)


def _pooled_moments(revisions: np.ndarray, c: Constants) -> tuple[np.ndarray, np.ndarray]:
    """The revisions' mean and variance by week and region, shrunk toward all regions' and the prior's."""
    prior_mean = np.array(c.revision_means)[:, None]
    prior_sd = np.array(c.revision_sds)[:, None]
    count = (~np.isnan(revisions)).sum(axis=0)
    total = np.nansum(revisions, axis=0)
    pooled = (total.mean(axis=1, keepdims=True) + prior_mean) / (count.mean(axis=1, keepdims=True) + 1)
    mean = (total + c.prior_versions * pooled) / (count + c.prior_versions)
    squares = np.nansum((revisions - mean) ** 2, axis=0) + c.prior_versions * prior_sd**2
    return mean, np.minimum(squares / (count + c.prior_versions), c.most_revision_variance)


def _revisions_to_come(
    weekly: Cases, cases: Cases, logs: np.ndarray, scale: Scale, c: Constants
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of what is still to be added to the logs, from how earlier versions were revised."""
    mean = np.zeros(logs.shape)
    variance = np.zeros(logs.shape)
    versions = cases.versions
    if not versions:
        return mean, variance
    past_mean, past_variance = _pooled_moments(_past_revisions(weekly, cases, versions, logs, scale, c), c)
    # A cut-off before the version's last week leaves fewer weeks that are still to be revised.
    version_days = int(versions.entries()["day"].max()) + versions.days_withheld + 1
    weeks_cut = max((version_days - len(cases.all_dates)) // 7, 0)
    stop = len(past_mean) - weeks_cut
    count = min(stop, len(weekly.period_ends))
    if count > 0:
        mean[-count:] = past_mean[stop - count : stop]
        variance[-count:] = past_variance[stop - count : stop]
    return mean, variance
