"""The data of `seasonal`: a value per week and region, how noisy it is, and how the newest get revised."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.inputs.sums import weekly_sums
from bayes_curves.inputs.versions import Versions


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays are week by region, or by region."""

    log_value: np.ndarray  # log(value + offset), corrected for revisions to come; NaN without a report
    revision_variance: np.ndarray  # the variance of that correction
    offset: np.ndarray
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
    change = np.nansum(np.exp(weeks.log_value[-1]) - weeks.offset) / reported - 1 if reported > 0 else 0.0
    return (
        f"The newest weeks were corrected for revisions to come, the last by {change:+.0%}. "
        "--late-reports ignore turns this off.",
    )


def weekly_cases(cases: Cases) -> tuple[Cases, tuple[str, ...]]:
    """A report per week. Regions long silent are left out."""
    if cases.period == "month":
        raise InputError(f"{cases.source} is monthly, and seasonal forecasts weeks: use incidence.")
    notices = []
    if not cases.period:
        notices.append("The reports were summed to weeks, counted back from the last day.")
    values = _weekly_values(cases)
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
        regions=regions,
        all_dates=dates,
        reported=grid,
        counts="new",
        source=cases.source,
        keep_zeros=True,
        period="week",
        measure=cases.measure,
    )
    return weekly, tuple(notices)


def _weekly_values(cases: Cases) -> np.ndarray:
    """Region by week, ending on the last date. A bounded count takes its middle, and a negative one is unknown."""
    if cases.bounds is not None:
        middle = cases.bounds.mean(axis=2)
        cases = replace(cases, reported=np.where(np.isfinite(middle), middle, cases.reported))
    if cases.period == "week" and cases.counts == "new":
        values = cases.reported[:, cases.first :][:, ::-7][:, ::-1]
    elif cases.rates:
        values = weekly_sums(cases)
    else:
        values = weekly_sums(cases).round()
    return np.where(values >= 0, values, np.nan)


def read_weeks(weekly: Cases, cases: Cases, c: Constants) -> Weeks:
    values = weekly.reported[:, ::7].T
    high = np.nanquantile(values, c.high_quantile, axis=0)
    one_case = _smallest_step(values, high) if is_rate(cases.measure) or weekly.rates else np.ones(high.size)
    offset = one_case + c.offset_share * high
    logs = np.log(values + offset)
    revision, revision_variance = _revisions_to_come(weekly, cases, logs, offset, c)
    return Weeks(
        log_value=logs + revision,
        revision_variance=revision_variance,
        offset=offset,
        dispersion=_dispersion(values, logs, offset, one_case, c),
    )


def _smallest_step(values: np.ndarray, high: np.ndarray) -> np.ndarray:
    """What one case is worth in a region's rate: its least positive value, but at most 1% of its high level."""
    least_positive = np.fmin.reduce(np.where(values > 0, values, np.nan))
    high = np.maximum(high, np.nanmax(values) / 100)  # a region of zeros borrows a scale from the others
    return np.fmin(least_positive, high / 100)


def counting_variance(
    mean: np.ndarray, offset: np.ndarray, dispersion: np.ndarray, c: Constants
) -> np.ndarray:
    """Of log(value + offset). Even a mean of zero leaves some, as it may not be zero for long."""
    mean = np.maximum(mean, 0) + c.mean_floor * dispersion
    return dispersion * mean / (mean + offset + c.offset_floor * dispersion) ** 2


def _dispersion(
    values: np.ndarray, logs: np.ndarray, offset: np.ndarray, one_case: np.ndarray, c: Constants
) -> np.ndarray:
    """Noise raises one week's change and lowers the next, so its variance is minus their covariance.

    The dispersion is the slope of a weighted regression of that on the variance per unit of dispersion.
    """
    changes = np.diff(logs, axis=0)
    if logs.shape[1] > 3:  # enough regions to tell their common growth
        changes -= np.nan_to_num(pd.DataFrame(changes).median(axis=1).to_numpy())[:, None]
    per_unit = counting_variance(values[1:-1], offset, one_case, c) / one_case
    poisson_variance = per_unit * one_case
    most = c.dispersion_clip * (poisson_variance + c.clip_variance)
    reversal = -np.clip(changes[1:] * changes[:-1], -most, most)
    weight = np.where(np.isnan(reversal), np.nan, per_unit / (poisson_variance + c.weight_variance) ** 2)
    products = np.nansum(weight * reversal, axis=0) + c.dispersion_prior_weight / one_case
    squares = np.nansum(weight * per_unit, axis=0) + c.dispersion_prior_weight / one_case**2
    return np.maximum(products / squares, c.least_dispersion * one_case)


def _past_revisions(
    weekly: Cases, cases: Cases, versions: Versions, logs: np.ndarray, offset: np.ndarray, c: Constants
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
            change = logs[-len(then) :] - np.log(then + offset)
            padded = np.pad(change[: reported[-1] + 1], ((revised_weeks, 0), (0, 0)), constant_values=np.nan)
            by_last_week[reported[-1]] = padded[-revised_weeks:].clip(-c.most_revision, c.most_revision)
    return np.array(list(by_last_week.values())).reshape(-1, revised_weeks, offset.size)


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
    weekly: Cases, cases: Cases, logs: np.ndarray, offset: np.ndarray, c: Constants
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of what is still to be added to the logs, from how earlier versions were revised."""
    mean = np.zeros(logs.shape)
    variance = np.zeros(logs.shape)
    versions = cases.versions
    if not versions:
        return mean, variance
    past_mean, past_variance = _pooled_moments(_past_revisions(weekly, cases, versions, logs, offset, c), c)
    # A cut-off before the version's last week leaves fewer weeks that are still to be revised.
    version_days = int(versions.entries()["day"].max()) + versions.days_withheld + 1
    weeks_cut = max((version_days - len(cases.all_dates)) // 7, 0)
    stop = len(past_mean) - weeks_cut
    count = min(stop, len(weekly.period_ends))
    if count > 0:
        mean[-count:] = past_mean[stop - count : stop]
        variance[-count:] = past_variance[stop - count : stop]
    return mean, variance
