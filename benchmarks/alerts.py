"""How many outbreaks `alerts` finds, and how many false alerts it raises, with default runs.

    python benchmarks/alerts.py planted FILE    beside Farrington's method, where R has the package surveillance
    python benchmarks/alerts.py search          other constants for past outbreaks, on simulations
    python benchmarks/alerts.py evidence        other constants for the evidence of earlier periods
    python benchmarks/alerts.py quiet           simulations without outbreaks

FILE has the columns set, date, region, new_cases and outbreak, which is the planted part of the cases.
"""

import argparse
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import special, stats

import bayes_curves as bc
from bayes_curves.families.alerts.constants import CONSTANTS
from bayes_curves.families.alerts.evidence import next_weight, p_values
from bayes_curves.families.alerts.family import FAMILY

WEEKS = 48  # that are tested


def fitted(table: pd.DataFrame, tested: int) -> bc.Result:
    since = np.sort(table["date"].unique())[-tested]
    cases = bc.read_cases(table[["date", "region", "new_cases"]], counts="new")
    return bc.fit(bc.alerts(cases, since=since), seed=1, cores=1, progress=False)


def tally(table: pd.DataFrame, alert: pd.Series) -> dict[str, int]:
    """An outbreak is found if one of its weeks has an alert. Each region has one among the tested weeks."""
    weeks = table.set_index(["region", "date"]).join(alert.rename("alert"), how="inner")
    found = weeks[weeks["outbreak"] > 0].groupby("region")["alert"].any()
    quiet = weeks.loc[weeks["outbreak"] == 0, "alert"]
    return {"found": found.sum(), "outbreaks": found.size, "false": quiet.sum(), "quiet": quiet.size}


def with_shares(totals: pd.DataFrame) -> str:
    shares = {"found %": totals["found"] / totals["outbreaks"], "false %": totals["false"] / totals["quiet"]}
    return totals.join(100 * pd.DataFrame(shares)).round(2).to_string()


def farrington(table: pd.DataFrame) -> pd.Series | None:
    counts = table.pivot(index="date", columns="region", values="new_cases")
    with tempfile.TemporaryDirectory() as folder:
        given, alerts = Path(folder, "counts.csv"), Path(folder, "alerts.csv")
        counts.to_csv(given, index=False)
        try:
            subprocess.run(
                ["Rscript", Path(__file__).with_name("farrington.R"), given, str(WEEKS), alerts], check=True
            )
        except (OSError, subprocess.CalledProcessError):
            return None
        found = pd.read_csv(alerts).fillna(0) > 0
    return found.set_axis(counts.index[-WEEKS:]).rename_axis(columns="region").unstack()


def sets(path: Path) -> Iterator[tuple[int, pd.DataFrame]]:
    yield from pd.read_csv(path, parse_dates=["date"]).groupby("set")


def planted(path: Path) -> None:
    rows = []
    for number, table in sets(path):
        result = fitted(table, WEEKS)
        print(number, bc.convergence(result).converged, bc.suitability(result).suits, flush=True)
        methods = {"alerts": bc.alert_table(result)["alert"], "Farrington": farrington(table)}
        half = "odd" if number % 2 else "even"
        rows += [
            tally(table, alert) | {"method": name, "sets": half}
            for name, alert in methods.items()
            if alert is not None
        ]
    tallies = pd.DataFrame(rows)
    print(with_shares(pd.concat([tallies, tallies.assign(sets="all")]).groupby(["method", "sets"]).sum()))


def with_past_outbreaks(outbreaks: int, rng: np.random.Generator) -> tuple[pd.DataFrame, Any]:
    """Twelve regions with so many outbreaks each before the tested weeks, and the true law of those weeks' counts."""
    dates = pd.date_range("2018-01-07", periods=312, freq="7D", name="date")
    years = np.arange(312)[:, None] / 52.18
    log_mean = rng.normal(1.6, 1.3, 12) + 0.6 * np.cos(2 * np.pi * (years - rng.normal(0, 0.015, 12)))
    log_mean += rng.normal(0, 0.025, 12) * (years - 3) + rng.normal(0, 0.08, 7)[dates.year - 2018, None]
    variance_over_mean = rng.uniform(1.5, 3, 12)
    mean = np.exp(log_mean)
    size = mean / (variance_over_mean - 1)
    counts = rng.poisson(rng.gamma(size, mean / size))
    for region in range(12):
        for week in rng.integers(0, 250, outbreaks):
            cases = rng.uniform(4, 10) * np.sqrt(variance_over_mean[region] * mean[week, region])
            counts[week : week + 4, region] += rng.poisson(cases * np.array([0.45, 0.37, 0.13, 0.05]))
    wide = pd.DataFrame(counts, dates, list("ABCDEFGHIJKL"))
    table = wide.melt(ignore_index=False, var_name="region", value_name="new_cases").reset_index()
    return table, stats.nbinom(size[-WEEKS:].T, 1 / variance_over_mean[:, None])


