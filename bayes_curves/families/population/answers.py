"""The questions that a population model answers. Each works on a fresh or a loaded result."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.families.population.predict import one_step, predict
from bayes_curves.results.predictions import predictions
from bayes_curves.results.record import check_answerable
from bayes_curves.results.tables import SAMPLE, interval_table, tails

MODELS = ("exponential", "ricker", "lagged")
_RATES = ("growth rate", "growth rate when rare", "realised growth rate")
_HARMLESS_AUTOCORRELATION = 0.1  # of the prediction errors, beyond two standard errors


def hidden_states(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """The true abundance at each time, in the data's units, beside the censuses.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By time: `mean`, `median`, `lower` and `upper`, and `observed`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.ricker("lynx"), seed=1, progress=False)
    >>> int(bc.hidden_states(result).index[-1])
    1934
    """
    check_answerable(result, MODELS, "hidden_states")
    table = interval_table(xr.ufuncs.exp(group(result, "posterior")["x"]), interval)
    observed = pd.Series(
        np.exp(group(result, "observed_data")["y"].to_numpy()),
        table.index[group(result, "constant_data")["time_index"].to_numpy()],
    )
    return table.assign(observed=observed)


def population_rates(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """Growth rates per unit of time, the two noise sds, and the carrying capacity.

    A capacity exists only in the draws where the population is drawn back toward one: `p_exists` is their
    share, and the figures are theirs.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By quantity: `median`, `lower`, `upper` and `p_exists`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.ricker("lynx"), seed=1, progress=False)
    >>> "carrying capacity" in bc.population_rates(result).index
    True
    """
    record = check_answerable(result, MODELS, "population_rates")
    posterior = group(result, "posterior")
    b = posterior["b"].to_numpy().reshape(-1, posterior.sizes["coefficient"])
    x = posterior["x"].to_numpy()
    draws = {}
    if record.model == "exponential":
        draws["growth rate"] = b[:, 0]
    elif record.model == "ricker":
        draws["growth rate when rare"] = b[:, 0]
    duration = float(group(result, "constant_data")["elapsed"][-1])
    draws["realised growth rate"] = (x[..., -1] - x[..., 0]) / duration
    if record.model == "ricker":
        draws["carrying capacity"] = _ricker_capacity(b)
    elif record.model == "lagged":
        draws["carrying capacity"] = _lagged_capacity(b)
    draws["process sd"] = np.sqrt(posterior["sigma2"].to_numpy())
    draws["census sd"] = np.sqrt(np.median(posterior["tau2"].to_numpy().reshape(len(b), -1), axis=1))
    levels = [0.5, *tails(interval)]
    rows = {
        name: [*(np.quantile(values, levels) if values.size else [np.nan] * 3), values.size / len(b)]
        for name, values in draws.items()
    }
    return pd.DataFrame(rows, ["median", "lower", "upper", "p_exists"]).T.rename_axis("quantity")


def _ricker_capacity(b: np.ndarray) -> np.ndarray:
    """In the draws where a rare population grows, and crowding slows it."""
    regulated = (b[:, 0] > 0) & (b[:, 1] < 0)
    return -b[regulated, 0] / b[regulated, 1]


def _lagged_capacity(b: np.ndarray) -> np.ndarray:
    """In the draws whose process is stable: all eigenvalues of its companion matrix lie inside the unit circle."""
    lags = b.shape[1] - 1
    companion = np.tile(np.eye(lags, k=-1), (len(b), 1, 1))
    companion[:, 0] = b[:, 1:] + np.eye(lags)[0]
    stable = np.abs(np.linalg.eigvals(companion)).max(axis=1) < 1
    log_capacity = -b[stable, 0] / b[stable, 1:].sum(axis=1)
    return np.exp(log_capacity.clip(max=700))  # beyond that it would overflow


def decline_risk(result: Result, threshold: float, horizon: int | None = None) -> pd.DataFrame:
    """The probability that the true abundance falls below a threshold.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    threshold
        An abundance, in the data's units.
    horizon
        How many census intervals ahead; by default those of the fit.

    Returns
    -------
    pandas.DataFrame
        By date: `p_below` at that time, and `p_below_by`, at any time by then.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.ricker("lynx"), seed=1, progress=False)
    >>> bc.decline_risk(result, 100, horizon=5).shape
    (5, 2)
    """
    check_answerable(result, MODELS, "decline_risk")
    if not threshold > 0:
        raise InputError(f"--threshold must be a positive abundance, not {threshold}.")
    below = predictions(result, horizon, predict)["abundance"].squeeze("region", drop=True) < threshold
    return xr.Dataset(
        {"p_below": below.mean(SAMPLE), "p_below_by": (below.cumsum("date") > 0).mean(SAMPLE)}
    ).to_dataframe()


def answer(result: Result, threshold: float) -> tuple[dict[str, pd.DataFrame], str]:
    risk = decline_risk(result, threshold)
    chance = (
        f"The chance of falling below {threshold:,g} within the horizon is {risk['p_below_by'].iloc[-1]:.1%}."
    )
    return {"decline_risk": risk}, chance


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"hidden_states": hidden_states(result), "population_rates": population_rates(result)}


def _note(quantity: str, p_exists: float, unit: str) -> str:
    if quantity in _RATES:
        return f"per {unit}"
    return f"if any; P = {p_exists:.2f}" if p_exists < 1 else ""


def headline(result: Result) -> pd.DataFrame:
    table = population_rates(result)
    unit = check_answerable(result).options["unit"]
    table.loc["abundance at the last time"] = [
        *hidden_states(result).iloc[-1][["median", "lower", "upper"]],
        1.0,
    ]
    notes = [_note(str(name), p_exists, unit) for name, p_exists in table["p_exists"].items()]
    return (
        table.drop(columns="p_exists").rename(columns={"lower": "95% from", "upper": "to"}).assign(note=notes)
    )


def review(result: Result) -> list[str]:
    steps = one_step(result)
    errors = ((steps["observed"] - steps["mean"]) / np.sqrt(steps["variance"])).to_numpy()
    errors = errors - errors.mean()
    most_autocorrelation = _HARMLESS_AUTOCORRELATION + 2 / np.sqrt(errors.size)
    if errors[1:] @ errors[:-1] > most_autocorrelation * (errors @ errors):
        return [
            "The prediction errors come in runs, so the model misses a cycle or a change: try lagged, or more --lags."
        ]
    return []
