"""Backtest the week and the height of the season's peak, beside the peaks of earlier seasons.

    python benchmarks/peaks.py DATA [NAME...]

Cut-offs are two weeks apart. A region counts at those that lie one to four weeks before its peak, and apart from
that at earlier ones. Only regions with an earlier season count.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd
import past_seasons as past

import bayes_curves as bc


def fortnights(first: str, count: int, years: int = 1) -> list[pd.Timestamp]:
    start = pd.Timestamp(first)
    return [start + pd.Timedelta(weeks=52 * year + 2 * k) for year in range(years) for k in range(count)]


def flu(data: Path) -> bc.Cases:
    return bc.read_cases(data / "hubs/flusight/vintages.csv.gz")


def rsv_visits(data: Path) -> bc.Cases:
    table = past.rsv(data / "hubs/us-rsv", "wk inc rsv prop ed visits").query("location != 'US'")
    return bc.read_cases(table.drop(columns="as_of").rename(columns={"observation": "proportion"}))


def german_states(data: Path) -> bc.Cases:
    return past.as_cases(past.final_counts(data, "respinow-flu-states"))


def south_germany(data: Path) -> bc.Cases:
    return past.as_cases(past.south_german_flu(data))


def thai_dengue(data: Path) -> bc.Cases:
    return bc.read_cases(data / "dengue/thailand.csv.gz")


SETS = {
    "flu-2024": (flu, fortnights("2024-11-30", 6)),
    "rsv-visits": (rsv_visits, fortnights("2023-11-04", 6, years=2)),
    "dengue-months": (
        thai_dengue,
        [f"{year}-{day}" for year in (2018, 2019, 2020) for day in ("04-30", "06-30")],
    ),
    "german-states": (german_states, fortnights("2023-12-31", 4)),
    "south-germany": (south_germany, fortnights("2005-01-24", 3, years=3)),
}


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """Mean scores over those of earlier seasons' peaks."""
    task = ["cutoff", "region"]
    scores = scores.merge(scores.loc[scores["model"] == "baseline_season", task])
    lead = pd.cut(scores["horizon"], [0, 31, 366], labels=["within 4 weeks", "earlier"])
    scores["width_95"] = scores["upper_95"] - scores["lower_95"]
    groups = scores.groupby([lead, "model"], observed=True)
    means = (
        groups[["wis", "wis_log", "covered_95", "width_95", "converged"]].mean().assign(tasks=groups.size())
    )
    rival = means.xs("baseline_season", level="model")
    return means.assign(**{name: means[name].div(rival[name], level=0) for name in ("wis", "wis_log")})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=list(SETS), help=", ".join(SETS))
    parser.add_argument("--cores", type=int)
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    for name in args.names:
        read, cutoffs = SETS[name]
        cases = read(args.data)
        for target in ("peak_height", "peak"):
            found = bc.backtest(
                "seasonal", cases, cutoffs=cutoffs, target=target, cores=args.cores, progress=False
            )
            print(f"{name}, {target}: {len(found.failures)} failed")
            print(summary(found.scores).round(2).to_string(), flush=True)
