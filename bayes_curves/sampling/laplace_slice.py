"""The step for latent paths and their parameters. `kernels/laplace_slice.py` has the algorithm."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.laplace_slice import Approximations, Plan, Position, Sweep
from bayes_curves.sampling.kernels.student_slice import Block
from bayes_curves.sampling.learnt_gaussian import LearntGaussian
from bayes_curves.sampling.step import KernelStep

_EAGER_SWEEPS = 12  # tuning learns in each of the first sweeps,
_LEARN_EVERY = 4  # and after those in one of so many
_LEAST_LEARNING_RATE = 0.02
# Times its usual moves, for a block whose approximation is poor. A shared move costs as much as one in every region.
_MOST_EFFORT = 8.0
_MOST_SHARED_EFFORT = 2.0


class Levels(NamedTuple):
    """The fields of a state that make up each level, in the order in which the family's kernels take them."""

    shared: tuple[str, ...]
    own: tuple[str, ...]
    path: str
    # How many of the last own parameters are whitened by their prior alone. That suits a noise scale of which
    # the data say little, since its likelihood is far from Gaussian and may have two modes.
    vague: int = 0

    def position(self, state: Any, regions: int) -> Position:
        shared = np.concatenate([np.zeros(0), *(getattr(state, name) for name in self.shared)])
        own = np.column_stack([np.zeros((regions, 0)), *(getattr(state, name) for name in self.own)])
        return Position(shared, own, getattr(state, self.path).flatten())

    def store(self, at: Position, state: Any) -> None:
        _scatter(at.shared, [getattr(state, name) for name in self.shared])
        _scatter(at.own.T, [getattr(state, name).reshape(len(at.own), -1).T for name in self.own])
        getattr(state, self.path).flat = at.paths


def _scatter(values: np.ndarray, parts: list[np.ndarray]) -> None:
    """Along the first axis."""
    first = 0
    for part in parts:
        part[:] = values[first : first + len(part)]
        first += len(part)


class Layout(NamedTuple):
    levels: Levels
    offsets: np.ndarray  # region r's path is offsets[r]:offsets[r + 1] of all paths
    shared_scale: np.ndarray  # roughly the prior sds
    own_scale: np.ndarray  # the same, by region
    cycles: int = 1  # through the levels, in a sweep. A small problem is so cheap that it can afford many
    bandwidth: int = 2  # on how many earlier values a value of a path depends

    def position(self, state: Any) -> Position:
        return self.levels.position(state, len(self.own_scale))


class Slices(NamedTuple):
    """In a cycle, where the approximations are good. A block of parameters gets about as many random walks."""

    shared: float = 2
    own: float = 2
    vague: float = 1
    paths: float = 1


class _BlockTuner:
    """Chooses how much to move one block of each region, and in which direction it needs a random walk."""

    def __init__(
        self, rows: int, size: int | None, usual_slices: float, most_effort: float = _MOST_EFFORT
    ) -> None:
        """`size` is None for paths, which differ in length and get no walks."""
        self.usual_slices = usual_slices if size != 0 else 0
        self.most_effort = most_effort
        self.evaluations_per_slice = np.ones(rows)
        self.second_moment = np.tile(np.eye(size or 0), (rows, 1, 1))
        self.block = Block(
            slices=np.zeros(rows, dtype=np.int64),
            walks=np.zeros(rows, dtype=np.int64),
            evaluations=np.zeros(rows, dtype=np.int64),
            direction=np.zeros((rows, size or 0)),
        )

    def observe(self, whitened: np.ndarray, rate: float) -> None:
        found = self.block.evaluations / np.maximum(self.block.slices, 1)
        self.evaluations_per_slice += rate * (found - self.evaluations_per_slice)
        if self.second_moment.size:
            z = whitened.clip(-5, 5)
            self.second_moment += min(rate, 0.1) * (z[:, :, None] * z[:, None, :] - self.second_moment)

    def plan(self) -> None:
        # A slice that takes many evaluations has shrunk, and moves little.
        misfit = self.evaluations_per_slice / 2
        if self.second_moment.size:
            variances, directions = np.linalg.eigh(self.second_moment)
            self.block.direction[:] = directions[:, :, -1] * np.sqrt(variances[:, -1:])
            misfit = misfit * np.maximum(variances[:, -1] / 2, 1.0)
            self.block.walks[:] = np.round(
                self.usual_slices * np.minimum(variances[:, -1] / 2, self.most_effort)
            )
        self.block.slices[:] = np.round(self.usual_slices * np.clip(misfit, 1.0, self.most_effort))


