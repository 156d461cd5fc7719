"""Has a new wave begun? Later reports, held against a fit that ended at the cut-off."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, listing, notify, require_choice
from bayes_curves.families.field.detection import cusum
from bayes_curves.families.field.detection.clusters import cluster_numbers
from bayes_curves.families.field.predict import predict_on_curve
from bayes_curves.inputs.periods import period_days
from bayes_curves.inputs.read import CaseSource, read_cases
from bayes_curves.results.observations import days_ahead
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import SAMPLE

RULES = {"cusum": "negative-binomial", "paper": "gaussian"}  # the likelihood that each goes with
FALSE_ALARM_RATE = 0.1
_PAPER_TAIL = 0.01  # a day in this upper tail of the forecast is an outlier
_PAPER_RUN = 3  # outliers in a row that raise the paper's alarm


def check_rule(rule: str, false_alarm_rate: float | None) -> float | None:
    """The false-alarm rate in force; the paper's rule has none."""
    require_choice("--rule", rule, RULES)
    if rule == "paper":
        if false_alarm_rate is not None:
            raise InputError("The paper's rule has no --false-alarm-rate: drop it, or use --rule cusum.")
        return None
    rate = FALSE_ALARM_RATE if false_alarm_rate is None else false_alarm_rate
    if not 0.001 <= rate <= 0.5:
        raise InputError(f"--false-alarm-rate must lie between 0.001 and 0.5, not {rate}.")
    return rate


def later_reports(result: Result, data: CaseSource, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """New cases and the days that they cover, by region and day after the cut-off."""
    dates = days_ahead(result, horizon)["date"].to_index()
    regions = list(group(result, "posterior")["region"].to_numpy())
    cases = read_cases(data, regions=regions, start=dates[0], end=dates[-1])
    counts, span = (
        pd.DataFrame(each, columns=cases.dates).reindex(columns=dates[-horizon:])
        for each in (cases.new, cases.span)
    )
    silent = ~(span > 0).any(axis=1).to_numpy()
    if silent.all():
        raise InputError(
            f"{cases.source} has no report after {dates[-horizon - 1].date()}: set an earlier --end."
        )
    if silent.any():
        notify(
            [
                f"No report after the cut-off, so no alarm is possible, in {listing(np.array(regions)[silent])}."
            ]
        )
    return counts.to_numpy(), span.fillna(0).to_numpy(dtype=np.int64)


def paper_boundary(result: Result, horizon: int) -> xr.DataArray:
    """The 99th percentile of the paper's own forecast, in cases a day."""
    daily = predict_on_curve(result, horizon, prediction_rng(record_of(result).run["seed"]))["daily"]
    # A boundary below one case would make every single case an outlier, and exceedance infinite.
    return daily.quantile(1 - _PAPER_TAIL, SAMPLE).drop_vars("quantile").clip(min=1.0)


def three_in_a_row(outlier: np.ndarray, span: np.ndarray) -> np.ndarray:
    """An outlying report that covers several days counts for each of them; a day without one breaks a run."""
    alarm = np.zeros_like(outlier)
    days = outlier.copy()
    for row, day in np.argwhere(outlier & (span > 1)):
        days[row, max(day + 1 - span[row, day], 0) : day] = True
    if days.shape[1] >= _PAPER_RUN:
        alarm[:, _PAPER_RUN - 1 :] = sliding_window_view(days, _PAPER_RUN, axis=1).all(axis=2)
    return alarm & outlier


def find_alarms(
    result: Result, counts: np.ndarray, span: np.ndarray, rule: str, false_alarm_rate: float | None
) -> xr.Dataset:
    """A result's `detection` group, from `later_reports` and the rate that `check_rule` gave."""
    record = record_of(result)
    boundary = paper_boundary(result, counts.shape[1])
    observed = boundary.copy(data=counts / np.where(span > 0, span, np.nan))
    found = observed.to_dataset(name="observed").assign(boundary=boundary, outlier=observed > boundary)
    if rule == "paper":
        alarm = three_in_a_row(found["outlier"].to_numpy(), span)
    else:
        rng = prediction_rng(record.run["seed"])
        p_value = cusum.evidence(cusum.recent_fit(result), counts, span, cusum.Tuning(), rng)
        found["p_value"] = observed.copy(data=p_value)
        alarm = p_value <= false_alarm_rate
    found["alarm"] = observed.copy(data=alarm)
    first = found["date"].to_numpy()[alarm.argmax(axis=1)]
    found["alarm_date"] = "region", np.where(alarm.any(axis=1), first, np.datetime64("NaT", "D"))
    found["mean_exceedance"] = (observed / boundary).mean("date")
    found["cluster"] = "region", cluster_numbers(result, found)
    if record.period:  # from cases a day to cases a week or month
        length = period_days(found["date"].to_index(), record.period)
        found = found.assign(observed=(observed * length).round(6), boundary=boundary * length)
    return found.assign_attrs(rule=rule, false_alarm_rate=false_alarm_rate or 0.0)
