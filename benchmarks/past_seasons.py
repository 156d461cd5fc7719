"""The weekly data of seasonal diseases that the benchmarks use, from a folder with hubs/, waves/ and nowcasts/."""

from pathlib import Path

import numpy as np
import pandas as pd

import bayes_curves as bc
from bayes_curves.families.seasonal.weeks import with_older_history


def by_week(table: pd.DataFrame, date: str, region: str, value: str) -> pd.DataFrame:
    """A row per week and a column per region."""
    return table.pivot_table(index=date, columns=region, values=value, aggfunc="sum").asfreq("7D")


def as_cases(weeks: pd.DataFrame) -> bc.Cases:
    table = weeks.rename_axis(index="date", columns="region").stack().rename("new").dropna()
    return bc.read_cases(table.reset_index(), counts="new")


def hub_truth(folder: Path) -> pd.DataFrame:
    table = pd.read_csv(folder / "truth.csv.gz", dtype={"location": str}, parse_dates=["date"])
    return by_week(table, "date", "location", "value").drop(columns="US", errors="ignore")


def european_ili(data: Path) -> pd.DataFrame:
    """With the years that only the oldest version has."""
    cases, _ = with_older_history(bc.read_cases(data / "hubs/respicast-ili/vintages.csv.gz"))
    days = pd.DataFrame(cases.reported.T, cases.all_dates, cases.regions)
    return days.dropna(how="all").asfreq("7D")


def south_german_flu(data: Path) -> pd.DataFrame:
    """In groups of ten districts, since most single ones have a handful of cases."""
    table = pd.read_csv(data / "waves/influenza-south-germany-2001-2008.csv.gz", parse_dates=["date"])
    districts = by_week(table, "date", "region", "new")
    return districts.T.groupby(np.arange(districts.shape[1]) // 10).sum().T.add_prefix("group ")


def final_counts(data: Path, name: str) -> pd.DataFrame:
    """Of a reporting triangle, without its last four weeks, which are incomplete."""
    table = pd.read_csv(data / "nowcasts" / name / "counts.csv.gz", parse_dates=["reference_date"])
    return by_week(table, "reference_date", "region", "new").fillna(0).clip(lower=0)[:-4]


def rsv(folder: Path, target: str) -> pd.DataFrame:
    """The hub's rows, with their versions."""
    table = pd.read_csv(
        folder / "time-series.csv.gz",
        dtype={"location": str},
        parse_dates=["as_of", "target_end_date"],
    )
    return table[table["target"] == target].drop(columns="target")
