"""The `incidence` model's step methods."""

import numpy as np

from bayes_curves.families.incidence.drift import WEEK, interpolation
from bayes_curves.families.incidence.gibbs import moves
from bayes_curves.families.incidence.gibbs.path import Guide
from bayes_curves.families.incidence.gibbs.problem import NOISE, Problem, State, noise_of
from bayes_curves.sampling.kernels.metropolis import new_proposals, refit
from bayes_curves.sampling.step import KernelStep
from bayes_curves.sampling.weekdays import WeekdayMetropolis


class KnotsAndNoise(KernelStep):
    """The knots by elliptical slices; then the noise parameters by Metropolis, carrying the knots along."""

    name, statistics = "knots_and_noise", ("evaluations", "own_accept", "shared_accept", "held_accept")
    moves = (
        "log_rate",
        "sigma",
        "dispersion",
        "rho",
        "sigma_median",
        "sigma_log_sd",
        "sigma_fast",
        "sigma_thin",
        "sigma_young",
    )

    def forget(self) -> None:
        data = self.problem.data
        regions, weeks = data.thin.shape
        self.guide = Guide(np.zeros((regions, weeks + 1)), np.ones(data.y.shape))
        self.room = moves.new_room(data)
        self.own = new_proposals(np.full((regions, 2), 0.3))
        self.shared = new_proposals(np.full((2, len(NOISE)), 0.1))

    def move(self, state: State) -> tuple[float, ...]:
        noise = noise_of(state)
        given = self.rng, moves.Sweep(self.problem.data, state, noise, self.guide, self.room)
        learning = max(min(4 / (self.sweeps + 1), 1.0), 0.03) if self.tune or not self.sweeps else 0.0
        outcome = (
            moves.slice_knots(*given, learning),
            moves.move_own_noise(*given, self.own, self.tune),
            moves.move_shared_noise(*given, self.shared, self.tune),
            moves.move_held_noise(*given, self.shared, self.tune),
        )
        for name, value in zip(NOISE, noise, strict=True):
            getattr(state, name)[0] = value
        return outcome

    def adapt(self) -> None:
        refit(self.own)
        refit(self.shared)


class Weekdays(WeekdayMetropolis):
    def daily_cases(self, state: State) -> np.ndarray:
        days = np.arange(self.problem.data.y.shape[1])
        return np.exp(state.log_rate @ interpolation(days[::WEEK], days))


class DriftGibbs(KernelStep):
    """Given the knots, the drift is a linear mixed model. Its spread moves with all else integrated out."""

    name, moves, statistics = "drift_gibbs", ("alpha", "beta", "xi", "theta2", "theta2_sd"), ("accept",)

    _SPREAD_MOVES = 3

    def move(self, state: State) -> float:
        sums, rng = moves.drift_sums(self.problem.data, state, noise_of(state)), self.rng
        current, accepted = _collapsed(self.problem, sums, state.log_theta2_sd[0]), 0
        for _ in range(self._SPREAD_MOVES):
            log_sd = state.log_theta2_sd[0] + 0.9 * rng.standard_normal()
            proposed = _collapsed(self.problem, sums, log_sd)
            if proposed[0] - current[0] > -rng.standard_exponential():
                state.log_theta2_sd[0], current, accepted = log_sd, proposed, accepted + 1
        _, factor, shift = current
        drawn = np.linalg.solve(factor.T, shift + rng.standard_normal(shift.size))
        state.alpha[:], state.beta[:], state.xi[:] = drawn[0], drawn[1:-1], drawn[-1]
        pooling = np.exp(-2 * state.log_theta2_sd[0])
        precision = sums[:, 2, 2] + pooling
        pull = pooling * (self.problem.design @ drawn[:-1]) - sums[:, 2, 0] - sums[:, 2, 1] * drawn[-1]
        state.theta2[:] = pull / precision + rng.standard_normal(pull.size) / np.sqrt(precision)
        return accepted / self._SPREAD_MOVES


def _collapsed(problem: Problem, sums: np.ndarray, log_sd: float) -> tuple[float, np.ndarray, np.ndarray]:
    """The log density of log theta2_sd, and the Cholesky factor L and L⁻¹(linear term) of (α, β, ξ) given it."""
    variance, column = np.exp(2 * log_sd), sums[:, 2]
    gain = 1 + variance * column[:, 2]
    # With each θ2's own deviation integrated out, the same form holds in (1, ξ, mean of θ2).
    g = sums - (variance / gain)[:, None, None] * column[:, :, None] * column[:, None, :]
    design, (mean, sd) = problem.design, problem.linear_prior
    precision = np.diag(sd**-2.0)
    precision[:-1, :-1] += design.T * g[:, 2, 2] @ design
    precision[-1, :-1] = precision[:-1, -1] = g[:, 1, 2] @ design
    precision[-1, -1] += g[:, 1, 1].sum()
    factor = np.linalg.cholesky(precision)
    shift = np.linalg.solve(factor, mean / sd**2 - np.append(g[:, 0, 2] @ design, g[:, 0, 1].sum()))
    prior = ((log_sd - problem.spread_prior[0, 0]) / problem.spread_prior[1, 0]) ** 2
    misfit = prior + g[:, 0, 0].sum() + np.log(gain).sum() - shift @ shift
    return -0.5 * misfit - np.log(factor.diagonal()).sum(), factor, shift


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [KnotsAndNoise, Weekdays, DriftGibbs]
