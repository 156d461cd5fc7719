"""Predictions of the overdispersed model: ahead of the data, and one fortnight at a time within them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.tsir.overdispersed.process import draw_infected, knot_weights
from bayes_curves.families.tsir.predict import run_ahead
from bayes_curves.results.tables import thinned

_FILTERS, _PARTICLES = 50, 200


def _reports(rng: np.random.Generator, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    return rng.poisson(rng.gamma(size, mean / size))


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    posterior = thinned(result, horizon)
    alpha, sigma, size = (posterior[name].to_numpy() for name in ("alpha", "sigma", "dispersion"))

    def infect(rate: Any, at_risk: Any, infectious: Any) -> Any:
        return draw_infected(rng, rate, np.maximum(at_risk, 1.0), infectious, alpha, sigma)

    return run_ahead(
        result, posterior, horizon, infect, lambda now, rho: _reports(rng, rho * now, size[..., None])
    )


def replicate(result: Result, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each report from the reports before it, by a particle filter for each of some posterior draws.

    The posterior's own states would not do: they have seen the report.
    """
    constant, y = group(result, "constant_data"), group(result, "observed_data")["y"].to_numpy()
    draws = (
        group(result, "posterior").drop_dims("time").stack(sample=("chain", "draw")).transpose("sample", ...)
    )
    draws = draws.isel(sample=np.linspace(0, draws.sizes["sample"] - 1, _FILTERS).astype(int))
    v = {name: values.to_numpy()[:, None] for name, values in draws.items()}
    now, at_risk = (v[name].repeat(_PARTICLES, axis=1) for name in ("I0", "S0"))
    reports, rows, found = dict(zip(constant["time_index"].to_numpy(), y, strict=True)), np.c_[:_FILTERS], []
    weights = knot_weights(constant.sizes["time"])
    columns = (constant[name].to_numpy() for name in ("season_index", "population", "births"))
    for t, (season, people, born) in enumerate(zip(*columns, strict=True)):
        rate = v["beta"][..., season] / people
        now = draw_infected(rng, rate, np.maximum(at_risk, 1.0), now + v["imports"], v["alpha"], v["sigma"])
        at_risk, mean, size = (
            at_risk + born * (1 + v["migration"] @ weights[:, t]) - now,
            v["rho"] * now,
            v["dispersion"],
        )
        if t in reports:
            found.append(_reports(rng, mean[:, :: _PARTICLES // 8], size).ravel())
            weight = reports[t] * np.log(mean) - (reports[t] + size) * np.log(mean + size)
            reach = np.exp(weight - weight.max(axis=1, keepdims=True)).cumsum(axis=1)
            marks = rows + (np.arange(_PARTICLES) + rng.random(rows.shape)) / _PARTICLES
            kept = np.searchsorted((rows + reach / reach[:, -1:]).ravel(), marks)
            now, at_risk = now.ravel()[kept], at_risk.ravel()[kept]
    return y, np.transpose(found)


def one_step(result: Result) -> pd.DataFrame:
    constant, (y, draws) = group(result, "constant_data"), replicate(result, np.random.default_rng(0))
    index = constant["time_index"].to_numpy()
    table = pd.DataFrame(
        {"observed": y, "mean": draws.mean(axis=0), "variance": draws.var(axis=0)},
        constant["time"].to_index()[index],
    )
    return table[index > 0]
