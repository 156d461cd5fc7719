"""The questions that a Richards fit answers. Each works on a fresh or a loaded result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, listing, require_at_least
from bayes_curves.families.richards.constants import LEVEL_BOUNDS, SURELY_OVER, TURNED
from bayes_curves.families.richards.counts import curve as count_curve, predict as count_predict
from bayes_curves.families.richards.counts.constants import Constants
from bayes_curves.families.richards.curve import flat_time, richards
from bayes_curves.families.richards.futures import futures_of, on_counts
from bayes_curves.families.richards.predict import curve_draws
from bayes_curves.results.observations import days_ahead, last_reports, late_counts, reported_totals
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import check_answerable, constants_of, record_of
from bayes_curves.results.tables import SAMPLE, interval_table, thinned

MODELS = ("m1", "m2", "m3")
_FARTHEST_DAY = 36_500


def _as_dates(result: Result, days: pd.DataFrame) -> pd.DataFrame:
    """From days that count from 0, rounded up."""
    first = pd.Timestamp(group(result, "constant_data")["date"].to_numpy()[0])
    near = np.ceil(days.where(days.abs() < _FARTHEST_DAY))
    return near.apply(lambda column: first + pd.to_timedelta(column, unit="D"))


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
        By region: `so_far`; `mean`, `median`, `lower` and `upper` of the final size, which is the total a
        year after the last date; `p_turned`, the probability that the highest week has passed; `p_over`,
        the probability that weekly cases end at no more than 5% of it; and `identified`, which is False
        where the peak may be still to come, or the wave may settle on a plateau.

        With the paper's likelihood, `theta1`, `theta1_lower` and `theta1_upper` are the posterior mean and
        interval of the curve's own ceiling θ1. `level` (1: up to 10,000 cases; 2: up to 100,000; 3: more)
        and `p_level_1` to `p_level_3` are θ1's, and for the count model those of the final size.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.final_size(result)["level"].to_dict()
    {'Italy': 3}
    """
    check_answerable(result, MODELS, "final_size")
    futures = futures_of(result)
    table = interval_table(futures.size, interval)
    table.insert(0, "so_far", last_reports(result)[1])
    if on_counts(result):
        size = futures.size
        centre = table["median"]
    else:
        size = group(result, "posterior")["theta1"]
        theta1 = interval_table(size, interval)
        centre = theta1["mean"]
        table = table.assign(theta1=centre, theta1_lower=theta1["lower"], theta1_upper=theta1["upper"])
    table["level"] = 1 + np.searchsorted(LEVEL_BOUNDS, centre)
    levels = size.copy(data=1 + np.searchsorted(LEVEL_BOUNDS, size))
    for level in (1, 2, 3):
        table[f"p_level_{level}"] = (levels == level).mean(SAMPLE)
    return table.join(_chances(result))


def _chances(result: Result) -> pd.DataFrame:
    futures = futures_of(result)
    turned = futures.passed.mean(SAMPLE).to_series()
    over = futures.over.mean(SAMPLE).to_series()
    identified = (turned >= TURNED) & (over >= SURELY_OVER)
    return pd.DataFrame({"p_turned": turned, "p_over": over, "identified": identified})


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
        By region and gamma: the median `date`, `lower`, `upper` and `identified`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.flat_dates(result, 0.99).shape
    (1, 4)
    """
    check_answerable(result, MODELS, "flat_dates")
    gammas = _shares(gamma)
    days = xr.concat(map(futures_of(result).day_reaching, gammas.to_numpy()), gammas["gamma"])
    dates = _dates_by_share(result, days, interval)
    return dates.assign(identified=_chances(result)["identified"].reindex(dates.index, level="region"))


def flat_times(
    result: Result, gamma: float | Sequence[float] = (0.9, 0.99, 0.999, 0.9999), interval: float = 0.95
) -> pd.DataFrame:
    """The paper's flat time points: the date, rounded up, on which each fitted curve reaches a share of θ1.

    They describe the curve. `flat_dates` says when the cases will level off.

    Parameters
    ----------
    result
        A result of `fit` or `load`, with the paper's likelihood.
    gamma
        The share, or several.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region and gamma: the median `date`, `lower` and `upper`. A date more than a century away is NaT.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> list(bc.flat_times(result, 0.99).columns)
    ['date', 'lower', 'upper']
    """
    check_answerable(result, MODELS, "flat_times")
    if on_counts(result):
        raise InputError("flat_times goes with the paper's likelihood: for the count model, use flat_dates.")
    posterior = group(result, "posterior")
    days = flat_time(posterior["theta2"], posterior["theta3"], posterior["xi"], _shares(gamma)) - 1
    # A curve that does not rise never flattens.
    return _dates_by_share(result, days.where(posterior["theta2"] > 0, 2 * _FARTHEST_DAY), interval)


def _shares(gamma: float | Sequence[float]) -> xr.DataArray:
    shares = np.atleast_1d(gamma).astype(float)
    if not ((shares > 0) & (shares < 1)).all():
        raise InputError(f"gamma must lie between 0 and 1, like 0.99, not {gamma}.")
    return xr.DataArray(shares, {"gamma": shares})


def _dates_by_share(result: Result, days: xr.DataArray, interval: float) -> pd.DataFrame:
    table = interval_table(days.transpose(..., "region", "gamma"), interval).drop(columns="mean")
    return _as_dates(result, table).rename(columns={"median": "date"})


def wave_peak(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """When is each region's highest week, how high is it, and has it passed?

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region: `median`, `lower` and `upper` of the highest week's cases and of its last day, with the
        prefixes `height_` and `week_`; and `p_passed`, the probability that no later week will be higher.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy"), likelihood="counts"), seed=1, progress=False)
    >>> bc.wave_peak(result).shape
    (1, 7)
    """
    check_answerable(result, MODELS, "wave_peak")
    futures = futures_of(result)
    dates, heights = (
        interval_table(each, interval).drop(columns="mean") for each in (futures.peak_day, futures.peak_cases)
    )
    return (
        heights.add_prefix("height_")
        .join(_as_dates(result, dates).add_prefix("week_"))
        .assign(p_passed=futures.passed.mean(SAMPLE))
    )


def curves(result: Result, horizon: int = 28, interval: float = 0.95) -> pd.DataFrame:
    """Each region's curve, without noise, from the first date to `horizon` days past the last.

    For the count model, this is the reported total so far, and the simulated totals after it.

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
    days = days_ahead(result, horizon)
    totals = reported_totals(result)
    if on_counts(result):
        known = totals.to_series().groupby(level="region", sort=False).ffill().fillna(0)
        parts = [pd.DataFrame(dict.fromkeys(("mean", "median", "lower", "upper"), known))]
        if horizon:
            paths = count_predict.predict(result, horizon, prediction_rng(record_of(result).run["seed"]))
            parts.append(interval_table(paths["cumulative"], interval))
        table = pd.concat(parts).loc[totals["region"].to_numpy()]
        return table.assign(observed=totals.to_series())
    posterior = thinned(result, days.size)
    regions_at_a_time = 1 + 1_000 // days.size
    groups = (
        posterior.isel(region=slice(i, i + regions_at_a_time))
        for i in range(0, totals.sizes["region"], regions_at_a_time)
    )
    table = pd.concat(interval_table(curve_draws(each, days), interval) for each in groups)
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
    size, rate, peak_day = (posterior["alpha"].isel(parameter=i, drop=True) for i in range(3))
    if on_counts(result):
        people = np.exp(np.mean(np.log(group(result, "constant_data").get("population", 1.0))))
        xi, odds = (np.exp(posterior["alpha_shape"].isel(shape=i, drop=True)) for i in range(2))
        centre = count_curve.Curve(people * np.exp(size), np.exp(rate), peak_day, xi, odds)
        total = count_curve.total(days + 1.0, centre, constants_of(result, Constants))
        return interval_table(total, interval)
    xi = np.exp(xr.ufuncs.log(posterior["xi"]).mean("region"))
    return interval_table(richards(days + 1.0, size, rate, peak_day, xi), interval)


