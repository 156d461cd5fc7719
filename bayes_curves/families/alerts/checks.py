"""The residuals of `alerts`, and what its tests assume, for the second verdict."""

import numpy as np

from bayes_curves.core.compat import Result, group
from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.filtering import coefficient_draws, design_of
from bayes_curves.families.alerts.mixture import outbreak_parts, upper_tail
from bayes_curves.families.alerts.terms import log_dispersion
from bayes_curves.results.record import constants_of
from bayes_curves.results.residual_checks import Misfit
from bayes_curves.results.residuals import Residuals, count_scores, some_draws

_DRAWS = 4
_MOST_RESIDUALS = 30_000  # beyond these, only the newest periods are checked
_LEAST_PERIODS = 26


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    """Each fitted count within the mixture. No term is so fine that it could follow a single count."""
    data = group(result, "constant_data")
    newest = max(_MOST_RESIDUALS // data.sizes["region"], _LEAST_PERIODS)
    dates = data["fitted_period"].to_index()[-newest:]
    skipped = data.sizes["fitted_period"] - len(dates)
    is_checked = data["period_index"].to_numpy() >= skipped
    region = data["region_index"].to_numpy()[is_checked]
    period = data["period_index"].to_numpy()[is_checked] - skipped
    data = data.sel(period=dates, fitted_period=dates)
    design = design_of(result, dates)
    at = coefficient_draws(some_draws(result, _DRAWS), design)
    log_level = design.log_mean(at)[:, region, period]
    y, log_exposure, outbreak_mean = (
        data[name].to_numpy()[region, period] for name in ("count", "log_exposure", "outbreak_mean")
    )
    size = np.exp(log_dispersion(at)[:, region] + data["power"].item() * log_level)
    share = data["outbreak_share"].item()
    outbreaks = outbreak_parts(outbreak_mean, constants_of(result, Constants))

    def below(count: np.ndarray) -> np.ndarray:
        usual = upper_tail(count, np.exp(log_level + log_exposure), size)
        in_outbreak = sum(
            weight * upper_tail(count, own_mean, own_size) for weight, own_mean, own_size in outbreaks
        )
        return (1 - (1 - share) * usual - share * in_outbreak).clip(0, 1)

    return [Residuals("reports", count_scores(below(y), below(y + 1), rng), region, dates.to_numpy()[period])]


def misfits(result: Result) -> list[Misfit]:
    """Outbreaks must be rare, or there is no usual level to tell them from."""
    share = group(result, "constant_data")["outbreak_share"].item()
    if share < constants_of(result, Constants).most_outbreak_share:
        return []
    return [Misfit(f"{share:.0%} or more of the past counts look like outbreaks", overall=True)]
