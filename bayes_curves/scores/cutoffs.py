"""The cut-offs that the user gave, and the data that each one sees."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.census import label

Data = TypeVar("Data")


def several(cutoffs: Any) -> list[Any]:
    """Cut-offs given as a list, as text with commas, or as just one."""
    if isinstance(cutoffs, str):
        return cutoffs.split(",")
    if cutoffs is None:
        return []
    return list(cutoffs) if np.iterable(cutoffs) else [cutoffs]


def read_at_each(cutoffs: Sequence[Any], read: Callable[[Any], Data]) -> tuple[dict[Any, Data], list[str]]:
    """The data by cut-off, and a notice of those left out because only later rows make their data readable."""
    known = {}
    reasons = {}
    for cutoff in cutoffs:
        try:
            known[cutoff] = read(cutoff)
        except InputError as error:
            reasons[label(cutoff)] = error.with_flags
    if not reasons:
        return known, []
    cause = f"The rows up to {listing(reasons)} cannot be read without later ones"
    first_reason = next(iter(reasons.values()))
    if not known:
        raise InputError(f"{cause}. {first_reason}")
    return known, [f"{cause}, so those cut-offs were left out. {first_reason}"]
