"""Rolling sums and averages, which are not the counts of their own periods."""

import numpy as np

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.roles import vocabulary
from bayes_curves.inputs.series.reports import median_wait

WINDOWS = (7, 14)
_LEAST_DAYS = 28
_LEAST_LEVEL = 30  # below it, rounding is as large as the noise that tells
_OVERRULE = "If each number does count its own period alone, set both --value-column and --counts."


def require_plain_name(measure: str, grid: np.ndarray, name: str, *, chosen: bool) -> None:
    """`grid` is series by day. An average that the user has `chosen` passes if its fractions mark it as a rate."""
    if not vocabulary.is_rolling(measure) or vocabulary.is_rate(measure):
        return
    days = np.flatnonzero(~np.isnan(grid).all(axis=0))
    window = vocabulary.window_days(measure)
    if vocabulary.is_average(measure):
        if chosen and (grid % 1 > 0).any():
            return
        raise InputError(
            f"{name}: '{measure}' is an average, and not the count of its period. "
            f"Use the counts that it was made from, with --value-column. {_OVERRULE}"
        )
    if window != median_wait(days):
        raise InputError(f"{name}: '{measure}' is a rolling sum, {_cure(window)} {_OVERRULE}")


def require_plain_numbers(grid: np.ndarray, name: str) -> None:
    for window in WINDOWS:
        if _has_echo(grid, window):
            raise InputError(
                f"{name}: each change is undone {window} days later, so these look like rolling sums or averages, "
                f"{_cure(window)} If each number does count its own day alone, set --counts new."
            )


def _cure(window: int | None) -> str:
    thin = f", or keep one row of sums in every {window} days" if window else ""
    return f"and not the count of each row's own period. Use the counts that were summed, with --value-column{thin}."


def _has_echo(grid: np.ndarray, window: int) -> bool:
    """A day's noise enters a rolling sum, and leaves it `window` days later with the opposite sign.

    Second differences then have a correlation of -1/2 at that lag. Those of true counts have none, or a positive one.
    """
    largest = grid[np.argsort(np.nansum(grid, axis=1))[-20:]]
    level = largest[:, 1:-1]
    bends = np.diff(largest, 2) / np.sqrt(np.where(level >= _LEAST_LEVEL, level, np.nan))
    bends = bends[np.isfinite(bends).sum(axis=1) >= _LEAST_DAYS]
    variances = np.nanmean(bends**2, axis=1)
    bends = bends[variances > 0] / np.sqrt(variances[variances > 0, None])
    echoes = bends[:, window:] * bends[:, :-window]
    pairs = np.isfinite(echoes).sum(axis=1).max(initial=0)  # regions share their holidays, so count one
    if pairs < _LEAST_DAYS - 7 or np.nanmean(bends[:, 1:] * bends[:, :-1]) > -0.2:
        return False
    echo = np.nanmean(echoes)
    # Poisson counts give a variance of 6, and their weekly sums one of 4/7. Smooth curves give almost none.
    too_smooth = 0.3 < np.median(variances) < 2
    return bool(echo < -0.25 and (too_smooth or echo < -4 * np.sqrt(2 / pairs)))
