"""Reports in a graph. They are stored as a flat list, so that a missing day is simply absent from the likelihood."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.periods import period_days
from bayes_curves.modelling.graph import data_of, observed_grid
from bayes_curves.modelling.origin import add_constant, being_built, note

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WIDEST_BOUNDS = 200  # a count that is known less well is taken as unobserved


def usable(cases: Cases, least_points: int, keep_empty: bool = False) -> tuple[Cases, tuple[str, ...]]:
    """Leave out the regions that cannot be fitted. Returns the rest, and notices."""
    points = (~np.isnan(cases.cumulative)).sum(axis=1)
    few = points < least_points
    empty = ~few & ~(cases.cumulative > 0).any(axis=1)
    if keep_empty and not (few | empty).all():
        empty[:] = False
    names = np.array(cases.regions, dtype=object)
    reasons = [
        f"{listing(names[unfit])} {'has' if unfit.sum() == 1 else 'have'} {reason}"
        for unfit, reason in ((few, f"fewer than {least_points} reports"), (empty, "only zeros"))
        if unfit.any()
    ]
    if (few | empty).all():
        raise InputError(
            f"Nothing to fit: {'; '.join(reasons)}. Widen --start and --end, or check --value-column."
        )
    kept = cases.select(list(names[~(few | empty)])) if reasons else cases
    return kept, tuple(f"Left out of the fit: {reason}." for reason in reasons)


def report_grids(cases: Cases) -> dict[str, np.ndarray]:
    """By region and date. pm.Data refuses NaN, so a mask marks the days that have a report."""
    return {
        "reported": (~np.isnan(cases.cumulative)).astype(np.int8),
        "total_cases": np.nan_to_num(cases.cumulative),
        "new_cases": np.nan_to_num(cases.new),
        "days_covered": cases.span,
    }


def add_reports(
    cases: Cases, observed: np.ndarray, restate: Callable[[xr.Dataset, np.ndarray], xr.Dataset] | None
) -> tuple[Any, ...]:
    """Give the current model the cases as constant data. Returns each observation's region and day (from 0)."""
    coords = {"region": cases.regions, "date": cases.dates, "observation": range(observed.sum())}
    pm.modelcontext(None).add_coords(coords)
    being_built().restate = restate
    for name, grid in report_grids(cases).items():
        add_constant(name, grid, ("region", "date"))
    places = zip(("region_index", "day_index"), np.nonzero(observed), strict=True)
    return tuple(add_constant(name, index, "observation") for name, index in places)


def with_new_cases(reports: xr.Dataset, y: np.ndarray) -> xr.Dataset:
    """The reports, had the observations of new cases been these."""
    new = reports["new_cases"].copy()
    new.data[reports["region_index"], reports["day_index"]] = y
    return reports.assign(new_cases=new, total_cases=new.cumsum("date") * reports["reported"])


def with_totals(reports: xr.Dataset, y: np.ndarray) -> xr.Dataset:
    """The same for observations of totals."""
    begins = np.diff(reports["region_index"], prepend=-1) > 0
    return with_new_cases(reports, np.where(begins, y, np.diff(y, prepend=0)))


def require_counts(cases: Cases) -> None:
    if cases.rates:
        odd = cases.reported[cases.reported % 1 > 0]
        what = f"'{cases.measure}' in {cases.source}" if cases.measure else cases.source
        raise InputError(
            f"{what} holds rates or averages{f', like {odd[0]:g}' if odd.size else ''}, and this model needs whole "
            "numbers: choose a column of counts with --value-column, or use seasonal, which takes rates."
        )


def whole_counts(cases: Cases) -> tuple[np.ndarray, tuple[str, ...]]:
    """New cases for a count likelihood (region by day, NaN where unobserved), and notices.

    A downward revision is taken out of the earlier days in proportion, so the total is kept. The
    day of the revision is unobserved, as is a first total of unknown age.
    """
    require_counts(cases)
    new = cases.new
    counts = np.round(new)
    revised = (new < 0).any(axis=1)
    for row in np.flatnonzero(revised):
        amounts = np.nan_to_num(counts[row])
        for day in np.flatnonzero(amounts < 0):
            earlier = amounts[:day].sum()
            amounts[:day] *= max(earlier + amounts[day], 0) / max(earlier, 1)
            amounts[day] = 0
        counts[row] = np.diff(np.round(np.cumsum(amounts)), prepend=0)
    covers = np.arange(1, counts.shape[1] + 1) >= cases.span  # else it reaches back before the window
    counts[~((new >= 0) & (cases.span > 0) & covers)] = np.nan
    names = listing(np.array(cases.regions, dtype=object)[revised])
    notice = f"Counts cannot be negative, so the falls in {names} were taken out of earlier days."
    return counts, (notice,) if revised.any() else ()


def _sum_over_spans(daily: Any, observed: np.ndarray, span: np.ndarray, first: int) -> Any:
    """For each observation, the sum over the days that it covers of a region-by-day tensor that begins on day `first`."""
    rows, days = np.nonzero(observed)
    days = days - first
    if (span[observed] == 1).all():
        return daily[rows, days]
    owner = np.repeat(np.arange(rows.size), span[observed])
    back = np.arange(owner.size) - np.searchsorted(owner, owner)
    return pt.zeros(rows.size)[owner].inc(daily[rows[owner], days[owner] - back])


