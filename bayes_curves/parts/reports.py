"""The parts between what happens and what a table holds: weekdays, late reports and counts."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.late.completeness import Completeness, completeness_of
from bayes_curves.late.constants import CONSTANTS as LATE
from bayes_curves.modelling.observation import WEEKDAYS, add_reports, observe_reports, whole_counts
from bayes_curves.modelling.origin import add_constant, being_built, note
from bayes_curves.modelling.priors import Priors, lognormal
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.parts.names import add_own_priors, prefixed
from bayes_curves.results.newest import Finding, check_newest, set_aside_doubtful


def _days() -> pd.DatetimeIndex:
    coords = pm.modelcontext(None).coords
    if "day" not in coords:
        raise InputError("This part goes on from parts.infections: call that first.")
    return pd.DatetimeIndex(coords["day"])


def weekdays(name: str, daily: Any, *, priors: Priors | None = None) -> Any:
    """A series whose weekdays differ, in each region, while a week's total stays the same.

    Its variable is `effect`, on the log scale.

    Parameters
    ----------
    name
        What stands before the name of its variable.
    daily
        A series by region and day.
    priors
        Replacements for priors by name.

    Returns
    -------
    pytensor.tensor.TensorVariable
        A series of the same regions and days.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     daily = bc.parts.infections("infections", bc.read_cases("world", regions="Italy"))
    ...     reported = bc.parts.weekdays("weekday", daily)
    >>> model.named_vars_to_dims["weekday_effect"]
    ('region', 'weekday')
    """
    first = _days()[0].day_of_week
    pm.modelcontext(None).add_coord("weekday", WEEKDAYS)
    default = {"effect": pm.Normal.dist(0.0, CONSTANTS.weekday_sd)}
    [effect] = add_own_priors(name, default, ("region", "weekday"), priors)
    factors = pt.exp(effect) / pt.exp(effect).mean(axis=1, keepdims=True)
    return daily * factors[:, (first + pt.arange(daily.shape[1])) % 7]


def counts(
    name: str,
    cases: Cases,
    daily: Any,
    *,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
    priors: Priors | None = None,
) -> Any:
    """Observe a table's counts, as negative binomial reports of the share of a series that should be in by now.

    Its variable is `dispersion`, and where reports come late also `lateness` and `common_lateness`. A model's
    first counts are the ones that it forecasts, and their observed variable is `y`.

    Parameters
    ----------
    name
        What stands before the names of its variables.
    cases
        What `read_cases` returned. Other regions than the model's, and days after its last, are left out.
    daily
        The expected final counts, by region and day.
    late_reports
        Whether to "correct" for the reports still to come, or to "ignore" those and take the counts as they are.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean of a report's delay in days, for data without report dates.
    report_delay_sd
        Its standard deviation; by default half the mean.
    priors
        Replacements for priors by name.

    Returns
    -------
    pytensor.tensor.TensorVariable
        The observed variable.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> cases = bc.read_cases("world", regions="Italy")
    >>> with pm.Model():
    ...     y = bc.parts.counts("cases", cases, bc.parts.infections("infections", cases))
    >>> y.name
    'y'
    """
    model = pm.modelcontext(None)
    days = _days()
    cases = cases.select(list(model.coords["region"]), end=days[-1])
    late, notices = completeness_of(cases, late_reports, max_delay, report_delay, report_delay_sd)
    doubts: tuple[Finding, ...] = ()
    if late_reports == "ignore":
        doubts = check_newest(cases)
    elif not late:
        cases, doubts = set_aside_doubtful(cases)
    values, revisions = _counts_within(cases, days)
    [dispersion] = add_own_priors(name, {"dispersion": lognormal(*CONSTANTS.dispersion)}, "region", priors)
    if "y" in model.named_vars:
        own = name
        notices += tuple(each.message for each in doubts)
    else:
        own = ""
        add_reports(cases, ~np.isnan(values), None)
        being_built().about["newest"] = doubts
        note(model, (), counts=name)
        daily = daily.copy(name="expected_y")  # by this name, a forecast finds it again
    if late:
        daily = _not_yet_reported(name, late, cases, days, daily, priors)
    note(model, revisions + notices)
    # The series begin on the same day, but a table of weeks may end before the model does.
    return observe_reports(cases, values, daily, dispersion, (days[0] - cases.dates[0]).days, own)


def _counts_within(cases: Cases, days: pd.DatetimeIndex) -> tuple[np.ndarray, tuple[str, ...]]:
    """Those of the reports that cover none but these days."""
    values, notices = whole_counts(cases)
    if cases.period:  # the first report is a whole period, though it begins before the first date
        values[:, 0] = np.where((cases.span[:, 0] > 0) & (cases.new[:, 0] >= 0), cases.new[:, 0], np.nan)
    values[(cases.dates - days[0]).days.to_numpy() + 1 < cases.span] = np.nan
    if (silent := np.isnan(values).all(axis=1)).any():
        raise InputError(
            f"No usable report since {max(days[0], cases.dates[0]).date()} in "
            f"{listing(np.array(cases.regions)[silent])}: raise --history, or choose the others with --regions."
        )
    return values, notices


def shared_lateness(groups: int) -> np.ndarray:
    """Of the variance of each of a region's latenesses, the share that is the same in all regions."""
    return LATE.common_share * (np.arange(groups) == 0)


def _not_yet_reported(
    name: str, late: Completeness, cases: Cases, days: pd.DatetimeIndex, daily: Any, priors: Priors | None
) -> Any:
    """The series, less the share of it that is still to come."""
    model = pm.modelcontext(None)
    day_dim, date_dim, error_dim = (prefixed(name, dim) for dim in ("open_day", "open_date", "delay_group"))
    kept = late.dates >= days[0]
    dates = late.dates[kept]
    earlier = cases.period_ends[cases.period_ends < dates[0]]
    is_open = (days <= dates[-1]) & (days > earlier[-1] if len(earlier) else True)
    groups = late.by_date.loadings.shape[1]
    # The groups are named for their shortest delay, and 0 stands for all.
    model.add_coords({day_dim: days[is_open], date_dim: dates, error_dim: 2 ** np.arange(groups) // 2})
    log_share = add_constant(
        prefixed(name, "log_share"), late.by_date.log_share[:, kept], ("region", date_dim)
    )
    loadings = add_constant(
        prefixed(name, "loadings"), late.by_date.loadings[..., kept], ("region", error_dim, date_dim)
    )
    add_constant(prefixed(name, "removed"), late.removed[:, kept], ("region", date_dim))
    if late.by_age:
        age = prefixed(name, "age")
        model.add_coord(age, range(late.by_age.log_share.shape[1]))
        add_constant(prefixed(name, "log_share_by_age"), late.by_age.log_share, ("region", age))
        add_constant(prefixed(name, "loadings_by_age"), late.by_age.loadings, ("region", error_dim, age))

    [common] = add_own_priors(name, {"common_lateness": pm.Normal.dist(0.0, 1.0)}, None, priors)
    shared = shared_lateness(groups)
    default = {"lateness": pm.Normal.dist(np.sqrt(shared) * common, np.sqrt(1 - shared))}
    [lateness] = add_own_priors(name, default, ("region", error_dim), priors)
    share = pt.exp(log_share + (lateness[:, :, None] * loadings).sum(axis=1))
    return daily[:, np.flatnonzero(is_open)].set(
        daily[:, np.flatnonzero(is_open)] * share[:, dates.searchsorted(days[is_open])]
    )
