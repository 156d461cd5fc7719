"""The residuals of `nowcast`, for the second verdict."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.nowcast.constants import Constants
from bayes_curves.families.nowcast.predict import cell_sizes, common_pace, flat
from bayes_curves.results.record import constants_of
from bayes_curves.results.residuals import Residuals, rank_scores, some_draws

_DRAWS = 8
_REPLICATES = 100  # for each draw


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    draws = some_draws(result, _DRAWS)
    constants = constants_of(result, Constants)
    return [_reports(result, draws, rng, constants), _innovations(draws, constants)]


def _reports(result: Result, draws: xr.Dataset, rng: np.random.Generator, c: Constants) -> Residuals:
    constant = group(result, "constant_data")
    region, block, delay = (constant[f"{name}_index"].to_numpy() for name in ("region", "block", "group"))
    pace = flat(draws["pace"]) + common_pace(draws, c)[:, None]
    odds = np.exp(
        constant["usual"].to_numpy() + flat(draws["profile"])[:, region, delay] + pace[:, region, block]
    )
    y = group(result, "observed_data")["y"].to_numpy()
    scores = []
    for own_odds, size in zip(odds, cell_sizes(draws)[:, region, delay], strict=True):
        hazard = rng.beta(size * (1 + own_odds), size * (1 + 1 / own_odds), (_REPLICATES, y.size))
        replicates = rng.binomial(constant["known"].to_numpy(), hazard)
        scores.append(rank_scores(np.vstack([y, replicates]), rng)[0])
    return Residuals("reports", np.array(scores), region, draws["block"].to_numpy()[block])


def _innovations(draws: xr.Dataset, c: Constants) -> Residuals:
    pace = flat(draws["pace"])
    scores = (pace[..., 1:] - c.pace_kept * pace[..., :-1]) / flat(draws["pace_sd"])[:, None, None]
    region, block = np.indices(scores.shape[1:]).reshape(2, -1)
    return Residuals(
        "innovations", scores.reshape(len(scores), -1), region, draws["block"].to_numpy()[block + 1]
    )
