"""The step method of `alerts`."""

import numpy as np

from bayes_curves.families.alerts.gibbs.problem import Problem, State
from bayes_curves.families.alerts.laplace import evaluate, moved
from bayes_curves.families.alerts.terms import Coefficients
from bayes_curves.sampling.split_hamiltonian import SplitHamiltonian
from bayes_curves.sampling.step import KernelStep


def _coefficients(problem: Problem, state: State) -> Coefficients:
    return problem.posterior.design.gather(state._asdict(), len(state.level))


def _flat(at: Coefficients) -> np.ndarray:
    return np.concatenate([at.shared, at.own.ravel()])


class UsualLevel(SplitHamiltonian):
    """All coefficients at once, whitened by the Laplace approximation."""

    name = "usual_level"
    moves = State._fields

    def _at(self, z: np.ndarray) -> Coefficients:
        gaussian = self.problem.gaussian
        shared, own = np.split(z, [gaussian.mean.shared.size])
        return moved(
            gaussian.mean, gaussian.departure(Coefficients(own.reshape(gaussian.mean.own.shape), shared))
        )

    def whiten(self, state: State) -> np.ndarray:
        problem = self.problem
        departure = moved(_coefficients(problem, state), problem.gaussian.mean, -1.0)
        given_shared = departure.own - problem.gaussian.slope @ departure.shared
        own = np.einsum("rij,rj->ri", problem.own_whitening, given_shared)
        return _flat(Coefficients(own, problem.shared_whitening @ departure.shared))

    def unwhiten(self, z: np.ndarray, state: State) -> None:
        for name, value in self.problem.posterior.design.split(self._at(z)).items():
            getattr(state, name)[:] = value

    def density(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        point = evaluate(self.problem.posterior, self._at(z))
        return point.log_density, _flat(self.problem.gaussian.whitened_gradient(point.gradient))


def log_density(problem: Problem, state: State) -> float:
    return evaluate(problem.posterior, _coefficients(problem, state)).log_density


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [UsualLevel]
