"""The posterior's density, and a Gaussian approximation around its mode. Regions are independent given the shared terms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_curves.families.alerts.mixture import Observed, Scores, information, mean_and_size, scores
from bayes_curves.families.alerts.terms import Coefficients, Design, log_dispersion

_HALVINGS = 12


@dataclass(frozen=True, eq=False)
class Posterior:
    design: Design  # at the fitted periods
    observed: Observed
    prior_mean: Coefficients
    prior_sd: Coefficients


@dataclass(frozen=True, eq=False)
class Gaussian:
    """shared = mean + root · z, and own = mean + slope · (shared − mean) + root · z, for standard normal z."""

    mean: Coefficients
    shared_root: np.ndarray
    slope: np.ndarray  # region, own, shared
    own_root: np.ndarray  # region, own, own

    @cached_property
    def _flat_slope(self) -> np.ndarray:
        """As one matrix, which multiplies several times faster than a stack of them."""
        return self.slope.reshape(-1, self.slope.shape[-1])

    def departure(self, z: Coefficients) -> Coefficients:
        """From the mean."""
        shared = self.shared_root @ z.shared
        following = (self._flat_slope @ shared).reshape(z.own.shape)
        return Coefficients(following + np.einsum("rij,rj->ri", self.own_root, z.own), shared)

    def whitened_gradient(self, gradient: Coefficients) -> Coefficients:
        shared = gradient.shared + gradient.own.ravel() @ self._flat_slope
        return Coefficients(np.einsum("rij,ri->rj", self.own_root, gradient.own), shared @ self.shared_root)

    def variances(self) -> Coefficients:
        own = (self.own_root**2).sum(axis=2) + ((self.slope @ self.shared_root) ** 2).sum(axis=2)
        return Coefficients(own, (self.shared_root**2).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Evaluation:
    at: Coefficients
    log_level: np.ndarray
    scores: Scores
    log_density: float
    gradient: Coefficients


def moved(at: Coefficients, step: Coefficients, length: float = 1.0) -> Coefficients:
    return Coefficients(at.own + length * step.own, at.shared + length * step.shared)


def evaluate(posterior: Posterior, at: Coefficients) -> Evaluation:
    design = posterior.design
    log_level = design.log_mean(at)
    found = scores(posterior.observed, log_level, log_dispersion(at))
    by_log_level = found.by_log_mean + posterior.observed.power * found.by_log_size
    own = by_log_level @ design.own
    own[:, -1] = found.by_log_size.sum(axis=1)
    shared = by_log_level.sum(axis=0) @ design.shared
    shared[-1] = own[:, -1].sum()

    mean = posterior.prior_mean
    sd = posterior.prior_sd
    own_z = (at.own - mean.own) / sd.own
    shared_z = (at.shared - mean.shared) / sd.shared
    log_density = found.density.sum() - ((own_z**2).sum() + (shared_z**2).sum()) / 2
    gradient = Coefficients(own - own_z / sd.own, shared - shared_z / sd.shared)
    return Evaluation(at, log_level, found, float(log_density), gradient)


def approximate(posterior: Posterior, point: Evaluation) -> Gaussian:
    """With the expected information at this point as its precision."""
    design = posterior.design
    mean, size = mean_and_size(posterior.observed, point.log_level, log_dispersion(point.at))
    about_mean, about_size = (point.scores.usual * each for each in information(mean, size))
    own_size, shared_size = (
        _size_columns(each, posterior.observed.power) for each in (design.own, design.shared)
    )
    own = _sum_of_products(about_mean, design.own, design.own) + _sum_of_products(
        about_size, own_size, own_size
    )
    own += np.eye(own.shape[1]) / posterior.prior_sd.own[:, None] ** 2
    cross = _sum_of_products(about_mean, design.own, design.shared)
    cross += _sum_of_products(about_size, own_size, shared_size)
    shared = (design.shared.T * about_mean.sum(axis=0)) @ design.shared
    shared += (shared_size.T * about_size.sum(axis=0)) @ shared_size
    shared += np.diag(posterior.prior_sd.shared**-2.0)

    own_root = _inverse_root(own)
    whitened_cross = own_root.mT @ cross
    shared -= np.tensordot(whitened_cross, whitened_cross, ((0, 1), (0, 1)))
    return Gaussian(point.at, _inverse_root(shared), -own_root @ whitened_cross, own_root)


def _size_columns(columns: np.ndarray, power: float) -> np.ndarray:
    """How the log size changes with each coefficient."""
    return np.column_stack([power * columns[:, :-1], np.ones(len(columns))])


def _sum_of_products(weights: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """By region: the weighted sum over periods of the outer products of two sets of columns."""
    return np.stack([weights @ (column[:, None] * right) for column in left.T], axis=1)


def _inverse_root(precision: np.ndarray) -> np.ndarray:
    return np.linalg.inv(np.linalg.cholesky(precision)).mT


def newton_step(posterior: Posterior, point: Evaluation, gaussian: Gaussian) -> Evaluation:
    """Halved until it leads upward. If none does, the point stays."""
    step = gaussian.departure(gaussian.whitened_gradient(point.gradient))
    for halving in range(_HALVINGS):
        proposed = evaluate(posterior, moved(point.at, step, 0.5**halving))
        if proposed.log_density > point.log_density:
            return proposed
    return point


def around_mode(posterior: Posterior, start: Coefficients, steps: int) -> Gaussian:
    point = evaluate(posterior, start)
    for _ in range(steps):
        point = newton_step(posterior, point, approximate(posterior, point))
    return approximate(posterior, point)
