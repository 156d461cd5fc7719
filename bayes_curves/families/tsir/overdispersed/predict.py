"""Predictions of the overdispersed model: ahead of the data, and one fortnight at a time within them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.tsir.constants import Constants
from bayes_curves.families.tsir.overdispersed.process import draw_infected, knot_weights
from bayes_curves.families.tsir.predict import run_ahead
from bayes_curves.results.record import constants_of
from bayes_curves.results.tables import thinned

_FILTERS = 50  # each with the parameters of one posterior draw
_PARTICLES = 200
_REPLICATES_PER_FILTER = 8


def _reports(rng: np.random.Generator, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    return rng.poisson(rng.gamma(size, mean / size))


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    constants = constants_of(result, Constants)
    posterior = thinned(result, horizon)
    alpha, sigma, size = (posterior[name].to_numpy() for name in ("alpha", "sigma", "dispersion"))

    def infect(rate: Any, at_risk: Any, infectious: Any) -> Any:
        return draw_infected(rng, rate, at_risk, infectious, alpha=alpha, sigma=sigma, constants=constants)

    def report(infected: Any, rho: Any) -> Any:
        return _reports(rng, rho * infected, size[..., None])

    return run_ahead(result, posterior, horizon, infect, report)


def replicate(result: Result, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each report from the reports before it, by a particle filter for each of some posterior draws.

    The posterior's own states would not do: they have seen the report.
    """
    constant = group(result, "constant_data")
    y = group(result, "observed_data")["y"].to_numpy()
    draws = (
        group(result, "posterior").drop_dims("time").stack(sample=("chain", "draw")).transpose("sample", ...)
    )
    draws = draws.isel(sample=np.linspace(0, draws.sizes["sample"] - 1, _FILTERS).astype(int))
    v = {name: values.to_numpy()[:, None] for name, values in draws.items()}
    infected, at_risk = (v[name].repeat(_PARTICLES, axis=1) for name in ("I0", "S0"))
    reports = dict(zip(constant["time_index"].to_numpy(), y, strict=True))
    constants = constants_of(result, Constants)
    weights = knot_weights(constant.sizes["time"], constants.knots)
    size = v["dispersion"]
    replicates = []
    columns = (constant[name].to_numpy() for name in ("season_index", "population", "births"))
    for t, (season, people, born) in enumerate(zip(*columns, strict=True)):
        rate = v["beta"][..., season] / people
        infected = draw_infected(
            rng,
            rate,
            at_risk,
            infected + v["imports"],
            alpha=v["alpha"],
            sigma=v["sigma"],
            constants=constants,
        )
        at_risk = at_risk + born * (1 + v["migration"] @ weights[:, t]) - infected
        if t in reports:
            mean = v["rho"] * infected
            replicates.append(_reports(rng, mean[:, :: _PARTICLES // _REPLICATES_PER_FILTER], size).ravel())
            log_weight = reports[t] * np.log(mean) - (reports[t] + size) * np.log(mean + size)
            kept = _systematic_resample(rng, log_weight)
            infected = infected.ravel()[kept]
            at_risk = at_risk.ravel()[kept]
    return y, np.transpose(replicates)


def _systematic_resample(rng: np.random.Generator, log_weight: np.ndarray) -> np.ndarray:
    """Flat indices of the particles kept. Filter k's weights add up from k to k + 1, so one search serves all."""
    filters = np.arange(_FILTERS)[:, None]
    cumulative = np.exp(log_weight - log_weight.max(axis=1, keepdims=True)).cumsum(axis=1)
    points = filters + (np.arange(_PARTICLES) + rng.random(filters.shape)) / _PARTICLES
    return np.searchsorted((filters + cumulative / cumulative[:, -1:]).ravel(), points)


def one_step(result: Result) -> pd.DataFrame:
    constant = group(result, "constant_data")
    y, draws = replicate(result, np.random.default_rng(0))
    index = constant["time_index"].to_numpy()
    table = pd.DataFrame(
        {"observed": y, "mean": draws.mean(axis=0), "variance": draws.var(axis=0)},
        constant["time"].to_index()[index],
    )
    return table[index > 0]
