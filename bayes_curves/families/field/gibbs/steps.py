"""The latent-field model's step methods."""

import numpy as np

from bayes_curves.core.messages import notify
from bayes_curves.families.field.gibbs import gmrf, sweeps
from bayes_curves.families.field.gibbs.adaptive_metropolis import walk
from bayes_curves.families.field.gibbs.mode_search import find_modes
from bayes_curves.families.field.gibbs.modes import new_modes
from bayes_curves.families.field.gibbs.problem import PER_WAVE, Problem, State
from bayes_curves.families.field.gibbs.region import all_means, new_context, new_work
from bayes_curves.families.field.gibbs.shared import field_values
from bayes_curves.families.field.gibbs.shared_slice import (
    Directions,
    first_directions,
    fitted_directions,
    in_turn,
    move_shared,
)
from bayes_curves.families.field.gibbs.tempering import CHARTS, LEVELS, Tempering
from bayes_curves.sampling.kernels.metropolis import new_proposals, refit
from bayes_curves.sampling.step import KernelStep
from bayes_curves.sampling.weekdays import WeekdayMetropolis

_WAVES = ("t0", "theta", "k_excess", "N")
_NOISE = ("sigma_a", "sigma_m", "tau", "lambda")
# The field keeps its start while the waves settle to it, so that weak and strong starts can find different modes.
_HELD_SWEEPS = 20
_FEW = 8  # with fewer joined regions, their waves and the noise are strongly correlated
_WALKABLE = 30  # parameters: with more, one random walk in them all is slow to converge


def _parameters(problem: Problem) -> int:
    return problem.data.prior[0].size + problem.shared_prior.shape[1]


class _FieldStep(KernelStep):
    def reset_adaptation(self) -> None:
        self.band = gmrf.new_band(self.problem.graph, self.problem.data.y.shape[1])


class TemperedRegions(_FieldStep):
    """Each region's waves, and any noise of its own, by parallel tempering and by jumps between its modes."""

    name = "tempered_regions"
    statistics = ("accept", "swap")
    moves = (*_WAVES, "background", "dispersion", "sigma_a", "sigma_m")
    _SEARCHES = (10, 60, 160)  # the sweeps after which modes are sought
    _SETTLED = 100  # sweeps

    def reset_adaptation(self) -> None:
        super().reset_adaptation()
        data = self.problem.data
        regions, days = data.y.shape
        size = data.prior.shape[2]
        sd = np.full((regions * LEVELS * CHARTS, size), 0.1)
        sd[1::CHARTS, : PER_WAVE * data.waves : PER_WAVE] = days / 50
        self.tempering = Tempering(
            proposals=new_proposals(sd),
            replicas=np.zeros((regions, LEVELS, size)),
            days=np.zeros((regions, 2, days)),
            prior=np.zeros((regions, 2, size)),
            noise=np.zeros((regions, 2)),
            rounds=np.full(regions, 1),
        )
        self.context = new_context(data)
        self.work = new_work(data)
        self.modes = new_modes(regions, size)
        self.searches = list(self._SEARCHES)
        self.history: list[np.ndarray] = []

    def _context_rate(self) -> float:
        """How far the replicas' context moves toward the present one in this sweep."""
        if not self.sweeps:
            return 1.0
        return max(0.02, min(5 / self.sweeps, 0.9)) if self.tune else 0.0

    def move(self, state: State) -> tuple[float, float]:
        problem = self.problem
        blocks, shared = self.problem.pack(state)
        accepted, swapped = sweeps.move_regions(
            self.rng,
            problem.data,
            problem.graph,
            blocks,
            shared,
            state.weekday_effect,
            self.band,
            self.tempering,
            self.modes,
            self._context_rate(),
            self.context,
            self.work,
        )
        if self.tune and self.searches and self.sweeps >= self.searches[0]:
            del self.searches[0]
            for target in sweeps.targets(problem, blocks, shared, state.weekday_effect, self.band):
                find_modes(self.rng, target, self.modes, self.tempering.replicas[target.region])
        if self.tune and self.sweeps >= self._SETTLED:
            self.history.append(self.tempering.replicas[:, 0].copy())
        problem.unpack(blocks, shared, state)
        return accepted, swapped

    def adapt(self) -> None:
        """Give more rounds to the regions whose draws follow one another most closely."""
        refit(self.tempering.proposals, memory=0.5)
        if len(self.history) < 50:
            return
        ranks = np.argsort(np.argsort(self.history, axis=0, kind="stable"), axis=0)
        # Lag 1 only: what lasts longer comes mostly from the other regions, and more rounds would not end it.
        sweeps_per_draw = 4 * ranks.var(axis=0) / np.mean(np.diff(ranks, axis=0) ** 2, axis=0) - 1
        rounds = self.tempering.rounds * np.clip(sweeps_per_draw.max(axis=1) / 2, 0.7, 2.5)
        most = 1 if self.problem.data.joint and 1 < rounds.size < _FEW and not self.problem.data.counts else 8
        self.tempering.rounds[:] = np.clip(np.round(rounds), 1, most)
        self.history = []


