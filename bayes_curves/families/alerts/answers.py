"""Tables from an `alerts` fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import listing
from bayes_curves.families.alerts.filtering import design_of
from bayes_curves.families.alerts.predict import GROUP
from bayes_curves.families.alerts.terms import log_dispersion
from bayes_curves.late.triangle import PERIOD_DAYS
from bayes_curves.modelling.family import Lead, Tables
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import SAMPLE, tails

_BAND = 0.95  # the share of usual counts that lie within it
_NEARLY_ALL = 0.95  # a count of which less is in may rise after it has been tested


def alert_table(result: Result) -> pd.DataFrame:
    """Each tested period's count, held against the usual level.

    Parameters
    ----------
    result
        A fit of `alerts`.

    Returns
    -------
    pandas.DataFrame
        By region and date: the `observed` and `expected` counts, the `threshold` that a count must exceed, the
        `p_value`, and whether there is an `alert`. A period without a count has no p-value and no alert.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.alerts("districts", since="2025-11-01"), seed=1, progress=False)
    >>> bc.alert_table(result).index.names
    FrozenList(['region', 'date'])
    """
    record = check_answerable(result, ("alerts",), "alert_table")
    tested = group(result, GROUP).sel(date=slice(record.options["since"], None))
    table = tested[["observed", "expected", "threshold", "p_value", "alert"]].to_dataframe(["region", "date"])
    return table.astype({"observed": "Int64", "threshold": np.int64, "alert": bool})


def usual_band(result: Result, regions: Sequence[str] | None = None) -> xr.Dataset:
    """By region and date: the `count`, and the `mean`, `lower` and `upper` of a usual one.

    Up to the end of the fit, the band is around the fitted level. After it, it is around each period's prediction.
    """
    data = group(result, "constant_data")
    design = design_of(result, data["fitted_period"].to_index())
    at = design.gather(group(result, "posterior").mean(SAMPLE), data.sizes["region"])
    exposure = np.exp(data["log_exposure"].to_numpy())
    fitted = np.exp(design.log_mean(at)) * exposure[:, : data.sizes["fitted_period"]]
    mean = np.hstack([fitted, group(result, GROUP)["expected"]])
    size = np.exp(log_dispersion(at))[:, None] * (mean / exposure) ** data["power"].item()
    count = data["count"].where(data["has_count"] > 0).to_numpy()
    grids = {"count": count, "mean": mean, "size": size}
    coords = {"region": data["region"].to_numpy(), "date": data["period"].to_numpy()}
    band = xr.Dataset({name: (("region", "date"), grid) for name, grid in grids.items()}, coords)
    if regions is not None:  # the quantiles are the costly part
        band = band.sel(region=list(regions))
    chance = band["size"] / (band["size"] + band["mean"])
    for name, level in zip(("lower", "upper"), tails(_BAND), strict=True):
        band[name] = chance.copy(data=stats.nbinom.ppf(level, band["size"], chance))
    return band.drop_vars("size")


def fitted(result: Result, tables: Tables) -> tuple[str, pd.DataFrame]:
    per_day = usual_band(result) / PERIOD_DAYS[record_of(result).period]
    per_day = per_day.rename(mean="median")  # the page's name for the line
    return "new", per_day.to_dataframe(["region", "date"])


def tables(result: Result) -> Tables:
    return {"alerts": alert_table(result)}


def headline(result: Result) -> pd.DataFrame:
    """The latest period, most unusual first."""
    unit = record_of(result).period or "day"
    latest = alert_table(result).groupby(level="region", sort=False).tail(1).droplevel("date")
    alert = group(result, GROUP)["alert"].to_numpy().astype(bool)
    in_a_row = np.logical_and.accumulate(alert[:, ::-1], axis=1).sum(axis=1)
    table = latest.assign(alert=[_duration(count, alert.shape[1], unit) for count in in_a_row])
    return table.sort_values("p_value", kind="stable")


def _duration(count: int, most: int, unit: str) -> str:
    if count < 2:
        return "new" if count else "none"
    return f"for {count} {unit}s{' or more' if count == most else ''}"


def lead(result: Result) -> Lead:
    record = record_of(result)
    rate = record.options["false_alarm_rate"]
    table = alert_table(result)
    dates = table.index.get_level_values("date")
    latest = table[dates == dates.max()]
    tested = int(latest["p_value"].notna().sum())
    alerts = int(latest["alert"].sum())
    when = f"In the {record.period} to" if record.period else "On"
    sentences = [
        f"{when} {dates.max().date()}: {alerts or 'no'} alert{'' if alerts == 1 else 's'} among {tested} "
        f"region{'' if tested == 1 else 's'}. At a false-alarm rate of {100 * rate:g}%, expect about "
        f"{_rounded(rate * tested)} by chance."
    ]
    if dates.nunique() > 1:
        sentences.append(
            f"Since {dates.min().date()}: {table['alert'].sum()} in {table['p_value'].count():,} tests, with about "
            f"{_rounded(rate * table['p_value'].count())} expected by chance."
        )
    untested = latest.index.get_level_values("region")[latest["p_value"].isna()]
    if len(untested):
        names = listing([record.names.get(region, region) for region in untested])
        sentences.append(f"Not tested, for want of an exact count: {names}.")
    return Lead(" ".join([*sentences, *_on_earlier_periods(result)]), rows=alerts)


def _rounded(count: float) -> str:
    return f"{count:,.0f}" if count >= 10 else f"{count:.2g}"


def _on_earlier_periods(result: Result) -> list[str]:
    """What a weekly job would miss: the other days of the week, and periods that were incomplete when it tested them."""
    record = record_of(result)
    unit = record.period or "day"
    tests = group(result, GROUP)
    dates = tests["date"].to_index()
    log_share = group(result, "constant_data")["log_share"].to_numpy()[:, -len(dates) :]
    is_incomplete = log_share < np.log(_NEARLY_ALL)
    sentences = []
    if is_incomplete.any():
        sentences.append(f"About {np.exp(log_share[:, -1]).mean():.0%} of that {unit}'s cases are in so far.")
    watched = is_incomplete.any(axis=0).sum() + (1 if record.period else 7)
    is_watched = dates.isin(dates[-watched:]) & (dates < record.options["since"])
    earlier = is_watched & tests["alert"].to_numpy().astype(bool)
    if earlier.any():
        names = [
            record.names.get(region, region) for region in tests["region"].to_numpy()[earlier.any(axis=1)]
        ]
        first = dates[earlier.any(axis=0)][0].date()
        sentences.append(
            f"The {unit}s just before have alerts in {listing(names)}: --since {first} lists them."
        )
    elif is_watched.any():
        sentences.append(f"The {is_watched.sum()} {unit}(s) before have no alerts.")
    return sentences
