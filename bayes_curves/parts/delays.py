"""Delays and generation times in whole days, and the part that delays a series."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from bayes_curves.core.messages import InputError
from bayes_curves.parts.names import prefixed


def gamma_days(mean: float, sd: float) -> np.ndarray:
    """The probabilities of 0, 1, 2 ... days between the dates of two events that a gamma distribution parts.

    The first event may be at any time of its day, so the mean is kept.
    """
    shape = (mean / sd) ** 2
    scale = sd**2 / mean
    days = np.arange(-1, special.gammaincinv(shape, 0.999) * scale + 2).clip(min=0)
    integral = days * special.gammainc(shape, days / scale) - mean * special.gammainc(shape + 1, days / scale)
    weights = np.diff(integral, 2).clip(min=0)
    return weights / weights.sum()


def delay(name: str, daily: Any, mean: float, sd: float | None = None) -> Any:
    """The same events some days later, such as the deaths that infections lead to.

    Its data `weights` are the probabilities of 0, 1, 2 ... days. Before its first day, the series is taken to
    have grown as in its first week, or to have been level if it fell then.

    Parameters
    ----------
    name
        What stands before the name of its data.
    daily
        A series by region and day.
    mean
        The mean of the gamma distributed delay, in days.
    sd
        Its standard deviation; by default half the mean.

    Returns
    -------
    pytensor.tensor.TensorVariable
        A series of the same regions and days.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import numpy as np
    >>> import pymc as pm
    >>> with pm.Model():
    ...     later = bc.parts.delay("onset", np.full((1, 28), 10.0), mean=5, sd=2)
    >>> float(later.eval().mean().round())
    10.0
    """
    sd = mean / 2 if sd is None else sd
    if not (mean > 0 and sd > 0):
        raise InputError(f"The mean and the sd of the delay '{name}' must be above 0.")
    given = gamma_days(mean, sd)
    weights = pm.Data(prefixed(name, "weights"), given)
    daily = pt.as_tensor(daily)
    first = daily[:, 0, None]
    rise = pt.maximum(pt.log(daily[:, 6, None] / first) / 6, 0)
    earlier = first * pt.exp(rise * np.arange(-given.size, 0))
    days = pt.arange(daily.shape[1])[:, None] + given.size - np.arange(given.size)
    return (pt.concatenate([earlier, daily], axis=1)[:, days] * weights).sum(axis=-1)
