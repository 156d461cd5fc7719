"""From knots to days. A path covers whole weeks, and a week's days depend on four knots."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_curves.parts.growth import KNOTS_A_WEEK


def _week_weights() -> np.ndarray:
    """Day by knot: the quadratic B-splines at the middle of each day."""
    half, within = np.divmod((np.arange(7) + 0.5) * KNOTS_A_WEEK / 7, 1)
    weights = np.zeros((7, 4))
    for knot, weight in enumerate([(1 - within) ** 2 / 2, 0.5 + within * (1 - within), within**2 / 2]):
        weights[np.arange(7), half.astype(int) + knot] = weight
    return weights


WEEK_WEIGHTS = _week_weights()


def knots_for(weeks: int) -> int:
    return KNOTS_A_WEEK * weeks + 2


def knot_days(weeks: int) -> np.ndarray:
    """Where each knot weighs most, in days from the middle of the first day."""
    return (np.arange(knots_for(weeks)) - 0.5) * 7 / KNOTS_A_WEEK - 0.5


def by_day(knots: Any) -> Any:
    """Along the last axis of an array, or of a tensor of any length."""
    library = np if isinstance(knots, np.ndarray) else pt
    first = KNOTS_A_WEEK * library.arange((knots.shape[-1] - 2) // KNOTS_A_WEEK)
    days = knots[..., first[:, None] + np.arange(4)] @ WEEK_WEIGHTS.T
    return days.reshape((*(knots.shape[axis] for axis in range(knots.ndim - 1)), -1))
