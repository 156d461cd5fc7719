"""What the second verdict asks of `incidence`: its residuals, and that it ignores no yearly season."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from bayes_curves.core.compat import Result, group
from bayes_curves.families.incidence.predict import expected_counts
from bayes_curves.parts import futures
from bayes_curves.parts.checks import innovations
from bayes_curves.results.counts import count_residuals
from bayes_curves.results.observations import reported_daily
from bayes_curves.results.residual_checks import LEVEL, Misfit
from bayes_curves.results.residuals import Residuals, some_draws

_LEAST_PAIRS = 9  # of a month and the same month a year before
_LEAST_SWING = 1.5  # of the usual year's highest month over its lowest


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    draws = some_draws(result)
    return [_reports(result, draws, rng), innovations(result, draws)]


def _reports(result: Result, draws: xr.Dataset, rng: np.random.Generator) -> Residuals:
    like = draws["sigma"]
    mean = expected_counts(result, draws, draws["log_rate"].to_numpy())
    daily = xr.DataArray(mean, [*(like[dim] for dim in like.dims), futures.days_of(result)])
    share = None
    if "lateness" in draws:
        constant = group(result, "constant_data")
        log_share = constant["log_share"] + xr.dot(draws["lateness"], constant["loadings"], dim="delay_group")
        share = np.exp(log_share).rename(open_date="date")
    return count_residuals(result, draws, daily, rng, share)


def misfits(result: Result) -> list[Misfit]:
    """A season shows as growth from month to month that repeats a year later."""
    daily = pd.DataFrame(reported_daily(result).to_pandas()).T.clip(lower=0)
    monthly = 30 * daily.resample("MS").mean()
    if len(monthly) <= 12 + _LEAST_PAIRS:
        return []
    regions = np.flatnonzero(_is_seasonal(monthly))
    overall = bool(_is_seasonal(monthly.sum(axis=1, skipna=False).to_frame())[0])
    if not overall and not regions.size:
        return []
    instead = "Run seasonal, which learns the season."
    seen = "the cases rise and fall with a yearly season, which it ignores"
    return [Misfit(seen, tuple(regions.tolist()), overall, instead)]


def _is_seasonal(monthly: pd.DataFrame) -> np.ndarray:
    """For each column of cases by month."""
    growth = np.log1p(monthly).diff()
    year_before = growth.shift(12)
    pairs = (growth.notna() & year_before.notna()).sum()
    with np.errstate(invalid="ignore", divide="ignore"):  # a region without cases has no correlation
        correlation = growth.loc[:, pairs >= _LEAST_PAIRS].corrwith(year_before).reindex(pairs.index)
    repeats = correlation > np.tanh(special.ndtri(1 - LEVEL) / np.sqrt((pairs - 3).clip(lower=1)))
    usual_growth = growth.groupby(growth.index.month).mean()
    usual_year = (usual_growth - usual_growth.mean()).cumsum()
    return (repeats & (usual_year.max() - usual_year.min() > np.log(_LEAST_SWING))).to_numpy()
