"""The thresholds of the count model's check for a second wave, in docs/verdicts.md.

    python benchmarks/verdicts.py FOLDER

FOLDER holds finished outbreaks as tables of date, region and new cases.
"""

import argparse
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
from cutoffs import outbreaks

import bayes_curves as bc
from bayes_curves.families.richards.counts.checks import trough_between_waves
from bayes_curves.families.richards.counts.weeks import read_weeks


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
    parser.add_argument("folder", type=Path)
    warnings.simplefilter("ignore", bc.Notice)
    one_wave(parser.parse_args().folder)
