"""Whole commands as a user runs them, in units of the time that importing PyMC and ArviZ takes.

    python benchmarks/run_times.py [--seeds 1,2,3] [--first-run] [COMMAND...]

Run it twice, so that the kernels are compiled. `--first-run` gives each command an empty cache instead.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time

COMMANDS = (
    *("m3", "m3 --likelihood counts", "incidence", "seasonal", "field --data new-mexico", "tsir"),
    *("tsir --data london --likelihood negative-binomial", "ricker --data wildebeest"),
)


def timed(arguments: list[str], **environment: str) -> tuple[float, float, int]:
    """Seconds, peak GB and the exit status."""
    began, silent = time.perf_counter(), subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=silent, stderr=silent, env=os.environ | environment
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    return time.perf_counter() - began, usage.ru_maxrss / 1e6, os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*", default=COMMANDS)
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--first-run", action="store_true")
    args = parser.parse_args()
    unit = min(timed(["-c", "import pymc, arviz"])[0] for _ in range(2))
    print(f"unit: {unit:.1f} s\ncommand | seed | seconds | units | GB | converged")
    for command in args.commands:
        for seed in args.seeds.split(","):
            with tempfile.TemporaryDirectory() as out, tempfile.TemporaryDirectory() as cache:
                words = ["-m", "bayes_curves.run", *shlex.split(command), "--seed", seed, "--out", out]
                seconds, memory, status = timed(
                    words, **({"NUMBA_CACHE_DIR": cache} if args.first_run else {})
                )
            print(
                f"{command} | {seed} | {seconds:.1f} | {seconds / unit:.1f} | {memory:.2f} | {status == 0}",
                flush=True,
            )
