"""The questions that a Richards fit answers. Each works on a fresh or a loaded result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, require_at_least
from bayes_curves.families.richards.curve import flat_time, richards
from bayes_curves.families.richards.predict import TURNED, curve_draws, drowned, turned_probability
from bayes_curves.results.observations import days_ahead, last_reports, reported_totals
from bayes_curves.results.record import check_answerable
from bayes_curves.results.tables import SAMPLE, spread, thinned

MODELS = ("m1", "m2", "m3")
LEVEL_BOUNDS = (10_000, 100_000)
_FARTHEST_DAY = 36_500


def final_size(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """How many cases will each region's wave have in the end?

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region: `so_far`; `mean`, `median`, `lower` and `upper` of the final size; its `level` (1: up to
        10,000 cases; 2: up to 100,000; 3: more) and `p_level_1` to `p_level_3`; `p_turned`, the probability
        that the peak has passed; and `identified`, which is False where the curve has not clearly turned,
        or is lost in the noise.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.final_size(result)["level"].to_dict()
    {'Italy': 3}
    """
    check_answerable(result, MODELS, "final_size")
    size = group(result, "posterior")["theta1"]
    table = spread(size, interval)
    table.insert(0, "so_far", last_reports(result)[1])
    table["level"] = 1 + np.searchsorted(LEVEL_BOUNDS, table["mean"])
    levels = size.copy(data=1 + np.searchsorted(LEVEL_BOUNDS, size))
    for level in (1, 2, 3):
        table[f"p_level_{level}"] = (levels == level).mean(SAMPLE)
    table["p_turned"] = turned_probability(result)
    table["identified"] = (table["p_turned"] >= TURNED) & ~drowned(result).to_numpy()
    return table


def flat_dates(
    result: Result, gamma: float | Sequence[float] = (0.9, 0.99, 0.999, 0.9999), interval: float = 0.95
) -> pd.DataFrame:
    """The date, rounded up, by which each region reaches a share of its final size.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    gamma
        The share, or several.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region and gamma: the median `date`, `lower`, `upper` and `identified`. A date more than a
        century away is NaT.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.flat_dates(result, 0.99).shape
    (1, 4)
    """
    check_answerable(result, MODELS, "flat_dates")
    shares = np.atleast_1d(gamma).astype(float)
    if not ((shares > 0) & (shares < 1)).all():
        raise InputError(f"gamma must lie between 0 and 1, like 0.99, not {gamma}.")
    posterior = group(result, "posterior")
    rate = posterior["theta2"]
    times = flat_time(rate, posterior["theta3"], posterior["xi"], xr.DataArray(shares, {"gamma": shares}))
    times = times.where(rate > 0, 2 * _FARTHEST_DAY)  # a curve that does not rise never flattens
    table = spread(times.transpose(..., "region", "gamma"), interval).drop(columns="mean")
    days = np.ceil(table.where(table.abs() < _FARTHEST_DAY)) - 1
    first = pd.Timestamp(group(result, "constant_data")["date"].to_numpy()[0])
    dates = days.apply(lambda column: first + pd.to_timedelta(column, unit="D"))
    dates["identified"] = final_size(result)["identified"].reindex(dates.index, level="region")
    return dates.rename(columns={"median": "date"})


def curves(result: Result, horizon: int = 28, interval: float = 0.95) -> pd.DataFrame:
    """Each region's curve, without noise, from the first date to `horizon` days past the last.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    horizon
        How many days past the last date to go on.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region and date: `mean`, `median`, `lower` and `upper` of the total, and the `observed` one.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> len(bc.curves(result, horizon=6))
    120
    """
    check_answerable(result, MODELS, "curves")
    require_at_least("horizon", horizon, 0)
    days, totals = days_ahead(result, horizon), reported_totals(result)
    posterior = thinned(result, days.size)
    one_by_one = (posterior.isel(region=[i]) for i in range(totals.sizes["region"]))
    table = pd.concat(spread(curve_draws(each, days), interval) for each in one_by_one)
    return table.assign(observed=totals.to_series())


def grand_average(result: Result, horizon: int = 28, interval: float = 0.95) -> pd.DataFrame:
    """The curve at (α1, α2, α3), with ξ the geometric mean of the regions' ξ in each draw.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    horizon
        How many days past the last date to go on.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By date: `mean`, `median`, `lower` and `upper` of the total.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Austria,Germany,Italy")
    >>> result = bc.fit(bc.m2(cases), seed=1, progress=False)
    >>> len(bc.grand_average(result, horizon=6))
    120
    """
    check_answerable(result, MODELS[1:], "grand_average")
    require_at_least("horizon", horizon, 0)
    days = days_ahead(result, horizon)
    posterior = thinned(result, days.size)
    size, rate, turn = (posterior["alpha"].isel(parameter=i, drop=True) for i in range(3))
    xi = np.exp(xr.ufuncs.log(posterior["xi"]).mean("region"))
    return spread(richards(days + 1.0, size, rate, turn, xi), interval)


def covariate_effects(result: Result, top: int | None = 10, interval: float = 0.95) -> pd.DataFrame:
    """For each curve parameter, the coefficients of largest |posterior mean|. These are associations only.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    top
        How many to give for each parameter; None gives all.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By parameter and covariate: `mean`, `median`, `lower` and `upper` per standardised covariate
        (centred, unit norm), `p_positive`, and `mean_per_unit` of the covariate as it was given.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Austria,Germany,Italy")
    >>> result = bc.fit(bc.m3(cases), seed=1, progress=False)
    >>> len(bc.covariate_effects(result, top=2))
    6
    """
    check_answerable(result, MODELS[2:], "covariate_effects")
    require_at_least("top", top, 1)
    beta, values = group(result, "posterior")["beta"], group(result, "constant_data")["covariate_value"]
    table = spread(beta, interval)
    table["p_positive"] = (beta > 0).mean(SAMPLE).to_series()
    norm = values.std("region") * np.sqrt(values.sizes["region"])
    table["mean_per_unit"] = (beta.mean(SAMPLE) / norm).to_series()
    largest_first = table.iloc[np.argsort(-table["mean"].abs().to_numpy(), kind="stable")]
    chosen = largest_first.groupby(level="parameter").head(top or len(table))
    return chosen.sort_index(level="parameter", sort_remaining=False, kind="stable")


def tables(result: Result) -> dict[str, pd.DataFrame]:
    posterior = group(result, "posterior")
    horizon = group(result, "predictions").sizes["date"]
    found = {
        "final_size": final_size(result),
        "flat_dates": flat_dates(result),
        "curves": curves(result, horizon),
    }
    if "alpha" in posterior:
        found["grand_average"] = grand_average(result, horizon)
    if "beta" in posterior:
        found["covariate_effects"] = covariate_effects(result)
    return found


def headline(result: Result) -> pd.DataFrame:
    sizes, flat = final_size(result), flat_dates(result, 0.99).droplevel("gamma")
    table = pd.DataFrame(
        {
            "so far": sizes["so_far"],
            "final size": sizes["mean"],
            "95% from": sizes["lower"],
            "to": sizes["upper"],
            "level": sizes["level"],
            "99% reached": flat["date"],
            "note": np.where(sizes["identified"], "", "not identified"),
        }
    )
    return table.sort_values("so far", ascending=False, kind="stable")
