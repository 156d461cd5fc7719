"""The graphs of `exponential`, `ricker` and `lagged`. Their equations are in models/population.md."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, require_at_least, require_choice
from bayes_curves.families.population.family import FAMILY
from bayes_curves.families.population.growth import FARTHEST, next_state
from bayes_curves.inputs import timeline
from bayes_curves.inputs.census import Census, read_census
from bayes_curves.inputs.table import Source
from bayes_curves.modelling.origin import add_constant, note
from bayes_curves.modelling.priors import Priors, add_priors, add_process, describe_priors
from bayes_curves.zoo.register import register

_LEAST_CENSUSES = 5
_CENSUSES_PER_LAG = 4
_ERROR_SHAPE = 10.0  # a reported standard error is trusted to about 17%


@register(family=FAMILY)
def exponential(
    data: Census | Source, *, process_noise: str = "squared", priors: Priors | None = None
) -> pm.Model:
    """Log abundance as a random walk with drift, seen through noisy censuses.

    Parameters
    ----------
    data
        What `read_census` returned, or anything that it reads.
    process_noise
        Over an interval δ, the process variance is δ²σ² ("squared") or δσ² ("linear").
    priors
        Replacements for priors by name, like ``{"xi": pm.LogNormal.dist(0, 0.5)}``. The model's card names
        them.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> model = bc.exponential("lynx")
    >>> model.named_vars_to_dims["x"]
    ('time',)
    """
    return _build("exponential", read_census(data), 1, process_noise, priors)


@register(family=FAMILY)
def ricker(
    data: Census | Source, *, process_noise: str = "squared", priors: Priors | None = None
) -> pm.Model:
    """As `exponential`, with growth that changes in proportion to abundance.

    Parameters
    ----------
    data
        What `read_census` returned, or anything that it reads.
    process_noise
        Over an interval δ, the process variance is δ²σ² ("squared") or δσ² ("linear").
    priors
        Replacements for priors by name, like ``{"xi": pm.LogNormal.dist(0, 0.5)}``. The model's card names
        them.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> bc.ricker("lynx").coords["coefficient"]
    ('b0', 'b1')
    """
    return _build("ricker", read_census(data), 1, process_noise, priors)


@register(family=FAMILY)
def lagged(data: Census | Source, *, lags: int = 2, priors: Priors | None = None) -> pm.Model:
    """Growth as a linear function of the last `lags` log abundances, on even steps.

    Parameters
    ----------
    data
        What `read_census` returned, or anything that it reads.
    lags
        How many earlier states act on growth.
    priors
        Replacements for priors by name, like ``{"xi": pm.LogNormal.dist(0, 0.5)}``. The model's card names
        them.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> bc.lagged("lynx", lags=2).coords["coefficient"]
    ('b0', 'b1', 'b2')
    """
    require_at_least("--lags", lags, 1)
    return _build("lagged", read_census(data), lags, "squared", priors)


@dataclass(frozen=True, eq=False)
class Process:
    """The prior of the hidden states."""

    kind: str
    coefficients: int
    lags: int
    interval: np.ndarray
    power: int

    def log_density(self, x: Any, first: Any, b: Any, sigma2: Any) -> Any:
        lags, interval = self.lags, self.interval[self.lags - 1 :]
        earlier = [x[lags - 1 - k : -1 - k] for k in range(lags)]
        mean = next_state(self.kind, [b[j] for j in range(self.coefficients)], earlier, interval)
        steps = pm.Normal.dist(mean, pt.sqrt(sigma2 * interval**self.power))
        return pm.logp(pm.Normal.dist(first[0], first[1]), x[:lags]).sum() + pm.logp(steps, x[lags:]).sum()

    def draw(self, rng: np.random.Generator, first: Any, b: Any, sigma2: Any) -> np.ndarray:
        x = list(rng.normal(first[0], first[1], self.lags))
        for step in self.interval[self.lags - 1 :]:
            state = rng.normal(next_state(self.kind, b, x[::-1], step), np.sqrt(sigma2 * step**self.power))
            x.append(np.clip(state, first[0] - FARTHEST, first[0] + FARTHEST))
        return np.array(x)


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
        add_constant("elapsed", time, "time")
        first = pm.Data("first_state_prior", np.array([y[0], 2 + y.std()]))
        index = add_constant("time_index", np.flatnonzero(seen), "observation")
        add_constant("censuses", np.array([y.size]), "region")  # which also keeps the name in the result
        defaults = _default_priors(
            kind, len(names), y, np.diff(time[seen]), np.median(interval), power, census.errors[seen]
        )
        v = add_priors(
            model, defaults, {"b": "coefficient", "tau2": "observation" if with_errors else None}, priors
        )
        process, given = Process(kind, len(names), lags, interval, power), [first, v["b"], v["sigma2"]]
        x = add_process("x", ("time",), given, process.log_density, process.draw, priors)
        pm.Normal("y", x[index], pt.sqrt(v["tau2"]), observed=y, dims="observation")
    options: dict[str, Any] = {"lags": lags} if kind == "lagged" else {"process_noise": process_noise}
    return note(model, (), **options, unit=unit, priors=describe_priors(model, priors))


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
