"""How often the check of the newest reports speaks on final data, and how often it finds a planted fault.

    python benchmarks/newest.py OUTBREAKS HUBS [--choose]

OUTBREAKS is a folder as for cutoffs.py. HUBS has a folder for each hub, with truth.csv.gz or time-series.csv.gz.
Nothing is fitted. Every notice on final data counts as false, although some name real faults.
--choose compares thresholds on every second outbreak and on FluSight, and looks at nothing else.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
from cutoffs import cutoffs, outbreaks

import bayes_curves as bc
from bayes_curves.results.newest import THRESHOLDS, Thresholds, check_newest

CHOOSING_HUB = "flusight"
LEAST_WEEKS = 5
PLANT_EVERY = 6  # of a hub's cut-offs
LEAST_WEEKLY_CASES = 50  # in the largest region, for a fault to be planted
CANDIDATES = [Thresholds(chance=1e-3, low=0.5, backlog=3), Thresholds(chance=1e-3, low=0.4, backlog=4)]
# The kind to be found, and what the last reports are multiplied by if daily and if weekly.
FAULTS = {
    "incomplete": ("low", [0.7, 0.4, 0.1], [0.3]),
    "zeros": ("silent", [0, 0, 0], [0]),
    "backlog": ("backlog", [8], [5]),
}


def read_hub(folder: Path) -> bc.Cases:
    if (folder / "truth.csv.gz").exists():
        table = pd.read_csv(folder / "truth.csv.gz", dtype={"location": str})
    else:
        table = pd.read_csv(folder / "time-series.csv.gz", dtype={"location": str})
        table = table[table["target"].str.endswith("hosp")]
        table = table.loc[
            table["as_of"] == table["as_of"].max(), ["target_end_date", "location", "observation"]
        ]
    return bc.read_cases(table[table["location"] != "US"], counts="new")


def fits(args: argparse.Namespace) -> Iterator[tuple[str, bc.Cases, bool]]:
    """The group, the data of one fit, and whether to plant faults in it."""
    for number, (_, cases) in enumerate(outbreaks(args.outbreaks)):
        if number % 2 == 0 or not args.choose:
            for end in cutoffs(cases):
                yield f"outbreaks, {'held out' if number % 2 else 'choosing'}", cases.select(end=end), True
    for folder in [args.hubs / CHOOSING_HUB] if args.choose else sorted(args.hubs.iterdir()):
        cases = read_hub(folder)
        for number, end in enumerate(cases.period_ends[LEAST_WEEKS - 1 :]):
            yield folder.name, cases.select(end=end), number % PLANT_EVERY == 0


def planted(cases: bc.Cases, thresholds: Thresholds) -> dict[str, bool]:
    """Incomplete reports are planted in every region, and the other faults in the largest of the last week."""
    last_week = np.nansum(cases.new[:, -7:], axis=1)
    largest = int(last_week.argmax())
    if last_week[largest] < LEAST_WEEKLY_CASES:
        return {}
    found = {}
    for name, (kind, daily, weekly) in FAULTS.items():
        factors = weekly if cases.period else daily
        reported = cases.reported.copy()
        reported[slice(None) if kind == "low" else largest, -len(factors) :] *= factors
        faulty = replace(cases, reported=reported if cases.rates else reported.round())
        findings = check_newest(faulty, thresholds=thresholds)
        found[name] = any(each.kind == kind and cases.regions[largest] in each.regions for each in findings)
    return found


def measure(data: list[tuple[str, bc.Cases, bool]], thresholds: Thresholds) -> pd.DataFrame:
    rows = []
    for group, cases, plant in data:
        findings = check_newest(cases, thresholds=thresholds)
        kinds = {each.kind for each in findings}
        row = {"group": group, "notice": bool(findings), "matters": any(each.matters for each in findings)}
        row |= {f"as {kind}": kind in kinds for kind in ("low", "silent", "backlog")}
        rows.append(row | (planted(cases, thresholds) if plant else {}))
    groups = pd.DataFrame(rows).set_index("group").astype(float).groupby("group")
    return groups.mean().round(3).assign(fits=groups.size(), planted=groups["zeros"].count())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outbreaks", type=Path)
    parser.add_argument("hubs", type=Path)
    parser.add_argument("--choose", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    data = list(fits(args))
    for thresholds in CANDIDATES if args.choose else [THRESHOLDS]:
        print(thresholds)
        for _, group in groupby(sorted(data, key=itemgetter(0)), key=itemgetter(0)):
            print(measure(list(group), thresholds).to_string(), flush=True)
