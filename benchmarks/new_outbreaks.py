"""The next four weeks of finished outbreaks: the scores of `auto` and its members, and the worth of the second verdict.

    python benchmarks/new_outbreaks.py fit OUTBREAKS FITS MODEL     "incidence" or "counts", with default runs
    python benchmarks/new_outbreaks.py score OUTBREAKS FITS
    python benchmarks/new_outbreaks.py search OUTBREAKS FITS          the count model's widening in early growth

OUTBREAKS holds tables of date, region and new cases. FITS keeps the results, so a run adds only what is missing.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from cutoffs import cutoffs, outbreaks, scored_regions

import bayes_curves as bc
from bayes_curves.results.record import record_of, replace_record
from bayes_curves.results.tables import count_targets
from bayes_curves.scores import scoring
from bayes_curves.scores.baseline import BASELINES, weekly_baseline
from bayes_curves.workflows.choice import choose
from bayes_curves.workflows.ensemble import combined
from bayes_curves.workflows.forecast import targets_of
from bayes_curves.zoo.register import family_of, find

WHOLE = "whole"
WEEKS = 4


def count_model(cases: bc.Cases) -> pm.Model:
    build = bc.m2 if len(cases.regions) >= 3 else bc.m1
    return build(cases, likelihood="counts")


MODELS = {"incidence": bc.incidence, "counts": count_model}


def windows(folder: Path) -> Iterator[tuple[str, bc.Cases, str, Any]]:
    """Each outbreak's name and cases, with the number and the date of a cut-off. Those of one region come first."""
    for name, whole in sorted(outbreaks(folder), key=lambda each: len(each[1].regions)):
        for number, end in enumerate(cutoffs(whole), 1):
            yield name, whole, str(number), end
        yield name, whole, WHOLE, None


def fit(folder: Path, fits: Path, model: str, cores: int | None) -> None:
    fits.mkdir(exist_ok=True)
    for name, _, cutoff, end in windows(folder):
        path = fits / f"{name}.{cutoff}.{model}.nc"
        # Only the count model's verdict asks about whole outbreaks.
        if path.exists() or (cutoff == WHOLE and model != "counts"):
            continue
        cases = bc.read_cases(folder / f"{name}.csv.gz", counts="new", end=end)
        result = bc.fit(MODELS[model](cases), seed=1, cores=cores, progress=False)
        bc.save(result, path)
        print(path.name, bc.convergence(result).converged, result["posterior"].sizes["draw"], flush=True)


def with_constants(result: Any, **changes: float) -> Any:
    record = record_of(result)
    return replace_record(result, replace(record, constants=record.constants | changes))


def weekly_draws(result: Any) -> xr.DataArray:
    """Drawn anew, by the result's constants."""
    paths = family_of(result).predict(result, 7 * WEEKS, np.random.default_rng(0))
    return count_targets(paths)["weekly"]


def scores_of(draws: xr.DataArray, whole: bc.Cases) -> pd.DataFrame:
    regions = [name for name in scored_regions(whole) if name in draws["region"]]
    truth = xr.DataArray(whole.totals_over(7), {"region": list(whole.regions), "date": whole.dates})
    offset = xr.DataArray(np.ones(len(regions)), {"region": regions})
    return scoring.score(scoring.digest(draws.sel(region=regions)), truth, offset)


def auto_members(cases: bc.Cases, kept: dict[str, Any]) -> dict[str, Any]:
    """The results that `auto` would combine. It fits here whatever is not one of the kept fits."""
    members = {}
    for candidate in choose(cases).candidates:
        if candidate.model == "seasonal" or candidate.start:
            model = find(candidate.model)(cases.select(start=candidate.start), **candidate.options)
            members[candidate.model] = bc.fit(model, seed=1, cores=1, progress=False)
        else:
            members[candidate.model] = kept["incidence" if candidate.model == "incidence" else "counts"]
    return members


def as_auto(members: dict[str, Any]) -> Any:
    first, *others = members.values()
    return combined(members, dict.fromkeys(members, 1.0), every_region=True) if others else first


