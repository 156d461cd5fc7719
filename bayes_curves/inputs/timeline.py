"""The usual step between censuses, and the times that follow them."""

import numpy as np


def usual_step(times: np.ndarray) -> float:
    """The lower median of the intervals, in the times' own kind: days for dates."""
    gaps = np.diff(times) / (np.timedelta64(1, "D") if times.dtype.kind == "M" else 1)
    middle = np.sort(gaps)[(gaps.size - 1) // 2]
    return float(gaps[np.abs(gaps / middle - 1) < 0.11].mean())  # months and years vary in length


def later(times: np.ndarray, origin: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The times that lie so many usual steps after `origin`."""
    offset = usual_step(times) * steps
    return origin + (np.round(offset).astype("timedelta64[D]") if times.dtype.kind == "M" else offset)


def future(times: np.ndarray, horizon: int) -> np.ndarray:
    return later(times, times[-1], np.arange(1, horizon + 1))
