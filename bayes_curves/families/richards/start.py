"""Dispersed starting values near the data."""

from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.families.richards.constants import LOGISTIC_RISE
from bayes_curves.families.richards.curve import richards
from bayes_curves.families.richards.gibbs.problem import PARAMETERS
from bayes_curves.modelling.graph import Point, data_of


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    """Each region's best curve on a coarse, randomly placed grid."""
    region, day, y = (data_of(model, name) for name in ("region_index", "day_index", "y"))
    edges = np.flatnonzero(np.diff(region)) + 1
    fits = [
        _grid_fit(t + 1.0, totals, rng)
        for t, totals in zip(np.split(day, edges), np.split(y, edges), strict=True)
    ]
    *theta_rows, xi, noise = np.array(fits).T
    theta = np.array(theta_rows)
    values = dict(zip(PARAMETERS, theta, strict=True)) | {"xi": xi, "sigma2": noise}
    if "alpha" not in model.named_vars:
        return values
    mean = theta.mean(axis=1)
    covariates = len(model.coords.get("covariate", ()))
    between_variance = (theta.var(axis=1) + (0.1 * mean) ** 2) * rng.lognormal(0, 0.3, 3)
    return values | {
        "sigma2": noise.mean(),
        "alpha": mean + rng.normal(size=3) * np.sqrt(between_variance / len(xi)),
        "sigma2_theta": between_variance,
        "beta": 0.05 * np.sqrt(between_variance)[:, None] * rng.normal(size=(3, covariates)),
        "lambda": rng.lognormal(0, 0.5, (3, covariates)),
        "tau": rng.lognormal(-1, 0.7, 3),
    }


def _grid_fit(t: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> tuple[Any, ...]:
    """θ1, θ2, θ3, ξ and the variance of the noise."""
    every = 1 + len(t) // 60
    early, middle, late = (t[np.argmax(y >= share * y.max())] for share in (0.1, 0.5, 0.9))
    rise = max(late - early, 2.0)
    xi = rng.lognormal(-0.3, 0.5)
    rates = LOGISTIC_RISE / rise * np.exp(np.linspace(-1.2, 0.6, 8) + rng.uniform(-0.1, 0.1))
    peak_days = middle + rise * (np.linspace(-0.4, 0.9, 20) + rng.uniform(-0.05, 0.05))
    t = t[::-every]
    y = y[::-every]
    shapes = richards(t, 1.0, rates[:, None, None], peak_days[:, None], xi)
    sizes = shapes @ y / np.maximum((shapes**2).sum(axis=2), 1e-12)
    errors = ((y - sizes[:, :, None] * shapes) ** 2).mean(axis=2)
    i, j = np.unravel_index(errors.argmin(), errors.shape)
    return sizes[i, j], rates[i], peak_days[j], xi, errors[i, j] + (1e-3 * np.abs(y).max()) ** 2 + 1e-30
