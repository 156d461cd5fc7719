"""What is added to a value before its log is taken, so that zeros can be scored."""

import numpy as np

_SHARE_OF_THE_MEAN = 0.01


def log_offsets(values: np.ndarray, named_as_rates: bool = False) -> np.ndarray:
    """For each row of past values: one case for counts, and for rates a hundredth of its mean positive value.

    Rates have no natural unit, so theirs scales with them. A few imputed fractions do not make counts rates.
    """
    positive = values > 0
    fractions = positive & (np.abs(values - np.round(values)) > 1e-6 * values.clip(max=1))
    if not positive.any() or not (named_as_rates or 2 * fractions.sum() > positive.sum()):
        return np.ones(len(values))
    means = np.where(positive, values, 0).sum(axis=1) / positive.sum(axis=1).clip(min=1)
    return _SHARE_OF_THE_MEAN * np.where(means > 0, means, values[positive].mean())
