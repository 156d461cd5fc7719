"""The next four weeks of finished outbreaks: the figures of `auto` and its members, and of the two verdicts.

    python benchmarks/new_outbreaks.py fit OUTBREAKS FITS MODEL     "incidence" or "counts", with default runs
    python benchmarks/new_outbreaks.py score OUTBREAKS FITS

OUTBREAKS holds tables of date, region and new cases. FITS keeps the results, so a run adds only what is missing.
`incidence` gets the priors that `learn_incidence.py` learnt without the outbreak's disease.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pymc as pm
from cutoffs import cutoffs, outbreaks
from learn_incidence import without_disease_of

import bayes_curves as bc

WHOLE = "whole"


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
        with without_disease_of(name):
            result = bc.fit(MODELS[model](cases), seed=1, cores=cores, progress=False)
        bc.save(result, path)
        print(path.name, bc.convergence(result).converged, result["posterior"].sizes["draw"], flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=["fit", "score"])
    parser.add_argument("outbreaks", type=Path)
    parser.add_argument("fits", type=Path)
    parser.add_argument("model", nargs="?", choices=MODELS)
    parser.add_argument("--cores", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    if given.task == "fit":
        fit(given.outbreaks, given.fits, given.model, given.cores)
