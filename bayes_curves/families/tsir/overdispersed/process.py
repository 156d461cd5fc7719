"""One fortnight of the overdispersed model. The graph, the steps and the forecasts share it."""

from typing import Any

import numpy as np

KNOTS = 8


def knot_weights(fortnights: int) -> np.ndarray:
    """Knot by fortnight: straight lines between evenly spaced knots."""
    return np.maximum(1 - np.abs(np.linspace(0, KNOTS - 1, fortnights) - np.c_[:KNOTS]), 0)


def next_infected(rate: Any, at_risk: Any, infectious: Any, alpha: Any, sigma: Any) -> tuple[Any, Any]:
    """The mean and variance of the log of the next generation. Works on arrays and on tensors.

    It is the lognormal with the negative binomial's mean and variance. Its size is the infectious, as
    usual, less what `sigma` takes for changes in contact that no head count averages out.
    """
    mean = rate * at_risk * infectious**alpha
    variance = np.log(1 + 1 / mean + 1 / infectious + sigma**2)
    return np.log(mean) - variance / 2, variance


def draw_infected(
    rng: np.random.Generator, rate: Any, at_risk: Any, infectious: Any, alpha: Any, sigma: Any
) -> Any:
    """Never more than are at risk."""
    mean, variance = next_infected(rate, at_risk, infectious, alpha, sigma)
    return np.minimum(rng.lognormal(mean, np.sqrt(variance)), 0.9 * at_risk)