class CountGrids(NamedTuple):
    """By region and day. All are zero where there is no report."""

    least: np.ndarray  # that the count can be
    width: np.ndarray  # how much more it can be
    span: np.ndarray  # the days that it covers


def suppressed_counts(cases: Cases) -> CountGrids:
    if cases.bounds is None:
        return CountGrids(*np.zeros((3, *cases.new.shape), dtype=np.int64))
    low, high = np.moveaxis(cases.bounds[:, cases.first :], -1, 0)
    span = period_days(cases.dates, cases.period) if cases.period else 1
    is_known = high - low <= _WIDEST_BOUNDS
    return CountGrids(*(np.where(is_known, each, 0).astype(np.int64) for each in (low, high - low, span)))


def observe_suppressed(least: np.ndarray, width: np.ndarray, mean: Any, size: Any, prefix: str = "") -> None:
    """Add the probability that each of these negative binomial counts lies within its bounds."""
    counts = least + np.arange(width.max() + 1)[:, None]
    terms = pm.logp(pm.NegativeBinomial.dist(mu=mean, alpha=size), counts)
    # Not minus infinity, whose gradient is undefined.
    pm.Potential(f"{prefix}suppressed", pt.logsumexp(terms - 1e4 * (counts > least + width), axis=0).sum())


def _observe_bounds(cases: Cases, daily: Any, dispersion: Any, first: int, prefix: str) -> None:
    least, width, span = suppressed_counts(cases)
    used = (span > 0) & (np.arange(span.shape[1]) + 1 - span >= first)
    if used.any():
        if not prefix:
            add_constant("bounds", np.where(used, [least, width, span], 0.0), ("bound", "region", "date"))
        size = dispersion[np.nonzero(used)[0]] * span[used]
        observe_suppressed(least[used], width[used], _sum_over_spans(daily, used, span, first), size, prefix)


def count_grids(model: pm.Model) -> CountGrids:
    """The reports of a graph, as kernels take them."""
    y = observed_grid(model)
    grids = np.array(
        [np.nan_to_num(y), np.zeros(y.shape), np.where(np.isnan(y), 0.0, data_of(model, "days_covered"))],
        order="C",
    )
    if "bounds" in model.named_vars:
        grids += data_of(model, "bounds")
    return CountGrids(*grids)


def observe_reports(
    cases: Cases, counts: np.ndarray, daily: Any, dispersion: Any, first: int = 0, name: str = ""
) -> Any:
    """Add `y` to the current model, given the daily means by region and day, from the cases' day `first` on.

    Further series of the same model have a `name`.
    """
    prefix = name and f"{name}_"
    seen = ~np.isnan(counts)
    _observe_bounds(cases, daily, dispersion, first, prefix)
    mean = _sum_over_spans(daily, seen, cases.span, first)
    size = dispersion[np.nonzero(seen)[0]] * cases.span[seen]
    y = counts[seen].astype(np.int64)
    if name:
        pm.modelcontext(None).add_coord(f"{prefix}observation", range(seen.sum()))
    return pm.NegativeBinomial(f"{prefix}y", mu=mean, alpha=size, observed=y, dims=f"{prefix}observation")


def observe_counts(cases: Cases, counts: np.ndarray, daily: Any, dispersion: Any, weekday_effect: Any) -> Any:
    """The same, given the daily means on the cases' dates before weekday effects."""
    factor = pt.exp(weekday_effect) / pt.exp(weekday_effect).mean(axis=1, keepdims=True)
    return observe_reports(cases, counts, daily * factor[:, cases.dates.day_of_week.to_numpy()], dispersion)


def observe_cases(cases: Cases, daily: Any, dispersion: Any, weekday_effect: Any = 0.0) -> Any:
    """Observe cases in the model that is being built, as negative-binomial reports.

    A day without a report adds nothing to the likelihood, and a report that covers several days is compared
    with the sum of their means. This adds the coordinates region, date and observation.

    Parameters
    ----------
    cases
        What `read_cases` returned.
    daily
        The expected new cases, over (region, day) for the days of `cases.dates`.
    dispersion
        One number, or one per region. A day's variance is mean + mean² / dispersion.
    weekday_effect
        Effects on the log scale from Monday to Sunday, for all regions or by region.

    Returns
    -------
    pytensor.tensor.TensorVariable
        The observed variable, `y`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> cases = bc.read_cases("world", regions="Italy,Spain", start="2020-05-01")
    >>> with pm.Model():
    ...     level = pm.LogNormal("level", 7, 1, shape=(2, 1))
    ...     y = bc.observe_cases(cases, level, dispersion=10)
    >>> y.name
    'y'
    """
    regions, days = cases.new.shape
    daily = pt.as_tensor(daily)
    if daily.ndim != 2 or any(
        n not in (None, 1, m) for n, m in zip(daily.type.shape, (regions, days), strict=True)
    ):
        raise InputError(f"daily must be over (region, day), here {(regions, days)}, not {daily.type.shape}.")
    counts, notices = whole_counts(cases)
    add_reports(cases, ~np.isnan(counts), with_new_cases)
    note(pm.modelcontext(None), notices)
    daily = daily + np.zeros((regions, days))
    effects = weekday_effect + pt.zeros((regions, 7))
    return observe_counts(cases, counts, daily, dispersion + pt.zeros(regions), effects)
