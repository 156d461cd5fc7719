"""How good nowcasts are: the figures in models/nowcast.md and docs/newest-reports.md.

    python benchmarks/nowcasts.py tasks FOLDER [SET...] [--short]   WIS on the tasks that other teams had
    python benchmarks/nowcasts.py others FOLDER                     against the counts as reported, on other sets
    python benchmarks/nowcasts.py forecasts FOLDER                  incidence with and without the correction

FOLDER holds a folder for each set, with counts.csv.gz (reference_date, report_date, region, new) and, where other
teams made nowcasts, tasks.csv.gz (nowcast_date, region, date, truth).
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_curves as bc
from bayes_curves.workflows.fit import sample_and_forecast

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
MAX_DELAYS = {"germany-states": 40, "respinow-flu-states": 32, "respinow-sari-ages": 32}
OTHER_CUTOFFS = {
    "dengue-puerto-rico": pd.date_range("2004-01-04", periods=10, freq="245D"),
    "hus-germany-2011": pd.date_range("2011-05-29", periods=8, freq="3D"),
    "salmonella-germany": pd.date_range("2010-01-03", periods=10, freq="203D"),
    "sari-belo-horizonte": pd.date_range("2020-07-01", periods=8, freq="59D"),
}


def scored(draws: np.ndarray, truth: np.ndarray) -> pd.DataFrame:
    """From draws by task."""
    cuts = np.quantile(draws, LEVELS, axis=0)
    wis = (2 * ((truth < cuts) - LEVELS[:, None]) * (cuts - truth)).mean(axis=0)
    within = {f"coverage_{p}": (cuts[k] <= truth) & (truth <= cuts[-1 - k]) for p, k in ((50, 2), (95, 0))}
    return pd.DataFrame({"wis": wis, "bias": cuts[3] - truth, **within})


def rounds(folder: Path, name: str) -> Iterator[tuple[bc.Cases, pd.DataFrame]]:
    cases = bc.read_cases(folder / name / "counts.csv.gz")
    tasks = pd.read_csv(folder / name / "tasks.csv.gz", parse_dates=["nowcast_date", "date"])
    for date, rows in tasks.groupby("nowcast_date"):
        yield cases.as_of(date), rows


def at_tasks(draws: np.ndarray, regions: Any, dates: Any, rows: pd.DataFrame) -> np.ndarray:
    places = pd.Index(regions).get_indexer(rows["region"]), pd.Index(dates).get_indexer(rows["date"])
    assert min(each.min() for each in places) >= 0, "a task has no nowcast"
    return draws[:, places[0], places[1]]


def tasks(folder: Path, names: list[str], **options: Any) -> None:
    for name in names or MAX_DELAYS:
        scores = []
        for cases, rows in rounds(folder, name):
            result = sample_and_forecast(
                bc.nowcast(cases, max_delay=MAX_DELAYS[name]), seed=1, progress=False, **options
            )
            weekly = result["predictions"]["weekly"]
            draws = weekly.to_numpy().reshape(-1, *weekly.shape[2:])
            found = scored(
                at_tasks(draws, weekly["region"].to_numpy(), weekly["date"].to_numpy(), rows),
                rows["truth"].to_numpy(),
            )
            scores.append(
                found.assign(
                    converged=bc.convergence(result).converged, draws=result["posterior"].sizes["draw"]
                )
            )
        print(
            name,
            pd.concat(scores).mean().round(3).to_dict(),
            "by round:",
            [round(each["wis"].mean()) for each in scores],
            flush=True,
        )


def others(folder: Path, **options: Any) -> None:
    """On each date's own count, over the dates that were under 90% complete."""
    for name, cutoffs in OTHER_CUTOFFS.items():
        cases = bc.read_cases(folder / name / "counts.csv.gz")
        target = "weekly" if cases.period else "daily"
        scores = bc.backtest(
            "nowcast", cases, cutoffs=cutoffs, target=target, progress=False, **options
        ).scores
        as_reported = scores[scores["model"] == "baseline"].set_index(["cutoff", "date"])
        ours = scores[scores["model"] == "nowcast"].set_index(["cutoff", "date"])
        ours = ours[as_reported["median"].reindex(ours.index) < 0.9 * ours["observed"]]
        means = ours[["wis", "baseline_wis", "covered_50", "covered_95", "converged"]].mean()
        print(
            name,
            len(ours),
            means.round(2).to_dict(),
            f"ratio {means['wis'] / means['baseline_wis']:.2f}",
            flush=True,
        )


def forecasts(folder: Path, **options: Any) -> None:
    """Next week's admissions in the German states, against the last version."""
    final = bc.read_cases(folder / "germany-states" / "counts.csv.gz")
    totals = pd.DataFrame(final.totals_over(7).T, final.dates, final.regions)
    scores: dict[str, list[pd.DataFrame]] = {"correct": [], "ignore": []}
    for cases, _ in list(rounds(folder, "germany-states"))[:-2:2]:
        for choice, found in scores.items():
            result = sample_and_forecast(
                bc.incidence(cases, late_reports=choice), seed=1, progress=False, **options
            )
            week = result["predictions"]["daily"].isel(date=slice(7))
            truth = totals.loc[week["date"].to_numpy()[-1], week["region"].to_numpy()].to_numpy()
            draws = week.sum("date").to_numpy().reshape(-1, truth.size)
            found.append(scored(draws, truth).assign(converged=bc.convergence(result).converged))
    print(pd.DataFrame({choice: pd.concat(found).mean() for choice, found in scores.items()}).round(2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=["tasks", "others", "forecasts"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("sets", nargs="*")
    parser.add_argument("--short", action="store_true", help="one short chain, for a search")
    parser.add_argument("--cores", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    run = {"cores": given.cores} | ({"chains": 1, "tune": 50, "draws": 250} if given.short else {})
    if given.task == "tasks":
        tasks(given.folder, given.sets, **run)
    else:
        {"others": others, "forecasts": forecasts}[given.task](given.folder, **run)
