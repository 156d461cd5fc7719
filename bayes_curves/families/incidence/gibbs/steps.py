"""The `incidence` model's step methods."""

import numpy as np

from bayes_curves.families.incidence.gibbs import density
from bayes_curves.families.incidence.gibbs.problem import EpidemicData, Problem, State
from bayes_curves.parts import growth, spline
from bayes_curves.sampling.kernels.laplace_slice import Position
from bayes_curves.sampling.laplace_slice import LaplaceSlice, Slices
from bayes_curves.sampling.step import KernelStep
from bayes_curves.sampling.weekdays import WeekdayMetropolis, weekday_factors

_FIRST_STEPS = 4  # of a Hamiltonian move
_MOST_STEPS = 40
_WANTED_ACCEPT = 0.85
_MANY_REGIONS = 8
_NEWEST_LENGTHS = np.array([0.5, 1.0, 1.5])  # of the moves of the last three pushes, in their sds


def _data(problem: Problem, state: State) -> EpidemicData:
    """With working space of its own, since chains share the problem."""
    data = problem.data
    if state.weekday_effect.size:
        data = data._replace(weekday_factors=weekday_factors(state.weekday_effect, data.weekday))
    return data._replace(
        push=state.common_push + (problem.design @ state.beta)[:, None],
        weights=np.zeros_like(data.weights),
        space=np.empty_like(data.space),
    )


class PathsAndNoise(LaplaceSlice):
    """The scales move by slices, and the paths follow them. The paths' own moves are Hamiltonian."""

    name = "paths_and_noise"
    moves = ("log_rate", "sigma", "sigma_median", "dispersion", "lateness", "common_lateness")
    statistics = (*LaplaceSlice.statistics[:-1], "path_steps", "path_accept")
    slices = Slices(shared=1, own=2, vague=2, paths=0)
    kernel = density.move

    def reset_adaptation(self) -> None:
        self.log_steps = np.full(len(self.problem.data.y), np.log(_FIRST_STEPS))

    def data(self, state: State) -> EpidemicData:
        data = _data(self.problem, state)
        density.draw_weights(self.rng, data, state.log_rate, state.log_sigma)
        return data

    def move_position(self, data: EpidemicData, at: Position) -> tuple[float, ...]:
        *evaluations, _ = super().move_position(data, at)
        steps = np.ceil(np.exp(self.log_steps)).astype(np.int64)
        accepted = np.zeros(steps.size)
        density.move_paths(self.rng, data, self.sweep._replace(at=at), steps, accepted)
        if self.tune:
            change = (_WANTED_ACCEPT - accepted) / np.sqrt(self.sweeps + 4)
            self.log_steps = (self.log_steps + change).clip(0.5, np.log(_MOST_STEPS))
        return *evaluations, steps.mean(), accepted.mean()


class CommonGibbs(KernelStep):
    name = "common_gibbs"
    moves = ("common_push",)
    statistics = ("jump",)

    def move(self, state: State) -> float:
        before = state.common_push[-1]
        data = _data(self.problem, state)
        density.draw_common(self.rng, data, state.log_rate, state.log_sigma, state.common_push)
        return state.common_push[-1] - before


class NewestMetropolis(KernelStep):
    """The newest common pushes, with every region's knots following them.

    The reports say little of those knots, but given them many regions would hold the pushes nearly still.
    """

    name = "newest_metropolis"
    moves = ("common_push", "log_rate")
    statistics = ("accept",)

    def reset_adaptation(self) -> None:
        self.log_length = 0.0

    def move(self, state: State) -> float:
        data = _data(self.problem, state)
        density.draw_weights(self.rng, data, state.log_rate, state.log_sigma)
        layout, d = self.problem.layout, data.dynamics
        at = layout.position(state)

        def log_density(pushed: np.ndarray, moved: np.ndarray) -> float:
            shocks = growth.common_shocks(state.common_push + pushed, pushed.size, d)
            paths = (state.log_rate + moved).ravel()
            given = data._replace(push=data.push + pushed)
            return density.log_density(given, layout.offsets, at._replace(paths=paths)) - shocks @ shocks / 2

        pushed = np.zeros(state.common_push.size)
        moved = np.zeros(pushed.size + 1)
        before = log_density(pushed, moved)
        changes = (
            np.exp(self.log_length)
            * d.common_sd
            * _NEWEST_LENGTHS
            * self.rng.standard_normal(_NEWEST_LENGTHS.size)
        )
        for step, change in enumerate(changes, pushed.size - changes.size):
            pushed[step] = d.common_persistence * pushed[step - 1] + change
            recent = growth.recent_growth(*moved[(step - np.arange(growth.LAGS)).clip(min=0)], d)  # type: ignore[call-arg]
            moved[step + 1] = moved[step] + (d.persistence * recent + pushed[step]) / growth.KNOTS_A_WEEK
        is_accepted = log_density(pushed, moved) - before > -self.rng.standard_exponential()
        if is_accepted:
            state.common_push[:] += pushed
            state.log_rate[:] += moved
        if self.tune:
            self.log_length += (is_accepted - 0.3) / np.sqrt(self.sweeps + 4)
        return float(is_accepted)


class Weekdays(WeekdayMetropolis):
    def daily_cases(self, state: State) -> np.ndarray:
        data = self.problem.data
        log_daily = spline.by_day(state.log_rate)
        if state.lateness.size:
            log_daily += data.log_share + np.einsum("rj,rjt->rt", state.lateness, data.loadings)
        return np.exp(log_daily)


class CovariatesGibbs(KernelStep):
    """The covariates' effects, given the paths."""

    name = "covariates_gibbs"
    moves = ("beta",)
    statistics = ("jump",)

    def move(self, state: State) -> float:
        design = self.problem.design
        mean, sd = self.problem.beta_prior
        data = _data(self.problem, state)
        shocks, precisions = density.draw_weights(self.rng, data, state.log_rate, state.log_sigma)
        pushed = shocks + (design @ state.beta)[:, None]
        precision = design.T * precisions.sum(axis=1) @ design + np.diag(sd**-2)
        linear = design.T @ (precisions * pushed).sum(axis=1) + mean / sd**2
        noise = np.linalg.cholesky(precision) @ self.rng.standard_normal(sd.size)
        beta = np.linalg.solve(precision, linear + noise)
        jump = np.abs(beta - state.beta).max()
        state.beta[:] = beta
        return jump


def log_density(problem: Problem, state: State) -> float:
    data = _data(problem, state)
    d = data.dynamics
    # With weights of 0, the kernel leaves out the sizes of the shocks.
    total = density.log_density(data, problem.layout.offsets, problem.layout.position(state))
    sigma = np.exp(state.log_sigma)[:, None]
    shock, scale = growth.shocks(state.log_rate, state.log_rate.shape[1], data.push, sigma, d)
    total -= (d.tail_degrees + 1) / 2 * np.log1p((shock / scale) ** 2 / d.tail_degrees).sum()
    total -= 0.5 * np.sum(growth.common_shocks(state.common_push, state.common_push.size, d) ** 2)
    for value, (mean, sd) in (
        (state.beta, problem.beta_prior),
        (state.weekday_effect, problem.weekday_prior),
    ):
        total -= 0.5 * np.sum(((value - mean) / sd) ** 2)
    return total


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    steps: list[type[KernelStep]] = [PathsAndNoise, CommonGibbs]
    if len(problem.design) >= _MANY_REGIONS:
        steps.append(NewestMetropolis)
    if problem.weekday_prior.size:
        steps.append(Weekdays)
    if problem.design.size:
        steps.append(CovariatesGibbs)
    return steps
