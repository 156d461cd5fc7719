"""The residuals of the paper's models, for the second verdict."""

import numpy as np

from bayes_curves.core.compat import Result
from bayes_curves.families.richards.predict import curve_draws
from bayes_curves.results.observations import beside_observations, days_ahead, observation_places
from bayes_curves.results.residuals import Residuals, some_draws


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    """Around each draw's own curves. Around their mean, which was fitted to them, residuals would alternate."""
    draws = some_draws(result)
    totals, fitted = beside_observations(result, curve_draws(draws, days_ahead(result, 0)))
    region, dates = observation_places(result)
    variance = draws["sigma2"].broadcast_like(draws["theta1"]).to_numpy()[0]
    return [Residuals("reports", (totals - fitted) / np.sqrt(variance[:, region]), region, dates)]
