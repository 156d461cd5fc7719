"""The graph of the count model. Its equations are in models/waves.md."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.families.richards.counts.constants import CONSTANTS, PARAMETERS, SHAPES
from bayes_curves.families.richards.counts.curve import Curve, log_daily, next_departure
from bayes_curves.families.richards.counts.weeks import Weeks, read_weeks
from bayes_curves.families.richards.horseshoe import horseshoe
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.covariates import Covariates
from bayes_curves.modelling.observation import add_reports, observe_suppressed
from bayes_curves.modelling.origin import add_constant, note
from bayes_curves.modelling.priors import Priors, add_prior, add_priors, add_process, describe_priors

_KINDS = dict.fromkeys(PARAMETERS + SHAPES, pm.LogNormal) | {"theta3": pm.Normal}


class _Scales(NamedTuple):
    """Of one parameter, on the scale where it is normal."""

    mean: Any  # this and the next are the prior of the regions' centre
    sd: Any
    sd_between: Any


def count_model(
    cases: Cases,
    pooled: bool,
    covariates: Covariates | None,
    people: np.ndarray | None,
    priors: Priors | None,
) -> pm.Model:
    weeks, notices = read_weeks(cases)
    region, week = np.nonzero(weeks.fitted)
    ends = cases.dates[0] + pd.to_timedelta(weeks.ends, unit="D")
    labels = [f"{cases.regions[r]}, {ends[w].date()}" for r, w in zip(region, week, strict=True)]
    with pm.Model(coords={"week": ends, "region_week": labels}) as model:
        _add_weeks(cases, weeks)
        own = _pooled(model, weeks, covariates, people, priors) if pooled else _alone(model, weeks, priors)
        age = week - weeks.onset[region]
        departure = add_process(
            "departure",
            ("region_week",),
            [own["sigma"][region]],
            partial(_log_departures, age),
            partial(draw_departures, age),
            priors,
        )
        curve = Curve(*(own[name][region] for name in Curve._fields))
        days = weeks.days[weeks.fitted]
        mean = days * pt.exp(log_daily(weeks.middle[weeks.fitted], curve, CONSTANTS) + departure)
        _observe(weeks, mean, size=own["dispersion"][region] * days / 7)
    return note(model, notices, likelihood="counts", priors=describe_priors(model, priors))


def _add_weeks(cases: Cases, weeks: Weeks) -> None:
    observed = np.zeros(cases.new.shape, dtype=bool)
    observed[np.nonzero(weeks.exact)[0], weeks.last_report[weeks.exact]] = True
    add_reports(cases, observed, None)
    for name in ("cases", "least", "width", "days", "middle"):
        add_constant(f"week_{name}", getattr(weeks, name), ("region", "week"))
    add_constant("onset", weeks.onset, "region")


def _observe(weeks: Weeks, mean: Any, size: Any) -> None:
    """`mean` and `size` are of the fitted weeks."""
    least = weeks.least[weeks.fitted]
    width = weeks.width[weeks.fitted]
    if (suppressed := np.flatnonzero(width)).size:
        observe_suppressed(least[suppressed], width[suppressed], mean[suppressed], size[suppressed])
    exact = np.flatnonzero(weeks.exact[weeks.fitted])
    y = least[exact].astype(np.int64)
    pm.NegativeBinomial("y", mu=mean[exact], alpha=size[exact], observed=y, dims="observation")


def _ages(weeks: Weeks) -> np.ndarray:
    return np.maximum(weeks.ends.size - weeks.onset, CONSTANTS.least_age)


def _scales(weeks: Weeks, log_size: Any, age: Any) -> dict[str, _Scales]:
    """A wave's age is all that the data say of its pace before it has turned."""
    c = CONSTANTS
    log_pace = np.log(c.pace) + c.pace_power * np.log(age / c.reference_age)
    last_middle = weeks.ends[-1] - 2
    shapes = map(_Scales, np.log(c.shape_medians), c.shape_log_sds, c.shape_log_sds_between)
    return {
        "theta1": _Scales(log_size + c.log_size_to_come, c.log_size_sd, c.log_size_sd_between),
        "theta2": _Scales(log_pace, c.log_pace_sd, c.log_pace_sd_between),
        "theta3": _Scales(last_middle - c.peak_days_ago * age, c.peak_sd * age, c.peak_sd_between * age),
        **dict(zip(SHAPES, shapes, strict=True)),
    }


