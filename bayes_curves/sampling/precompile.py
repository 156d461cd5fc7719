"""Compiling a family's steps on two cores, the first time that they are used."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.core.process import run_in_fork
from bayes_curves.modelling.graph import Point, initial_point
from bayes_curves.modelling.origin import origin_of
from bayes_curves.sampling.chains import Chain
from bayes_curves.sampling.kernels.cache import cache_folder
from bayes_curves.sampling.step_list import start_values, steps


def precompile(model: pm.Model, announce: Callable[[], None]) -> None:
    """Numba compiles on one thread, so a copy of this process takes the last step, and leaves it in the cache."""
    gibbs = origin_of(model).family.gibbs
    place = gibbs and cache_folder(gibbs.steps.__module__)
    if not place or (place / "begun").exists():
        return
    announce()
    with suppress(OSError):
        (place / "begun").touch()
    *first, last = steps(model)
    point = initial_point(model, start_values(model, np.random.default_rng(0)))
    with run_in_fork(partial(_try_once, [last], point), bool(first)) as compiled:
        _try_once(first, point)
        compiled()


def _try_once(methods: list[Any], point: Point) -> None:
    if methods:
        Chain(methods, point, np.random.default_rng(0), tune=0).sweep()
