"""The questions that a latent-field fit answers. Each works on a fresh or a loaded result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import require_at_least
from bayes_curves.families.field.predict import expected_cases, observed_cases, predict
from bayes_curves.results.observations import days_ahead, outlook, reported_daily
from bayes_curves.results.predictions import predictions
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import SAMPLE, interval_table, thinned
from bayes_curves.scores.rules import crps

MODELS = ("field",)
_DAYS_AT_ONCE = 16  # bounds the memory


def infection_rate(result: Result, horizon: int = 14, interval: float = 0.95) -> pd.DataFrame:
    """The latent infections per day, which lead the reported cases by the incubation period.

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
        By region and date: `mean`, `median`, `lower` and `upper`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> bc.infection_rate(result, horizon=9).loc["Austria"].shape
    (70, 4)
    """
    check_answerable(result, MODELS, "infection_rate")
    require_at_least("horizon", horizon, 0)
    parts = []
    for posterior, days in _in_pieces(result, horizon):
        density = xr.apply_ufunc(stats.gamma.pdf, days, posterior["k"], posterior["t0"], posterior["theta"])
        rate = density * posterior["N"] * group(result, "constant_data")["population"]
        parts.append(
            interval_table(
                (rate.sum("wave") if "wave" in rate.dims else rate).transpose(..., "region", "date"), interval
            )
        )
    return _by_region(result, parts)


def fitted_cases(result: Result, horizon: int = 14, interval: float = 0.95) -> pd.DataFrame:
    """Daily cases: the push-forward band of the curve, the posterior predictive band, and the reports.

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
        By region and date: `mean`, `median`, `lower` and `upper` of the curve, `predictive_lower` and
        `predictive_upper` with noise, and `observed`. After the last date, the predictive band is the
        continuation's, which need not lie around the curve.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> bc.fitted_cases(result, horizon=9).loc["Austria"].shape
    (70, 7)
    """
    check_answerable(result, MODELS, "fitted_cases")
    require_at_least("horizon", horizon, 0)
    rng = np.random.default_rng(0)
    parts = []
    for posterior, days in _in_pieces(result, horizon):
        expected = expected_cases(result, posterior, days)
        noisy = interval_table(observed_cases(result, posterior, expected, rng), interval)[["lower", "upper"]]
        parts.append(interval_table(expected, interval).join(noisy.add_prefix("predictive_")))
    table = _by_region(result, parts)
    if horizon and record_of(result).options["future"] == "continued":
        ahead = interval_table(predictions(result, horizon, predict)["daily"], interval)
        table.update(ahead[["lower", "upper"]].add_prefix("predictive_"))
    return table.assign(observed=reported_daily(result).to_series())


def fit_scores(result: Result) -> pd.DataFrame:
    """How closely does the fit follow each region's raw daily counts?

    Parameters
    ----------
    result
        A result of `fit` or `load`.

    Returns
    -------
    pandas.DataFrame
        By region: the mean `crps`, `total_cases`, and `crps_over_total`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> list(bc.fit_scores(result).index)
    ['Austria', 'Germany']
    """
    check_answerable(result, MODELS, "fit_scores")
    rng = np.random.default_rng(0)
    daily = reported_daily(result)
    scores = []
    for posterior, days in _in_pieces(result, 0):
        draws = observed_cases(result, posterior, expected_cases(result, posterior, days), rng)
        scores.append(crps(daily.sel(date=days["date"]).to_numpy(), draws.stack(sample=SAMPLE).to_numpy()))
    table = daily.copy(data=np.hstack(scores)).mean("date").to_dataframe("crps")
    table["total_cases"] = (daily * group(result, "constant_data")["days_covered"]).sum("date").round()
    return table.assign(crps_over_total=table["crps"] / table["total_cases"].where(table["total_cases"] > 0))


def _in_pieces(result: Result, horizon: int) -> Iterator[tuple[xr.Dataset, xr.DataArray]]:
    days = days_ahead(result, horizon)
    posterior = thinned(result, 8 * _DAYS_AT_ONCE * group(result, "posterior").sizes["region"])
    for first in range(0, days.size, _DAYS_AT_ONCE):
        yield posterior, days[first : first + _DAYS_AT_ONCE]


def _by_region(result: Result, parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).loc[list(group(result, "posterior")["region"].to_numpy())]


def tables(result: Result) -> dict[str, pd.DataFrame]:
    horizon = group(result, "predictions").sizes["date"]
    return {
        "fit_scores": fit_scores(result),
        "fitted_cases": fitted_cases(result, horizon),
        "infection_rate": infection_rate(result, horizon),
    }


def headline(result: Result) -> pd.DataFrame:
    peak = group(result, "posterior")["peak_day"]
    peak = (peak.isel(wave=-1, drop=True) if "wave" in peak.dims else peak).median(SAMPLE).to_series()
    first = pd.Timestamp(group(result, "constant_data")["date"].to_numpy()[0])
    table = outlook(result)
    table.insert(1, "infections peak", first + pd.to_timedelta(np.ceil(peak).clip(-36_500, 36_500), unit="D"))
    return table
