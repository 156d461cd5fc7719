"""The slice and elliptical slice samplers as step methods for any variable of any graph."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.core.messages import InputError
from bayes_curves.modelling.graph import Point
from bayes_curves.modelling.priors import kind_of
from bayes_curves.sampling.kernels.jit import uncompiled
from bayes_curves.sampling.kernels.moves import elliptical_slice, on_ellipse, slice_move
from bayes_curves.sampling.step import Step

_GAUSSIAN = {("Normal", None), ("MvNormal", None), ("LogNormal", "log")}  # with their transforms


class _GraphStep(Step):
    statistics = ("evaluations",)

    def __init__(self, variables: Sequence[Any], model: pm.Model | None, without: Any = None) -> None:
        model = pm.modelcontext(model)
        if not all(each in model.free_RVs and each.dtype.startswith("float") for each in variables):
            raise InputError(
                f"{type(self).__name__} takes continuous free variables of the model, like model['x']."
            )
        self.vars = [model.rvs_to_values[each] for each in variables]
        terms = model.logp([each for each in (*model.basic_RVs, *model.potentials) if each is not without])
        self.density = model.compile_fn(terms, inputs=model.value_vars, on_unused_input="ignore")
        self.start_chain(np.random.default_rng())

    def _done(self, point: Point, evaluations: int) -> tuple[Point, list[dict[str, float]]]:
        return point, [dict.fromkeys(self.stats_dtypes_shapes, float(evaluations))]


class SliceStep(_GraphStep):
    """Neal's slice sampler, on one element at a time. It learns its widths while tuning.

    Parameters
    ----------
    variables
        Continuous free variables of the model.
    model
        By default the model of the `with` block.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> with pm.Model():
    ...     x = pm.Normal("x", shape=2)
    ...     y = pm.Normal("y", x, observed=[1, 2])
    ...     trace = pm.sample(50, step=bc.SliceStep([x]), chains=1, progressbar=False)
    >>> trace.posterior["x"].shape
    (1, 50, 2)
    """

    name = "slice"

    def __init__(self, variables: Any, *, model: pm.Model | None = None) -> None:
        super().__init__(variables if isinstance(variables, Sequence) else [variables], model)

    def start_chain(self, rng: np.random.Generator) -> None:
        super().start_chain(rng)
        self.widths: dict[tuple[str, int], float] = defaultdict(lambda: 1.0)

    def step(self, point: Point) -> tuple[Point, list[dict[str, float]]]:
        point = {name: np.array(value) for name, value in point.items()}
        evaluations = 0

        def density(x: float, place: tuple[str, int]) -> float:
            point[place[0]].flat[place[1]] = x
            return self.density(point)

        for place in [(each.name, i) for each in self.vars for i in range(point[each.name].size)]:
            old = point[place[0]].flat[place[1]]
            new, made = uncompiled(slice_move)(self.rng, density, place, old, self.widths[place])
            point[place[0]].flat[place[1]] = new
            evaluations = evaluations + made
            if self.tune:
                self.widths[place] += 0.1 * (3 * abs(new - old) - self.widths[place])
        return self._done(point, evaluations)


class EllipticalSliceStep(_GraphStep):
    """Murray, Adams and MacKay's elliptical slice sampler, on a whole variable at once.

    Parameters
    ----------
    variable
        A variable with a Normal, MvNormal or LogNormal prior, which may depend on other variables.
    model
        By default the model of the `with` block.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> with pm.Model():
    ...     x = pm.Normal("x", shape=2)
    ...     y = pm.Normal("y", x, observed=[1, 2])
    ...     trace = pm.sample(50, step=bc.EllipticalSliceStep(x), chains=1, progressbar=False)
    >>> trace.posterior["x"].shape
    (1, 50, 2)
    """

    name = "elliptical_slice"

    def __init__(self, variable: Any, *, model: pm.Model | None = None) -> None:
        super().__init__([variable], model, without=variable)
        model = pm.modelcontext(model)
        self.kind = kind_of(variable)
        if (self.kind, getattr(model.rvs_to_transforms[variable], "name", None)) not in _GAUSSIAN:
            raise InputError(
                f"{variable.name} needs a plain Normal, MvNormal or LogNormal prior: use bc.SliceStep."
            )
        parameters = model.replace_rvs_by_values(list(variable.owner.op.dist_params(variable.owner)))
        self.prior = model.compile_fn(parameters, inputs=model.value_vars, on_unused_input="ignore")

    def step(self, point: Point) -> tuple[Point, list[dict[str, float]]]:
        name = self.vars[0].name
        (mean, scale) = self.prior(point)
        noise = self.rng.standard_normal(point[name].shape)
        other = (
            np.einsum("...ij,...j", np.linalg.cholesky(scale), noise)
            if self.kind == "MvNormal"
            else scale * noise
        )

        def at(angle: float) -> Point:
            return point | {name: np.asarray(uncompiled(on_ellipse)(angle, mean, point[name], other))}

        choose = uncompiled(elliptical_slice)
        angle, evaluations = choose(
            self.rng, lambda angle, _: self.density(at(angle)), None, self.density(point)
        )
        return self._done(at(angle), evaluations)
