"""Backtest `seasonal` on years of monthly counts, one to three months ahead.

    python benchmarks/months.py TABLE.csv

There are twelve cut-offs five months apart, which end three months before the data do. Only regions with over
80% of their months are used.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import bayes_curves as bc

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table")
    parser.add_argument("--cores", type=int)
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    cases = bc.read_cases(args.table)
    shares = (~np.isnan(cases.reported)).sum(axis=1) / len(cases.period_ends)
    cases = cases.select([region for region, share in zip(cases.regions, shares, strict=True) if share > 0.8])
    cutoffs = pd.date_range(end=cases.period_ends[-4], periods=12, freq="5ME")
    found = bc.backtest("seasonal", cases, cutoffs=list(cutoffs), cores=args.cores, progress=False)
    columns = ["relative_wis", "relative_wis_log", "coverage_50", "coverage_95", "converged", "tasks"]
    print(cases)
    print(found.summary()[columns].round(3).to_string())
