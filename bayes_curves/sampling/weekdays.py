"""The step for the weekday effects of any model that observes counts."""

from typing import Any

import numpy as np

from bayes_curves.sampling.kernels.weekdays import move_weekday_effects
from bayes_curves.sampling.step import KernelStep

_STARTING_SWEEPS = 20


def weekday_factors(effects: np.ndarray, weekday: np.ndarray) -> np.ndarray:
    """By region and day: exp(effect), scaled so that a week's average 1."""
    factors = np.exp(effects)
    return np.take(factors / factors.mean(axis=-1, keepdims=True), weekday, axis=-1)


class WeekdayMetropolis(KernelStep):
    """The problem needs `weekday_prior`, and `data` with `y`, `width`, `span` and `weekday`."""

    name = "weekday_metropolis"
    moves = ("weekday_effect",)
    statistics = ("accept",)

    def daily_cases(self, state: Any) -> np.ndarray:
        """The expected cases by region and day, before weekday effects."""
        raise NotImplementedError

    def move(self, state: Any) -> float:
        data = self.problem.data
        prior = self.problem.weekday_prior
        reports = (data.y, data.width, data.span, data.weekday)
        dispersion = np.exp(state.log_dispersion)
        daily = self.daily_cases(state)
        # Far out in its tail, a chain would refuse every proposal. So the first sweeps begin at the mode.
        is_starting = self.tune and self.sweeps < _STARTING_SWEEPS
        return move_weekday_effects(
            self.rng, reports, daily, dispersion, state.weekday_effect, prior, is_starting
        )
