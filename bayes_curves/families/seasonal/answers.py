"""The questions that a `seasonal` fit answers besides its forecast."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.families.seasonal.peak import Season, earlier_peaks, highest, season_of, weighed
from bayes_curves.families.seasonal.predict import paths, period_ends, period_of, weeks_of
from bayes_curves.results.observations import late_counts
from bayes_curves.results.past_counts import past_counts
from bayes_curves.results.predictions import prediction_rng, with_total
from bayes_curves.results.record import check_answerable, constants_of, record_of
from bayes_curves.results.tables import SAMPLE, interval_table, tails, thinned


def _reports(result: Result) -> xr.DataArray:
    """Region by week, with the newest as they are expected to stand once revised."""
    weeks = weeks_of(result)
    constant = group(result, "constant_data")
    coords = {"region": constant["region"].to_numpy(), "date": period_ends(result).to_numpy()}
    return xr.DataArray(weeks.scale.values(weeks.log_value).clip(min=0).round(6).T, coords)


def _latest(reports: xr.DataArray, result: Result) -> xr.DataArray:
    filled = reports.copy(data=pd.DataFrame(reports.to_numpy()).ffill(axis=1))
    return with_total(filled.isel(date=-1, drop=True), result)


def rise_probability(result: Result) -> pd.DataFrame:
    """The probability that each coming week or month is higher than the latest one.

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
    ahead = with_total(group(result, "predictions")[f"{period_of(result)}ly"], result)
    latest = _latest(_reports(result), result)
    table = xr.Dataset({"latest": latest, "p_rise": (ahead > latest).mean(SAMPLE)})
    return table.to_dataframe(["region", "date"])


def weighed_peaks(result: Result, season: Season) -> xr.Dataset:
    """Over chain, draw and region: the `height` of a season's peak, and its `day` in the season."""
    c = constants_of(result, Constants)
    reports = _reports(result)
    posterior = thinned(result, 200 * reports.sizes["region"])
    rng = prediction_rng(record_of(result).run["seed"])
    ahead = paths(result, posterior, max((season.ends > period_ends(result)[-1]).sum(), 1), rng)
    peaks = highest(with_total(reports.fillna(0), result), with_total(ahead, result), season)
    earlier = earlier_peaks(with_total(reports, result), season, c)
    return weighed(peaks, earlier, with_total(group(result, "constant_data")["offset"], result), c)


def peak_draws(result: Result) -> xr.Dataset:
    """Over chain, draw and region: the `week` of this season's peak, as its last day, and the peak's `height`.

    The coordinate `season` lists the season's weeks. Monthly data have `month` in place of `week`.
    """
    period = period_of(result)
    day = record_of(result).options.get("season_start")
    season = season_of(_reports(result), period, day, constants_of(result, Constants))
    peaks = weighed_peaks(result, season)
    week = season.start.to_numpy() + peaks["day"] * np.timedelta64(1, "D")
    return xr.Dataset({period: week, "height": peaks["height"]}, {"season": season.ends})


def season_peak(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """The week and the height of this season's peak, whether it lies behind or ahead.

    A season begins on the model's `season_start`, or else where the regions have usually been lowest; with
    under a year of data, in early August. Paths whose peak is like those of earlier seasons count for more.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By region: `height_median`, `height_lower`, `height_upper`, the same three for the `week` or `month`,
        `p_passed`, `season_start` and `season_end`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("york", start="1955-01-01")
    >>> result = bc.fit(bc.seasonal(cases), seed=1, progress=False)
    >>> bc.season_peak(result).shape
    (1, 9)
    """
    check_answerable(result, ("seasonal",), "season_peak")
    draws = peak_draws(result)
    week = draws[period_of(result)].to_numpy()
    cuts = np.quantile(week, [0.5, *tails(interval)], axis=(0, 1), method="inverted_cdf")
    table = interval_table(draws["height"], interval).drop(columns="mean").add_prefix("height_")
    for name, dates in zip(("median", "lower", "upper"), cuts, strict=True):
        table[f"{period_of(result)}_{name}"] = dates
    season = draws["season"].to_index()
    last = period_ends(result).to_numpy()[-1]
    return table.assign(
        p_passed=(week <= last).mean(axis=(0, 1)), season_start=season[0], season_end=season[-1]
    )


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"rise_probability": rise_probability(result), "season_peak": season_peak(result)}


def _last_period(result: Result) -> pd.DataFrame:
    """An estimate is called one, and stands beside the report."""
    period = period_of(result)
    reports = _reports(result)
    columns = {f"last {period}": reports}
    if late_counts(result) is not None or weeks_of(result).revision_variance.any():
        reported = past_counts(result, f"{period}ly").reported.reindex_like(reports)
        columns = {f"last {period}, reported": reported, f"last {period}, expected": reports}
    table = pd.DataFrame({name: _latest(each, result).to_series() for name, each in columns.items()})
    return table if record_of(result).options["rates"] else table.round()


def headline(result: Result) -> pd.DataFrame:
    ahead = with_total(group(result, "predictions")[f"{period_of(result)}ly"], result)
    rise = rise_probability(result)
    coming = interval_table(ahead.isel(date=0, drop=True), 0.95)
    first = rise.groupby(level="region", sort=False).first()
    period = period_of(result)
    last = _last_period(result)
    table = {
        f"next {period}": coming["median"],
        "95% from": coming["lower"],
        "to": coming["upper"],
        "P(rise)": first["p_rise"].round(2),
        f"in {ahead.sizes['date']} {period}s": ahead.isel(date=-1).median(SAMPLE).to_series(),
    }
    return last.assign(**table).sort_values(last.columns[-1], ascending=False, kind="stable")
