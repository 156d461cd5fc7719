"""The questions that a Richards fit answers. Each works on a fresh or a loaded result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, listing, require_at_least
from bayes_curves.families.richards.constants import LEVEL_BOUNDS, TURNED
from bayes_curves.families.richards.counts import curve as count_curve, predict as count_predict
from bayes_curves.families.richards.counts.constants import Constants
from bayes_curves.families.richards.counts.futures import futures_of
from bayes_curves.families.richards.curve import flat_time, richards
from bayes_curves.families.richards.predict import below_noise, curve_draws, turned_probability
from bayes_curves.results.observations import days_ahead, last_reports, late_counts, reported_totals
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import check_answerable, constants_of, record_of
from bayes_curves.results.tables import SAMPLE, interval_table, thinned

MODELS = ("m1", "m2", "m3")
_FARTHEST_DAY = 36_500
_SURELY_OVER = 0.8  # the probability that a wave ends, above which its final size counts as identified


def on_counts(result: Result) -> bool:
    return record_of(result).options.get("likelihood") == "counts"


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
        By region: `so_far`; `mean`, `median`, `lower` and `upper` of the final size; its `level` (1: up to
        10,000 cases; 2: up to 100,000; 3: more) and `p_level_1` to `p_level_3`; `p_turned`, the probability
        that the peak has passed; and `identified`, which is False where the curve has not clearly turned,
        or is lost in the noise. For the count model the final size is the total a year after the last date,
        `p_over` is the probability that weekly cases are then at most 5% of their peak, and a wave that may
        settle on a plateau instead is not identified.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.final_size(result)["level"].to_dict()
    {'Italy': 3}
    """
    check_answerable(result, MODELS, "final_size")
    futures = futures_of(result) if on_counts(result) else None
    size = futures.size if futures else group(result, "posterior")["theta1"]
    table = interval_table(size, interval)
    table.insert(0, "so_far", last_reports(result)[1])
    table["level"] = 1 + np.searchsorted(LEVEL_BOUNDS, table["median" if futures else "mean"])
    levels = size.copy(data=1 + np.searchsorted(LEVEL_BOUNDS, size))
    for level in (1, 2, 3):
        table[f"p_level_{level}"] = (levels == level).mean(SAMPLE)
    if futures:
        table["p_turned"] = futures.passed.mean(SAMPLE)
        table["p_over"] = futures.over.mean(SAMPLE)
        return table.assign(identified=(table["p_turned"] >= TURNED) & (table["p_over"] >= _SURELY_OVER))
    table["p_turned"] = turned_probability(result)
    table["identified"] = (table["p_turned"] >= TURNED) & ~below_noise(result).to_numpy()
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
    gammas = xr.DataArray(shares, {"gamma": shares})
    if on_counts(result):
        days = xr.concat(map(futures_of(result).day_reaching, shares), gammas["gamma"])
    else:
        days = flat_time(posterior["theta2"], posterior["theta3"], posterior["xi"], gammas) - 1
        # A curve that does not rise never flattens.
        days = days.where(posterior["theta2"] > 0, 2 * _FARTHEST_DAY)
    dates = _as_dates(
        result, interval_table(days.transpose(..., "region", "gamma"), interval).drop(columns="mean")
    )
    dates["identified"] = final_size(result)["identified"].reindex(dates.index, level="region")
    return dates.rename(columns={"median": "date"})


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
    if on_counts(result):
        futures = futures_of(result)
        day = futures.peak_day
        cases = futures.peak_cases
        passed = futures.passed.mean(SAMPLE)
    else:
        posterior = group(result, "posterior")
        size, rate, peak_day, xi = (posterior[name] for name in ("theta1", "theta2", "theta3", "xi"))
        # The highest week is centred on θ3, which counts from 1 where `day` counts from 0.
        day = peak_day + 2.5
        before = richards(peak_day - 3.5, size, rate, peak_day, xi)
        cases = richards(peak_day + 3.5, size, rate, peak_day, xi) - before
        passed = turned_probability(result)
    dates, heights = (interval_table(each, interval).drop(columns="mean") for each in (day, cases))
    return (
        heights.add_prefix("height_")
        .join(_as_dates(result, dates).add_prefix("week_"))
        .assign(p_passed=passed)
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
    beta = group(result, "posterior")["beta"]
    values = group(result, "constant_data")["covariate_value"]
    table = interval_table(beta, interval)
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
        "wave_peak": wave_peak(result),
        "curves": curves(result, horizon),
    }
    if "alpha" in posterior:
        found["grand_average"] = grand_average(result, horizon)
    if "beta" in posterior:
        found["covariate_effects"] = covariate_effects(result)
    return found


def headline(result: Result) -> pd.DataFrame:
    sizes = final_size(result)
    flat = flat_dates(result, 0.99).droplevel("gamma")
    so_far = "so far" if late_counts(result) is None else "so far, expected"
    table = pd.DataFrame(
        {
            so_far: sizes["so_far"],
            "final size": sizes["median" if on_counts(result) else "mean"],
            "95% from": sizes["lower"],
            "to": sizes["upper"],
            "level": sizes["level"],
            **({"P(peak passed)": sizes["p_turned"].round(2)} if on_counts(result) else {}),
            "99% reached": flat["date"],
            "note": np.where(sizes["identified"], "", "not identified"),
        }
    )
    return table.sort_values(so_far, ascending=False, kind="stable")


def review_counts(result: Result) -> list[str]:
    if not record_of(result).convergence.converged:
        return []
    sizes = final_size(result)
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
