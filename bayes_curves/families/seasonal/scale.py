"""The scale on which `seasonal` works: logs, which bend into logits where the values have an upper bound."""

import re
from dataclasses import dataclass

import numpy as np

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import words
from bayes_curves.inputs.cases import Cases

_PERCENTAGE = r"\b(percent(age)?s?|per cent|pct)\b|%"
_PROPORTION = r"\b(prop|proportions?|share)\b"
_UNBOUNDED = r"\b(change|growth|increase)\b"


@dataclass(frozen=True, eq=False)
class Scale:
    """With u = value + offset, it is log(u) - log(1 - u / (bound + offset)). Arrays end in the region."""

    offset: np.ndarray
    bound: float = np.inf

    def room(self, values: np.ndarray) -> np.ndarray:
        """The share of the range that lies above these. A report at the bound counts as half an offset below it."""
        return 1 - (np.minimum(values, self.bound - self.offset / 2) + self.offset) / (
            self.bound + self.offset
        )

    def of(self, values: np.ndarray) -> np.ndarray:
        return np.log(values + self.offset) - np.log(self.room(values))

    def values(self, scaled: np.ndarray) -> np.ndarray:
        """Below the bound, however large `scaled` is."""
        odds = np.exp(scaled)
        return odds / (1 + odds / (self.bound + self.offset)) - self.offset

    @property
    def floor(self) -> np.ndarray:
        return self.of(np.zeros(self.offset.size))


def find_bound(cases: Cases, given: float | None) -> tuple[float, tuple[str, ...]]:
    """The user's upper bound, or that which the values' name implies; and notices."""
    highest = np.nanmax(cases.reported, initial=0)
    if given is not None:
        if not given >= highest:
            raise InputError(f"{cases.source} has values up to {highest:g}: raise --upper-bound {given:g}.")
        return float(given), ()
    name = words(cases.measure)
    is_proportion = re.search(_PROPORTION, name)
    if re.search(_UNBOUNDED, name) or not (is_proportion or re.search(_PERCENTAGE, name)):
        return np.inf, ()
    if highest > 100:
        return np.inf, (
            f"'{cases.measure}' reaches {highest:g}, so it has no bound: set one with --upper-bound.",
        )
    bound = 1.0 if is_proportion and highest <= 1 else 100.0
    return bound, (f"Forecasts of '{cases.measure}' stay below {bound:g}. --upper-bound sets another bound.",)
