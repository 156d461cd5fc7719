"""The continuation of the papers' curves, with default runs: the tables in models/continuation.md.

    python benchmarks/continuation.py waves FOLDER
    python benchmarks/continuation.py field

FOLDER holds weekly tables (date, region, new) whose names begin with ebola and cholera.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd
from outbreaks import waves

import bayes_curves as bc

FIELDS = (("new-mexico", "2020-08-15"), ("new-mexico", "2020-09-15"), ("europe", "2020-05-31"))
SHOWN = ["relative_wis", "relative_wis_log", "coverage_50", "coverage_95", "converged", "tasks"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("waves", "field"))
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--future", default="continued", choices=("continued", "curve"))
    parser.add_argument("--default-priors", default="auto", choices=("auto", "weak"))
    parser.add_argument("--cores", type=int)
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    common = {"future": args.future, "cores": args.cores, "progress": False}
    rows = {}
    if args.table == "waves":
        for name, cases, cutoffs in waves(args.folder):
            priors = {"default_priors": args.default_priors}
            scores = bc.backtest("m2", cases, cutoffs=cutoffs, target="remaining", **priors, **common)
            rows[name] = scores.summary().loc["m2", SHOWN]
    else:
        for name, cutoff in FIELDS:
            scores = bc.backtest("field", name, cutoffs=[cutoff], horizon=14, **common)
            rows[f"{name}, {cutoff}"] = scores.summary().loc["field", SHOWN]
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
