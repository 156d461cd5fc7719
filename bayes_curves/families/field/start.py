"""Dispersed starting values near the data, and NUTS's coordinates."""

from contextlib import suppress
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError
from bayes_curves.families.field.gibbs.problem import rough_waves
from bayes_curves.modelling.graph import Point, data_of
from bayes_curves.modelling.origin import origin_of
from bayes_curves.modelling.priors import prior_parameters


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    """Each wave matches the mean and sd of the cases in its share of the window."""
    options = origin_of(model).options
    population = data_of(model, "population")
    moments = rough_waves(model)
    days = len(model.coords["date"])
    daily = moments.cases.sum(axis=1) / days
    cases, centre, width = moments if options["waves"] > 1 else (each[:, 0] for each in moments)
    width = width * rng.lognormal(0.1, 0.15, width.shape)
    k = 2 + rng.lognormal(1, 0.5, width.shape)
    peak = centre + width * rng.normal(-0.2, 0.15, width.shape)
    size = (cases.T / population).T * rng.lognormal(0.1, 0.1, width.shape)
    level = daily / population
    noise_shape = len(level) if options["independent"] else None
    if not options["independent"]:
        level = np.median(level)
    values = {
        "t0": peak - (k - 1) * width / np.sqrt(k),
        "theta": width / np.sqrt(k),
        "k_excess": k - 2,
        "N": size,
        "lambda": np.interp(rng.uniform(0.05, 0.95), [0, 1], _lambda_bounds(model)),
    }
    if options["likelihood"] == "gaussian":
        # From a field that is next to nothing to one as large as the rates, so that a rival mode can show.
        scales = {"sigma_a": 0.3 * level, "sigma_m": 0.4, "tau": (level * 10 ** rng.uniform(-1.5, 0)) ** 2}
        return values | {name: scale * rng.lognormal(0, 0.5, noise_shape) for name, scale in scales.items()}
    return values | {
        "background": (0.05 * daily + 0.01) * rng.lognormal(0, 0.5, len(daily)),
        "dispersion": rng.lognormal(0.5, 0.5, len(daily)),
        "weekday_effect": rng.normal(0, 0.1, (len(daily), 7)),
        "field_mean": np.array([peak.mean(axis=0), np.log(size).mean(axis=0)]),
        "tau": np.array([days / 3, 1.5]) ** 2 * rng.lognormal(0, 0.5, 2),
    }


def _lambda_bounds(model: pm.Model) -> np.ndarray:
    with suppress(InputError, KeyError):  # not a uniform prior, or no λ
        return prior_parameters(model, "lambda", {"Uniform": None})[:, 0]
    return np.array([0.0, 1.0])


def nuts_coordinates(model: pm.Model, at: Point, free: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """Peak day and log width in place of t0 and log θ; the Jacobian is constant."""
    if not {"t0", "theta_log__", "k_excess_log__"} <= at.keys():
        return {}, 0.0
    k_start = 2 + np.exp(at["k_excess_log__"])
    theta_start = np.exp(at["theta_log__"])
    width = theta_start * np.sqrt(k_start)
    log_excess = at["k_excess_log__"] + 0.3 * free["k_excess_log__"]
    k = 2 + pt.exp(log_excess)
    log_theta = np.log(width) + 0.1 * free["theta_log__"] - 0.5 * pt.log(k)
    peak = at["t0"] + (k_start - 1) * theta_start + 0.1 * width * free["t0"]
    return {
        "k_excess_log__": log_excess,
        "theta_log__": log_theta,
        "t0": peak - (k - 1) * pt.exp(log_theta),
    }, 0.0
