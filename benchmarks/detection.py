"""Alarm rules at equal false-alarm rates, on outbreaks planted in real quiet counties, and on real rises.

    python benchmarks/detection.py FOLDER            # the table in models/field.md; fits are kept in FOLDER
    python benchmarks/detection.py FOLDER --choose   # settings of the cusum rule, on other states

A county is quiet if the 14 days after the cut-off had at most a fifth more cases than the 14 before, plus 3.
Each rule's threshold is the one that 5% of the quiet counties cross. An outbreak begins in the first week,
and its extra cases reach the county's usual level, or 2 a day, a week later.
"""

import argparse
import itertools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

import bayes_curves as bc
from bayes_curves.core.compat import group
from bayes_curves.families.field.detection import cusum
from bayes_curves.families.field.detection.alarms import later_reports, paper_boundary

CHOOSING, JUDGING = "maryland utah wyoming", "arizona nevada washington"
CUTOFFS = ("2020-08-05", "2020-08-25")
DAYS, FALSE_ALARMS, REPEATS = 14, 0.05, 30
warnings.simplefilter("ignore", bc.Notice)


@dataclass(frozen=True)
class Window:
    outlook: cusum.RecentFit
    before: np.ndarray  # region by day: four weeks of new cases
    after: np.ndarray
    span: np.ndarray
    boundary: np.ndarray | None  # the paper's 99th percentile

    @property
    def level(self) -> np.ndarray:
        return self.before[:, -DAYS:].mean(axis=1)

    @property
    def quiet(self) -> np.ndarray:
        return self.after.sum(axis=1) <= 1.2 * DAYS * self.level + 3


Rule = Callable[[Window, np.ndarray], np.ndarray]  # by region and day: larger is more alarming


def window(folder: Path, with_paper: bool, state: str, cutoff: str) -> Window:
    def fitted(likelihood: str) -> bc.Result:
        if not (path := folder / f"{state}-{cutoff}-{likelihood}.nc").exists():
            model = bc.field(bc.read_cases(state, end=cutoff), likelihood=likelihood)
            bc.save(bc.fit(model, seed=1, progress=False), path)
        return bc.load(path)

    result = fitted("counts")
    after, span = later_reports(result, state, DAYS)
    boundary = paper_boundary(fitted("gaussian"), DAYS).to_numpy() if with_paper else None
    before = group(result, "constant_data")["new_cases"].to_numpy()[:, -2 * DAYS :]
    return Window(cusum.recent_fit(result), before, np.nan_to_num(after), span, boundary)


def our_rule(w: Window, counts: np.ndarray, **settings: float) -> np.ndarray:
    return -cusum.evidence(w.outlook, counts, w.span, cusum.Tuning(**settings), np.random.default_rng(0), 600)


def paper_rule(w: Window, counts: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.pad(counts / w.boundary, ((0, 0), (2, 0))), 3, axis=1).min(axis=2)


def z_rule(w: Window, counts: np.ndarray, others: float = 0.0) -> np.ndarray:
    """The excess since the cut-off, in standard deviations, and some of the mean of the state's other counties."""
    expected = w.level.clip(min=0.5)[:, None] * np.arange(1, DAYS + 1)
    spread = np.sqrt(w.before.var(axis=1) / w.before.mean(axis=1).clip(min=0.01)).clip(min=1)[:, None]
    z = (counts.cumsum(axis=1) - expected) / np.sqrt(spread * expected + (0.2 * expected) ** 2)
    return z + others * (z.sum(axis=0) - z) / (len(z) - 1)


def ears_c2(w: Window, counts: np.ndarray) -> np.ndarray:
    """Each day against the week that ended three days earlier."""
    weeks = sliding_window_view(np.hstack([w.before[:, -9:], counts[:, :-3]]), 7, axis=1)
    return (counts - weeks.mean(axis=2)) / weeks.std(axis=2, ddof=1).clip(min=0.5)


def planted(w: Window, together: bool, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, int]:
    """The counts with an outbreak, the counties that have it, and its first day."""
    where, first = np.arange(len(w.after)) == rng.choice(np.flatnonzero(w.quiet)), int(rng.integers(7))
    where |= together & (w.outlook.borders[where][0] > 0) & w.quiet
    extra = w.level.clip(min=2)[:, None] * ((np.arange(DAYS) + 1 - first) / 7).clip(min=0)
    return w.after + rng.poisson(extra * where[:, None]), where, first


def judge(windows: list[Window], rule: Rule) -> dict[str, float]:
    real, rng = [rule(w, w.after) for w in windows], np.random.default_rng(1)
    highest = np.concatenate([scores.max(axis=1)[w.quiet] for w, scores in zip(windows, real, strict=True)])
    threshold, rows = np.quantile(highest, 1 - FALSE_ALARMS), []
    for w, together, _ in itertools.product(windows, (False, True), range(REPEATS)):
        counts, where, first = planted(w, together, rng)
        falling = w.level < 0.7 * w.before[:, :DAYS].mean(axis=1)
        for alarms, fell in zip(rule(w, counts)[where, first:] > threshold, falling[where], strict=True):
            rows.append((together, fell, alarms.any(), alarms.argmax() + 1))
    table = pd.DataFrame(rows, columns=["together", "falling", "found", "day"])
    rises = np.concatenate(
        [
            (scores > threshold).any(axis=1)[w.after.sum(axis=1) >= np.maximum(1.5 * DAYS * w.level, 20)]
            for w, scores in zip(windows, real, strict=True)
        ]
    )
    return {
        "one county": table.query("not together")["found"].mean(),
        "neighbours": table.query("together")["found"].mean(),
        "falling": table.query("falling")["found"].mean(),
        "median day": table.query("found")["day"].median(),
        f"{rises.size} real rises": rises.mean(),
        f"alarms in {highest.size} quiet": (highest > threshold).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--choose", action="store_true")
    args = parser.parse_args()
    places = itertools.product((CHOOSING if args.choose else JUDGING).split(), CUTOFFS)
    windows = [window(args.folder, not args.choose, *place) for place in places]
    rules: dict[str, Rule] = {
        "z": z_rule,
        "z with the other counties": partial(z_rule, others=0.5),
        "EARS C2": ears_c2,
    }
    if args.choose:
        rules |= {
            f"cusum, neighbours {each}": partial(our_rule, neighbour_weight=each) for each in (0, 0.5, 1.5)
        }
    else:
        rules |= {"cusum": our_rule, "paper": paper_rule}
    print(pd.DataFrame({name: judge(windows, rule) for name, rule in rules.items()}).T.round(3).to_string())


if __name__ == "__main__":
    main()
