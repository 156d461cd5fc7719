"""Categories of change, from a large decrease to a large increase, as FluSight defines them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_curves.core.messages import InputError
from bayes_curves.workflows.hubs.config import CHANGES

Rates = str | Sequence[float]


@dataclass(frozen=True)
class Thresholds:
    """Rates are per 100,000 people, for the horizons from 0 on."""

    stable_rates: tuple[float, ...]  # a smaller change is stable
    large_rates: tuple[float, ...]  # a change of this size is large, unless it is stable
    stable_count: int  # a change of fewer cases is stable, whatever its rate


def read_thresholds(stable: Rates | None, large: Rates | None, stable_count: int | None) -> Thresholds | None:
    if stable is None and large is None and stable_count is None:
        return None
    if stable is None or large is None:
        raise InputError("Categories of change need both --hub-stable-rate and --hub-large-rate: set them.")
    stable_rates = _rates(stable, "--hub-stable-rate")
    large_rates = _rates(large, "--hub-large-rate")
    if len(stable_rates) != len(large_rates) or not np.less(stable_rates, large_rates).all():
        raise InputError("--hub-large-rate must hold a larger number for each one of --hub-stable-rate.")
    if stable_count is not None and stable_count < 0:
        raise InputError(f"--hub-stable-count must be at least 0, not {stable_count}.")
    return Thresholds(stable_rates=stable_rates, large_rates=large_rates, stable_count=stable_count or 0)


def _rates(given: Rates, flag: str) -> tuple[float, ...]:
    refusal = InputError(f"{flag} must list a positive number for each horizon from 0 on, not {given!r}.")
    try:
        rates = np.array(given.split(",") if isinstance(given, str) else given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise refusal from None
    if not (rates.size and (rates > 0).all()):
        raise refusal
    return tuple(rates.tolist())


def categories(change: np.ndarray, population: float, horizon: int, thresholds: Thresholds) -> np.ndarray:
    """For each change in cases, its place in `CHANGES`."""
    rate = np.abs(change) * 100_000 / population
    is_stable = (rate < thresholds.stable_rates[horizon]) | (np.abs(change) < thresholds.stable_count)
    size = np.where(rate >= thresholds.large_rates[horizon], 2, 1)
    return CHANGES.index("stable") + np.where(is_stable, 0, np.sign(change) * size).astype(int)
