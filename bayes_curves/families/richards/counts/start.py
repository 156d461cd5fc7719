"""Dispersed starting values near the data."""

from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.families.richards.counts.constants import CONSTANTS
from bayes_curves.families.richards.counts.curve import Curve, log_daily
from bayes_curves.modelling.graph import Point, data_of


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    """Curves as wide as the cases, around the highest weeks, with departures that lead from them to the counts."""
    y, days, t = (data_of(model, f"week_{name}") for name in ("cases", "days", "middle"))
    fitted = np.arange(y.shape[1]) >= data_of(model, "onset")[:, None]
    rate = (y + 0.5) / np.maximum(days, 1)
    regions = len(y)
    peak = t[np.arange(regions), np.where(days > 0, rate, 0).argmax(axis=1)]
    weight = np.where(fitted & (days > 0), y + 0.01, 0)
    width = np.sqrt(np.average((t - peak[:, None]) ** 2, axis=1, weights=weight) + 9)
    own = {
        "theta1": (y.sum(axis=1) + 1) * rng.lognormal(0.5, 0.2, regions),
        "theta2": 1.2 / width * rng.lognormal(rng.normal(0, 0.2), 0.1, regions),
        "theta3": peak + width * rng.normal(rng.normal(0, 0.15), 0.15, regions),
        "xi": rng.lognormal(rng.normal(-0.5, 0.3), 0.3, regions),
        "decline_odds": rng.lognormal(0, 0.4, regions),
    }
    gap = np.log(rate) - log_daily(
        t, Curve(**{name: values[:, None] for name, values in own.items()}), CONSTANTS
    )
    people = data_of(model, "population") if "population" in model.named_vars else 1.0
    theta = np.array([np.log(own["theta1"] / people), np.log(own["theta2"]), own["theta3"]])
    covariates = (3, len(model.coords.get("covariate", ())))
    return own | {
        "sigma": rng.lognormal(np.log(0.3), 0.2, regions),
        "dispersion": rng.lognormal(3, 0.5, regions),
        "departure": np.where(days > 0, np.where(y > 0, gap, gap.clip(max=0)), 0)[fitted],
        "alpha": theta.mean(axis=1),
        "sigma2_theta": theta.var(axis=1) + np.array([0.2, 0.05, 25.0]),
        "alpha_shape": rng.normal([-0.5, 0, -1.2, 3], 0.2),
        "beta": rng.normal(0, 0.01, covariates),
        "lambda": rng.lognormal(0, 0.5, covariates),
        "tau": rng.lognormal(-2, 0.5, 3),
    }


def nuts_coordinates(model: pm.Model, at: Point, free: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    return {"theta3": at["theta3"] + 3 * free["theta3"]} if "theta3" in at else {}, 0.0
