"""Invent the example `late-reports`: an outbreak in four towns that do not exist, whose cases are reported late."""

from pathlib import Path

import numpy as np
import pandas as pd

OUT = Path(__file__).parent / "embedded" / "late_reports.csv"
TOWNS = {"Northfield": (12.0, 3.5), "Easton": (6.0, 5.0), "Southby": (3.0, 4.0), "Westmere": (1.5, 6.5)}
DATES = pd.date_range("2025-01-06", "2025-04-03")


def town(first_mean: float, mean_delay: float, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each case. Few are reported at weekends."""
    growth = 0.025 + rng.normal(0, 0.003, DATES.size).cumsum()
    counts = rng.poisson(rng.gamma(50, first_mean * np.exp(growth.cumsum()) / 50))
    onset = DATES.repeat(counts)
    report = onset + pd.to_timedelta(rng.gamma(2, mean_delay / 2, onset.size).round(), unit="D")
    waits = (report.day_of_week >= 5) & (rng.random(onset.size) < 0.8)
    report += pd.to_timedelta(np.where(waits, 7 - report.day_of_week, 0), unit="D")
    return pd.DataFrame({"onset_date": onset, "report_date": report})


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    cases = pd.concat(town(*given, rng).assign(region=name) for name, given in TOWNS.items())
    known = cases[cases["report_date"] <= DATES[-1]]
    known.groupby(["onset_date", "report_date", "region"]).size().rename("new_cases").to_csv(OUT)
