"""Counts from which `alerts` would learn a wrong usual level. It asks, or leaves them out with a notice."""

import numpy as np
import pandas as pd
from scipy import ndimage

from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.periods import Counts
from bayes_curves.inputs.cases import Cases

_LEAST_RISES = 10  # of numbers that never fall, before they are believed to be running totals
_MOST_ABSENT = 0.2  # of the counts, in a table without a single zero


def require_plain_reading(cases: Cases, counts: Counts, c: Constants) -> None:
    """The table of a rare disease is easily misread."""
    taken_for_totals = cases.counts == "cumulative" and cases.counts_guessed
    has_few_reports = (~np.isnan(counts.y)).sum(axis=1).max() < c.least_periods
    if has_few_reports and taken_for_totals:
        raise InputError(
            f"{cases.source} has too few exact numbers to show whether they are running totals or new cases. "
            "If the others are suppressed counts of new cases, like <5, set --counts new."
        )
    if has_few_reports and cases.bounds is not None:
        raise InputError(
            f"Nearly all counts in {cases.source} are suppressed, without bounds that are narrow enough to use: "
            "write them like <5, or give the counts of larger regions."
        )
    rises = (counts.y > 0).sum(axis=1).max()
    if taken_for_totals and 0 < rises < _LEAST_RISES:
        raise InputError(
            f"The numbers in {cases.source} seldom change and never fall, so they may be running totals or a rare "
            "disease's first cases: set --counts new, or --counts cumulative."
        )
    has_begun = np.logical_or.accumulate(~np.isnan(counts.y), axis=1)
    absent = np.isnan(counts.y)[has_begun].mean()
    is_rare = np.nanmin(counts.y, initial=np.inf) == 1
    if cases.counts == "new" and cases.gaps == "auto" and is_rare and absent > _MOST_ABSENT:
        raise InputError(
            f"{cases.source} has no zeros, and lacks {absent:.0%} of its counts. If it leaves out periods without "
            "cases, set --gaps zero. If their counts are unknown, set --gaps missing."
        )


def without_lapses(
    y: np.ndarray, dates: pd.DatetimeIndex, cases: Cases, c: Constants
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Long runs of zeros where other years have many cases become NaN. They would be taken for wide noise."""
    time_of_year = dates.month if cases.period == "month" else dates.day_of_year // 7
    usual = pd.DataFrame(y.T).groupby(time_of_year).transform("median").fillna(0).to_numpy().T
    is_odd_zero = (y == 0) & (usual >= c.lapse_usual)
    runs, _ = ndimage.label(is_odd_zero, structure=[[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    is_long = np.bincount(runs.ravel()) >= c.lapse_periods
    is_lapse = is_odd_zero & is_long[runs]
    found = [
        f"{cases.label(region)} (from {dates[row][0].date()})"
        for region, row in zip(cases.regions, is_lapse, strict=True)
        if row.any()
    ]
    notice = (
        f"Runs of zeros where other years have many cases were left out of the usual level: {listing(found)}."
    )
    return np.where(is_lapse, np.nan, y), (notice,) if found else ()
