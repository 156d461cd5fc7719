"""The reproduction number against EpiEstim's, on simulated renewal epidemics. Needs Debian's r-cran-epiestim.

    python benchmarks/reproduction.py [--tuning] [--repeats 4]

The estimator's constants were chosen with --tuning, which has other seeds, another generation time and no delays.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_curves.families.incidence.renewal.delays import gamma_days, generation_weights
from bayes_curves.families.incidence.renewal.estimate import draw_log_numbers
from bayes_curves.families.incidence.renewal.linear import Reports

DAYS = 112
UNSEEN = 40  # days of the epidemic before the first report
FIRST_SCORED = 21  # EpiEstim knows of no cases before the first report, and is far too high at first
DELAY = gamma_days(6, 3, first=0)
DELAY_MEAN = 6
EPIESTIM = """
files <- commandArgs(TRUE)
counts <- as.matrix(read.table(files[1]))
config <- EpiEstim::make_config(si_distr = c(0, scan(files[2], quiet = TRUE)))
each <- function(y) EpiEstim::estimate_R(as.numeric(y), method = "non_parametric_si", config = config)$R
tables <- lapply(seq_len(nrow(counts)), function(i) cbind(run = i - 1, each(counts[i, ])))
write.csv(do.call(rbind, tables), files[3], row.names = FALSE)
"""


def true_numbers(shape: str, rng: np.random.Generator) -> np.ndarray:
    day = np.arange(DAYS)
    turns = np.array([0, 28, 52, 76, 100]) + np.append(0, rng.integers(-8, 9, 4))
    levels = rng.choice([-1, 1]) * (-1) ** np.arange(5) * rng.uniform(0.08, 0.35, 5)
    if shape == "steps":
        return np.exp(levels[np.searchsorted(turns, day, side="right") - 1])
    if shape == "ramps":
        return np.exp(np.interp(day, turns, levels))
    return np.exp(rng.uniform(0.2, 0.45) * np.sin(2 * np.pi * (day / rng.uniform(25, 60) + rng.random())))


def simulate(
    numbers: np.ndarray, level: int, reporting: str, generation: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Daily reports. `level` is the median of the daily infections that are expected."""
    numbers = np.append(np.ones(UNSEEN), numbers)

    def infections(first: float, draw: Callable[[float], float]) -> np.ndarray:
        past = [first] * generation.size
        for number in numbers:
            past.append(draw(number * generation @ past[: -generation.size - 1 : -1]))
        return np.array(past[generation.size :])

    cases = infections(level / np.median(infections(1.0, float)[UNSEEN:]), rng.poisson)
    if reporting == "exact":
        return cases[UNSEEN:]
    if reporting == "delayed":
        cases = np.convolve(cases, DELAY)[: cases.size]
    weekday = np.resize([1.2, 1.15, 1.1, 1.05, 1.0, 0.8, 0.7], DAYS)
    return rng.poisson(rng.gamma(50, weekday * cases[UNSEEN:] / 50))


def ours(counts: np.ndarray, reporting: str, generation: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The median, lower and upper bound, by day of infection."""
    reports = Reports(counts, np.arange(DAYS), np.ones(DAYS))
    draws = draw_log_numbers(reports, DAYS, generation, rng, delay=DELAY if reporting == "delayed" else None)
    return np.exp(np.quantile(draws[:, -DAYS:], [0.5, 0.025, 0.975], axis=0))


def epiestim(counts: list[np.ndarray], generation: np.ndarray) -> np.ndarray:
    """By run, as `ours`, and by the last day of its default window of a week."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("run.R", "counts", "generation", "out.csv")]
        files[0].write_text(EPIESTIM)
        np.savetxt(files[1], counts, fmt="%d")
        np.savetxt(files[2], generation)
        subprocess.run(["Rscript", *files], check=True, capture_output=True)
        table = pd.read_csv(files[3])
    found = np.full((len(counts), 3, DAYS), np.nan)
    found[table["run"], :, table["t_end"] - 1] = table[
        ["Median(R)", "Quantile.0.025(R)", "Quantile.0.975(R)"]
    ]
    return found


def scores(name: str, estimate: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    median, lower, upper = estimate
    return {
        f"{name} error": np.abs(median - truth).mean(),
        f"{name} held": ((lower <= truth) & (truth <= upper)).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--repeats", type=int, default=4)
    args = parser.parse_args()
    generation = generation_weights(6.5, 4) if args.tuning else generation_weights(5, 2.5)
    reportings = ("exact", "noisy") if args.tuning else ("exact", "noisy", "delayed")
    runs = list(product(("steps", "ramps", "waves"), (20, 200, 2_000), reportings, range(args.repeats)))
    rng = np.random.default_rng(0 if args.tuning else 1)
    truths = [true_numbers(shape, rng) for shape, *_ in runs]
    counts = [
        simulate(truth, level, reporting, generation, rng)
        for truth, (_, level, reporting, _) in zip(truths, runs, strict=True)
    ]
    rows = []
    rivals = epiestim(counts, generation)
    start = time.process_time()
    for (shape, level, reporting, _), truth, seen, rival in zip(runs, truths, counts, rivals, strict=True):
        estimate = ours(seen, reporting, generation, rng)
        lag = DELAY_MEAN if reporting == "delayed" else 0
        days = np.arange(FIRST_SCORED, DAYS - lag - 3)
        last = np.array([DAYS - lag - 1])
        rows.append(
            {"shape": shape, "level": level, "reporting": reporting}
            | scores("our", estimate[:, days], truth[days])
            | scores("EpiEstim", rival[:, days + lag], truth[days])
            | scores("centred", rival[:, days + lag + 3], truth[days])  # each window dated by its middle
            | scores("our last", estimate[:, last], truth[last])
            | scores("EpiEstim last", rival[:, last + lag], truth[last])
        )
    table = pd.DataFrame(rows).set_index(["shape", "level", "reporting"])
    means = [table.groupby(by, sort=False).mean() for by in table.index.names]
    print(pd.concat([*means, table.mean().to_frame("all").T]).round(3).to_string())
    print(f"{len(runs)} epidemics, {(time.process_time() - start) / len(runs):.3f} s each")


if __name__ == "__main__":
    main()
