"""Compare ways to weigh `seasonal`'s paths by earlier seasons' peaks, on the rounds of `learn_seasonal.py`.

    python benchmarks/learn_peak.py DATA

Scores are over those of the paths alone, as means over the data sets. Fits are approximate.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from learn_seasonal import Round, approximate_draws, read_sets

import bayes_curves as bc
from bayes_curves.families.seasonal.constants import CONSTANTS
from bayes_curves.families.seasonal.peak import earlier_peaks, highest, season_of, weighed
from bayes_curves.families.seasonal.predict import simulate
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.rules import weighted_interval_score

CHOICES = [
    *({"peak_weight": weight} for weight in (0.0, 0.5, 0.75, 1.0)),
    *({"peak_height_sd": sd} for sd in (0.3, 0.8)),
    {"peak_day_sd": 42.0},
    {"peak_degrees": 10.0},
]


def round_scores(each: Round, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    tracker = replace(each.tracker, constants=CONSTANTS)
    weeks = tracker.weeks
    regions = {"region": np.arange(len(each.truth))}
    reports = xr.DataArray(weeks.scale.values(weeks.log_value).T.clip(min=0), regions | {"date": each.dates})
    season = season_of(reports, "week", None, CONSTANTS)
    dates = season.ends[season.ends > each.dates[-1]]
    later = each.truth[:, : len(dates)]
    if not len(dates) or np.isnan(later).mean() > 0.5:
        return
    draws = approximate_draws(tracker, each.past, rng)
    paths = simulate(weeks, tracker, each.last, draws, len(dates), rng)

    def peaks_of(values: np.ndarray) -> xr.Dataset:
        ahead = xr.DataArray(values[None], regions | {"date": dates}, ("chain", "draw", "region", "date"))
        return highest(reports, ahead, season)

    true = peaks_of(np.nan_to_num(later)[None]).isel(chain=0, draw=0)
    lead = (true["day"].to_numpy() - (each.dates[-1] - season.start).days) // 7
    peaks = peaks_of(paths)
    earlier = earlier_peaks(reports, season, CONSTANTS)
    levels = np.array(HUB_QUANTILES)
    for choice in CHOICES:
        drawn = weighed(
            peaks, earlier, xr.DataArray(weeks.scale.offset, regions), CONSTANTS._replace(**choice)
        )
        table = {"choice": str(choice), "weeks to the peak": np.where(lead > 4, "over 4", "1 to 4")}
        for name in ("height", "day"):
            y = true[name].to_numpy()
            quantiles = np.quantile(drawn[name][0], levels, axis=0).T
            table[name] = weighted_interval_score(y, quantiles, levels)
            table[f"{name} 95%"] = (quantiles[:, 1] <= y) & (y <= quantiles[:, -2])
        yield pd.DataFrame(table)[lead > 0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    warnings.simplefilter("ignore", bc.Notice)
    rng = np.random.default_rng(0)
    scores = pd.concat(
        table.assign(data=name)
        for name, rounds in read_sets(parser.parse_args().data).items()
        for each in rounds
        for table in round_scores(each, rng)
    )
    means = scores.groupby(["choice", "weeks to the peak", "data"]).mean()
    ratios = means[["height", "day"]].div(means.loc[str(CHOICES[0]), ["height", "day"]])
    ratios = ratios.reorder_levels(means.index.names)
    print(means.assign(**ratios).groupby(["weeks to the peak", "choice"]).mean().round(2).to_string())
