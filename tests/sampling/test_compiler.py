"""What our Numba pipelines promise: the same bits from the cache, no leak, and no array freed too soon."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys
from support import INPUTS

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.sampling.kernels.jit import kernel

SUMS = """
import numpy as np
from numba.core import event
from bayes_curves.sampling.kernels import counts, weekdays
rng = np.random.default_rng(0)
y, effects = rng.poisson(40, (3, 115)) * 1.0, np.zeros((3, 7))
reports, prior = (y, 0 * y, 0 * y + 1, np.arange(115) % 7), np.stack([effects, effects + 1])
with event.install_recorder("numba:compile") as compiled:
    weekdays.move_weekday_effects(rng, reports, y + 0.3, np.ones(3), effects, prior)
    sums = [counts.negative_binomial(y[0, :n], 0 * y[0, :n], 0 * y[0, :n] + 1, y[1, :n] / 3, 2.5) for n in range(1, 115)]
print(bool(compiled.buffer), np.append(sums, effects).tobytes().hex())
"""


# `large` is too large to inline, and LLVM drops its unused argument from a private copy.
NEIGHBOUR = f"""
import numba, numpy as np
from bayes_curves.sampling.kernels.jit import kernel
@kernel
def large(unused, x):
    for _ in range(int(x)):
        x += {" + ".join(f"np.sin({k} * x)" for k in range(1, 40))}
    return x
def both(x):
    return large(x + 7, x) + large(x + 9, x + 0.5)
print(*(each(1.25) for each in (kernel(both), numba.njit(both), both)))
"""


def twice(folder, *arguments):
    """With a cache that is empty at first."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    for run in ("first", "second"):
        words = [sys.executable, *(str(each).format(folder / run) for each in arguments)]
        yield subprocess.run(words, env=environment, text=True, capture_output=True)


def test_a_second_process_compiles_nothing_and_gives_the_same_bits(tmp_path):
    first, second = (each.stdout.split() for each in twice(tmp_path, "-c", SUMS))
    assert (first[0], second[0]) == ("True", "False")
    assert first[1] == second[1]


def test_a_user_s_numba_function_does_not_call_our_private_copies():
    ours, theirs, exact = map(float, subprocess.check_output([sys.executable, "-c", NEIGHBOUR]).split())
    assert (ours, theirs) == pytest.approx((exact, exact))


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        ("field", "--data", "new-mexico", "--regions", "Bernalillo,Santa Fe,Valencia"),
        ("m2", "--data", INPUTS / "clean.csv"),
    ],
)
@pytest.mark.parametrize("cores", [1, 2])
def test_the_run_that_compiles_gives_the_draws_of_later_runs(tmp_path, command, cores):
    flags = "--seed", 1, "--draws", 50, "--cores", cores, "--no-report", "--out", "{}"
    said = [each.stderr for each in twice(tmp_path, "-m", "bayes_curves.run", *command, *flags)]
    assert "compiling" not in said[1]
    first, second = (
        compat.group(bc.load(tmp_path / run / "posterior.nc"), "posterior") for run in ("first", "second")
    )
    assert first.equals(second)


@kernel
def _reads(pair):
    return pair[0][1:][0] + pair[1][0]


@kernel
def _tail(values):
    return values[1:]


@kernel
def _makes(size):
    return _reads((np.ones(size), _tail(np.full(size, 2.0))))


@kernel
def _all_kinds(size):
    kept = _tail(np.full(size, 5.0))
    return _makes(size) + _makes(size) + _reads((kept, kept))


def test_only_kernels_that_borrow_their_arrays_stop_counting_references():
    _all_kinds(4)
    was_on = _nrt_python.memsys_stats_enabled()
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats()
        assert _all_kinds(4) == 16
        after = rtsys.get_allocation_stats()
    finally:
        if not was_on:
            _nrt_python.memsys_disable_stats()
    assert after.alloc - before.alloc == after.free - before.free == 5


def test_a_kernel_that_only_reads_is_compiled_without_reference_counts():
    @kernel
    def reads(values):
        return values[1:][0]

    @kernel
    def views(values):
        return values[1:]

    def counts(each):
        each.inner.compile((numba.float64[::1],))
        return "NRT_incref" in each.inner.inspect_llvm(each.inner.signatures[0])

    assert (counts(reads), counts(views)) == (False, True)