def covariate_effects(result: Result, top: int | None = 10, interval: float = 0.95) -> pd.DataFrame:
    """For each curve parameter, the coefficients whose posterior mean is furthest from 0. These are associations only.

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
        By parameter and covariate: `mean`, `median`, `lower` and `upper` per standard deviation of the
        covariate; `p_positive`; `mean_per_unit` of the covariate as it was given; and `mean_unit_norm`, the
        paper's β, for the covariate scaled to unit norm.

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
    beta = group(result, "posterior")["beta"]
    values = group(result, "constant_data")["covariate_value"]
    norm_over_sd = np.sqrt(values.sizes["region"] - 1)
    per_sd = beta / norm_over_sd
    table = interval_table(per_sd, interval)
    table["p_positive"] = (beta > 0).mean(SAMPLE).to_series()
    table["mean_per_unit"] = (per_sd.mean(SAMPLE) / values.std("region", ddof=1)).to_series()
    table["mean_unit_norm"] = beta.mean(SAMPLE).to_series()
    largest_first = table.iloc[np.argsort(-table["mean"].abs().to_numpy(), kind="stable")]
    chosen = largest_first.groupby(level="parameter").head(top or len(table))
    return chosen.sort_index(level="parameter", sort_remaining=False, kind="stable")


def tables(result: Result) -> dict[str, pd.DataFrame]:
    posterior = group(result, "posterior")
    horizon = group(result, "predictions").sizes["date"]
    found = {
        "final_size": final_size(result),
        "flat_dates": flat_dates(result),
        "wave_peak": wave_peak(result),
        "curves": curves(result, horizon),
    }
    if not on_counts(result):
        found["flat_times"] = flat_times(result)
    if "alpha" in posterior:
        found["grand_average"] = grand_average(result, horizon)
    if "beta" in posterior:
        found["covariate_effects"] = covariate_effects(result)
    return found


def headline(result: Result) -> pd.DataFrame:
    sizes = final_size(result)
    flat = flat_dates(result, 0.99).droplevel("gamma")
    so_far = "so far" if late_counts(result) is None else "so far, expected"
    of_the_paper = not on_counts(result)
    size_class = {"θ1": sizes["theta1"], "its level": sizes["level"]} if of_the_paper else sizes[["level"]]
    table = pd.DataFrame(
        {
            so_far: sizes["so_far"],
            "final size": sizes["median"],
            "95% from": sizes["lower"],
            "to": sizes["upper"],
            **size_class,
            "P(peak passed)": sizes["p_turned"].round(2),
            "99% reached": flat["date"],
            "note": np.where(sizes["identified"], "", "not identified"),
        }
    )
    return table.sort_values(so_far, ascending=False, kind="stable")


def unidentified_waves(result: Result) -> list[str]:
    if not record_of(result).convergence.converged:
        return []
    sizes = _chances(result)
    rising = sizes["p_turned"] < TURNED
    plateau = ~sizes["identified"] & ~rising
    findings = []
    if rising.any():
        findings.append(
            f"The peak may be still to come in {listing(sizes.index[rising])}, so there the final size and the flat "
            "dates are not identified."
        )
    if plateau.any():
        findings.append(
            f"The wave may settle on a plateau in {listing(sizes.index[plateau])}, so there the final size is only "
            "the total after another year."
        )
    return findings
