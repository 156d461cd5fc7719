"""Invent the examples `late-reports` and `districts`, of places that do not exist."""

from pathlib import Path

import numpy as np
import pandas as pd

OUT = Path(__file__).parent / "embedded"
TOWNS = {"Northfield": (12.0, 3.5), "Easton": (6.0, 5.0), "Southby": (3.0, 4.0), "Westmere": (1.5, 6.5)}
DATES = pd.date_range("2025-01-06", "2025-04-03")
DISTRICTS = {
    "Harbour": 45.0,
    "Old Town": 24.0,
    "Riverside": 15.0,
    "Mill Lane": 9.0,
    "Uplands": 5.0,
    "Lakeside": 3.0,
    "Moor": 1.0,
    "Islands": 0.2,
}
WEEKS = pd.date_range("2021-01-03", "2025-12-14", freq="7D", name="date")
OUTBREAKS = [  # the district, the last week, and the extra cases of each week
    ("Old Town", "2023-04-16", [30, 70, 45, 15]),
    ("Uplands", "2025-10-05", [9, 14, 6]),
    ("Riverside", "2025-12-14", [8, 17, 26]),
    ("Moor", "2025-12-14", [5]),
]


def town(first_mean: float, mean_delay: float, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each case. Few are reported at weekends."""
    growth = 0.025 + rng.normal(0, 0.003, DATES.size).cumsum()
    counts = rng.poisson(rng.gamma(50, first_mean * np.exp(growth.cumsum()) / 50))
    onset = DATES.repeat(counts)
    report = onset + pd.to_timedelta(rng.gamma(2, mean_delay / 2, onset.size).round(), unit="D")
    waits = (report.day_of_week >= 5) & (rng.random(onset.size) < 0.8)
    report += pd.to_timedelta(np.where(waits, 7 - report.day_of_week, 0), unit="D")
    return pd.DataFrame({"onset_date": onset, "report_date": report})


def late_reports(rng: np.random.Generator) -> pd.Series:
    """An outbreak in four towns, whose cases are reported late."""
    cases = pd.concat(town(*given, rng).assign(region=name) for name, given in TOWNS.items())
    known = cases[cases["report_date"] <= DATES[-1]]
    return known.groupby(["onset_date", "report_date", "region"]).size().rename("new_cases")


def districts(rng: np.random.Generator) -> pd.DataFrame:
    """A summer disease in eight districts, with four outbreaks of which two are still going on."""
    season = np.exp(0.6 * np.cos(2 * np.pi * (WEEKS.day_of_year.to_numpy() - 220) / 365.25))
    mean = np.outer(season, list(DISTRICTS.values()))
    table = pd.DataFrame(rng.poisson(rng.gamma(25, mean / 25)), WEEKS, list(DISTRICTS))
    for district, last_week, extra in OUTBREAKS:
        table.loc[pd.date_range(end=last_week, periods=len(extra), freq="7D"), district] += extra
    return table


if __name__ == "__main__":
    late_reports(np.random.default_rng(0)).to_csv(OUT / "late_reports.csv")
    districts(np.random.default_rng(0)).to_csv(OUT / "districts.csv")
