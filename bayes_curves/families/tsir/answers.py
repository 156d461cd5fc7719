"""The questions that a TSIR fit answers. Each works on a fresh or a loaded result."""

import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.results.record import check_answerable
from bayes_curves.results.tables import interval_table


def seasonal_transmission(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """β in each of the year's 26 fortnights; season 1 begins on 1 January.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By season: `mean`, `median`, `lower` and `upper`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.tsir(bc.read_cases("york", end="1946-12-31")), seed=1, progress=False)
    >>> len(bc.seasonal_transmission(result))
    26
    """
    check_answerable(result, ("tsir",), "seasonal_transmission")
    return interval_table(group(result, "posterior")["beta"], interval)


def epidemic_states(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """The infected and the susceptible by fortnight, beside the reports.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By time: `mean`, `median`, `lower` and `upper`, each with the prefixes `infected_` and
        `susceptible_`, and `observed`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.tsir(bc.read_cases("york", end="1946-12-31")), seed=1, progress=False)
    >>> bc.epidemic_states(result).shape[1]
    9
    """
    check_answerable(result, ("tsir",), "epidemic_states")
    posterior = group(result, "posterior")
    table = pd.concat(
        [
            interval_table(posterior[name], interval).add_prefix(f"{name}_")
            for name in ("infected", "susceptible")
        ],
        axis=1,
    )
    reports = group(result, "observed_data")["y"].to_numpy()
    return table.assign(
        observed=pd.Series(reports, table.index[group(result, "constant_data")["time_index"].to_numpy()])
    )


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {
        "seasonal_transmission": seasonal_transmission(result),
        "epidemic_states": epidemic_states(result),
    }


def headline(result: Result) -> pd.DataFrame:
    posterior = group(result, "posterior")
    draws = {
        "reporting rate": posterior["rho"],
        "mean transmission rate": posterior["beta"].mean("season"),
        "imports a fortnight": posterior["imports"],
        "susceptible at the start": posterior["S0"],
        "susceptible at the end": posterior["susceptible"].isel(time=-1, drop=True),
    }
    if "alpha" in posterior:
        draws["mixing exponent"] = posterior["alpha"]
    table = interval_table(xr.Dataset(draws).to_dataarray("quantity"), 0.95)
    return table.drop(columns="mean").rename(columns={"lower": "95% from", "upper": "to"})
