"""The forecasts by which `incidence` and `auto` are learnt and judged. Every cut-off is chosen by its past alone,
but for those of finished outbreaks.

DATA is a folder with `outbreaks/`, `waves/` and `hubs/europe-covid/`.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from cutoffs import cutoffs, outbreaks, scored_regions
from outbreaks import covid, outbreaks as plateaus

import bayes_curves as bc
from bayes_curves.results.tables import HUB_QUANTILES, quantiles_of
from bayes_curves.scores.baseline import weekly_baseline
from bayes_curves.scores.rules import weighted_interval_score

WEEKS = 4
LATER = pd.Timestamp("2021-06-20")  # countries and Europe's rounds from then on are for judging
_DAYS = 140
_COUNTRY_WEEKS = 200


class Task(NamedTuple):
    group: str  # a set's score is the geometric mean over its groups
    cases: bc.Cases  # as known at the cut-off
    truth: xr.DataArray  # by region and the last days of the next weeks


def _task(group: str, whole: bc.Cases, known: bc.Cases, regions: list[str] | None = None) -> Task:
    weekly = xr.DataArray(whole.totals_over(7), {"region": list(whole.regions), "date": whole.dates})
    ahead = pd.date_range(known.dates[-1], periods=WEEKS + 1, freq="7D")[1:]
    return Task(group, known, weekly.reindex(date=ahead, region=regions or list(known.regions)))


def finished_outbreaks(data: Path, judged: bool) -> Iterator[Task]:
    """Every second one is for judging."""
    for name, whole in list(outbreaks(data / "outbreaks"))[judged::2]:
        for end in cutoffs(whole):
            yield _task(name, whole, whole.select(end=end), scored_regions(whole))


@cache
def _countries() -> bc.Cases:
    return bc.read_cases("world-2021", regions="all")


def country_weeks(judged: bool, rising: bool) -> Iterator[Task]:
    """One country on a Sunday, with steady reports. If `rising`, it grew by 15% in each of the last three weeks."""
    world = _countries()
    daily = pd.DataFrame(world.new.T, world.dates, world.regions)
    weekly = daily.fillna(0).rolling(7).sum()
    last = [weekly.shift(7 * ago) for ago in range(4)]
    is_fit = (np.minimum.reduce(last) >= 100) & ((daily > 0).rolling(28).mean() >= 0.9)
    for ago in range(3 * rising):
        is_fit &= last[ago] >= 1.15 * last[ago + 1]
    sundays = pd.date_range("2020-05-01", "2022-02-01", freq="W-SUN")
    # The last weeks that are learnt from must not reach into those that are judged.
    sundays = sundays[sundays >= LATER] if judged else sundays[sundays < LATER - pd.Timedelta(weeks=WEEKS)]
    candidates = is_fit.loc[sundays].stack()
    for day, country in candidates[candidates].sample(_COUNTRY_WEEKS, random_state=0).index:
        whole = world.select([country], start=max(day - pd.Timedelta(days=_DAYS - 1), world.dates[0]))
        yield _task(f"{country} {day.date()}", whole, whole.select(end=day))


def europe(data: Path, judged: bool, signal: str) -> Iterator[Task]:
    folder = data / "hubs" / "europe-covid"
    truth = pd.read_csv(folder / "truth.csv.gz", parse_dates=["date"]).query("signal == @signal")
    weekly = truth.rename(columns={"location": "region"}).set_index(["region", "date"])["value"].to_xarray()
    for as_of, rows in pd.read_csv(folder / "vintages.csv.gz", parse_dates=["as_of", "date"]).groupby(
        "as_of"
    ):
        if (as_of >= LATER) == judged:
            saturday = as_of - pd.Timedelta(days=2)
            known = bc.read_cases(
                rows[["date", "location", signal]], counts="new", value_column=signal, end=saturday
            )
            ahead = pd.date_range(saturday, periods=WEEKS + 1, freq="7D")[1:]
            yield Task(signal, known, weekly.reindex(date=ahead, region=list(known.regions)))


def steady_growth(count: int) -> Iterator[Task]:
    """Invented: cases that have grown or fallen at one rate for months, and do so for two more weeks."""
    rng = np.random.default_rng(0)
    for number in range(count):
        days = np.arange(-7 * rng.integers(6, 15), 14)
        mean = np.exp(rng.uniform(3, 7) + rng.uniform(-0.25, 0.55) * days / 7)
        table = {
            "date": LATER + pd.to_timedelta(days, "D"),
            "new_cases": rng.poisson(rng.gamma(30, mean / 30)),
        }
        whole = bc.read_cases(pd.DataFrame(table))
        yield _task(str(number), whole, whole.select(end=whole.dates[-15]))


def _plateau(whole: bc.Cases, name: str, days: pd.DatetimeIndex) -> Iterator[Task]:
    return (_task(name, whole, whole.select(end=day)) for day in days)


def task_sets(data: Path, judged: bool) -> dict[str, Iterator[Task]]:
    """Of the six sets with plateaus and later waves, every second one is for judging."""
    six = [*plateaus(data / "waves"), *covid(data)][judged::2]
    return {
        "outbreaks": finished_outbreaks(data, judged),
        "any-week": country_weeks(judged, False),
        "rising": country_weeks(judged, True),
        "Europe's cases": europe(data, judged, "cases"),
        "Europe's deaths": europe(data, judged, "deaths"),
        **{name: _plateau(whole, name, days) for name, whole, days in six},
    }


def quantiles_for(task: Task, draws: xr.DataArray) -> np.ndarray:
    """By the task's regions, its weeks, and quantile."""
    cuts = quantiles_of(draws, HUB_QUANTILES).reindex(region=task.truth["region"], date=task.truth["date"])
    return cuts.transpose("region", "date", "quantile").to_numpy()


def scores_of(task: Task, quantiles: np.ndarray) -> np.ndarray:
    """By region and week: the WIS on counts and on logs, and whether the 95% interval held the truth."""
    truth = task.truth.to_numpy()
    truth = np.where(truth >= 0, truth, np.nan)
    levels = np.array(HUB_QUANTILES)
    held = (quantiles[..., 1] <= truth) & (truth <= quantiles[..., -2])
    on_logs = weighted_interval_score(np.log1p(truth), np.log1p(quantiles), levels)
    return np.array([weighted_interval_score(truth, quantiles, levels), on_logs, held])


def baseline_scores(task: Task) -> np.ndarray:
    draws = weekly_baseline(task.cases, 7 * WEEKS, np.random.default_rng(0), "baseline")
    return scores_of(task, quantiles_for(task, draws))


def relative_scores(scored: Iterable[tuple[str, np.ndarray, np.ndarray]]) -> dict[str, float]:
    """Of a set, from each task's group, its scores and the baseline's."""
    sums: dict[str, np.ndarray] = {}
    for group, scores, baseline in scored:
        both = np.concatenate([scores, baseline[:2], np.ones_like(scores[:1])])
        sums[group] = sums.get(group, 0) + both[:, np.isfinite(both).all(axis=0)].sum(axis=1)
    counts, logs, held, naive_counts, naive_logs, tasks = np.array(
        [each for each in sums.values() if each[-1]]
    ).T
    return {
        "counts": np.exp(np.log(counts / naive_counts).mean()),
        "logs": np.exp(np.log(logs / naive_logs).mean()),
        "coverage": (held / tasks).mean(),
    }
