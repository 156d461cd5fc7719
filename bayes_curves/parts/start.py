"""Dispersed starting values near the data, and NUTS's coordinates, for any model that is made of the parts."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.modelling.graph import Point, data_of
from bayes_curves.modelling.observation import count_grids
from bayes_curves.modelling.origin import origin_of
from bayes_curves.parts import spline
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.parts.names import prefixed


def _log_levels(model: pm.Model, counts: str) -> np.ndarray:
    """By region and knot: the log of the first counts a day, in the week around it."""
    least, width, span = count_grids(model)
    dates = pd.DatetimeIndex(model.coords["date"])
    days = pd.DatetimeIndex(model.coords["day"])
    share = np.ones(span.shape)
    if prefixed(counts, "log_share") in model:
        open_dates = dates.get_indexer(model.coords[prefixed(counts, "open_date")])
        share[:, open_dates] = np.exp(data_of(model, prefixed(counts, "log_share")))
    cases, exposure = (
        pd.DataFrame(grid.T, dates).reindex(days, fill_value=0).rolling(7, center=True, min_periods=1).sum()
        for grid in (least + width / 2, span * share)
    )
    levels = (
        np.log((cases + 0.5) / exposure.where(exposure > 1)).interpolate(limit_direction="both").fillna(0)
    )
    knots = spline.knot_days(len(days) // 7)
    return np.array([np.interp(knots, np.arange(len(days)), levels[region]) for region in levels])


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    names = origin_of(model).options
    levels = _log_levels(model, names["counts"])
    regions, knots = levels.shape
    of_infections = {
        "log_rate": levels + rng.normal(0, 0.05, levels.shape),
        "common_push": rng.normal(0, 0.02, knots - 1),
        "sigma_median": np.array(CONSTANTS.sigma_median * rng.lognormal(0, 0.3)),
        "sigma": CONSTANTS.sigma_median * rng.lognormal(0, 0.3, regions),
    }
    values = {prefixed(names["infections"], name): value for name, value in of_infections.items()}
    for variable in sorted(model.free_RVs, key=str):  # a copy of the model may list them in another order
        shape = [len(model.coords[dim]) for dim in model.named_vars_to_dims.get(variable.name, ())]
        if variable.name == prefixed(names["counts"], "dispersion"):
            values[variable.name] = rng.lognormal(1.0, 0.5, shape)
        elif variable.name.endswith(("lateness", "weekday_effect")):
            values[variable.name] = rng.normal(0, 0.1, shape)
    return values


def nuts_coordinates(model: pm.Model, at: Point, free: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    infections = origin_of(model).options["infections"]
    scales = {prefixed(infections, "log_rate"): 0.1, prefixed(infections, "common_push"): 0.03}
    return {name: at[name] + scale * free[name] for name, scale in scales.items() if name in at}, 0.0
