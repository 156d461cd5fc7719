"""Choose `seasonal`'s weekly priors and error scales, by the scores of its forecasts one to four weeks ahead.

    python benchmarks/learn_seasonal.py DATA

It starts from the constants in use, moves one number at a time, and prints what it keeps. Fits are
approximated by EM, so these scores are for comparing constants and not for publishing. It never reads the US flu
season of 2024/25 or RSV, on which the result is judged.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import past_seasons as past

import bayes_curves as bc
from bayes_curves.families.seasonal.calendar import CHRISTMAS
from bayes_curves.families.seasonal.constants import DRIVERS, Constants
from bayes_curves.families.seasonal.predict import Draws, simulate, tracker_for
from bayes_curves.families.seasonal.regression import effect_prior, regression_of, stacked
from bayes_curves.families.seasonal.tracking import Track, Tracker
from bayes_curves.families.seasonal.weeks import period_cases, read_weeks, with_older_history
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.case_history import history_of
from bayes_curves.scores.rules import weighted_interval_score

START = Constants()
AHEAD = 4
YEAR = 53
DRAWS = 250
EM_STEPS = 6
PASSES = 2
LEAST_GAIN = 0.0007  # a smaller one is not worth leaving the start for
HUB_WEIGHT = 2  # those rounds have the versions of their time
# None of these bears on the filter, which therefore runs once for each round.
STEPS = {
    "harmonic_years": 1.0,
    "height_noise": 0.4,
    "trend_noise": 0.75,
    "shock_volatility": 0.25,
    "shock_floor": 0.15,
    "shock_sd": 0.015,
    "noise_level_mean": 0.15,
}


@dataclass(frozen=True)
class Round:
    tracker: Tracker
    past: Track
    last: Track
    dates: pd.DatetimeIndex
    truth: np.ndarray  # region by week, for a year ahead


def round_of(cases: bc.Cases, truth: pd.DataFrame) -> Round:
    cases, _ = with_older_history(cases)
    cases = cases.without_totals()
    weekly, _ = period_cases(cases, START)
    dates = weekly.period_ends
    tracker = tracker_for(read_weeks(weekly, cases, np.inf, START), "week", dates[0], YEAR, CHRISTMAS, START)
    tracks = tracker.history()
    ahead = pd.date_range(dates[-1], periods=YEAR + 1, freq="7D")[1:]
    later = truth.reindex(index=ahead, columns=list(weekly.regions))
    return Round(tracker, stacked(tracks[:-1]), tracks[-1], dates, later.to_numpy().T)


def hub_rounds(folder: Path, chosen: slice) -> list[Round]:
    versions = pd.read_csv(folder / "rounds.csv")["as_of"][chosen]
    history = history_of(bc.read_cases(folder / "vintages.csv.gz"), list(versions), None)
    truth = past.hub_truth(folder)
    return [round_of(history.until(cutoff), truth) for cutoff in history.cutoffs]


def final_rounds(weeks: pd.DataFrame, first: str, last: str, every: int, months: range) -> list[Round]:
    """`months` count from the new year, so November is -1."""
    cases = past.as_cases(weeks)
    cutoffs = weeks[first:last].index[::every]
    in_season = np.isin(cutoffs.month % 12, np.array(months) % 12)
    return [round_of(cases.select(end=cutoff), weeks) for cutoff in cutoffs[in_season]]


def read_sets(data: Path) -> dict[str, list[Round]]:
    hubs = data / "hubs"
    ili = past.european_ili(data)
    winter = range(-2, 5)
    german_flu = past.final_counts(data, "respinow-flu-states")
    dengue = past.final_counts(data, "dengue-puerto-rico")
    return {
        "hub: flu 2023/24": hub_rounds(hubs / "flusight", slice(0, 30, 2)),
        "hub: COVID-19": hub_rounds(hubs / "us-covid", slice(1, None, 2)),
        "hub: ILI 2024/25": hub_rounds(hubs / "respicast-ili", slice(0, None, 3)),
        "flu 2022/23": final_rounds(past.hub_truth(hubs / "flusight"), "2022-10-10", "2023-03", 3, winter),
        "ILI to 2019": final_rounds(ili, "2016-10", "2019-03", 5, winter),
        "ILI 2023/24": final_rounds(ili["2022-06":], "2023-10", "2024-04", 3, winter),
        "south German flu": final_rounds(past.south_german_flu(data), "2003", "2008", 4, range(1, 4)),
        "German flu": final_rounds(german_flu, "2022-10", "2025-01-01", 4, winter),
        "dengue": final_rounds(dengue, "1993", "1998", 15, range(12)),
    }


def approximate_draws(tracker: Tracker, tracks: Track, rng: np.random.Generator) -> Draws:
    """Normal draws of the effects, with the shocks integrated out and the variances at their estimates."""
    c = tracker.constants
    logs = tracker.weeks.log_value
    level, drivers, noise_scale, shock_scale, is_observed = regression_of(tracker.weeks, tracker, tracks, c)
    growth = np.where(is_observed, logs[1:] - level, 0)
    noise_scale = np.where(is_observed, noise_scale, 1)
    means, sds = effect_prior("week", len(logs), c)
    noise_level = c.noise_level_mean
    noise = np.full(growth.shape[1], noise_level)
    shock_variance = c.shock_sd**2
    weight = 1.0 * is_observed
    shock_weight = np.ones(len(growth))
    for _ in range(EM_STEPS):
        precision = weight / (noise * noise_scale)
        shock_precision = precision.sum(axis=1) + shock_weight / (shock_variance * shock_scale)
        weighted = precision[..., None] * drivers
        shared_drivers = weighted.sum(axis=1) / shock_precision[:, None]
        shared_growth = (precision * growth).sum(axis=1) / shock_precision
        information = np.tensordot(weighted, drivers - shared_drivers[:, None], ((0, 1), (0, 1)))
        covariance = np.linalg.inv(information + np.diag(sds**-2))
        effect = covariance @ (np.tensordot(growth - shared_growth[:, None], weighted) + means / sds**2)
        shock = shared_growth - shared_drivers @ effect
        residual = growth - drivers @ effect - shock[:, None]
        squares = (residual**2 + 1 / shock_precision[:, None]) / noise_scale
        shock_squares = (shock**2 + 1 / shock_precision) / shock_scale
        weight = is_observed * (c.degrees + 1) / (c.degrees + squares / noise)
        shock_weight = (c.shock_degrees + 1) / (c.shock_degrees + shock_squares / shock_variance)
        noise = c.pooling * noise_level + (weight * squares).sum(axis=0) / 2
        noise /= c.pooling + is_observed.sum(axis=0) / 2
        noise_level = c.noise_level_shape + c.pooling * noise.size
        noise_level /= c.noise_level_shape / c.noise_level_mean + c.pooling * (1 / noise).sum()
        shock_variance = c.shock_shape * c.shock_sd**2 + shock_weight @ shock_squares / 2
        shock_variance /= c.shock_shape + len(growth) / 2
    effects = effect + rng.standard_normal((DRAWS, effect.size)) @ np.linalg.cholesky(covariance).T
    return Draws(effects, np.tile(noise, (DRAWS, 1)), np.full(DRAWS, shock_variance))


def mean_scores(rounds: list[Round], c: Constants) -> np.ndarray:
    """On counts and on logs. All constants meet the same random numbers."""
    rng = np.random.default_rng(0)
    levels = np.array(HUB_QUANTILES)
    scores = []
    for each in rounds:
        tracker = replace(each.tracker, constants=c)
        draws = approximate_draws(tracker, each.past, rng)
        paths = simulate(tracker.weeks, tracker, each.last, draws, AHEAD, rng)
        quantiles = np.moveaxis(np.quantile(paths, levels, axis=0, method="hazen"), 0, -1)
        truth = each.truth[:, :AHEAD]
        on_counts = weighted_interval_score(truth, quantiles, levels)
        on_logs = weighted_interval_score(np.log1p(truth), np.log1p(quantiles), levels)
        scores.append([on_counts.ravel(), on_logs.ravel()])
    return np.nanmean(np.concatenate(scores, axis=1), axis=1)


def neighbours(c: Constants, name: str) -> Iterator[Constants]:
    if name in STEPS:
        values = (round(getattr(c, name) + sign * STEPS[name], 3) for sign in (1, -1))
        yield from (c._replace(**{name: value}) for value in values if value >= 0)
        return
    field, driver = name.split()
    k = DRIVERS.index(driver)
    old = getattr(c, field)
    step = 0.6 * START.effect_sds[k]
    for value in (old[k] + step, old[k] - step) if field == "effect_means" else (old[k] * 1.6, old[k] / 1.6):
        yield c._replace(**{field: (*old[:k], round(value, 3), *old[k + 1 :])})


def search(sets: dict[str, list[Round]]) -> None:
    def scores(c: Constants) -> pd.DataFrame:
        return pd.DataFrame(
            {name: mean_scores(rounds, c) for name, rounds in sets.items()}, ["counts", "logs"]
        ).T

    weights = [HUB_WEIGHT if name.startswith("hub") else 1 for name in sets]
    at_start = scores(START)
    best = START
    least = 1.0
    drivers = DRIVERS[: len(START.effect_means)]
    names = [*STEPS, *(f"{field} {driver}" for field in ("effect_sds", "effect_means") for driver in drivers)]
    for _ in range(PASSES):
        moved = []
        for name in names:
            for c in neighbours(best, name):
                loss = np.average((scores(c) / at_start).mean(axis=1), weights=weights)
                if loss < least - LEAST_GAIN:
                    best = c
                    least = loss
                    moved.append(name)
                    print(f"{name}: {loss:.4f}", flush=True)
                    break
        names = moved
    print({name: getattr(best, name) for name in STEPS})
    print(pd.DataFrame({"mean": best.effect_means, "sd": best.effect_sds}, drivers))
    print((scores(best) / at_start).round(3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    warnings.simplefilter("ignore", bc.Notice)
    search(read_sets(parser.parse_args().data))
