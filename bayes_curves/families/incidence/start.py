"""Dispersed starting values near the data, and NUTS's coordinates."""

from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.families.incidence.constants import CONSTANTS
from bayes_curves.families.incidence.drift import Memory, read_week
from bayes_curves.modelling.graph import Point, data_of


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    weekly = read_week(Memory(*data_of(model, "memory")), CONSTANTS).anchor.T
    around = (weekly + np.column_stack([weekly[:, 1:], weekly[:, -1]])) / 2  # a knot lies between two weeks
    regions = len(weekly)
    scales = {
        "theta2_sd": 0.01,
        "sigma_median": 0.25,
        "sigma_log_sd": 0.25,
        "sigma_fast": 0.3,
        "sigma_thin": 1.0,
        "sigma_young": 0.4,
    }
    return {name: np.array(scale * rng.lognormal(0, 0.3)) for name, scale in scales.items()} | {
        "log_rate": around + rng.normal(0, 0.1, around.shape),
        "alpha": np.array(rng.normal(0.02, 0.01)),
        "beta": rng.normal(0, 0.002, len(model.coords.get("covariate", ()))),
        "xi": np.array(rng.normal(-0.7, 0.1)),
        "effect": rng.normal(CONSTANTS.effect_means, CONSTANTS.effect_sd),
        "rho": np.array(rng.uniform(0.2, 0.5)),
        "theta2": rng.normal(0.02, 0.01, regions),
        "sigma": rng.lognormal(np.log(0.25), 0.3, regions),
        "dispersion": rng.lognormal(1.0, 0.5, regions),
        "weekday_effect": rng.normal(0, 0.1, (regions, 7)),
    }


def nuts_coordinates(model: pm.Model, at: Point, free: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    scales = {
        "alpha": 0.005,
        "beta": 0.002,
        "theta2": 0.005,
        "log_rate": 0.1,
        "effect": 0.03,
        "weekday_effect": 0.1,
    }
    return {name: at[name] + scale * free[name] for name, scale in scales.items() if name in at}, 0.0
