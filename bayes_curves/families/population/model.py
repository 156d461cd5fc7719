"""The graphs of `exponential`, `ricker` and `lagged`. Their equations are in models/population.md."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, require_at_least, require_choice
from bayes_curves.families.population.family import FAMILY
from bayes_curves.families.population.growth import next_state
from bayes_curves.inputs import timeline
from bayes_curves.inputs.census import Census, read_census
from bayes_curves.inputs.table import Source
from bayes_curves.modelling.family import attach
from bayes_curves.modelling.priors import Priors, add_prior, add_priors, describe_priors

_LEAST_CENSUSES = 5
_CENSUSES_PER_LAG = 4
_ERROR_SHAPE = 10.0  # a reported standard error is trusted to about 17%


def exponential(
    data: Census | Source, *, process_noise: str = "squared", priors: Priors | None = None
) -> pm.Model:
    """Log abundance as a random walk with drift, seen through noisy censuses.

    Over an interval δ the process variance is δ²σ² ("squared") or δσ² ("linear"). `priors`
    replaces any of b, sigma2 and tau2.
    """
    return _build("exponential", read_census(data), 1, process_noise, priors)


def ricker(
    data: Census | Source, *, process_noise: str = "squared", priors: Priors | None = None
) -> pm.Model:
    """As `exponential`, with growth that changes in proportion to abundance."""
    return _build("ricker", read_census(data), 1, process_noise, priors)


def lagged(data: Census | Source, *, lags: int = 2, priors: Priors | None = None) -> pm.Model:
    """Growth as a linear function of the last `lags` log abundances, on even steps."""
    require_at_least("--lags", lags, 1)
    return _build("lagged", read_census(data), lags, "squared", priors)


def _require_enough(census: Census, kind: str, lags: int) -> None:
    count = int((~np.isnan(census.values)).sum())
    if count < _LEAST_CENSUSES:
        raise InputError(f"{census} are too few: the models need at least {_LEAST_CENSUSES}.")
    most = (count - 1) // _CENSUSES_PER_LAG
    if kind == "lagged" and lags > most:
        raise InputError(
            f"{census} cannot bear {lags} lags, as each needs {_CENSUSES_PER_LAG}: set --lags {most} or lower."
        )


def _build(kind: str, census: Census, lags: int, process_noise: str, priors: Priors | None) -> pm.Model:
    require_choice("--process-noise", process_noise, ("squared", "linear"))
    _require_enough(census, kind, lags)
    if priors and "x" in priors:
        raise InputError("The process is the prior of x: replace the priors of b and sigma2.")
    census = timeline.on_even_steps(census) if kind == "lagged" else census
    time, unit = (
        (np.arange(census.times.size) * 1.0, "step") if kind == "lagged" else timeline.elapsed(census.times)
    )
    seen, interval, power = ~np.isnan(census.values), np.diff(time), timeline.noise_power(process_noise)
    y, with_errors = np.log(census.values[seen]), not np.isnan(census.errors[~np.isnan(census.values)]).all()
    names = ["b0", *(f"b{k + 1}" for k in range(0 if kind == "exponential" else lags))]
    coords = {
        "time": timeline.labels(census.times),
        "coefficient": names,
        "observation": range(y.size),
        "region": [census.name],
    }
    with pm.Model(coords=coords) as model:
        pm.Data("elapsed", time, dims="time")
        first = pm.Data("first_state_prior", np.array([y[0], 2 + y.std()]))
        index = pm.Data("time_index", np.flatnonzero(seen), dims="observation")
        pm.Data("censuses", np.array([y.size]), dims="region")  # which also keeps the name in the result
        defaults = _default_priors(
            kind, len(names), y, np.diff(time[seen]), np.median(interval), power, census.errors[seen]
        )
        v = add_priors(
            model, defaults, {"b": "coefficient", "tau2": "observation" if with_errors else None}, priors
        )
        x = add_prior(model, "x", pm.Flat.dist(), "time", None)
        earlier = [x[lags - 1 - k : -1 - k] for k in range(lags)]
        mean = next_state(kind, [v["b"][j] for j in range(len(names))], earlier, interval[lags - 1 :])
        steps = pm.Normal.dist(mean, pt.sqrt(v["sigma2"] * interval[lags - 1 :] ** power))
        pm.Potential(
            "process",
            pm.logp(pm.Normal.dist(first[0], first[1]), x[:lags]).sum() + pm.logp(steps, x[lags:]).sum(),
        )
        pm.Normal("y", x[index], pt.sqrt(v["tau2"]), observed=y, dims="observation")
    options: dict[str, Any] = {"lags": lags} if kind == "lagged" else {"process_noise": process_noise}
    return attach(
        model,
        kind,
        FAMILY,
        census.source,
        options | {"unit": unit, "priors": describe_priors(model, priors)},
        census.notices,
    )


def _default_priors(
    kind: str, size: int, y: np.ndarray, gaps: np.ndarray, step: float, power: int, errors: np.ndarray
) -> dict[str, Any]:
    """Weak, and scaled to the usual interval and to how much the censuses change over it."""
    change = max(np.var(np.diff(y) / np.sqrt(np.maximum(gaps / step, 1))), 1e-4)
    scale = {
        "exponential": [1 / step],
        "ricker": [2 / step, 2 / (step * np.exp(y).mean())],
        "lagged": [3 * (1 + np.abs(y).max())] + [1.0] * (size - 1),
    }[kind]
    # The variance of a log is log(1 + cv²); an inverse gamma has the mean scale / (shape − 1).
    reported = (_ERROR_SHAPE - 1) * np.log1p((errors / np.exp(y)) ** 2)
    known = ~np.isnan(reported)
    shape, noise = np.where(known, _ERROR_SHAPE, 1.0), np.where(known, reported, 0.05 * change)
    return {
        "b": pm.Normal.dist(0.0, np.array(scale)),
        "sigma2": pm.InverseGamma.dist(1.0, 0.05 * change / step**power),
        "tau2": pm.InverseGamma.dist(shape, noise)
        if known.any()
        else pm.InverseGamma.dist(1.0, 0.05 * change),
    }