def search() -> None:
    """The true chance that a usual count passes the threshold of one week alone, which should be 1%."""
    for sds, outbreaks in product((3.5, 2.5, 2.0), (0, 3)):
        constants = CONSTANTS._replace(outbreak_sds=sds, carried=0.0)
        rng = np.random.default_rng(1)
        chances = []
        with (
            patch("bayes_curves.families.alerts.model.CONSTANTS", constants),
            patch("bayes_curves.families.alerts.gibbs.problem.CONSTANTS", constants),
            patch.dict(FAMILY.constants, constants._asdict()),
        ):
            for _ in range(6):
                table, law = with_past_outbreaks(outbreaks, rng)
                chances.append(law.sf(bc.alert_table(fitted(table, WEEKS))["threshold"].unstack()))
        print(f"outbreak_sds {sds}, {outbreaks} past outbreaks a region: {np.mean(chances):.2%}", flush=True)


def evidence() -> None:
    """On normal scores with a known mean, to which an outbreak adds so many sds in four weeks."""
    shapes = {"sudden": [2.5, 1.9, 0.65, 0.2], "flat": [1.7] * 4, "rising": [0.8, 1.6, 2.4, 1.2]}
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((WEEKS, 20_000))
    during = np.isin(np.arange(WEEKS), range(20, 24))
    for carried, floor, most in product((0.0, 0.2, 0.4, 0.5), (0.1, 0.2), (6.0, 12.0)):
        c = CONSTANTS._replace(carried=carried, tail_floor=floor, most_weight=most)
        figures = []
        for name, shape in shapes.items():
            scores = noise.copy()
            scores[during] += np.outer(shape, np.linspace(0.7, 1.3, noise.shape[1]))
            weight = np.ones(noise.shape[1])
            alerts = []
            for tail in special.ndtr(-scores):
                alerts.append(p_values(tail, weight, c) <= 0.01)
                weight = next_weight(weight, tail, tail, c)
            alert = np.array(alerts)
            figures.append(
                f"{name}: {alert[during].any(axis=0).mean():.1%} found, {alert[~during].mean():.2%} false"
            )
        print(carried, floor, most, *figures, sep=" | ")


@dataclass(frozen=True)
class Quiet:
    regions: int
    repeats: int
    means: tuple[float, float]  # the range of the regions' mean counts
    size: float = 10.0  # of the negative binomial
    variance_over_mean: float | None = None  # in place of a fixed size
    amplitude: float = 0.6  # of the season, on logs
    peak_sd: float = 0.0  # between regions, in years
    frequency: str = "7D"
    periods: int = 312
    tested: int = WEEKS


QUIET = {
    "one series": Quiet(1, 60, (2, 100)),
    "one series, 0.1 a week": Quiet(1, 60, (0.1, 0.1)),
    "0.1 a week": Quiet(100, 2, (0.1, 0.1)),
    "0.2 a week, no season": Quiet(100, 2, (0.2, 0.2), size=1e6, amplitude=0.0),
    "0.02 to 200 a week": Quiet(100, 2, (0.02, 200)),
    "seasons that differ": Quiet(30, 5, (2, 100), amplitude=1.0, peak_sd=0.3),
    "clustered cases": Quiet(30, 5, (0.5, 20), variance_over_mean=5.0),
    "large counts": Quiet(12, 10, (1_000, 100_000), size=200.0),
    "monthly": Quiet(30, 10, (1, 100), frequency="ME", periods=72, tested=12),
    "daily": Quiet(10, 3, (1, 100), frequency="D", periods=1_100, tested=180),
    "one year, no season": Quiet(30, 10, (1, 100), amplitude=0.0, periods=52, tested=16),
}


def simulate(kind: Quiet, rng: np.random.Generator) -> pd.DataFrame:
    """Each region has a trend of its own, and all share a step in their level at each new year."""
    dates = pd.date_range("2018-01-07", periods=kind.periods, freq=kind.frequency, name="date")
    years = (dates - dates[0]).days.to_numpy()[:, None] / 365.25
    peak = rng.random() + kind.peak_sd * rng.standard_normal(kind.regions)
    log_mean = rng.uniform(*np.log(kind.means), kind.regions) + kind.amplitude * np.cos(
        2 * np.pi * (years - peak)
    )
    log_mean += rng.normal(0, 0.04, kind.regions) * (years - years.mean())
    log_mean += rng.normal(0, 0.08, 8)[dates.year - dates.year[0], None]
    mean = np.exp(log_mean)
    size = mean / (kind.variance_over_mean - 1) if kind.variance_over_mean else kind.size
    counts = pd.DataFrame(rng.poisson(rng.gamma(size, mean / size)), dates).add_prefix("R")
    return counts.melt(ignore_index=False, var_name="region", value_name="new_cases").reset_index()


def quiet(names: list[str]) -> None:
    print("simulation | tests | alerts % | converged | pass the second verdict | fits")
    for name in names or QUIET:
        kind = QUIET[name]
        rng = np.random.default_rng(0)
        alerts, converged, suits = [], 0, 0
        for _ in range(kind.repeats):
            result = fitted(simulate(kind, rng), kind.tested)
            alerts += list(bc.alert_table(result)["alert"])
            converged += bc.convergence(result).converged
            suits += bc.suitability(result).suits is not False
        print(
            f"{name} | {len(alerts)} | {100 * np.mean(alerts):.2f} | {converged} | {suits} | {kind.repeats}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=["planted", "search", "evidence", "quiet"])
    parser.add_argument("given", nargs="*", help="FILE, or for quiet the names of some simulations")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    if args.task == "quiet":
        quiet(args.given)
    elif args.task == "planted":
        planted(Path(args.given[0]))
    else:
        {"search": search, "evidence": evidence}[args.task]()
