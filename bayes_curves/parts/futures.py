"""A fitted epidemic, run on: its infections, the reports still to come, and the forecast."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.inputs.periods import period_days
from bayes_curves.late.completeness import draw_finals
from bayes_curves.parts import growth
from bayes_curves.parts.growth import KNOTS_A_WEEK, Dynamics
from bayes_curves.parts.names import prefixed
from bayes_curves.results.late_errors import LATE_GROUP, late_group
from bayes_curves.results.observations import last_reports, reports_of
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import thinned

_USUAL_DAYS = 100  # up to which a forecast has the same draws, whatever its horizon


def variable(result: Result, part: str, name: str) -> str:
    """The whole name of a variable of the model's first "infections" or "counts"."""
    return prefixed(record_of(result).options[part], name)


def forecast_draws(result: Result, horizon: int = 0) -> xr.Dataset:
    return thinned(result, reports_of(result).sizes["region"] * max(horizon, _USUAL_DAYS))


def dynamics_of(result: Result) -> Dynamics:
    constant = group(result, "constant_data")
    return Dynamics(*(constant[variable(result, "infections", name)].item() for name in Dynamics._fields))


def days_of(result: Result, weeks_ahead: int = 0) -> pd.DatetimeIndex:
    """Those of the fitted path, and of so many weeks after it."""
    weeks = group(result, "posterior").sizes["knot"] // KNOTS_A_WEEK - 1
    last = reports_of(result)["date"].to_index()[-1] + pd.Timedelta(weeks=weeks_ahead)
    return pd.date_range(end=last, periods=7 * (weeks + weeks_ahead), name="date", unit="ns")


def path_draws(result: Result, draws: xr.Dataset) -> list[np.ndarray]:
    """The knots, the common push and σ."""
    names = ("log_rate", "common_push", "sigma")
    return [draws[variable(result, "infections", name)].to_numpy() for name in names]


def own_push(result: Result, draws: xr.Dataset) -> np.ndarray:
    """By chain, draw and region."""
    push = draws.get(variable(result, "infections", "push"), 0.0)
    return (push + 0 * draws[variable(result, "infections", "sigma")]).to_numpy()


def knots_ahead(result: Result, draws: xr.Dataset, weeks: int, rng: np.random.Generator) -> np.ndarray:
    """The fitted knots and those of the next weeks. The first weeks are the same however many follow."""
    fitted, common, sigma = path_draws(result, draws)
    d = dynamics_of(result)
    common_rng, own_rng = rng.spawn(2)
    pushes = growth.run_common_on(common[..., -1:], np.full(KNOTS_A_WEEK * weeks, d.common_sd), d, common_rng)
    push = own_push(result, draws)
    return growth.run_on(fitted, [each + push for each in pushes], sigma, d, own_rng)


