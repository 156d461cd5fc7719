"""Proper scores of forecasts. Tests hold them equal to scoringrules', whose import alone takes seconds."""

import numpy as np


def crps(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The continuous ranked probability score; draws run along the last axis."""
    size = draws.shape[-1]
    weights = (2 * np.arange(size) - size + 1) / size**2
    return np.abs(draws - observed[..., None]).mean(axis=-1) - np.sort(draws, axis=-1) @ weights


def weighted_interval_score(observed: np.ndarray, quantiles: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Bracher et al.'s (2021) score: twice the mean pinball loss over symmetric levels (last axis)."""
    error = observed[..., None] - quantiles
    return 2 * np.maximum(levels * error, (levels - 1) * error).mean(axis=-1)
