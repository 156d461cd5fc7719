"""Whole waves, from the reports so far and a simulated year. Every answer of the count model is read from them."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.richards.counts.predict import draws_of, future
from bayes_curves.results.observations import reported_totals
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import record_of

WEEKS_AHEAD = 52
OVER = 0.05  # of the peak week's cases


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
        wanted, today = share * self.size.to_numpy(), self.reported.shape[1] - 1
        past = np.stack(
            [np.searchsorted(row, wanted[..., r]) for r, row in enumerate(self.reported)], axis=-1
        )
        week = (self.ahead[..., 1:] < wanted[..., None]).sum(axis=-1, keepdims=True)
        before, after = (np.take_along_axis(self.ahead, week + k, axis=-1)[..., 0] for k in (0, 1))
        later = today + 7 * (week[..., 0] + ((wanted - before) / np.maximum(after - before, 1)).clip(min=0))
        return self.size.copy(data=np.where(past <= today, past, later))


@dataclass(frozen=True)
class _Key:
    """Tables and plots ask for the same futures many times. A result cannot be hashed, but its draws can."""

    draws: bytes
    result: Result = field(compare=False)


def futures_of(result: Result) -> Futures:
    first_draws = b"".join(each[:, :4].to_numpy().tobytes() for each in group(result, "posterior").values())
    return _simulate(_Key(first_draws + group(result, "posterior")["theta1"].to_numpy().tobytes(), result))


@lru_cache(maxsize=1)
def _simulate(key: _Key) -> Futures:
    result, constant = key.result, group(key.result, "constant_data")
    draws, today = draws_of(result, 2 * WEEKS_AHEAD), constant.sizes["date"] - 1
    total, weekly = future(result, draws, WEEKS_AHEAD, prediction_rng(record_of(result).run["seed"]))
    days = constant["week_days"].to_numpy()
    past = 7 * constant["week_cases"].to_numpy() / np.maximum(days, 7)  # a part of a week is not scaled up
    passed, highest = (
        past.max(axis=1) >= weekly.max(axis=-1),
        np.maximum(past.max(axis=1), weekly.max(axis=-1)),
    )
    week = np.where(passed, past.argmax(axis=1) + 1 - past.shape[1], weekly.argmax(axis=-1) + 1)
    ahead = np.concatenate([total[..., None], weekly], axis=-1).cumsum(axis=-1)
    over = weekly[..., -4:].mean(axis=-1) <= np.maximum(OVER * highest, 1)
    totals = pd.DataFrame(reported_totals(result).to_numpy()).ffill(axis=1).fillna(0).to_numpy()
    size, day, cases, turned, ended = (
        draws.posterior["theta1"].copy(data=each)
        for each in (ahead[..., -1], today + 7.0 * week, highest, passed, over)
    )
    return Futures(
        size, day, cases, turned, ended, np.minimum.accumulate(totals[:, ::-1], axis=1)[:, ::-1], ahead
    )
