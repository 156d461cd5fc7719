"""The usual level in the periods after the fit. A Kalman filter takes each one in once it has been predicted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.mixture import (
    Observed,
    information,
    mean_and_size,
    outbreak_mean,
    scores,
    with_outbreaks,
)
from bayes_curves.families.alerts.terms import Coefficients, Design, Form, design_at, log_dispersion
from bayes_curves.results.record import constants_of, record_of

_RELINEARISATIONS = 6


@dataclass(frozen=True, eq=False)
class Belief:
    """A Gaussian of the coefficients, in which regions are independent given the shared ones."""

    mean: Coefficients
    shared_covariance: np.ndarray
    slope: np.ndarray  # of the own coefficients' means on the shared ones: region, own, shared
    own_covariance: np.ndarray  # given the shared ones

    def moments(self, own_row: np.ndarray, shared_row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By region: the mean and variance of this weighted sum of the coefficients."""
        loading = shared_row + own_row @ self.slope
        variance = own_row @ self.own_covariance @ own_row + (
            (loading @ self.shared_covariance) * loading
        ).sum(axis=1)
        return self.mean.own @ own_row + self.mean.shared @ shared_row, variance.clip(min=0)

    def log_dispersion(self) -> tuple[np.ndarray, np.ndarray]:
        own, shared = (np.eye(each.shape[-1])[-1] for each in (self.mean.own, self.mean.shared))
        return self.moments(own, shared)


def design_of(result: Result, dates: pd.DatetimeIndex) -> Design:
    return design_at(dates, Form(**record_of(result).options["form"]), constants_of(result, Constants))


def coefficient_draws(posterior: xr.Dataset, design: Design) -> Coefficients:
    """Chains are joined into one leading axis."""
    sizes = posterior.sizes
    values = {term.name: posterior[term.name].to_numpy() for term in design.terms}
    return design.gather(values, sizes["region"], (sizes["chain"] * sizes["draw"],))


def observed_of(result: Result) -> Observed:
    """All periods, with no outbreaks yet."""
    data = group(result, "constant_data")
    y = data["count"].to_numpy()
    return Observed(
        y, data["has_count"].to_numpy() > 0, data["log_exposure"].to_numpy(), data["power"].item()
    )


def belief_from(draws: Coefficients) -> Belief:
    count, regions, _ = draws.own.shape
    mean = Coefficients(draws.own.mean(axis=0), draws.shared.mean(axis=0))
    shared = draws.shared - mean.shared
    regress = np.linalg.pinv(shared, rtol=1e-8)
    left_over = max(count - 1 - shared.shape[1], 1)
    slopes = []
    covariances = []
    for region in range(regions):
        own = draws.own[:, region] - mean.own[region]
        slope = regress @ own
        residuals = own - shared @ slope
        slopes.append(slope.T)
        covariances.append(residuals.T @ residuals / left_over)
    return Belief(mean, shared.T @ shared / (count - 1), np.array(slopes), np.array(covariances))


def beliefs(result: Result, first: Belief, design: Design) -> Iterator[Belief]:
    """Before each period that follows the fit, and after the last. `design` has all periods."""
    data = group(result, "constant_data")
    c = constants_of(result, Constants)
    restart, known, returned = (data[name].to_numpy() for name in ("restart", "restart_known", "returned"))
    fitted = data.sizes["fitted_period"]
    for t in range(fitted, data.sizes["period"]):
        if (
            t == fitted or (known == t).any()
        ):  # a change is known only in hindsight, so the filter begins again
            filtered = islice(_filtered(result, first, design, restart * (known <= t)), t - fitted, None)
        yield _moved_to(next(filtered), returned[:, t], c.drift_sd, design, t)
    yield _moved_to(next(filtered), returned[:, -1], c.drift_sd, design, -1)


