"""The rules by which results without `effect` forecast. They were fitted with Gaussian errors and no drivers."""

import numpy as np
import xarray as xr

from bayes_curves.families.incidence.drift import WEEK, Memory, Week


def last_memories(constant: xr.Dataset) -> list[Memory]:
    cases, totals = (constant[name].to_numpy().T for name in ("week_cases", "week_total"))
    return [Memory(cases[w], totals[w], None, None, None) for w in (-2, -1)]


def remember(memory: Memory, cases: np.ndarray) -> Memory:
    return memory._replace(cases=cases, total=memory.total + cases)


def read_week(memory: Memory) -> Week:
    cases, total, thin = memory.cases, memory.total, 1 / (1 + memory.cases)
    growth, anchor = np.log((total + 10) / (np.maximum(total - cases, 0) + 10)), np.log((cases + 0.5) / WEEK)
    return Week(growth, thin, 300 / (300 + total), anchor, 1.0, 0.8 + 3 * np.sqrt(thin), np.zeros(1))


def next_error(carried: np.ndarray, normal: np.ndarray, headroom: np.ndarray) -> np.ndarray:
    error = carried + normal
    return np.where(error > 0, headroom * np.tanh(error / headroom), error)
