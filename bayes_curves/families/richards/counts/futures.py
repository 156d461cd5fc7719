"""Whole waves, from the reports so far and a simulated year. Every answer of the count model is read from them."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.richards.counts.constants import Constants
from bayes_curves.families.richards.counts.predict import draws_of, future
from bayes_curves.results.observations import reported_totals
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import constants_of, record_of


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
    result = key.result
    constant = group(result, "constant_data")
    constants = constants_of(result, Constants)
    draws = draws_of(result, 2 * constants.weeks_ahead)
    rng = prediction_rng(record_of(result).run["seed"])
    total, weekly = future(result, draws, constants.weeks_ahead, rng)
    days = constant["week_days"].to_numpy()
    past = 7 * constant["week_cases"].to_numpy() / np.maximum(days, 7)  # a part of a week is not scaled up
    passed = past.max(axis=1) >= weekly.max(axis=-1)
    highest = np.maximum(past.max(axis=1), weekly.max(axis=-1))
    weeks_to_peak = np.where(passed, past.argmax(axis=1) + 1 - past.shape[1], weekly.argmax(axis=-1) + 1)
    ahead = np.concatenate([total[..., None], weekly], axis=-1).cumsum(axis=-1)
    over = weekly[..., -4:].mean(axis=-1) <= np.maximum(constants.over_share * highest, 1)
    totals = pd.DataFrame(reported_totals(result).to_numpy()).ffill(axis=1).fillna(0).to_numpy()

    def labelled(values: np.ndarray) -> xr.DataArray:
        return draws.posterior["theta1"].copy(data=values)

    return Futures(
        size=labelled(ahead[..., -1]),
        peak_day=labelled(constant.sizes["date"] - 1 + 7.0 * weeks_to_peak),
        peak_cases=labelled(highest),
        passed=labelled(passed),
        over=labelled(over),
        reported=np.minimum.accumulate(totals[:, ::-1], axis=1)[:, ::-1],
        ahead=ahead,
    )
