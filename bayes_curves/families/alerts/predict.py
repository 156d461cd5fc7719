"""What follows from a fit of `alerts`: the test of each later period, and the usual counts of those to come."""

from collections import deque

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.evidence import Moments, next_weight, p_values, predict_counts
from bayes_curves.families.alerts.filtering import Belief, belief_from, beliefs, coefficient_draws, design_of
from bayes_curves.families.alerts.terms import Coefficients, Design, log_dispersion
from bayes_curves.inputs.periods import FREQUENCIES, period_days
from bayes_curves.late.triangle import PERIOD_DAYS
from bayes_curves.results.record import constants_of, record_of
from bayes_curves.results.tables import SAMPLE, thinned

GROUP = "alerts"


def first_belief(result: Result) -> tuple[Belief, Design]:
    """At the end of the fit, and the design of all periods."""
    design = design_of(result, group(result, "constant_data")["period"].to_index())
    return belief_from(coefficient_draws(group(result, "posterior"), design)), design


def judge_periods(result: Result) -> dict[str, xr.Dataset]:
    """By region and each period after the fit. A period without a count has no p-value, and passes no evidence on."""
    data = group(result, "constant_data")
    c = constants_of(result, Constants)
    options = record_of(result).options
    rate = options["false_alarm_rate"]
    first, design = first_belief(result)
    log_dispersion, dispersion_variance = first.log_dispersion()
    periods = range(data.sizes["fitted_period"], data.sizes["period"])
    weight = np.ones(data.sizes["region"])
    rows = []
    for t, belief in zip(periods, beliefs(result, first, design), strict=False):
        now = {name: data[name].to_numpy()[:, t] for name in data if data[name].dims == ("region", "period")}
        log_level, variance = belief.moments(design.own[t], design.shared[t])
        prediction = predict_counts(
            Moments(log_level + now["log_exposure"], variance + now["log_share_sd"] ** 2),
            Moments(log_dispersion + data["power"].item() * log_level, dispersion_variance),
        )
        y = now["count"]
        is_tested = (now["has_count"] > 0) & (now["is_suppressed"] == 0)
        at_least = prediction.at_least(y)
        above = prediction.at_least(y + 1)
        p_value = p_values((at_least + above) / 2, weight, c)
        threshold = np.full(y.size, np.nan)
        if data["period"].to_index()[t] >= pd.Timestamp(options["since"]):  # the search is the costly part
            threshold = prediction.highest_above(np.minimum(rate * weight, c.most_tail))
        rows.append(
            {
                "observed": np.where(is_tested, y, np.nan),
                "expected": prediction.expected,
                "threshold": threshold,
                "p_value": np.where(is_tested, p_value, np.nan),
                "alert": is_tested & (p_value <= rate),
            }
        )
        weight = np.where(is_tested, next_weight(weight, at_least, above, c), 1.0)
    grids = {name: (("region", "date"), np.column_stack([row[name] for row in rows])) for name in rows[0]}
    coords = {"region": data["region"].to_numpy(), "date": data["period"].to_numpy()[periods.start :]}
    return {GROUP: xr.Dataset(grids, coords)}


def _root(covariance: np.ndarray) -> np.ndarray:
    """Not Cholesky's, since a fixed variable leaves the covariance singular."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(min=0))[..., None, :]


def _draw(belief: Belief, count: int, rng: np.random.Generator) -> Coefficients:
    shared = rng.standard_normal((count, belief.mean.shared.size)) @ _root(belief.shared_covariance).T
    own = _root(belief.own_covariance) @ rng.standard_normal((*belief.mean.own.shape, count))
    own += belief.slope @ shared.T
    return Coefficients(belief.mean.own + np.moveaxis(own, -1, 0), belief.mean.shared + shared)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The counts of the next periods, if no outbreak comes."""
    data = group(result, "constant_data")
    period = record_of(result).period
    last = data["period"].to_index()[-1]
    dates = pd.date_range(last, last + pd.Timedelta(days=horizon), freq=FREQUENCIES[period])[1:]
    if dates.empty:
        raise InputError(f"The horizon is in days, and must hold a whole {period}: raise --horizon.")
    (belief,) = deque(beliefs(result, *first_belief(result)), maxlen=1)
    chains, draws = (thinned(result, data.sizes["region"] * max(len(dates), 20))[dim] for dim in SAMPLE)
    at = _draw(belief, chains.size * draws.size, rng)
    log_level = design_of(result, dates).log_mean(at)
    exposure = period_days(dates, period) / PERIOD_DAYS[period] if period else 1.0
    size = np.exp(log_dispersion(at)[..., None] + data["power"].item() * log_level)
    counts = rng.poisson(rng.gamma(size, exposure * np.exp(log_level) / size).clip(max=1e15))
    paths = counts.reshape(chains.size, draws.size, *counts.shape[1:]).astype(float)
    name = f"{period}ly" if period else "daily"
    return xr.DataArray(paths, [chains, draws, data["region"], ("date", dates)]).to_dataset(name=name)
