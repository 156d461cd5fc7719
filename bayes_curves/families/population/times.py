"""Times as these models see them: numbers in a unit, over which the process noise builds up."""

import numpy as np
import pandas as pd

from bayes_curves.core import limits
from bayes_curves.core.messages import InputError
from bayes_curves.inputs.census import Census, label
from bayes_curves.inputs.timeline import later, usual_step

_YEAR = 365.2425


def noise_power(process_noise: object) -> int:
    """The process variance grows as the interval to this power."""
    return 1 if process_noise == "linear" else 2


def labels(times: np.ndarray) -> pd.Index:
    """Whole years without a decimal point."""
    return pd.Index(times.astype(np.int64) if times.dtype.kind == "f" and not (times % 1).any() else times)


def elapsed(times: np.ndarray) -> tuple[np.ndarray, str]:
    """Time since the first census, and its unit. Dates count in years if censuses are about that far apart."""
    if times.dtype.kind != "M":
        return times - times[0], "time unit"
    days = (times - times[0]) / np.timedelta64(1, "D")
    return (days / _YEAR, "year") if np.median(np.diff(days)) > 300 else (days, "day")


def on_even_steps(census: Census) -> Census:
    """With a missing census at each step that has no row. Lags need a fixed step."""
    times = census.times
    gaps = np.diff(times) / (np.timedelta64(1, "D") if times.dtype.kind == "M" else 1) / usual_step(times)
    if (uneven := (np.abs(gaps - np.round(gaps)) > 0.2) | (gaps < 0.5)).any():
        raise InputError(
            f"The census of {label(times[uneven.argmax() + 1])} is off the even steps that lags need: "
            "round the times, or use exponential or ricker."
        )
    limits.require_within(
        gaps.sum(), limits.DAYS, "steps", f"check the times {label(times[0])} and {label(times[-1])}"
    )
    at = np.append(0, np.cumsum(np.round(gaps))).astype(np.int64)
    grid = later(times, times[0], np.arange(at[-1] + 1))
    values, errors = np.full((2, at[-1] + 1), np.nan)
    grid[at] = times
    values[at] = census.values
    errors[at] = census.errors
    return Census(census.name, grid, values, errors, census.source, census.notices)
