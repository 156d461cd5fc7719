"""Whole commands as a user runs them, in units of the time that importing PyMC and ArviZ takes.

    python benchmarks/run_times.py [--seeds 1,2,3] [--first-run | --backtests] [--against CHECKOUT] [COMMAND...]

`--first-run` gives each run an empty cache of kernels; otherwise an untimed run compiles them first.
`--against` also times another checkout of this package. The unit is taken anew beside every run.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).parents[1]
COMMANDS = (
    *("m3", "incidence", "field --data new-mexico", "tsir", "ricker --data wildebeest", "seasonal"),
    *(
        "m2 --likelihood counts",
        "m3 --likelihood counts",
        "tsir --data london",
    ),
)
BACKTESTS = (
    "backtest seasonal --data flu --first-cutoff 2024-11-16 --last-cutoff 2025-05-24",
    "backtest incidence --data world-2021 --first-cutoff 2020-04-02 --last-cutoff 2020-06-11",
)


def timed(arguments: list[str], checkout: Path = HERE, **environment: str) -> tuple[float, float, int]:
    """Seconds, peak GB of the largest process, and the exit status."""
    began, silent = time.perf_counter(), subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=silent, stderr=silent, cwd=checkout, env=os.environ | environment
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    return time.perf_counter() - began, usage.ru_maxrss / 1e6, os.waitstatus_to_exitcode(status)


def unit() -> float:
    return timed(["-c", "import pymc, arviz"])[0]


def run(command: str, checkout: Path, empty_cache: bool = False) -> tuple[float, float, int, int]:
    """Seconds, peak GB, the exit status and the number of fits."""
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryDirectory() as cache:
        words = ["-m", "bayes_curves.run", *shlex.split(command), "--out", out]
        outcome = timed(words, checkout, **({"NUMBA_CACHE_DIR": cache} if empty_cache else {}))
        return *outcome, len(list(Path(out).glob("fits/*.nc"))) or 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*")
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--first-run", action="store_true")
    parser.add_argument("--backtests", action="store_true")
    parser.add_argument("--against", type=Path)
    args = parser.parse_args()
    checkouts = [HERE, *filter(None, [args.against])]
    print("command | checkout | seed | seconds | unit | units | fits a minute | GB | converged")
    for command in args.commands or (BACKTESTS if args.backtests else COMMANDS):
        for checkout in [] if args.first_run else checkouts:
            run(
                f"{command} --draws 4 --tune 30 --every 999"
                if "backtest" in command
                else f"{command} --draws 4 --tune 30",
                checkout,
            )
        before = unit()
        for seed in args.seeds.split(","):
            for checkout in checkouts:
                seconds, memory, status, fits = run(f"{command} --seed {seed}", checkout, args.first_run)
                after = unit()
                both, before = (before + after) / 2, after
                figures = f"{seconds:.1f} | {both:.1f} | {seconds / both:.1f} | {60 * fits / seconds:.1f} | {memory:.2f}"
                print(f"{command} | {checkout.name} | {seed} | {figures} | {status == 0}", flush=True)


if __name__ == "__main__":
    main()
