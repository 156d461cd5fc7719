"""Invent the tutorial's weekly.csv, of places that do not exist: python docs/example/make.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

WEEKS = pd.date_range("2022-08-06", "2024-12-14", freq="7D")
REGIONS = {"East": 25, "North": 55, "South": 80}  # the cases of a middling week
AGE_GROUPS = {"0-17": 0.3, "18-64": 0.45, "65+": 0.25}
rng = np.random.default_rng(4)


def wandering(sd: float) -> np.ndarray:
    """As in a real epidemic, a change in growth lasts for some weeks, and the level finds its way back slowly."""
    growth = lfilter([1], [1, -0.6], rng.normal(0, sd, WEEKS.size))
    return lfilter([1], [1, -0.8], growth)


season = 1.8 * np.cos(2 * np.pi * (WEEKS.day_of_year.to_numpy() - 20) / 365.25)
shared = season + wandering(0.1)
parts = []
for region, level in REGIONS.items():
    mean = level * np.exp(shared + wandering(0.04))
    for age_group, share in AGE_GROUPS.items():
        cases = rng.poisson(share * mean)
        parts.append(
            pd.DataFrame({"week_ending": WEEKS, "region": region, "age_group": age_group, "new_cases": cases})
        )
table = pd.concat(parts).sort_values("week_ending", kind="stable")
table.to_csv(Path(__file__).with_name("weekly.csv"), index=False)
