"""Detection against false alarms for both rules, on counties outside New Mexico.

    python benchmarks/detection.py FOLDER            # the table in models/field.md; fits are kept in FOLDER
    python benchmarks/detection.py FOLDER --search   # each of the cusum rule's settings, varied around its default

A county rose if the 14 days after the cut-off had at least 20 cases, and half as many again as the
14 days before. An alarm anywhere else counts as false. Settings are chosen on one set of states
and judged on another. The fits are short, as the rules need only their central figures.
"""

import argparse
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_curves as bc
from bayes_curves.core.compat import group
from bayes_curves.workflows import cusum, detect as detection

CHOOSING = "alabama california colorado maryland north-dakota oregon pennsylvania utah west-virginia wisconsin wyoming"
JUDGING = "arizona idaho michigan montana nevada new-york oklahoma south-carolina south-dakota washington"
CUTOFFS = ("2020-08-05", "2020-08-25", "2020-09-14", "2020-10-04")
HORIZON = 14
GRID = {
    "recent_days": (7, 14, 21),
    "curve_share": (0.25, 0.5, 0.75),
    "rise": (1.5, 2.0, 3.0),
    "head_start": (0.0, 1.0, 3.0),
    "haste": (0.0, 0.25, 0.5, 0.75),
    "least_level": (0.02, 0.25, 0.5, 0.75, 1.0),
    "drift": (0.0, 0.1, 0.2),
}
warnings.simplefilter("ignore", bc.Notice)


@dataclass(frozen=True)
class Window:
    outlook: cusum.Outlook
    counts: np.ndarray
    span: np.ndarray
    before: np.ndarray
    paper_draws: np.ndarray


def window(folder: Path, state: str, cutoff: str) -> Window:
    results = {}
    for rule, likelihood in detection.RULES.items():
        path = folder / f"{state}-{cutoff}-{rule}.nc"
        if not path.exists():
            model = bc.field(bc.read_cases(state, end=cutoff), likelihood=likelihood)
            bc.save(bc.fit(model, tune=100, draws=200, chains=1, seed=1, progress=False), path)
        results[rule] = bc.load(path)
    before = group(results["cusum"], "constant_data")["new_cases"].to_numpy()[:, -HORIZON:].sum(axis=1)
    counts, span = detection.later_reports(results["cusum"], state, HORIZON)
    draws = group(results["paper"], "predictions")["daily"].to_numpy()[0]
    return Window(cusum.outlook_of(results["cusum"]), counts, span, before, draws)


def p_values(windows: list[Window], tuning: cusum.Tuning, simulations: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    return np.vstack([cusum.evidence(w.outlook, w.counts, w.span, tuning, rng, simulations) for w in windows])


def judge(windows: list[Window], alarms: np.ndarray) -> dict[str, float]:
    before, after = (
        np.concatenate([w.before for w in windows]),
        np.concatenate([w.counts.sum(axis=1) for w in windows]),
    )
    rose, alarmed = (after >= 20) & (after >= 1.5 * before), alarms.any(axis=1)
    return {
        "detected": alarmed[rose].mean(),
        "score": np.maximum.accumulate(alarms[rose], axis=1).mean(),  # found so far, averaged over the days
        "within a week": alarms[rose, :7].any(axis=1).mean(),
        "median delay": np.median(alarms[rose & alarmed].argmax(axis=1) + 1),
        "false": alarmed[~rose].mean(),
        "false, no rise at all": alarmed[after <= before].mean(),
        "rose": rose.sum(),
        "counties": rose.size,
    }


def at_equal_false_alarms(windows: list[Window], tuning: cusum.Tuning) -> dict[str, float]:
    """The scores at the largest rate that keeps false alarms within 8%."""
    p = p_values(windows, tuning, 300)
    rows = [{"rate": rate} | judge(windows, p <= rate) for rate in np.geomspace(0.004, 0.4, 50)]
    return max((row for row in rows if row["false"] <= 0.08), key=lambda row: row["rate"], default={})


def search(windows: list[Window], pool: ProcessPoolExecutor) -> pd.DataFrame:
    changes = [(setting, value) for setting, values in GRID.items() for value in values]
    tunings = [cusum.Tuning(**{setting: value}) for setting, value in changes]
    scores = pool.map(at_equal_false_alarms, itertools.repeat(windows), tunings)
    return pd.DataFrame(scores, pd.MultiIndex.from_tuples(changes))


def compare(windows: list[Window]) -> pd.DataFrame:
    p = p_values(windows, cusum.Tuning(), 4000)
    rows = {f"cusum, rate {rate}": judge(windows, p <= rate) for rate in (0.01, 0.05, 0.1, 0.2, 0.3)}
    for level in (0.99, 0.95, 0.9):
        outliers = [
            (w.counts > np.maximum(np.quantile(w.paper_draws, level, axis=0), 1), w.span) for w in windows
        ]
        rows[f"paper, percentile {100 * level:.0f}"] = judge(
            windows, np.vstack([detection.three_in_a_row(*each) for each in outliers])
        )
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--search", action="store_true")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        states, cutoffs = zip(
            *itertools.product((CHOOSING if args.search else JUDGING).split(), CUTOFFS), strict=True
        )
        windows = list(pool.map(window, itertools.repeat(args.folder), states, cutoffs))
        print((search(windows, pool) if args.search else compare(windows)).round(3).to_string())


if __name__ == "__main__":
    main()