def _alone(model: pm.Model, weeks: Weeks, priors: Priors | None) -> dict[str, Any]:
    scales = _scales(weeks, np.log1p(weeks.cases.sum(axis=1)), _ages(weeks))
    defaults = {
        name: _KINDS[name].dist(each.mean, np.hypot(each.sd, each.sd_between))
        for name, each in scales.items()
    }
    return add_priors(model, defaults, dict.fromkeys(defaults, "region"), priors)


def _pooled(
    model: pm.Model,
    weeks: Weeks,
    covariates: Covariates | None,
    people: np.ndarray | None,
    priors: Priors | None,
) -> dict[str, Any]:
    model.add_coords({"parameter": PARAMETERS, "shape": SHAPES})
    log_people = 0.0
    if people is not None:
        add_constant("population", people, "region")
        log_people = np.log(people)
    log_size = np.log1p(weeks.cases.sum(axis=1)) - log_people
    scales = _scales(weeks, log_size.mean(), np.median(_ages(weeks)))
    scales["theta1"] = scales["theta1"]._replace(sd_between=max(scales["theta1"].sd_between, log_size.std()))
    regressed = _Scales(*np.transpose([scales[name] for name in PARAMETERS]))
    shapes = _Scales(*np.transpose([scales[name] for name in SHAPES]))

    shape = CONSTANTS.variance_shape
    variance_prior = pm.InverseGamma.dist(shape, shape * regressed.sd_between**2)
    alpha = add_prior(model, "alpha", pm.Normal.dist(regressed.mean, regressed.sd), "parameter", priors)
    sd = pt.sqrt(add_prior(model, "sigma2_theta", variance_prior, "parameter", priors))
    alpha_shape = add_prior(model, "alpha_shape", pm.Normal.dist(shapes.mean, shapes.sd), "shape", priors)

    mean = alpha[:, None]
    if covariates:
        mean = mean + horseshoe(model, covariates, sd, priors, CONSTANTS.tau_scale, CONSTANTS.slab_sd)
    late_start = add_constant(
        "late_start", CONSTANTS.peak_delay * (weeks.onset - weeks.onset.mean()), "region"
    )
    offsets = {"theta1": log_people, "theta2": 0.0, "theta3": late_start}
    defaults = {name: _KINDS[name].dist(mean[k] + offsets[name], sd[k]) for k, name in enumerate(PARAMETERS)}
    defaults |= {
        name: pm.LogNormal.dist(alpha_shape[k], shapes.sd_between[k]) for k, name in enumerate(SHAPES)
    }
    return add_priors(model, defaults, dict.fromkeys(defaults, "region"), priors)


def _log_departures(age: np.ndarray, departure: Any, sigma: Any) -> Any:
    place = np.arange(age.size)
    mean, sd = next_departure(age, departure[place - 1], departure[place - 2], sigma, CONSTANTS)
    return pm.logp(pm.Normal.dist(mean, sd), departure).sum()


def draw_departures(age: np.ndarray, rng: np.random.Generator, sigma: np.ndarray) -> np.ndarray:
    departure = np.zeros(age.size)
    for each in range(age.max() + 1):
        at = np.flatnonzero(age == each)
        mean, sd = next_departure(age[at], departure[at - 1], departure[at - 2], sigma[at], CONSTANTS)
        departure[at] = rng.normal(mean, sd)
    return departure
