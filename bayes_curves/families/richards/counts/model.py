"""The graph of the count model. Its equations are in models/waves.md."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.families.richards.counts import curve
from bayes_curves.families.richards.counts.curve import PARAMETERS, SHAPE_SD, SHAPES
from bayes_curves.families.richards.counts.weeks import Weeks, read_weeks
from bayes_curves.families.richards.horseshoe import horseshoe
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.covariates import Covariates
from bayes_curves.modelling.observation import add_reports
from bayes_curves.modelling.origin import add_constant, note
from bayes_curves.modelling.priors import Priors, add_prior, add_priors, add_process, describe_priors

_KINDS = dict.fromkeys(PARAMETERS + SHAPES, pm.LogNormal) | {"theta3": pm.Normal}
_SHAPE_PRIOR = np.log([0.4, 0.7, 0.23, 100.0]), np.array([0.5, 1.0, 0.3, 1.2])
_SPREAD_SHAPE = 4.5  # of the inverse gammas: a spread between regions is known to within about 25%
_SPARSITY = 0.1  # the scale of τ: about one covariate in ten is expected to matter


def count_model(
    cases: Cases,
    pooled: bool,
    covariates: Covariates | None,
    people: np.ndarray | None,
    priors: Priors | None,
) -> pm.Model:
    weeks, notices = read_weeks(cases)
    (region, week), seen = np.nonzero(weeks.fitted), weeks.fitted & (weeks.days > 0)
    observed = np.zeros(cases.new.shape, dtype=bool)
    observed[np.nonzero(seen)[0], weeks.last_report[seen]] = True
    ends = cases.dates[0] + pd.to_timedelta(weeks.ends, unit="D")
    labels = [f"{cases.regions[r]}, {ends[w].date()}" for r, w in zip(region, week, strict=True)]
    with pm.Model(coords={"week": ends, "region_week": labels}) as model:
        add_reports(cases, observed, None)
        for name in ("cases", "days", "middle"):
            add_constant(f"week_{name}", getattr(weeks, name), ("region", "week"))
        add_constant("onset", weeks.onset, "region")
        v = _pooled(model, weeks, covariates, people, priors) if pooled else _alone(model, weeks, priors)
        age = week - weeks.onset[region]
        departure = add_process(
            "departure",
            ("region_week",),
            [v["sigma"][region]],
            partial(_process, age),
            partial(_draw, age),
            priors,
        )
        rows, days = np.nonzero(seen)[0], weeks.days[seen]
        log_mean = curve.log_daily(
            weeks.middle[seen], *(v[name][rows] for name in (*PARAMETERS, *SHAPES[:2]))
        )
        mean = days * pt.exp(log_mean + departure[np.flatnonzero(seen[weeks.fitted])])
        size, y = v["dispersion"][rows] * days / 7, weeks.cases[seen].astype(np.int64)
        pm.NegativeBinomial("y", mu=mean, alpha=size, observed=y, dims="observation")
    return note(model, notices, likelihood="counts", priors=describe_priors(model, priors))


def _scales(weeks: Weeks, log_size: Any, age: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For log θ1, log θ2 and θ3: the prior mean and sd of their centre, and their sd between regions.

    A wave's age, in weeks, is all that the data say of its pace before it has turned.
    """
    rows = [
        (log_size + 0.7, np.log(2.2 / 70) - np.log(age / 10) / 3, weeks.ends[-1] - 2 - 0.7 * age),
        (0.8, 0.55, 2.1 * age),
        (0.5, 0.25, 2.45 * age),
    ]
    centre, sd, between = (np.array(np.broadcast_arrays(*row, age)[:3]) for row in rows)
    return centre, sd, between


def _ages(weeks: Weeks) -> np.ndarray:
    return np.maximum(weeks.ends.size - weeks.onset, 4.0)


def _alone(model: pm.Model, weeks: Weeks, priors: Priors | None) -> dict[str, Any]:
    centre, sd, between = _scales(weeks, np.log1p(weeks.cases.sum(axis=1)), _ages(weeks))
    means, sds = [*centre, *_SHAPE_PRIOR[0]], [*np.hypot(sd, between), *np.hypot(_SHAPE_PRIOR[1], SHAPE_SD)]
    defaults = {name: _KINDS[name].dist(mean, sd) for name, mean, sd in zip(_KINDS, means, sds, strict=True)}
    return add_priors(model, defaults, dict.fromkeys(defaults, "region"), priors)


def _pooled(
    model: pm.Model,
    weeks: Weeks,
    covariates: Covariates | None,
    people: np.ndarray | None,
    priors: Priors | None,
) -> dict[str, Any]:
    model.add_coords({"parameter": PARAMETERS, "shape": SHAPES})
    offset = 0.0 if people is None else np.log(people)
    if people is not None:
        add_constant("population", people, "region")
    log_size = np.log1p(weeks.cases.sum(axis=1)) - offset
    centre, sd, between = _scales(weeks, log_size.mean(), np.median(_ages(weeks)))
    between[0] = max(between[0], log_size.std())
    defaults = {
        "alpha": pm.Normal.dist(centre, sd),
        "sigma2_theta": pm.InverseGamma.dist(_SPREAD_SHAPE, _SPREAD_SHAPE * between**2),
        "alpha_shape": pm.Normal.dist(*_SHAPE_PRIOR),
    }
    v = add_priors(
        model, defaults, dict(zip(defaults, ("parameter", "parameter", "shape"), strict=True)), priors
    )
    mean, spread = v["alpha"][:, None], pt.sqrt(v["sigma2_theta"])
    if covariates:
        mean = mean + horseshoe(model, covariates, spread, priors, _SPARSITY)
    late = 3.5 * (weeks.onset - weeks.onset.mean())  # a wave that began a week later peaks half a week later
    means = [
        mean[0] + offset,
        mean[1],
        mean[2] + add_constant("late_start", late, "region"),
        *(v["alpha_shape"][i] for i in range(len(SHAPES))),
    ]
    return {
        name: add_prior(model, name, _KINDS[name].dist(mu, sigma), "region", priors)
        for name, mu, sigma in zip(_KINDS, means, [spread[0], spread[1], spread[2], *SHAPE_SD], strict=True)
    }


def _process(age: np.ndarray, departure: Any, sigma: Any) -> Any:
    place = np.arange(age.size)
    mean, sd = curve.next_departure(age, departure[place - 1], departure[place - 2], sigma)
    return pm.logp(pm.Normal.dist(mean, sd), departure).sum()


def _draw(age: np.ndarray, rng: np.random.Generator, sigma: np.ndarray) -> np.ndarray:
    departure = np.zeros(age.size)
    for at in (np.flatnonzero(age == each) for each in range(age.max() + 1)):
        departure[at] = rng.normal(
            *curve.next_departure(age[at], departure[at - 1], departure[at - 2], sigma[at])
        )
    return departure
