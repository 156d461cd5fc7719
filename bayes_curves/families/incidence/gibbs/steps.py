"""The `incidence` model's step methods."""

import numpy as np

from bayes_curves.families.incidence.drift import FIRST_SD, WEEK, error_variance, interpolation
from bayes_curves.families.incidence.gibbs import moves
from bayes_curves.families.incidence.gibbs.drift_moves import RHO, Drift, Shocks, move_drift
from bayes_curves.families.incidence.gibbs.path import Guide
from bayes_curves.families.incidence.gibbs.problem import NOISE, Problem, State, drift_of, noise_of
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
        self.guide = Guide(
            np.zeros((regions, weeks + 1)),
            np.zeros(regions),
            np.zeros((regions, 4, weeks + 1)),
            np.full(regions, 4.0),
        )
        self.room = moves.new_room(data)
        self.own = new_proposals(np.full((regions, 2), 0.3))
        self.shared = new_proposals(np.full((2, len(NOISE)), 0.1))

    def move(self, state: State) -> tuple[float, ...]:
        data, noise = self.problem.data, noise_of(state)
        sweep = moves.Sweep(data, state, noise, self.guide, self.room, drift_of(data, state))
        learning = max(min(3 / (self.sweeps + 1), 1.0), 0.02) if self.tune or not self.sweeps else 0.0
        outcome = moves.knots_and_noise(self.rng, sweep, self.own, self.shared, self.tune, learning)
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


class DriftMetropolis(KernelStep):
    """The drift and ρ given the knots: with each θ2 carried along, then its centre and spread given the θ2."""

    name, statistics = "drift_metropolis", ("accept",)
    moves = ("alpha", "beta", "xi", "effect", "theta2", "theta2_sd", "rho")

    def forget(self) -> None:
        self.prior = np.hstack(
            [self.problem.linear_prior, self.problem.spread_prior, self.problem.data.noise_prior[:, -1:]]
        )
        sd = self.prior[1:] / 5
        sd[0, RHO] = 0.1
        self.proposals = new_proposals(sd)

    def move(self, state: State) -> float:
        parts = (state.alpha, state.beta, state.xi, state.effect, state.log_theta2_sd, state.logodds_rho)
        x, shocks = np.concatenate(parts), _shocks(self.problem, state)
        room = np.empty(state.theta2.size), np.zeros(shocks.base.size + 1)
        given = Drift(shocks, self.problem.design, self.prior, state.theta2, *room)
        accepted = move_drift(self.rng, given, x, self.proposals, self.tune)
        for part, values in zip(parts, np.split(x, np.cumsum([each.size for each in parts])), strict=False):
            part[:] = values
        return accepted

    def adapt(self) -> None:
        refit(self.proposals)


def _shocks(problem: Problem, state: State) -> Shocks:
    data, x = problem.data, state.log_rate
    scales = {name.removeprefix("log_"): np.exp(getattr(state, name)) for name in NOISE[:-1]}
    variance = error_variance(data, scales, np.exp(state.log_sigma)[:, None])
    variance[:, 0] += FIRST_SD[1] ** 2
    base = np.diff(x) - data.thin * (data.anchor - x[:, :-1]) - data.growth
    design = np.vstack([data.growth.ravel(), data.drivers.reshape(base.size, -1).T])
    lasting = np.hstack([np.zeros((len(x), 1)), data.lasting[:, :-1]])
    return Shocks(
        base.ravel(),
        np.ascontiguousarray(design),
        lasting.ravel(),
        1 / variance.ravel(),
        data.headroom.ravel(),
    )


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [KnotsAndNoise, Weekdays, DriftMetropolis]
