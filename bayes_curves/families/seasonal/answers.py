"""The questions that a `seasonal` fit answers besides its forecast."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.seasonal.predict import paths, weeks_of
from bayes_curves.results.predictions import prediction_rng, with_total
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import SAMPLE, interval_table, tails, thinned

_NORTHERN_TROUGH = 31  # the week of the year in which a season begins, if the data cannot tell


def _reports(result: Result) -> xr.DataArray:
    """Region by week, with the newest as they are expected to stand once revised."""
    weeks, constant = weeks_of(result), group(result, "constant_data")
    coords = {"region": constant["region"].to_numpy(), "date": constant["week"].to_numpy()}
    return xr.DataArray((np.exp(weeks.log_value) - weeks.offset).clip(min=0).round(6).T, coords)


def _latest(result: Result) -> xr.DataArray:
    reports = _reports(result)
    return with_total(
        reports.copy(data=pd.DataFrame(reports.to_numpy()).ffill(axis=1)).isel(date=-1, drop=True), result
    )


def rise_probability(result: Result) -> pd.DataFrame:
    """The probability that each coming week is higher than the latest one.

    Parameters
    ----------
    result
        A result of `fit` or `load`.

    Returns
    -------
    pandas.DataFrame
        By region and date: the `latest` value, corrected for revisions to come, and `p_rise`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("york", start="1955-01-01")
    >>> result = bc.fit(bc.seasonal(cases), seed=1, progress=False)
    >>> bc.rise_probability(result).shape
    (4, 2)
    """
    check_answerable(result, ("seasonal",), "rise_probability")
    ahead, latest = with_total(group(result, "predictions")["weekly"], result), _latest(result)
    table = xr.Dataset({"latest": latest, "p_rise": (ahead > latest).mean(SAMPLE)})
    return table.to_dataframe(["region", "date"])


def _season(reports: xr.DataArray) -> pd.DatetimeIndex:
    """This season's weeks. It turns where the regions have usually been lowest."""
    dates, trough = reports["date"].to_index(), _NORTHERN_TROUGH
    if len(dates) >= 104:
        shares = (reports / reports.mean("date").where(lambda mean: mean > 0)).mean("region").to_series()
        usual = shares.groupby(np.minimum(dates.day_of_year // 7, 51)).mean().reindex(range(52))
        trough = int(
            pd.concat([usual] * 3).rolling(9, center=True, min_periods=1).mean().iloc[52:104].idxmin()
        )
    turns = pd.DatetimeIndex([f"{dates[-1].year + k}-01-01" for k in (-1, 0, 1)]) + pd.Timedelta(weeks=trough)
    weeks = pd.date_range(dates[-1] - pd.Timedelta(weeks=53), periods=107, freq="7D")
    return weeks[(weeks >= turns[turns <= dates[-1]][-1]) & (weeks < turns[turns > dates[-1]][0])]


def season_peak(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """The week and the height of this season's peak, whether it lies behind or ahead.

    A season turns where the regions have usually been lowest; with under two years of data, in early
    August.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region: `height_median`, `height_lower`, `height_upper`, the same three for the `week`,
        `p_passed`, `season_start` and `season_end`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("york", start="1955-01-01")
    >>> result = bc.fit(bc.seasonal(cases), seed=1, progress=False)
    >>> bc.season_peak(result).shape
    (1, 9)
    """
    record, reports = check_answerable(result, ("seasonal",), "season_peak"), _reports(result)
    season, last = _season(reports), reports["date"].to_index()[-1]
    posterior = thinned(result, 200 * reports.sizes["region"])
    ahead = paths(result, posterior, max((season > last).sum(), 1), prediction_rng(record.run["seed"]))
    so_far = reports.fillna(0).sel(date=slice(season[0], None)).broadcast_like(ahead.isel(date=0, drop=True))
    whole = with_total(xr.concat([so_far, ahead], "date").sel(date=slice(None, season[-1])), result)
    dates, week = whole["date"].to_index(), whole.argmax("date").transpose(*SAMPLE, "region").to_numpy()
    cuts = np.quantile(week, [0.5, *tails(interval)], axis=(0, 1), method="inverted_cdf")
    table = (
        interval_table(whole.max("date").transpose(*SAMPLE, "region"), interval)
        .drop(columns="mean")
        .add_prefix("height_")
    )
    for name, places in zip(("median", "lower", "upper"), cuts, strict=True):
        table[f"week_{name}"] = dates[places]
    return table.assign(
        p_passed=(week <= dates.get_loc(last)).mean(axis=(0, 1)),
        season_start=season[0],
        season_end=season[-1],
    )


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"rise_probability": rise_probability(result), "season_peak": season_peak(result)}


def headline(result: Result) -> pd.DataFrame:
    ahead, rise = with_total(group(result, "predictions")["weekly"], result), rise_probability(result)
    coming, first = (
        interval_table(ahead.isel(date=0, drop=True), 0.95),
        rise.groupby(level="region", sort=False).first(),
    )
    table = {
        "last week": first["latest"] if record_of(result).options["rates"] else first["latest"].round(),
        "next week": coming["median"],
        "95% from": coming["lower"],
        "to": coming["upper"],
        "P(rise)": first["p_rise"].round(2),
        f"in {ahead.sizes['date']} weeks": ahead.isel(date=-1).median(SAMPLE).to_series(),
    }
    return pd.DataFrame(table).sort_values("last week", ascending=False, kind="stable")
