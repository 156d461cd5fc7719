"""The residuals of the paper's models, for the second verdict."""

import numpy as np

from bayes_curves.core.compat import Result
from bayes_curves.families.richards.predict import curve_draws, with_noise
from bayes_curves.results.observations import beside_observations, days_ahead, observation_places
from bayes_curves.results.residuals import REPLICATES, Residuals, from_replicates, some_draws


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    draws = some_draws(result, REPLICATES)
    totals = with_noise(draws, curve_draws(draws, days_ahead(result, 0)), rng)
    observed, replicates = beside_observations(result, totals, summed=False)
    return [from_replicates(observed, replicates, *observation_places(result), rng)]
