"""The base class that makes a compiled kernel a PyMC step method."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep

from bayes_curves.core.compat import ChainHooks
from bayes_curves.modelling.graph import Point

_FIRST_REFIT = 8
_REFIT_GROWTH = 1.3


class Step(ChainHooks, BlockedStep):
    """A subclass has a name, and names its statistics."""

    name: ClassVar[str]
    statistics: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "name"):
            cls.stats_dtypes_shapes = {f"{cls.name}_{each}": (np.float64, []) for each in cls.statistics}

    def __new__(cls, *_: Any, **__: Any) -> Self:
        return object.__new__(cls)  # PyMC's would make a step of each variable

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), vars(self)

    @property
    def stats_dtypes(self) -> list[dict[str, Any]]:
        return [dict.fromkeys(self.stats_dtypes_shapes, np.float64)]

    def start_chain(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.tune = True


class KernelStep(Step):
    """A subclass also names its variables, and writes `move`.

    `move` gets the chain's state as a `state_type`, a named tuple of arrays that it changes in
    place. Its fields are the model's variables on PyMC's unconstrained scale: `xi` under the
    log transform is `log_xi`. Scalars come as arrays of length one.
    """

    moves: ClassVar[tuple[str, ...]]  # those of them that the model has

    def __init__(self, model: pm.Model, problem: Any, state_type: Any, check: Callable[[], None]) -> None:
        self.problem = problem
        self.state_type = state_type
        self._check = check
        self._vars = [model.rvs_to_values[rv] for rv in model.free_RVs if rv.name in self.moves]
        self.var_names = tuple(value.name for value in self._vars)
        self.fields = state_fields(model, state_type)
        self.disperse: Callable[[Point, np.random.Generator], Point] | None = None
        self.start_chain(np.random.default_rng())

    @property
    def vars(self) -> list[Any]:
        """`pm.sample` asks for these first, which is the time to see that the model is still the same."""
        self._check()
        return self._vars

    def move(self, state: Any) -> Any:
        """Update `state` in place, and return the statistic, or a tuple of them."""
        raise NotImplementedError

    def reset_adaptation(self) -> None:
        """Set up whatever the step learns while tuning."""

    def adapt(self) -> None:
        """Learn from the sweeps so far. Called at growing intervals, and never after tuning."""

    def start_chain(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.tune = True
        self.sweeps = 0
        self._next_refit = _FIRST_REFIT
        self.reset_adaptation()

    def stop_tuning(self) -> None:
        if self.tune and self.sweeps >= _FIRST_REFIT:
            self.adapt()
        self.tune = False

    def step(self, point: Point) -> tuple[Point, list[dict[str, float]]]:
        point = self.disperse(point, self.rng) if self.disperse and not self.sweeps else dict(point)
        for key in self.var_names:
            point[key] = np.array(point[key], order="C")  # the caller keeps the old point
        outcome = self.move(_view(self.state_type, self.fields, point))
        self.sweeps += 1
        if self.tune and self.sweeps == self._next_refit:
            self.adapt()
            self._next_refit = int(self.sweeps * _REFIT_GROWTH) + 4
        values = outcome if isinstance(outcome, tuple) else (outcome,)
        return point, [dict(zip(self.stats_dtypes_shapes, values, strict=True))]


class PlainStep(KernelStep):
    """A step that is one kernel of (generator, problem, state), with nothing to tune."""

    kernel: ClassVar[Any]

    def move(self, state: Any) -> Any:
        return type(self).kernel(self.rng, self.problem, state)


def state_fields(model: pm.Model, state_type: Any) -> dict[str, str]:
    """The field of `state_type` for each of the model's value variables."""
    fields = {}
    for rv in model.free_RVs:
        transform = model.rvs_to_transforms[rv]
        fields[model.rvs_to_values[rv].name] = f"{transform.name}_{rv.name}" if transform else rv.name
    return {key: field for key, field in fields.items() if field in state_type._fields}


def _view(state_type: Any, fields: dict[str, str], point: Point) -> Any:
    return state_type(**{field: np.ascontiguousarray(point[key]) for key, field in fields.items()})


def to_state(model: pm.Model, state_type: Any, point: Point) -> Any:
    return _view(state_type, state_fields(model, state_type), point)
