"""A user's own file."""

import numpy as np
import pymc as pm

import bayes_curves as bc


def next_days(result, horizon, rng):
    return rng.poisson(np.repeat(result.posterior["level"].to_numpy()[..., None], horizon, axis=-1))


@bc.register(predict=next_days)
def steady(cases):
    with pm.Model(coords={"region": cases.regions}) as model:
        level = pm.Gamma("level", 1, 0.01, dims="region")
        pm.Poisson("last_week", level[:, None], observed=cases.new[:, -7:])
    return model


@bc.register(
    predict=next_days,
    steps=lambda model: [bc.SliceStep(model["level"], model=model)],
    tables={"levels": lambda result: bc.summary(result)[["mean"]]},
    plots={"Levels drawn": lambda result, ax: ax.hist(np.ravel(result.posterior["level"]))},
)
def sliced(cases, dispersion=1e6):
    with pm.Model(coords={"region": cases.regions}) as model:
        bc.observe_cases(cases, pm.Gamma("level", 1, 0.01, dims="region")[:, None], dispersion)
    return model