def all_scores(folder: Path, fits: Path) -> Iterator[pd.DataFrame]:
    for name, whole, cutoff, end in windows(folder):
        paths = {model: fits / f"{name}.{cutoff}.{model}.nc" for model in MODELS}
        if cutoff == WHOLE or not all(path.exists() for path in paths.values()):
            continue
        cases = bc.read_cases(folder / f"{name}.csv.gz", counts="new", end=end)
        results = {model: bc.load(path) for model, path in paths.items()}
        draws = {model: targets_of(result)["weekly"] for model, result in results.items()}
        draws["auto"] = targets_of(as_auto(auto_members(cases, results)))["weekly"]
        draws |= {
            rival: weekly_baseline(cases, 7 * WEEKS, np.random.default_rng(0), rival)
            for rival in BASELINES[:2]
        }
        for model, each in draws.items():
            verdicts = {}
            if model in results:
                verdicts = {
                    "converged": bc.convergence(results[model]).converged,
                    "suits": str(bc.suitability(results[model]).suits),
                }
            yield scores_of(each, whole).assign(outbreak=name, cutoff=cutoff, model=model, **verdicts)


def relative_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """By model: the geometric mean over outbreaks of mean WIS over the baseline's, on the same tasks."""
    task = ["outbreak", "cutoff", "region", "date"]
    kinds = ["wis", "wis_log"]
    scores = scores.join(
        scores[scores["model"] == "baseline"].set_index(task)[kinds].add_prefix("baseline_"), on=task
    )
    means = scores.groupby(["model", "outbreak"]).mean(numeric_only=True)
    ratios = pd.DataFrame({kind: means[kind] / means[f"baseline_{kind}"] for kind in kinds})
    table = np.exp(np.log(ratios).groupby("model").mean())
    table["lost"] = (ratios["wis"] > 1).groupby("model").sum()
    table["outbreaks"] = ratios.groupby("model").size()
    table = table.join(means.groupby("model")[["covered_50", "covered_95"]].mean())
    by_cutoff = (
        scores.groupby(["model", "cutoff", "outbreak"])["covered_95"]
        .mean()
        .groupby(["model", "cutoff"])
        .mean()
    )
    return table.join(by_cutoff.unstack())


def score(folder: Path, fits: Path) -> None:
    scores = pd.concat(all_scores(folder, fits), ignore_index=True)
    scores.to_csv(fits / "scores.csv", index=False)
    print(relative_scores(scores).round(2).to_string(), end="\n\n")
    each_fit = scores.dropna(subset="suits").groupby(["model", "suits", "outbreak", "cutoff"])
    print(each_fit["covered_95"].mean().groupby(["model", "suits"]).agg(["size", "mean", "sem"]).round(2))
    converged = each_fit["converged"].all()
    print(f"\nNot converged, of {len(converged)}: {list(converged.index[~converged])}")
    whole = [bc.suitability(bc.load(path)).suits for path in fits.glob(f"*.{WHOLE}.counts.nc")]
    print(f"The count model's verdicts on whole outbreaks: {Counter(whole)}")


def search(folder: Path, fits: Path) -> None:
    """The count model's widening in early growth, on the first two cut-offs of every second outbreak."""
    names = [name for name, _ in outbreaks(folder)][::2]
    found = []
    for name, whole, cutoff, end in windows(folder):
        path = fits / f"{name}.{cutoff}.counts.nc"
        if name in names and cutoff in ("1", "2") and path.exists():
            result = bc.load(path)
            draws = {
                "baseline": weekly_baseline(
                    whole.select(end=end), 7 * WEEKS, np.random.default_rng(0), "baseline"
                )
            }
            for drift, sd in product((0.0, 0.1, 0.2), (0.0, 0.3, 0.5)):
                draws[f"drift {drift}, sd {sd}"] = weekly_draws(
                    with_constants(result, early_drift=drift, early_sd=sd)
                )
            found += [
                scores_of(each, whole).assign(outbreak=name, cutoff=cutoff, model=model)
                for model, each in draws.items()
            ]
    print(relative_scores(pd.concat(found, ignore_index=True)).round(2).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=["fit", "score", "search"])
    parser.add_argument("outbreaks", type=Path)
    parser.add_argument("fits", type=Path)
    parser.add_argument("model", nargs="?", choices=MODELS)
    parser.add_argument("--cores", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    if given.task == "fit":
        fit(given.outbreaks, given.fits, given.model, given.cores)
    else:
        {"score": score, "search": search}[given.task](given.outbreaks, given.fits)