def final_counts(
    result: Result, draws: xr.Dataset, daily: np.ndarray, rng: np.random.Generator
) -> xr.DataArray | None:
    """Of the dates whose reports are still coming in, if any are. `daily` is the mean on `days_of` the result."""
    constant = group(result, "constant_data")
    if variable(result, "counts", "log_share") not in constant:
        return None
    log_share, loadings, removed = (
        constant[variable(result, "counts", name)] for name in ("log_share", "loadings", "removed")
    )
    dates = log_share[log_share.dims[1]].to_index().rename("date")
    period = record_of(result).period
    lengths = period_days(dates, period) if period else np.ones(len(dates), dtype=int)
    stops = days_of(result).get_indexer(dates) + 1
    reports = constant.sel(date=dates)
    reported, span = (reports[name].to_numpy() for name in ("new_cases", "days_covered"))
    is_known = (span > 0) & (reported >= 0)
    width = np.where(is_known, span, lengths)
    starts = (stops - width).clip(min=0)

    lateness = draws[variable(result, "counts", "lateness")].to_numpy()
    by_date = np.exp(log_share.to_numpy() + np.einsum("...rj,rjd->...rd", lateness, loadings))
    days = np.arange(starts.min(), stops[-1])
    share_by_day = np.where(days < stops[0] - lengths[0], 1.0, by_date[..., stops.searchsorted(days + 1)])
    covers = ((days[:, None] >= starts[:, None]) & (days[:, None] < stops)).astype(float)

    def covered(by_day: np.ndarray) -> np.ndarray:
        return np.einsum("...rt,rtd->...rd", by_day, covers, optimize=True)

    mean = covered(daily[..., days])
    share = is_known * covered(daily[..., days] * share_by_day) / mean
    mean *= width / (stops - starts)  # a first period may begin before the path
    dispersion = draws[variable(result, "counts", "dispersion")]
    size = dispersion.to_numpy()[..., None] * width
    # A negative binomial count is a Poisson count of a gamma distributed rate, of which its reports so far tell.
    rate = rng.gamma(size + is_known * reported, 1 / (size / mean + share))
    finals = draw_finals(is_known * reported, rate, share, removed.to_numpy(), rng)
    # A later report of several days holds a date's cases, and a revision down stands.
    is_held = ((starts[:, None] < stops[:, None]) & (stops > stops[:, None])).any(axis=-1)
    finals = np.where(is_held | (reported < 0), reported, finals)
    return xr.DataArray(finals, [*(dispersion[dim] for dim in dispersion.dims), dates])


def late_reports_group(result: Result, finals: xr.DataArray | None) -> dict[str, xr.Dataset]:
    if finals is None:
        return {}
    reported = reports_of(result)["new_cases"].sel(date=finals["date"]).to_numpy()
    draws = finals.to_numpy().reshape(-1, *reported.shape)
    regions = finals["region"].to_numpy()
    # The median of the running sum keeps small additions.
    running = np.median(draws.cumsum(axis=-1), axis=0).round()
    expected = np.diff(running, prepend=0).clip(min=np.minimum(reported, 0))
    return {
        LATE_GROUP: late_group(regions, finals["date"].to_index(), reported, expected, draws, held="reported")
    }


def count_futures(
    result: Result, draws: xr.Dataset, daily: np.ndarray, horizon: int, rng: np.random.Generator
) -> xr.Dataset:
    """The predictions, from the mean of the counts on the fitted days and on whole weeks after them."""
    reports = reports_of(result)
    days = days_of(result, -(-horizon // 7))
    fitted = len(days_of(result))
    dispersion = draws[variable(result, "counts", "dispersion")]
    late_rng, silent_rng, ahead_rng = rng.spawn(3)

    def counts(mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        size = dispersion.to_numpy()
        by_day = [rng.poisson(rng.gamma(size, day / size).clip(max=1e15)) for day in np.moveaxis(mean, -1, 0)]
        return np.stack(by_day, axis=-1).astype(float)

    total = last_reports(result)[1].to_numpy() + np.zeros(dispersion.shape)
    past = reports[["days_covered", "new_cases"]].reindex(date=days[:fitted], fill_value=0)
    # Days after a region's last usable report. What they hold is the least that they had.
    is_silent = np.logical_and.accumulate(past["days_covered"].to_numpy()[:, ::-1] == 0, axis=1)[:, ::-1]
    finals = final_counts(result, draws, daily, late_rng)
    if finals is not None:
        total += (finals - reports["new_cases"]).sum("date").to_numpy()
    elif (silent_days := is_silent.any(axis=0)).any():
        missed = (counts(daily[..., :fitted][..., silent_days], silent_rng) * is_silent[:, silent_days]).sum(
            axis=-1
        )
        total += (missed - (past["new_cases"] * is_silent).sum("date").to_numpy().clip(min=0)).clip(min=0)

    ahead = np.s_[fitted : fitted + horizon]
    coords = [*(dispersion[dim] for dim in dispersion.dims), days[ahead]]
    paths = xr.DataArray(counts(daily[..., ahead], ahead_rng), coords)
    return xr.Dataset({"cumulative": paths.cumsum("date") + total[..., None], "daily": paths})
