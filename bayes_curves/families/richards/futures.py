"""Whole waves, from the reports so far and a simulated year. Final sizes, flat dates and peaks are read from them."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.richards import predict
from bayes_curves.families.richards.constants import OVER_SHARE, WEEKS_AHEAD
from bayes_curves.families.richards.counts import predict as count_predict
from bayes_curves.results.continuation.paths import case_units, weekly_paths
from bayes_curves.results.observations import reported_totals
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import record_of


@dataclass(frozen=True, eq=False)
class Futures:
    """Over chain, draw and region. Days count from 0 on the first date."""

    size: xr.DataArray
    peak_day: xr.DataArray  # the last day of the highest week
    peak_cases: xr.DataArray
    passed: xr.DataArray
    over: xr.DataArray  # by the year's end; if not, the wave has settled on a plateau
    reported: np.ndarray  # region by day: the totals so far, never falling
    ahead: np.ndarray  # the totals at the cut-off and after each week

    def day_reaching(self, share: float) -> xr.DataArray:
        wanted = share * self.size.to_numpy()
        today = self.reported.shape[1] - 1
        past = np.stack(
            [np.searchsorted(row, wanted[..., r]) for r, row in enumerate(self.reported)], axis=-1
        )
        week = (self.ahead[..., 1:] < wanted[..., None]).sum(axis=-1, keepdims=True)
        before, after = (np.take_along_axis(self.ahead, week + k, axis=-1)[..., 0] for k in (0, 1))
        within = (wanted - before) / np.where(after > before, after - before, np.inf)
        later = today + 7 * (week[..., 0] + within.clip(min=0))
        return self.size.copy(data=np.where(past <= today, past, later))


@dataclass(frozen=True)
class _Key:
    """Tables and plots ask for the same futures many times. A result cannot be hashed, but its draws can."""

    draws: bytes
    result: Result = field(compare=False)


def on_counts(result: Result) -> bool:
    return record_of(result).options.get("likelihood") == "counts"


def futures_of(result: Result) -> Futures:
    first_draws = b"".join(each[:, :4].to_numpy().tobytes() for each in group(result, "posterior").values())
    return _simulate(_Key(first_draws + group(result, "posterior")["theta1"].to_numpy().tobytes(), result))


@lru_cache(maxsize=1)
def _simulate(key: _Key) -> Futures:
    result = key.result
    rng = prediction_rng(record_of(result).run["seed"])
    totals = pd.DataFrame(reported_totals(result).to_numpy()).iloc[:, ::-1].cummin(axis=1).iloc[:, ::-1]
    if on_counts(result):
        constant = group(result, "constant_data")
        draws = count_predict.draws_of(result, 2 * WEEKS_AHEAD)
        like = draws.posterior["theta1"]
        total, weekly = count_predict.future(result, draws, WEEKS_AHEAD, rng)
        # A part of a week is not scaled up.
        past = 7 * constant["week_cases"].to_numpy() / np.maximum(constant["week_days"].to_numpy(), 7)
    else:
        curve = predict.curve_of(result)
        like = curve.like
        total, weekly, _ = weekly_paths(result, curve, WEEKS_AHEAD, rng)
        past = _past_weeks(totals)

    passed = past.max(axis=1) >= weekly.max(axis=-1)
    highest = np.maximum(past.max(axis=1), weekly.max(axis=-1))
    weeks_to_peak = np.where(passed, past.argmax(axis=1) + 1 - past.shape[1], weekly.argmax(axis=-1) + 1)
    ahead = np.concatenate([total[..., None], weekly], axis=-1).cumsum(axis=-1)
    over = weekly[..., -4:].mean(axis=-1) <= np.maximum(OVER_SHARE * highest, case_units(result))
    return Futures(
        size=like.copy(data=ahead[..., -1]),
        peak_day=like.copy(data=totals.shape[1] - 1 + 7.0 * weeks_to_peak),
        peak_cases=like.copy(data=highest),
        passed=like.copy(data=passed),
        over=like.copy(data=over),
        reported=totals.ffill(axis=1).fillna(0).to_numpy(),
        ahead=ahead,
    )


def _past_weeks(totals: pd.DataFrame) -> np.ndarray:
    """Region by week, counted back from the last date. A report's cases are spread over the days since the last."""
    daily = totals.interpolate(axis=1, limit_direction="both").to_numpy()
    return np.diff(daily[:, (daily.shape[1] - 1) % 7 :: 7], prepend=daily[:, :1])
