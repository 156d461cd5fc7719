"""A season, and draws of its peak: the highest point of each path, weighed against the peaks of earlier seasons.

Reports are by region and date. Months ahead a path knows little of the season, which is why earlier peaks have a say.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.inputs.periods import FREQUENCIES
from bayes_curves.results.tables import SAMPLE


@dataclass(frozen=True, eq=False)
class Season:
    start: pd.Timestamp
    ends: pd.DatetimeIndex  # of its weeks or months


def _trough(reports: xr.DataArray, period: str, c: Constants) -> pd.Timedelta:
    """How long after the new year the regions have usually been lowest."""
    dates = reports["date"].to_index()
    if (dates[-1] - dates[0]).days < c.least_trough_days:
        return pd.Timedelta(weeks=c.northern_trough)
    shares = (reports / reports.mean("date").where(lambda mean: mean > 0)).mean("region").to_series()
    if period == "month":
        lowest = shares.groupby(dates.month).mean().idxmin()
        return pd.Timedelta(days=round(30.4 * (lowest - 0.5)))
    usual = shares.groupby(np.minimum(dates.day_of_year // 7, 51)).mean().reindex(range(52))
    three_years = pd.concat([usual] * 3)  # so that the running mean wraps around the new year
    smooth = three_years.rolling(c.trough_weeks, center=True, min_periods=1).mean()
    return pd.Timedelta(weeks=int(smooth.iloc[52:104].idxmin()))


def season_of(reports: xr.DataArray, period: str, day: str | None, c: Constants) -> Season:
    """The season of the last report. It begins on `day`, like 08-01, or else at the usual trough."""
    last = reports["date"].to_index()[-1]
    years = range(last.year - 1, last.year + 2)
    if day:
        starts = pd.DatetimeIndex([f"{year}-{day}" for year in years])
    else:
        starts = pd.DatetimeIndex([f"{year}-01-01" for year in years]) + _trough(reports, period, c)
    start = starts[starts <= last][-1]
    year = pd.Timedelta(weeks=53)
    ends = pd.date_range(last - year, last + year, freq=FREQUENCIES[period])
    return Season(start, ends[(ends >= start) & (ends < starts[starts > last][0])])


def highest(reports: xr.DataArray, ahead: xr.DataArray, season: Season) -> xr.Dataset:
    """The `height` and the `day` of each path's peak. Days count from the season's start."""
    so_far = reports.fillna(0).sel(date=slice(season.start, None))
    so_far = so_far.broadcast_like(ahead.isel(date=0, drop=True))
    whole = xr.concat([so_far, ahead], "date", join="inner").sel(date=slice(None, season.ends[-1]))
    whole = whole.transpose(*SAMPLE, "region", "date")
    height = whole.max("date", skipna=False)
    days = (whole["date"].to_index() - season.start).days.to_numpy()
    return xr.Dataset({"height": height, "day": height.copy(data=days[whole.fillna(0).argmax("date")])})


def earlier_peaks(reports: xr.DataArray, season: Season, c: Constants) -> xr.Dataset:
    """The same by year and region. NaN for a season without cases, or without most of its reports."""
    values = reports.transpose("date", "region").to_numpy()
    dates = reports["date"].to_index()
    height = np.full((c.peak_seasons, values.shape[1]), np.nan)
    day = height.copy()
    for year in range(c.peak_seasons):
        start = season.start - pd.DateOffset(years=year + 1)
        within = (dates >= start) & (dates < start + pd.DateOffset(years=1))
        if not within.any():
            break
        then = np.nan_to_num(values[within])
        is_known = ((~np.isnan(values[within])).sum(axis=0) > len(season.ends) / 2) & then.any(axis=0)
        height[year, is_known] = then.max(axis=0)[is_known]
        day[year, is_known] = (dates[within] - start).days[then.argmax(axis=0)][is_known]
    dims = ("year", "region")
    return xr.Dataset({"height": (dims, height), "day": (dims, day)}, {"region": reports["region"]})


def _log_density(draws: xr.DataArray, earlier: xr.DataArray, prior_sd: float, c: Constants) -> xr.DataArray:
    """Of a Student-t around each region's earlier values, whose spread all regions share. Flat without any."""
    count = earlier.count("year")
    mean = earlier.sum("year") / count.where(count > 0)
    squares = ((earlier - mean) ** 2).sum("year").mean() + c.peak_prior_seasons * prior_sd**2
    variance = squares / ((count - 1).clip(min=0).mean() + c.peak_prior_seasons)
    variance = variance * (1 + 1 / count.clip(min=1))
    distance = (draws - mean) ** 2 / variance
    return (-(c.peak_degrees + 1) / 2 * xr.ufuncs.log1p(distance / c.peak_degrees)).fillna(0)


def weighed(peaks: xr.Dataset, earlier: xr.Dataset, offset: xr.DataArray, c: Constants) -> xr.Dataset:
    """Each region's draws, resampled by how like its earlier peaks they are. So draws are not joint across regions."""
    log_heights = [xr.ufuncs.log(each["height"] + offset) for each in (peaks, earlier)]
    log_density = _log_density(log_heights[0], log_heights[1], c.peak_height_sd, c)
    log_density += _log_density(peaks["day"], earlier["day"], c.peak_day_sd, c)
    regions = peaks.sizes["region"]
    weights = np.exp(c.peak_weight * log_density.to_numpy()).reshape(-1, regions)
    shares = weights.cumsum(axis=0) / weights.sum(axis=0)
    levels = (np.arange(len(shares)) + 0.5) / len(shares)
    chosen = np.column_stack([np.searchsorted(column, levels) for column in shares.T])

    def resampled(draws: xr.DataArray) -> xr.DataArray:
        flat = draws.to_numpy().reshape(-1, regions)
        return draws.copy(data=np.take_along_axis(flat, chosen, axis=0).reshape(draws.shape))

    return peaks.map(resampled)
