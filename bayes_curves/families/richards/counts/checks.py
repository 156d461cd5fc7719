"""What the second verdict asks of the count model: its residuals, and that the data hold one wave."""

import numpy as np

from bayes_curves.core.compat import Result, group
from bayes_curves.families.richards.counts import curve
from bayes_curves.families.richards.counts.predict import as_arrays, fitted_weeks
from bayes_curves.results.residual_checks import Misfit
from bayes_curves.results.residuals import Residuals, negative_binomial_scores, some_draws

# A second wave stands this many times above the trough that parts it from the first, and reaches this share of it.
# `benchmarks/verdicts.py one-wave` shows what other values would do.
_REBOUND = 1.7
_HEIGHT = 0.1
_CHANCE = 1.5  # Poisson standard errors, by which a peak is lowered and a trough raised


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    constant = group(result, "constant_data")
    draws = as_arrays(result, some_draws(result))
    dates = constant["week"].to_numpy()
    days = constant["week_days"].to_numpy()

    seen = fitted_weeks(result) & (days > 0)
    region, week = np.nonzero(seen)
    log_daily = (draws.log_daily(constant["week_middle"].to_numpy()) + draws.departure)[0][:, seen]
    size = draws.posterior["dispersion"].to_numpy()[0][:, region] * days[seen] / 7
    least = constant["week_least"].to_numpy()[seen]
    width = constant["week_width"].to_numpy()[seen]
    scores = negative_binomial_scores(least, days[seen] * np.exp(log_daily), size, rng, width)
    reports = Residuals("reports", scores, region, dates[week])

    region, week = np.nonzero(fitted_weeks(result))
    departure = draws.posterior["departure"].to_numpy()[0]
    mean, sd = curve.next_departure(
        week - constant["onset"].to_numpy()[region],
        np.roll(departure, 1, axis=1),
        np.roll(departure, 2, axis=1),
        draws.posterior["sigma"].to_numpy()[0][:, region],
        draws.constants,
    )
    return [reports, Residuals("innovations", (departure - mean) / sd, region, dates[week])]


def misfits(result: Result) -> list[Misfit]:
    """All weeks count, also those before the onset: their cases are part of the final size."""
    constant = group(result, "constant_data")
    weeks = zip(constant["week_cases"].to_numpy(), constant["week_days"].to_numpy(), strict=True)
    troughs = {region: trough_between_waves(cases, days) for region, (cases, days) in enumerate(weeks)}
    troughs = {region: week for region, week in troughs.items() if week is not None}
    if not troughs:
        return []
    largest = max(troughs, key=lambda region: constant["week_cases"].to_numpy()[region].sum())
    date = constant["week"].to_index()[troughs[largest]].date()
    instead = (
        f"The last wave began near {date}: choose it with --start, or forecast the next weeks with incidence."
    )
    return [
        Misfit("the cases fall and rise again, where it assumes one wave", tuple(troughs), instead=instead)
    ]


def trough_between_waves(
    cases: np.ndarray, days: np.ndarray, rebound: float = _REBOUND, height: float = _HEIGHT
) -> int | None:
    """The week at the bottom of the last trough between two waves, if there is one."""
    reported = np.flatnonzero(days > 0)
    if reported.size < 5:
        return None
    # A median of three weeks, so that a backlog or a holiday is neither a peak nor a trough.
    weekly = np.pad(7 * cases[reported] / days[reported], 1, mode="reflect")
    level = np.median(np.lib.stride_tricks.sliding_window_view(weekly, 3), axis=1)
    highest_before = np.maximum.accumulate(level)
    highest_after = np.maximum.accumulate(level[::-1])[::-1]
    lesser_peak = np.minimum(highest_before, highest_after)
    surely_above = lesser_peak - _CHANCE * np.sqrt(lesser_peak)
    surely_below = level + _CHANCE * np.sqrt(level + 1)
    parting = np.flatnonzero((surely_above > rebound * surely_below) & (lesser_peak >= height * level.max()))
    if not parting.size:
        return None
    last_trough = np.split(parting, np.flatnonzero(np.diff(parting) > 1) + 1)[-1]
    return int(reported[last_trough[level[last_trough].argmin()]])
