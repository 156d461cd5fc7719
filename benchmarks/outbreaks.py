"""Waves of many regions: the tables in models/waves.md, and scores on plateaus and later waves.

    python benchmarks/outbreaks.py FOLDER waves|covariates
    python benchmarks/outbreaks.py FOLDER outbreaks|covid [--model incidence]

FOLDER holds weekly tables (date, region, new) whose names begin with ebola, cholera and influenza.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import bayes_curves as bc

EUROPE = (
    "Italy,Spain,Germany,France,United Kingdom,Belgium,Netherlands,Switzerland,Portugal,Ireland,Austria,Poland,"
    "Romania,Denmark,Norway,Czechia,Finland,Hungary,Serbia,Greece"
)
SPRING = (
    "Italy,Germany,Poland,Hungary,Czechia,Austria,Netherlands,Belgium,Serbia,Bulgaria,Romania,Ukraine,Turkey,"
    "India,Canada,Jordan,Estonia,Croatia,Greece,Pakistan"
)
Test = tuple[str, bc.Cases, Any]


def read(folder: Path, disease: str, **window: str) -> bc.Cases:
    return bc.read_cases(next(folder.glob(f"{disease}*")), **window)


def waves(folder: Path) -> Iterator[Test]:
    yield (
        "Europe 2020",
        bc.read_cases("world-2021", regions=EUROPE, end="2020-06-29"),
        "2020-03-23,2020-04-06,2020-04-20",
    )
    spring = bc.read_cases("world-2021", regions=SPRING, start="2021-02-09", end="2021-07-05")
    yield "spring 2021", spring, "2021-03-22,2021-04-12,2021-05-03"
    yield "Ebola", read(folder, "ebola", end="2015-04-26"), "2014-10-12,2014-11-09,2014-12-07"
    yield "cholera", read(folder, "cholera", end="2011-04-16"), "2010-11-27,2010-12-18,2011-01-08"


def covariates(folder: Path) -> Iterator[Test]:
    yield from list(waves(folder))[:2]
    summer = bc.read_cases(
        "world-2021", start="2021-06-15", end="2021-10-11"
    )  # when vaccination differed most
    yield "summer 2021", summer, "2021-07-26,2021-08-16"


def outbreaks(folder: Path) -> Iterator[Test]:
    yield "Ebola", read(folder, "ebola"), pd.date_range("2014-07-06", "2015-05-01", freq="21D")
    yield "cholera", read(folder, "cholera"), pd.date_range("2010-11-20", "2011-12-01", freq="21D")
    yield (
        "German flu",
        read(folder, "influenza", start="2006-11-01"),
        pd.date_range("2007-01-15", "2007-04-09", freq="14D"),
    )


def covid(_: Path) -> Iterator[Test]:
    yield (
        "world 2020",
        bc.read_cases("world", end="2020-07-27"),
        pd.date_range("2020-04-02", "2020-06-11", freq="14D"),
    )
    yield "US states", bc.read_cases("us-states"), pd.date_range("2020-04-02", "2020-12-03", freq="70D")
    yield (
        "world 2021",
        bc.read_cases("world-2021", start="2021-01-01"),
        pd.date_range("2021-03-04", "2021-09-02", freq="56D"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("table", choices=("waves", "covariates", "outbreaks", "covid"))
    parser.add_argument("--model", default="auto")
    parser.add_argument("--cores", type=int)
    args = parser.parse_args()
    counts = {"likelihood": "counts", "target": "remaining"}
    tests, runs = {
        "waves": (waves, [("m2", counts), ("m2", counts | {"target": "peak"})]),
        "covariates": (covariates, [(["m2", "m3"], counts)]),
        "outbreaks": (outbreaks, [(args.model, {})]),
        "covid": (covid, [(args.model, {})]),
    }[args.table]
    warnings.simplefilter("ignore", bc.Notice)
    shown = ["wis", "wis_log", "relative_wis", "relative_wis_log", "coverage_50", "coverage_95", "converged"]
    for name, cases, cutoffs in tests(args.folder):
        for models, options in runs:
            scores = bc.backtest(models, cases, cutoffs=cutoffs, cores=args.cores, progress=False, **options)
            print(name, options, scores.summary()[shown].round(3).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
