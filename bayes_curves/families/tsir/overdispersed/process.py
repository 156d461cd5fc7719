"""One fortnight of the overdispersed model. The graph, the steps and the forecasts share it."""

from typing import Any

import numpy as np

from bayes_curves.families.tsir.constants import Constants


def knot_weights(fortnights: int, knots: int) -> np.ndarray:
    """Knot by fortnight: straight lines between evenly spaced knots."""
    distance = np.linspace(0, knots - 1, fortnights) - np.arange(knots)[:, None]
    return np.maximum(1 - np.abs(distance), 0)


def next_infected(rate: Any, at_risk: Any, infectious: Any, alpha: Any, sigma: Any) -> tuple[Any, Any]:
    """The mean and variance of the log of the next generation. Works on arrays and on tensors.

    It is the lognormal with the mean and variance of a negative binomial whose size is the number of
    infectious people. `sigma` adds changes in contact, which do not average out in a large epidemic.
    """
    mean = rate * at_risk * infectious**alpha
    variance = np.log(1 + 1 / mean + 1 / infectious + sigma**2)
    return np.log(mean) - variance / 2, variance


def draw_infected(
    rng: np.random.Generator,
    rate: Any,
    at_risk: Any,
    infectious: Any,
    *,
    alpha: Any,
    sigma: Any,
    constants: Constants,
) -> Any:
    """Never more than are at risk, of whom there is always one."""
    at_risk = np.maximum(at_risk, 1.0)
    mean, variance = next_infected(rate, at_risk, infectious, alpha, sigma)
    return np.minimum(rng.lognormal(mean, np.sqrt(variance)), constants.most_infected_share * at_risk)
