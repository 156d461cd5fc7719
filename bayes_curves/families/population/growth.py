"""How log abundance moves on. Works on NumPy arrays and on PyTensor tensors alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def next_state(kind: str, b: Sequence[Any], earlier: Sequence[Any], interval: Any) -> Any:
    """The expected state after `interval`; `earlier` holds the past states, the latest first."""
    if kind == "ricker":
        return earlier[0] + interval * (b[0] + b[1] * np.exp(earlier[0]))
    feedback = sum(each * state for each, state in zip(b[1:], earlier, strict=False))
    return earlier[0] + interval * (b[0] + feedback)
