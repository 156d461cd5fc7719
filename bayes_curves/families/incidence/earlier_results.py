"""The rules by which results without `effect` forecast. They were fitted with Gaussian errors and no drivers."""

import numpy as np
import xarray as xr

from bayes_curves.families.incidence.constants import WEEK, Constants
from bayes_curves.families.incidence.drift import Memory, Week

_TAKE_OFF = 300
_IMPORTS = 0.5
_SHOCK_LIMIT = 0.8
_SHOCK_LIMIT_SCARCE = 3


def last_week(constant: xr.Dataset, c: Constants) -> Week:
    return read_week(last_memory(constant.isel(knot=slice(-1))), c)


def last_memory(constant: xr.Dataset) -> Memory:
    cases, total = (constant[name].to_numpy()[:, -1] for name in ("week_cases", "week_total"))
    return Memory(cases, total, None, None, None)


def remember(memory: Memory, cases: np.ndarray, c: Constants) -> Memory:
    return memory._replace(cases=cases, total=memory.total + cases)


def read_week(memory: Memory, c: Constants) -> Week:
    earlier = np.maximum(memory.total - memory.cases, 0)
    scarcity = 1 / (1 + memory.cases)
    return Week(
        growth=np.log((memory.total + c.head_start) / (earlier + c.head_start)),
        scarcity=scarcity,
        youth=_TAKE_OFF / (_TAKE_OFF + memory.total),
        anchor=np.log((memory.cases + _IMPORTS) / WEEK),
        persistence=1.0,
        shock_limit=_SHOCK_LIMIT + _SHOCK_LIMIT_SCARCE * np.sqrt(scarcity),
        depletion=0.0,
        drivers=np.zeros(1),
    )


def next_error(inherited: np.ndarray, normal: np.ndarray, limit: np.ndarray) -> np.ndarray:
    error = inherited + normal
    return np.where(error > 0, limit * np.tanh(error / limit), error)