class SharedSlice(_FieldStep):
    """The shared noise of the rates, with the field integrated out; for counts, the spatial prior's parameters.

    Their posterior sds differ a hundredfold, and slices, unlike a random walk, get there before they are tuned.
    """

    name = "shared_slice"
    moves = (*_NOISE, "field_mean", *_WAVES)
    statistics = ("evaluations",)

    def reset_adaptation(self) -> None:
        super().reset_adaptation()
        self.directions: Directions | None = None
        self.history: list[np.ndarray] = []

    def move(self, state: State) -> float:
        if self.tune and self.sweeps < _HELD_SWEEPS:
            return 0.0
        problem = self.problem
        data = self.problem.data
        blocks, shared = self.problem.pack(state)
        if self.directions is None:
            # With many regions, the errors of their learnt directions would add up and stop the move.
            regions_move_too = len(blocks) < _FEW and not data.counts
            self.directions = first_directions(data, shared, blocks.size if regions_move_too else 0)
        given = field_values(data, blocks) if data.counts else all_means(data, blocks)
        arguments = self.rng, data, problem.graph, blocks, shared, given, problem.shared_prior, self.band
        evaluations = [move_shared(*arguments, each) for each in in_turn(self.directions)]
        problem.unpack(blocks, shared, state)
        if self.tune:
            self.history.append(self.directions.position.copy())
        return evaluations[0]

    def adapt(self) -> None:
        recent = self.history[len(self.history) // 3 :]  # these have left the start behind
        if self.directions and len(recent) > 5 * len(self.directions.axes):
            self.directions = fitted_directions(self.directions, recent)


class Weekdays(WeekdayMetropolis):
    def daily_cases(self, state: State) -> np.ndarray:
        data = self.problem.data
        blocks, _ = self.problem.pack(state)
        return data.population[:, None] * all_means(data, blocks) + np.exp(state.log_background)[:, None]


class AdaptiveMetropolis(_FieldStep):
    """The paper's sampler (Haario et al. 2001): one random walk in all parameters, shaped by its own past."""

    name = "adaptive_metropolis"
    moves = (*_WAVES, *_NOISE)
    statistics = ("accept",)
    _ITERATIONS = 100  # per draw

    def reset_adaptation(self) -> None:
        super().reset_adaptation()
        self.proposals = new_proposals(np.full((1, _parameters(self.problem)), 0.01))

    def move(self, state: State) -> float:
        problem = self.problem
        blocks, shared = self.problem.pack(state)
        accepted = walk(
            self.rng,
            problem.data,
            problem.graph,
            blocks,
            shared,
            state.weekday_effect,
            problem.shared_prior,
            self.band,
            self.proposals,
            self.tune,
            self._ITERATIONS,
        )
        problem.unpack(blocks, shared, state)
        return accepted

    def adapt(self) -> None:
        refit(self.proposals, memory=0.7)


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    if sampler == "paper":
        if (parameters := _parameters(problem)) > _WALKABLE:
            notify(
                [
                    f"--sampler paper is one random walk in all {parameters} parameters, and suits up to about "
                    f"{_WALKABLE}. It may take many minutes and still not converge: fit fewer regions, or use --sampler gibbs."
                ]
            )
        return [AdaptiveMetropolis]
    chosen: list[type[KernelStep]] = [TemperedRegions]
    if problem.data.joint:
        chosen.append(SharedSlice)
    if problem.data.counts:
        chosen.append(Weekdays)
    return chosen
