"""Dispersed starting values, and NUTS's coordinates."""

from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.modelling.graph import Point


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    size = {name: len(values) for name, values in model.coords.items()}
    return {
        "shock": rng.normal(0, 0.1, size["later_month" if "month" in size else "later_week"]),
        "noise": rng.lognormal(0, 0.5, size["region"]),
        "noise_level": np.array(rng.lognormal(0, 0.5)),
        "shock_variance": np.array(rng.lognormal(-5, 1)),
    }


def nuts_coordinates(model: pm.Model, at: Point, free: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    return {name: at[name] + 0.03 * free[name] for name in ("effect", "shock") if name in at}, 0.0
