"""What the user has said of a disease: its generation times, and its delays from infection to report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_curves.core.messages import InputError, require_choice
from bayes_curves.parts.delays import gamma_days

GenerationTime = float | Sequence[float]

_MOST_DAYS = 100
_GROWTH_RATES = np.sinh(np.linspace(-5, 5, 801)) / 25  # a day: from -3 to 3, and finest near 0


@dataclass(frozen=True, eq=False)
class Timing:
    generation: np.ndarray  # the probabilities of 0, 1, 2 ... days
    generation_mean_sd: float | None
    delay: float  # from the date of an infection to that of its report
    delay_sd: float

    @property
    def mean_generation(self) -> float:
        return float(self.generation @ np.arange(self.generation.size))

    @property
    def _steady_log_numbers(self) -> np.ndarray:
        """At each of `_GROWTH_RATES`, by the Euler-Lotka equation."""
        exponents = -np.outer(_GROWTH_RATES, np.arange(self.generation.size))
        return -special.logsumexp(exponents, b=self.generation, axis=1)

    def growth_rate(self, log_number: np.ndarray) -> np.ndarray:
        """The daily growth that this reproduction number would keep up."""
        return np.interp(log_number, self._steady_log_numbers, _GROWTH_RATES)

    def log_number(self, growth_rate: np.ndarray) -> np.ndarray:
        return np.interp(growth_rate, _GROWTH_RATES, self._steady_log_numbers)


def read_timing(
    generation_time: GenerationTime,
    generation_sd: float | None = None,
    generation_mean_sd: float | None = None,
    delay: float = 0,
    delay_sd: float | None = None,
    generation_from: int | None = None,
) -> Timing:
    generation = _generation(np.asarray(generation_time, dtype=float), generation_sd, generation_from)
    if not delay >= 0:
        raise InputError(f"--delay must be at least 0, not {delay:g}.")
    if delay_sd is None and delay % 1 != 0:
        raise InputError("Without --delay-sd, --delay only moves the dates: give a whole number of days.")
    if delay_sd is not None and not (
        0 < delay <= _MOST_DAYS and 0 < delay_sd <= min(2 * delay, _MOST_DAYS / 2)
    ):
        raise InputError(
            f"--delay-sd goes with a --delay above 0 and at most {_MOST_DAYS} days. It must be above 0, "
            f"at most twice that, and at most {_MOST_DAYS // 2}."
        )
    timing = Timing(generation, generation_mean_sd, delay, delay_sd or 0.0)
    if generation_mean_sd is not None and not 0 < generation_mean_sd <= timing.mean_generation / 2:
        raise InputError("--generation-mean-sd must be above 0 and at most half the mean generation time.")
    return timing


def _generation(given: np.ndarray, sd: float | None, first_day: int | None) -> np.ndarray:
    require_choice("--generation-from", first_day, (None, 0, 1))
    if given.ndim == 0:
        mean = float(given)
        sd = mean / 2 if sd is None else sd
        if not (1 <= mean <= _MOST_DAYS and 0 < sd <= 2 * mean):
            raise InputError(
                f"--generation-time must be 1 to {_MOST_DAYS} days, and --generation-sd above 0 and at most twice that."
            )
        if first_day is not None:
            raise InputError("--generation-from goes with a table of generation times: drop it.")
        return gamma_days(mean, sd)
    if sd is not None:
        raise InputError("A table of generation times has its own spread: drop --generation-sd.")
    if not (given.ndim == 1 and (given >= 0).all() and abs(given.sum() - 1) <= 0.02):
        raise InputError(
            "A table for --generation-time lists the probabilities of 1, 2, 3 ... days, like 0.2,0.5,0.3. "
            f"None may be negative, and they must add up to 1; these add up to {given.sum():g}."
        )
    if first_day is None and given[0] == 0:
        raise InputError(
            "The table for --generation-time begins with 0, which may be the probability of 0 days, as in EpiEstim, "
            "or of 1 day: say which, with --generation-from 0 or --generation-from 1."
        )
    table = given if first_day == 0 else np.append(0.0, given)
    if not table[1:].any():
        raise InputError("The table for --generation-time must give some probability to 1 day or more.")
    return table / table.sum()
