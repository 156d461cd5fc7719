"""The residuals of a population model, for the second verdict."""

import numpy as np

from bayes_curves.core.compat import Result, group
from bayes_curves.families.population.predict import expected_states
from bayes_curves.results.residuals import Residuals, some_draws


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    constant = group(result, "constant_data")
    draws = some_draws(result)
    x = draws["x"].to_numpy()[0]
    times = constant["time"].to_numpy()
    seen = constant["time_index"].to_numpy()

    census_sd = np.sqrt(draws["tau2"].to_numpy().reshape(len(x), -1))
    errors = (group(result, "observed_data")["y"].to_numpy() - x[:, seen]) / census_sd

    later, mean, variance = expected_states(result, draws)
    innovations = (x[:, later] - mean[0]) / np.sqrt(variance[0])
    return [
        Residuals("reports", errors, np.zeros_like(seen), times[seen]),
        Residuals("innovations", innovations, np.zeros_like(later), times[later]),
    ]
