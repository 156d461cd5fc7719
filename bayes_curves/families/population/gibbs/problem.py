"""A population model as its kernels see it, with its starting values."""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm

from bayes_curves.families.population.times import noise_power
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import Point, data_of
from bayes_curves.modelling.origin import origin_of


class Problem(NamedTuple):
    y: np.ndarray  # by time; anything where unobserved
    tau2_index: np.ndarray  # by time: which τ² the census has, −1 where there is none
    interval: np.ndarray  # by time: since the one before
    variance_factor: np.ndarray  # by time: the process variance over σ²
    lags: int
    ricker: bool
    first_prior: np.ndarray  # mean and sd of the first states
    b_prior: np.ndarray
    sigma2_prior: np.ndarray
    tau2_prior: np.ndarray


class State(NamedTuple):
    x: np.ndarray
    b: np.ndarray
    log_sigma2: np.ndarray
    log_tau2: np.ndarray


def read_problem(model: pm.Model) -> Problem:
    options = origin_of(model).options
    time = data_of(model, "elapsed")
    index = data_of(model, "time_index")
    tau2_prior = priors.inverse_gamma_prior(model, "tau2")
    y = np.zeros(time.size)
    tau2_index = np.full(time.size, -1)
    interval = np.diff(time, prepend=-1.0)
    y[index] = data_of(model, "y")
    tau2_index[index] = np.arange(tau2_prior.shape[1])
    return Problem(
        y=y,
        tau2_index=tau2_index,
        interval=interval,
        variance_factor=interval ** noise_power(options.get("process_noise")),
        lags=int(options.get("lags", 1)),
        ricker=origin_of(model).name == "ricker",
        first_prior=data_of(model, "first_state_prior"),
        b_prior=priors.prior_parameters(model, "b", {"Normal": None}),
        sigma2_prior=priors.inverse_gamma_prior(model, "sigma2"),
        tau2_prior=tau2_prior,
    )


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    time, index, y = (data_of(model, name) for name in ("elapsed", "time_index", "y"))
    x = np.interp(time, time[index], y)
    change = np.var(np.diff(x)) + 1e-4
    step = np.median(np.diff(time))
    power = noise_power(origin_of(model).options.get("process_noise"))
    return {
        "x": x + 0.2 * np.sqrt(change) * rng.standard_normal(x.size),
        "b": _b_scale(model) * rng.normal(0, 0.1, len(model.coords["coefficient"])),
        "sigma2": np.array(change / step**power * rng.lognormal(-0.7, 0.7)),
        "tau2": np.asarray(change * rng.lognormal(-1.5, 0.7, y.size if model["tau2"].ndim else None)),
    }


def _b_scale(model: pm.Model) -> np.ndarray:
    """The size of a coefficient that changes a step's growth by about 0.1."""
    y = data_of(model, "y")
    size = len(model.coords["coefficient"])
    feature = np.exp(y).max() if origin_of(model).name == "ricker" else 1 + np.abs(y).max()
    return 0.1 / np.median(np.diff(data_of(model, "elapsed"))) / np.array([1.0] + [feature] * (size - 1))


def nuts_coordinates(model: pm.Model, at: Point, free: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    scales = {"x": 0.1, "b": _b_scale(model)}
    return {name: at[name] + scale * free[name] for name, scale in scales.items() if name in at}, 0.0
