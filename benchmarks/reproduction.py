"""The reproduction number against EpiEstim's, on simulated renewal epidemics. Needs Debian's r-cran-epiestim.

    python benchmarks/reproduction.py [--tuning] [--repeats 4]

--tuning has other seeds and another generation time. The stiffness with which a delay is undone was chosen on it.
"""

import argparse
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayes_curves as bc
from bayes_curves.workflows.fit import sample_and_forecast

DAYS = 112
UNSEEN = 40  # days of the epidemic before the first report
FIRST_SCORED = 21  # EpiEstim knows of no cases before the first report, and is far too high at first
DELAY_MEAN = 6
DELAY_SD = 3
EPIESTIM = """
files <- commandArgs(TRUE)
counts <- as.matrix(read.table(files[1]))
config <- EpiEstim::make_config(si_distr = c(0, scan(files[2], quiet = TRUE)))
each <- function(y) EpiEstim::estimate_R(as.numeric(y), method = "non_parametric_si", config = config)$R
tables <- lapply(seq_len(nrow(counts)), function(i) cbind(run = i - 1, each(counts[i, ])))
write.csv(do.call(rbind, tables), files[3], row.names = FALSE)
"""


def rounded_gamma(mean: float, sd: float, first: int) -> np.ndarray:
    """The probabilities of whole days, from `first` on."""
    gamma = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    weights = np.diff(gamma.cdf(np.arange(first, gamma.ppf(0.999) + 1) + 0.5), prepend=0)
    return weights / weights.sum()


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
        cases = np.convolve(cases, rounded_gamma(DELAY_MEAN, DELAY_SD, first=0))[: cases.size]
    weekday = np.resize([1.2, 1.15, 1.1, 1.05, 1.0, 0.8, 0.7], DAYS)
    return rng.poisson(rng.gamma(50, weekday * cases[UNSEEN:] / 50))


def ours(counts: np.ndarray, reporting: str, generation: np.ndarray) -> np.ndarray:
    """The median, lower and upper bound, by day of infection."""
    dates = pd.date_range("2024-01-01", periods=DAYS)
    result = sample_and_forecast(
        bc.incidence(pd.DataFrame({"date": dates, "new_cases": counts})), seed=1, progress=False
    )
    delay = {"delay": DELAY_MEAN, "delay_sd": DELAY_SD} if reporting == "delayed" else {}
    draws = bc.reproduction_draws(result, list(generation), generation_from=1, **delay)
    return (
        draws.isel(region=0).quantile([0.5, 0.025, 0.975], ("chain", "draw")).reindex(date=dates).to_numpy()
    )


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
    warnings.simplefilter("ignore", bc.Notice)
    generation = rounded_gamma(*((6.5, 4) if args.tuning else (5, 2.5)), first=1)
    reportings = ("exact", "noisy", "delayed")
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
        estimate = ours(seen, reporting, generation)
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
