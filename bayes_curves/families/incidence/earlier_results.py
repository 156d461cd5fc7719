"""The rules by which results without `effect` forecast. They were fitted with Gaussian errors and no drivers."""

import numpy as np
import xarray as xr

from bayes_curves.families.incidence.constants import WEEK, Constants
from bayes_curves.families.incidence.drift import Memory, Week

_TAKE_OFF = 300
_IMPORTS = 0.5
_SHOCK_LIMIT = 0.8
_SHOCK_LIMIT_SCARCE = 3


def last_memories(constant: xr.Dataset) -> list[Memory]:
    cases, totals = (constant[name].to_numpy().T for name in ("week_cases", "week_total"))
    return [Memory(cases[w], totals[w], None, None, None) for w in (-2, -1)]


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
        drivers=np.zeros(1),
    )


def next_error(inherited: np.ndarray, normal: np.ndarray, limit: np.ndarray) -> np.ndarray:
    error = inherited + normal
    return np.where(error > 0, limit * np.tanh(error / limit), error)
