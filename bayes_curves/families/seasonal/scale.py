"""The scale on which `seasonal` works: logs, which bend into logits where the values have an upper bound."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import words
from bayes_curves.inputs.cases import Cases

_PERCENTAGE = r"\b(percent(age)?s?|per cent|pct)\b|%"
_PROPORTION = r"\b(prop|proportions?|share)\b"
_UNBOUNDED = r"\b(change|growth|increase)\b"
_MOST_ABOVE = (
    0.01  # a hub's ceiling may be passed by a rare report. More than this share suggests another unit
)

Bound = float | Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Scale:
    """With u = value + offset, it is log(u) - log(1 - u / (bound + offset)). Arrays end in the region."""

    offset: np.ndarray
    bound: np.ndarray | float = np.inf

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


def bounds_of(bound: Bound, regions: Sequence[str]) -> np.ndarray:
    """A region that a mapping does not name has none."""
    each = [bound.get(region, np.inf) if isinstance(bound, Mapping) else bound for region in regions]
    return np.array(each, dtype=float)


def _check_given(cases: Cases, given: Bound) -> tuple[str, ...]:
    bounds = bounds_of(given, cases.regions)[:, None]
    if not (bounds > 0).all():
        raise InputError("--upper-bound must be positive.")
    values = cases.reported if cases.counts == "new" else cases.new
    is_above = values > bounds
    if not is_above.any():
        return ()
    row = int(is_above.sum(axis=1).argmax())
    example = f"{cases.label(cases.regions[row])} has values up to {np.nanmax(values[row]):g}, against {bounds[row, 0]:g}"
    if is_above.sum() > _MOST_ABOVE * np.isfinite(values).sum():
        raise InputError(f"In {cases.source}, {example}: check the unit, or raise --upper-bound.")
    return (f"{is_above.sum()} report(s) above the upper bound are taken to be at it: {example}.",)


def find_bound(cases: Cases, given: Bound | None) -> tuple[Bound, tuple[str, ...]]:
    """The user's upper bound, or that which the values' name implies; and notices."""
    if given is not None:
        return given, _check_given(cases, given)
    highest = np.nanmax(cases.reported, initial=0)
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