def _filtered(result: Result, belief: Belief, design: Design, restart: np.ndarray) -> Iterator[Belief]:
    data = group(result, "constant_data")
    observed = observed_of(result)
    c = constants_of(result, Constants)
    share = data["outbreak_share"].item()
    exposure_variance = data["log_share_sd"].to_numpy() ** 2
    chance = np.full((data.sizes["region"], 1), share)
    for t in range(data.sizes["fitted_period"], data.sizes["period"]):
        belief = _moved_to(belief, restart[:, t], c.new_level_sd, design, t)
        yield belief
        rows = design.own[t], design.shared[t]
        belief, in_outbreak = _updated(belief, *rows, observed.period(t), exposure_variance[:, t], chance, c)
        chance = in_outbreak * c.outbreak_lasts + (1 - in_outbreak) * share
    yield belief


def _moved_to(belief: Belief, level: np.ndarray, sd: float, design: Design, t: int) -> Belief:
    """Each region whose `level` is not 0 gets it as its usual level in period t, with so much more doubt."""
    is_moved = level > 0
    if not is_moved.any():
        return belief
    predicted, _ = belief.moments(design.own[t], design.shared[t])
    own = belief.mean.own.copy()
    own[is_moved, 0] += np.log(level[is_moved]) - predicted[is_moved]
    covariance = belief.own_covariance.copy()
    covariance[is_moved, 0, 0] += sd**2
    return replace(belief, mean=Coefficients(own, belief.mean.shared), own_covariance=covariance)


def _updated(
    belief: Belief,
    own_row: np.ndarray,
    shared_row: np.ndarray,
    observed: Observed,
    exposure_variance: np.ndarray,
    outbreak_chance: np.ndarray,
    c: Constants,
) -> tuple[Belief, np.ndarray]:
    """After one period's counts; and the probability that each is an outbreak's.

    As in iteratively reweighted least squares, a count stands in as the observation point + score / weight of the log
    level, with the precision weight: its information, times the probability that it is a usual count.
    """
    predicted, _ = belief.moments(own_row, shared_row)
    dispersion = log_dispersion(belief.mean)
    point = predicted[:, None]
    for _ in range(_RELINEARISATIONS):
        mean, size = mean_and_size(observed, point, dispersion)
        mixed = with_outbreaks(observed, outbreak_mean(mean, size, c), outbreak_chance, c)
        found = scores(mixed, point, dispersion)
        weight = (found.usual * information(mean, size)[0])[:, 0]
        pull = found.by_log_mean[:, 0] + weight * (point[:, 0] - predicted)
        damping = 1 + weight * exposure_variance  # adds that variance to the observation's
        updated = _conditioned(belief, own_row, shared_row, weight / damping, pull / damping)
        target = updated.mean.own @ own_row + updated.mean.shared @ shared_row
        point = point + (target[:, None] - point).clip(-1, 1)
    # The mixture also sets aside a count that is far too low, but that is no sign of an outbreak.
    return updated, np.where(observed.y > mean, 1 - found.usual, 0.0)


def _conditioned(
    belief: Belief, own_row: np.ndarray, shared_row: np.ndarray, weight: np.ndarray, pull: np.ndarray
) -> Belief:
    """On an observation in each region with this precision. `pull` is the precision times its prediction error.

    Each region's own coefficients are integrated out, which adds their variance to the observation's. The shared ones
    are conditioned on all regions, and then the own ones on their region, given those.
    """
    covariance = belief.own_covariance @ own_row
    damping = 1 + weight * (covariance @ own_row)
    weight = weight / damping
    pull = pull / damping
    loading = shared_row + own_row @ belief.slope
    gained = belief.shared_covariance @ (loading.T * weight) @ loading
    shared_covariance = np.linalg.solve(np.eye(len(gained)) + gained, belief.shared_covariance)
    shift = shared_covariance @ (pull @ loading)
    gain = covariance * weight[:, None]
    slope = belief.slope - gain[:, :, None] * loading[:, None, :]
    own = belief.mean.own + covariance * pull[:, None] + slope @ shift
    return replace(
        belief,
        mean=Coefficients(own, belief.mean.shared + shift),
        shared_covariance=shared_covariance,
        slope=slope,
        own_covariance=belief.own_covariance - gain[:, :, None] * covariance[:, None, :],
    )