class LaplaceSlice(KernelStep):
    """A subclass sets `kernel`. Unless it says otherwise, its problem has the `data` and the `layout`."""

    statistics: ClassVar[tuple[str, ...]] = (
        "shared_evaluations",
        "own_evaluations",
        "vague_evaluations",
        "path_evaluations",
    )

    kernel: ClassVar[Any]  # of (rng, data, sweep, plan), which passes the family's kernels to `move_levels`
    slices: ClassVar[Slices] = Slices()

    def data(self, state: Any) -> Any:
        """What the family's kernels get, with any variables that other steps move."""
        return self.problem.data

    @property
    def layout(self) -> Layout:
        return self.problem.layout

    def move(self, state: Any) -> tuple[float, ...]:
        layout = self.layout
        at = layout.position(state)
        statistics = self.move_position(self.data(state), at)
        layout.levels.store(at, state)
        return statistics

    def move_position(self, data: Any, at: Position) -> tuple[float, ...]:
        if not self.sweeps:
            self._begin(data, at)
        is_learning = self.tune and (self.sweeps < _EAGER_SWEEPS or self.sweeps % _LEARN_EVERY == 0)
        self._sweep(data, at, is_learning)
        if self.tune:
            self._observe(at)
        if is_learning:
            self._plan()
        regions = len(at.own)
        shared, *others = (float(tuner.block.evaluations.sum()) for tuner in self.tuners)
        return shared, *(each / regions for each in others)

    def _begin(self, data: Any, at: Position) -> None:
        """The first approximations come from a sweep that moves nothing."""
        layout = self.layout
        regions, size = at.own.shape
        # How many own parameters get a learnt likelihood: all but the vague ones.
        self.informed = size - layout.levels.vague
        self.shared_gaussian = LearntGaussian(layout.shared_scale, is_likelihood=False)
        self.own_gaussian = LearntGaussian(layout.own_scale[:, : self.informed], is_likelihood=True)
        self.tuners = (
            _BlockTuner(1, at.shared.size, self.slices.shared, _MOST_SHARED_EFFORT),
            _BlockTuner(regions, self.informed, self.slices.own),
            _BlockTuner(regions, layout.levels.vague, self.slices.vague),
            _BlockTuner(regions, None, self.slices.paths),
        )
        shared = banded.from_dense(np.diag(layout.shared_scale**-2.0), at.shared / layout.shared_scale**2)
        banded.factor(shared)
        own = np.zeros((regions, self.informed, self.informed + 1))
        self.sweep = Sweep(
            offsets=layout.offsets,
            at=at,
            whitened=Position(*(np.zeros_like(each) for each in at)),
            approximations=Approximations(shared, own, at.paths.copy()),
            path_band=banded.new_band(np.diff(layout.offsets).max(), layout.bandwidth),
            own_band=banded.new_band(self.informed, self.informed - 1),
            own_prior=np.zeros((2, size)),
        )
        self._sweep(data, at, is_learning=True)
        self._plan()

    def _sweep(self, data: Any, at: Position, is_learning: bool) -> None:
        shared = self.shared_gaussian.differences(self.rng, is_learning)
        own = self.own_gaussian.differences(self.rng, is_learning)
        shared_tuner, own_tuner, vague_tuner, path_tuner = self.tuners
        plan = Plan(
            shared=shared_tuner.block,
            own=own_tuner.block,
            vague=vague_tuner.block,
            paths=path_tuner.block,
            shared_differences=shared,
            own_differences=own,
            cycles=self.layout.cycles,
        )
        type(self).kernel(self.rng, data, self.sweep._replace(at=at), plan)
        approximations = self.sweep.approximations
        if own.steps.size:
            approximations.own[:] = self.own_gaussian.update(at.own[:, : self.informed], own.derivatives)
        if shared.steps.size:
            approximations.shared[:] = self.shared_gaussian.update(at.shared, shared.derivatives)
            banded.factor(approximations.shared)

    def _observe(self, at: Position) -> None:
        rate = max(min(4 / (self.sweeps + 1), 1.0), _LEAST_LEARNING_RATE)
        mean_paths = self.sweep.approximations.paths
        mean_paths += rate * (at.paths - mean_paths)
        z = self.sweep.whitened
        blocks = z.shared[None], z.own[:, : self.informed], z.own[:, self.informed :], z.paths
        for tuner, whitened in zip(self.tuners, blocks, strict=True):
            tuner.observe(whitened, rate)

    def _plan(self) -> None:
        for tuner in self.tuners:
            tuner.plan()
