"""Backtest `seasonal` on every round of past forecast hubs, beside the hubs' own models.

    python benchmarks/hubs.py FOLDER... [--model auto]

Each folder holds vintages.csv.gz (as_of, date, location, value), truth.csv.gz, rounds.csv (reference_date,
as_of) and forecasts.csv.gz (model, reference_date, target_end_date, location, quantile, value).
The RSV hub's folder has only time-series.csv.gz. Each of its versions is a round, scored beside our own baselines.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import past_seasons as past

import bayes_curves as bc
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.rules import weighted_interval_score

TASK = ["reference_date", "location", "target_end_date"]


def our_forecasts(folder: Path, model: str, **options: Any) -> pd.DataFrame:
    rounds = pd.read_csv(folder / "rounds.csv", parse_dates=["reference_date", "as_of", "last_data_date"])
    cases = bc.read_cases(folder / "vintages.csv.gz")
    # Five weeks, since the data of a late round end a week earlier.
    found = bc.backtest(model, cases, cutoffs=list(rounds["as_of"]), horizon=35, **options)
    print(
        f"{folder.name}: {found.summary().loc[model, 'converged']:.0%} converged, {len(found.failures)} failed"
    )
    table = found.forecasts.rename(columns={"region": "location", "date": "target_end_date"})
    return table.merge(rounds, left_on="cutoff", right_on="last_data_date")


def scores(folder: Path, ours: pd.DataFrame) -> pd.DataFrame:
    """Each model over the hub's baseline, on the tasks that both have, without the national total."""
    theirs = pd.read_csv(folder / "forecasts.csv.gz", dtype={"location": str}, parse_dates=[TASK[0], TASK[2]])
    truth = pd.read_csv(folder / "truth.csv.gz", dtype={"location": str}, parse_dates=["date"])
    table = (
        pd.concat([ours, theirs])
        .query("location != 'US'")
        .pivot(index=["model", *TASK], columns="quantile", values="value")
    )
    y = truth.set_index(["location", "date"])["value"].reindex(table.index.droplevel([0, 1])).to_numpy()
    q, levels = table.to_numpy(), np.array(HUB_QUANTILES)
    columns = {
        "counts": weighted_interval_score(y, q, levels),
        "logs": weighted_interval_score(np.log1p(y), np.log1p(q), levels),
        "50%": 1.0 * ((table[0.25] <= y) & (y <= table[0.75])),
        "95%": 1.0 * ((table[0.025] <= y) & (y <= table[0.975])),
    }
    scored = pd.DataFrame(columns, table.index).dropna()
    baseline = scored.loc[next(name for name in theirs["model"].unique() if "baseline" in name.lower())]
    paired = scored.reset_index().merge(baseline.reset_index(), on=TASK, suffixes=("", " baseline"))
    season = (paired["reference_date"] - pd.DateOffset(months=8)).dt.year.rename("season from")
    means = paired.groupby([season, "model"]).mean(numeric_only=True)
    return means[["50%", "95%"]].assign(
        **{name: means[name] / means[f"{name} baseline"] for name in ("counts", "logs")}
    )


def rsv_scores(folder: Path, model: str, **options: Any) -> pd.DataFrame:
    table = past.rsv(folder, "wk inc rsv hosp")
    rounds = sorted(table["as_of"].unique())[:-4]
    found = bc.backtest(model, bc.read_cases(table), cutoffs=rounds, **options)
    return found.summary()[["coverage_50", "coverage_95", "relative_wis", "relative_wis_log", "converged"]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--model", choices=("seasonal", "auto"), default="seasonal")
    parser.add_argument("--keep", help="a folder for finished fits")
    parser.add_argument("--cores", type=int)
    parser.add_argument(
        "--max-delay", type=int, help="to score the correction for late reports that all models share"
    )
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    options = {"keep": args.keep, "cores": args.cores, "max_delay": args.max_delay, "progress": False}
    for each in args.folders:
        if (each / "forecasts.csv.gz").exists():
            table = scores(each, our_forecasts(each, args.model, **options))
        else:
            table = rsv_scores(each, args.model, **options)
        print(table.round(3).to_string(), flush=True)
