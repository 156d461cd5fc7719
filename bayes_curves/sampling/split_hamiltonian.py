"""Hamiltonian Monte Carlo for a posterior that is nearly standard normal in some coordinates.

The standard normal's part of the motion is an exact rotation, so only the departure from it limits the step
(Shahbaba, Lan, Johnson and Neal 2014). A quarter turn gives a nearly independent draw, often in a few steps.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_curves.sampling.step import KernelStep

Density = Callable[[np.ndarray], tuple[float, np.ndarray]]  # the log density, and its gradient
_TURN = (0.42 * np.pi, 0.62 * np.pi)  # the range of a move's whole angle
_MOST_STEPS = 64
_ACCEPTANCE = 0.88


def split_hamiltonian(
    rng: np.random.Generator, density: Density, z: np.ndarray, longest_step: float
) -> tuple[np.ndarray, float, int]:
    """Returns the new point, the probability of acceptance, and the number of steps."""
    turn = rng.uniform(*_TURN)
    # Rounded at random, so that tuning has a smooth effect. Now and then the steps are much shorter, which frees
    # a chain from a place where the density is steep.
    wanted = turn / longest_step * (3 if rng.random() < 0.05 else 1)
    steps = int(np.clip(wanted + rng.random(), 1, _MOST_STEPS))
    angle = min(turn / steps, 2 * longest_step)
    momentum = rng.standard_normal(z.size)
    log_density, gradient = density(z)
    energy = momentum @ momentum / 2 - log_density
    moved = z
    with np.errstate(all="ignore"):  # a trajectory that diverges is rejected
        for _ in range(steps):
            momentum = momentum + angle / 2 * (gradient + moved)
            moved, momentum = (
                np.cos(angle) * moved + np.sin(angle) * momentum,
                np.cos(angle) * momentum - np.sin(angle) * moved,
            )
            log_density, gradient = density(moved)
            momentum = momentum + angle / 2 * (gradient + moved)
        log_ratio = energy - (momentum @ momentum / 2 - log_density)
    acceptance = 0.0 if np.isnan(log_ratio) else float(np.exp(np.minimum(log_ratio, 0.0)))
    return moved if rng.random() < acceptance else z, acceptance, steps


class SplitHamiltonian(KernelStep):
    """A subclass gives the coordinates, and the density in them."""

    statistics = ("acceptance", "steps")

    def whiten(self, state: Any) -> np.ndarray:
        raise NotImplementedError

    def unwhiten(self, z: np.ndarray, state: Any) -> None:
        raise NotImplementedError

    def density(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        raise NotImplementedError

    def reset_adaptation(self) -> None:
        self.log_step = np.log(0.4)

    def move(self, state: Any) -> tuple[float, int]:
        z = self.whiten(state)
        if self.tune and not self.sweeps:  # from far out, every trajectory would diverge
            z = self.rng.standard_normal(z.size)
        z, acceptance, steps = split_hamiltonian(self.rng, self.density, z, np.exp(self.log_step))
        self.unwhiten(z, state)
        if self.tune:
            self.log_step += (acceptance - _ACCEPTANCE) * 8 / (self.sweeps + 10)
            self.log_step = min(self.log_step, np.log(_TURN[1]))
        return acceptance, steps
