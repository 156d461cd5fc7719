"""What compiling promises: a cache that is used, and that notices a changed callee."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from support import INPUTS

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.sampling.kernels.borrow import borrowed
from bayes_curves.sampling.kernels.jit import kernel

CALLEE = """
from bayes_curves.sampling.kernels.jit import kernel
@kernel
def density(x):
    return x + {}
"""
CALLER = """
from numba.core import event
from bayes_curves.sampling.kernels.jit import kernel
from callee import density
from numbers_file import FACTOR
@kernel
def apply(function, x):
    return function(x)
@kernel
def caller(x):
    return FACTOR * apply(density, x)
with event.install_recorder("numba:compile") as compiled:
    print(caller(1.0), bool(compiled.buffer))
"""


def run_python(folder, *arguments):
    settings = {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    words = [sys.executable, *map(str, arguments)]
    return subprocess.run(words, env=os.environ | settings, text=True, capture_output=True)


def test_a_later_process_compiles_only_after_a_change_in_another_file(tmp_path):
    def outcome(added, factor):
        (tmp_path / "callee.py").write_text(CALLEE.format(added))
        (tmp_path / "numbers_file.py").write_text(f"FACTOR = {factor}")
        return run_python(tmp_path, tmp_path / "caller.py").stdout.split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert outcome(1, 1) == ["2.0", "True"]
    assert outcome(1, 1) == ["2.0", "False"]
    assert outcome(2, 1) == ["3.0", "True"]
    assert outcome(2, 2) == ["6.0", "True"]


@pytest.mark.slow
def test_the_run_that_compiles_gives_the_draws_of_later_runs(tmp_path):
    draws = []
    for run in ("first", "second"):
        flags = "--seed", 1, "--draws", 50, "--no-report", "--out", tmp_path / run
        said = run_python(
            tmp_path, "-m", "bayes_curves.run", "m2", "--data", INPUTS / "clean.csv", *flags
        ).stderr
        assert ("compiling" in said) == (run == "first")
        draws.append(compat.group(bc.load(tmp_path / run / "posterior.nc"), "posterior"))
    assert draws[0].equals(draws[1])


class Inner(NamedTuple):
    grid: np.ndarray
    number: float


class Outer(NamedTuple):
    inner: Inner
    counts: np.ndarray


@kernel
def _write_through(outer):
    view = borrowed(outer)
    view.inner.grid[1, 0] = view.inner.number + view.counts.sum()


def test_borrowed_arrays_are_views_of_the_originals():
    outer = Outer(Inner(np.zeros((2, 3)), 0.5), np.arange(4))
    _write_through(outer)
    assert outer.inner.grid.tolist() == [[0, 0, 0], [6.5, 0, 0]]
