"""What the two verdicts are worth: the figures in docs/verdicts.md.

    python benchmarks/verdicts.py outbreaks FOLDER FILE.csv    fit each outbreak at each cut-off, and whole
    python benchmarks/verdicts.py summary FILE.csv
    python benchmarks/verdicts.py one-wave FOLDER              the thresholds of the count model's check

FOLDER holds finished outbreaks as tables of date, region and new cases. A run adds to its FILE.csv what is missing.
"""

import argparse
import time
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
from cutoffs import cutoffs, outbreaks, scored_regions

import bayes_curves as bc
from bayes_curves.families.richards.counts.checks import trough_between_waves
from bayes_curves.families.richards.counts.weeks import read_weeks

WEEKS = 4


def count_model(cases: bc.Cases) -> pm.Model:
    build = bc.m2 if len(cases.regions) >= 3 else bc.m1
    return build(cases, likelihood="counts")


MODELS = {"incidence": bc.incidence, "counts": count_model}


def coverage(result: Any, whole: bc.Cases) -> dict[str, int]:
    """How many of the next weeks' counts there are in the largest regions, and how many the 95% intervals held."""
    daily = result["predictions"]["daily"]
    regions = [name for name in scored_regions(whole) if name in daily["region"]]
    reported = pd.DataFrame(whole.new.T, whole.dates, whole.regions)[regions]
    tasks = held = 0
    for week in range(WEEKS):
        draws = daily.isel(date=slice(7 * week, 7 * week + 7)).sel(region=regions)
        dates = draws["date"].to_index()
        if dates[-1] > whole.dates[-1]:
            break
        truth = reported.loc[dates].sum(min_count=1)
        low, high = draws.sum("date").quantile([0.025, 0.975], ("chain", "draw")).to_numpy()
        tasks += int(truth.notna().sum())
        held += int(truth.between(low, high).sum())
    return {"tasks": tasks, "held": held}


def fit_outbreaks(folder: Path, file: Path, cores: int | None) -> None:
    done = set()
    if file.exists():
        done = set(pd.read_csv(file, dtype=str)[["outbreak", "cutoff", "model"]].itertuples(index=False))
    for name, whole in outbreaks(folder):
        ends = {str(number): end for number, end in enumerate(cutoffs(whole), 1)} | {"whole": None}
        for (cutoff, end), (model, build) in product(ends.items(), MODELS.items()):
            if (name, cutoff, model) in done:
                continue
            began = time.perf_counter()
            cases = bc.read_cases(folder / f"{name}.csv.gz", counts="new", end=end)
            result = bc.fit(build(cases), seed=1, cores=cores, progress=False)
            row = {
                "outbreak": name,
                "cutoff": cutoff,
                "model": model,
                "converged": bc.convergence(result).converged,
                "draws": result["posterior"].sizes["draw"],
                "seconds": round(time.perf_counter() - began, 1),
                "verdict": {True: "suits", False: "fails", None: "not judged"}[bc.suitability(result).suits],
                **coverage(result, whole),
            }
            pd.DataFrame([row]).to_csv(file, mode="a", header=not file.exists(), index=False)


def summary(file: Path) -> None:
    fits = pd.read_csv(file, dtype={"cutoff": str})
    print(f"Not converged, of {len(fits)}:\n{fits[~fits['converged']]}\n")
    whole = fits[fits["converged"] & (fits["cutoff"] == "whole")]
    print(f"Whole outbreaks:\n{pd.crosstab(whole['model'], whole['verdict'])}\n")
    cut = fits[fits["converged"] & (fits["cutoff"] != "whole") & (fits["tasks"] > 0)]
    cut = cut.assign(coverage=cut["held"] / cut["tasks"])
    for keys in (["model", "verdict"], ["verdict"]):
        print(cut.groupby(keys)["coverage"].agg(["size", "mean", "sem"]).round(3), end="\n\n")


def simulated_weeks(weeks: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Series from the prior of the count model, as it is set for one wave of this length."""
    dates = pd.date_range("2020-01-05", periods=weeks, freq="7D")
    wave = 1_000 * np.exp(-(((np.arange(weeks) / weeks - 0.5) * 3) ** 2))
    model = bc.m1(pd.DataFrame({"date": dates, "new": wave.round()}), likelihood="counts")
    return [(y, np.full(y.size, 7)) for y in pm.draw(model["y"], 400, random_seed=0)]


def one_wave(folder: Path) -> None:
    def by_region(cases: bc.Cases) -> list[tuple[np.ndarray, np.ndarray]]:
        weeks, _ = read_weeks(cases)
        return list(zip(weeks.cases, weeks.days, strict=True))

    series = {
        "one wave": [each for _, cases in outbreaks(folder) for each in by_region(cases)],
        "Italy's winter": by_region(
            bc.read_cases("world-2021", regions="Italy", start="2020-09-01", end="2021-06-30")
        ),
        "countries to June 2021": by_region(bc.read_cases("world-2021", end="2021-06-30")),
        **{f"prior, {weeks} weeks": simulated_weeks(weeks) for weeks in (12, 20, 50)},
    }
    shares = {
        (rebound, height): {
            name: np.mean([trough_between_waves(*each, rebound, height) is not None for each in found])
            for name, found in series.items()
        }
        for rebound, height in product((1.4, 1.7, 2.0, 3.0), (0.1, 0.2, 0.33))
    }
    print("The share of series with a second wave, by rebound and height:")
    print(pd.DataFrame(shares).T.round(2).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=["outbreaks", "summary", "one-wave"])
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--cores", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    if given.task == "outbreaks":
        fit_outbreaks(given.paths[0], given.paths[1], given.cores)
    elif given.task == "summary":
        summary(given.paths[0])
    else:
        one_wave(given.paths[0])
