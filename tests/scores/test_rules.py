import numpy as np
import scoringrules

from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.rules import crps, weighted_interval_score


def test_scores_equal_scoringrules():
    rng, levels = np.random.default_rng(0), np.array(HUB_QUANTILES)
    observed, draws = rng.lognormal(0, 1.5, 30), rng.lognormal(0, 1, (30, 200))
    np.testing.assert_allclose(
        crps(observed, draws), scoringrules.crps_ensemble(observed, draws, estimator="nrg", backend="numpy")
    )
    quantiles, alpha = np.quantile(draws, levels, axis=1).T, 2 * levels[:11]
    intervals = scoringrules.interval_score(
        observed, quantiles[:, :11], quantiles[:, :11:-1], alpha, backend="numpy"
    )
    by_definition = (0.5 * np.abs(observed - quantiles[:, 11]) + intervals @ (alpha / 2)) / 11.5
    np.testing.assert_allclose(weighted_interval_score(observed, quantiles, levels), by_definition)
