"""A Gaussian in place of a density, learnt from its derivatives at the draws of the tuning phase.

The mean curvature over the draws suits a skewed density better than the curvature at its mode.
"""

import numpy as np

from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.curvature import Differences

_STEP = 0.5  # of a finite difference, in conditional sds: wide enough to smooth over a kink
_FIRST_STEP = 0.02  # in units of the scale


class LearntGaussian:
    """For one vector, or for one in each region. `scale` is roughly the prior's sd."""

    def __init__(self, scale: np.ndarray, is_likelihood: bool) -> None:
        self.scale = scale
        # A likelihood may be flat, since a prior is added to it. A posterior is no wider than the scale.
        self.least_curvature = 0.0 if is_likelihood else 1.0
        self.step = _FIRST_STEP * scale
        self.seen: list[tuple[np.ndarray, np.ndarray]] = []
        self.nothing = Differences(np.zeros((0,) * scale.ndim), np.zeros((0,) * (scale.ndim + 1)))

    def differences(self, rng: np.random.Generator, wanted: bool) -> Differences:
        """The steps have random signs, so that the errors of one-sided differences cancel."""
        if not wanted:
            return self.nothing
        steps = self.step * rng.choice([-1.0, 1.0], self.step.shape)
        return Differences(steps, np.full((*steps.shape, steps.shape[-1] + 1), np.nan))

    def update(self, x: np.ndarray, derivatives: np.ndarray) -> np.ndarray:
        """Add what `differentiate` found at x, and return the band. The first half of all points is forgotten."""
        self.seen.append((x.copy(), derivatives))
        points, found = (np.array(each) for each in zip(*self.seen[len(self.seen) // 2 :], strict=True))
        usable = np.isfinite(found).all(axis=(-2, -1), keepdims=True)
        mean = np.where(usable, found, 0.0).sum(axis=0) / np.maximum(usable.sum(axis=0), 1)
        precision = self._positive(mean[..., :-1])
        # The mean gradient belongs to the mean of the points that gave one.
        counted = usable[..., 0] | ~usable[..., 0].any(axis=0)
        centre = (points * counted).sum(axis=0) / counted.sum(axis=0)
        linear = mean[..., -1] + np.einsum("...ij,...j->...i", precision, centre)
        self.step = _STEP / np.sqrt(np.diagonal(precision, axis1=-2, axis2=-1) + self.scale**-2)
        return banded.from_dense(precision, linear)

    def _positive(self, curvature: np.ndarray) -> np.ndarray:
        units = self.scale[..., :, None] * self.scale[..., None, :]
        values, vectors = np.linalg.eigh(curvature * units)
        # The second bound keeps the matrix positive despite rounding.
        least = np.maximum(self.least_curvature, 1e-12 * np.abs(values).max(axis=-1, keepdims=True))
        return (vectors * np.maximum(values, least)[..., None, :]) @ vectors.mT / units
