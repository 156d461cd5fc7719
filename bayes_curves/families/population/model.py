"""The graphs of `exponential`, `ricker` and `lagged`. Their equations are in models/population.md."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, require_at_least, require_choice
from bayes_curves.families.population.constants import CONSTANTS
from bayes_curves.families.population.family import FAMILY
from bayes_curves.families.population.growth import next_state
from bayes_curves.families.population.times import elapsed, labels, noise_power, on_even_steps
from bayes_curves.inputs.census import Census, read_census
from bayes_curves.inputs.table import Source
from bayes_curves.modelling.origin import add_constant, note
from bayes_curves.modelling.priors import Priors, add_priors, add_process, describe_priors
from bayes_curves.zoo.register import register

_LEAST_CENSUSES = 5
_CENSUSES_PER_LAG = 4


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
        Replacements for priors by name, like ``{"sigma2": pm.InverseGamma.dist(3, 0.2)}``.
        The model's card names them.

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
    return _build("exponential", read_census(data), lags=1, process_noise=process_noise, priors=priors)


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
        Replacements for priors by name, like ``{"tau2": pm.InverseGamma.dist(3, 0.1)}``.
        The model's card names them.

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
    return _build("ricker", read_census(data), lags=1, process_noise=process_noise, priors=priors)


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
        Replacements for priors by name, like ``{"b": pm.Normal.dist(0, 2)}``.
        The model's card names them.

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
    return _build("lagged", read_census(data), lags=lags, process_noise="squared", priors=priors)


@dataclass(frozen=True, eq=False)
class Process:
    """The prior of the hidden states."""

    kind: str
    coefficients: int
    lags: int
    interval: np.ndarray
    power: int  # of the interval, in the process variance

    def log_density(self, x: Any, first_prior: Any, b: Any, sigma2: Any) -> Any:
        first_mean = first_prior[0]
        first_sd = first_prior[1]
        lags = self.lags
        interval = self.interval[self.lags - 1 :]
        earlier = [x[lags - 1 - k : -1 - k] for k in range(lags)]
        mean = next_state(self.kind, [b[j] for j in range(self.coefficients)], earlier, interval)
        steps = pm.Normal.dist(mean, pt.sqrt(sigma2 * interval**self.power))
        return pm.logp(pm.Normal.dist(first_mean, first_sd), x[:lags]).sum() + pm.logp(steps, x[lags:]).sum()

    def draw(self, rng: np.random.Generator, first_prior: Any, b: Any, sigma2: Any) -> np.ndarray:
        first_mean, first_sd = first_prior
        x = list(rng.normal(first_mean, first_sd, self.lags))
        for step in self.interval[self.lags - 1 :]:
            state = rng.normal(next_state(self.kind, b, x[::-1], step), np.sqrt(sigma2 * step**self.power))
            x.append(
                np.clip(state, first_mean - CONSTANTS.most_log_change, first_mean + CONSTANTS.most_log_change)
            )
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


def _build(kind: str, census: Census, *, lags: int, process_noise: str, priors: Priors | None) -> pm.Model:
    require_choice("--process-noise", process_noise, ("squared", "linear"))
    _require_enough(census, kind, lags)
    if kind == "lagged":
        census = on_even_steps(census)
        time = np.arange(census.times.size, dtype=np.float64)
        unit = "step"
    else:
        time, unit = elapsed(census.times)
    seen = ~np.isnan(census.values)
    interval = np.diff(time)
    power = noise_power(process_noise)
    y = np.log(census.values[seen])
    with_errors = not np.isnan(census.errors[seen]).all()
    names = ["b0"] if kind == "exponential" else [f"b{k}" for k in range(lags + 1)]
    coords = {
        "time": labels(census.times),
        "coefficient": names,
        "observation": range(y.size),
        "region": [census.name],
    }
    with pm.Model(coords=coords) as model:
        add_constant("elapsed", time, "time")
        first = pm.Data("first_state_prior", np.array([y[0], CONSTANTS.first_state_sd + y.std()]))
        index = add_constant("time_index", np.flatnonzero(seen), "observation")
        add_constant("censuses", np.array([y.size]), "region")  # which also keeps the name in the result
        step = np.median(interval)
        change = _change_variance(y, gaps=np.diff(time[seen]) / step)
        scale = CONSTANTS.variance_share * change
        defaults = {
            "b": pm.Normal.dist(0.0, _coefficient_sds(kind, lags, y, step)),
            "sigma2": pm.InverseGamma.dist(CONSTANTS.variance_shape, scale / step**power),
            "tau2": _census_variance_prior(y, census.errors[seen], scale),
        }
        v = add_priors(
            model, defaults, {"b": "coefficient", "tau2": "observation" if with_errors else None}, priors
        )
        process = Process(kind=kind, coefficients=len(names), lags=lags, interval=interval, power=power)
        given = [first, v["b"], v["sigma2"]]
        x = add_process("x", ("time",), given, process.log_density, process.draw, priors)
        pm.Normal("y", x[index], pt.sqrt(v["tau2"]), observed=y, dims="observation")
    options: dict[str, Any] = {"lags": lags} if kind == "lagged" else {"process_noise": process_noise}
    return note(model, (), **options, unit=unit, priors=describe_priors(model, priors))


def _change_variance(y: np.ndarray, gaps: np.ndarray) -> float:
    """Of the log censuses over the usual interval, which is the unit of `gaps`."""
    changes = np.diff(y) / np.sqrt(np.maximum(gaps, 1))
    return max(float(np.var(changes)), CONSTANTS.least_change_variance)


def _coefficient_sds(kind: str, lags: int, y: np.ndarray, step: float) -> np.ndarray:
    if kind == "exponential":
        return np.array([CONSTANTS.drift_sd / step])
    if kind == "ricker":
        return CONSTANTS.ricker_sd / np.array([step, step * np.exp(y).mean()])
    return np.append(CONSTANTS.intercept_sd * (1 + np.abs(y).max()), np.full(lags, CONSTANTS.lag_sd))


def _census_variance_prior(y: np.ndarray, errors: np.ndarray, weak_scale: float) -> Any:
    """One for all censuses, or one for each if any has a standard error."""
    known = ~np.isnan(errors)
    if not known.any():
        return pm.InverseGamma.dist(CONSTANTS.variance_shape, weak_scale)
    # The variance of a log is log(1 + cv²); an inverse gamma has the mean scale / (shape − 1).
    reported_scale = (CONSTANTS.reported_error_shape - 1) * np.log1p((errors / np.exp(y)) ** 2)
    shape = np.where(known, CONSTANTS.reported_error_shape, CONSTANTS.variance_shape)
    return pm.InverseGamma.dist(shape, np.where(known, reported_scale, weak_scale))
