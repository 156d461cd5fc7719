"""What a TSIR fit should not be trusted for, and its residuals for the second verdict."""

import numpy as np

from bayes_curves.core.compat import Result, group
from bayes_curves.families.tsir.overdispersed.predict import replicate
from bayes_curves.families.tsir.predict import chance_of_infection, one_step
from bayes_curves.results.residual_checks import Misfit
from bayes_curves.results.residuals import Residuals, binomial_scores, from_replicates, some_draws

_OVERDISPERSED = 2.0  # times the binomial variance, above which the model does not suit the reports


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    constant = group(result, "constant_data")
    draws = some_draws(result)
    times = constant["time"].to_numpy()
    seen = constant["time_index"].to_numpy()
    infected = draws["infected"].to_numpy()[0]

    y = group(result, "observed_data")["y"].to_numpy()
    reports = binomial_scores(y, infected[:, seen], draws["rho"].to_numpy().T, rng)

    later = np.arange(1, times.size)
    at_risk = draws["susceptible"].to_numpy()[0][:, later - 1]
    innovations = binomial_scores(
        infected[:, later], at_risk, chance_of_infection(result, draws, later)[0], rng
    )
    return [
        Residuals("reports", reports, np.zeros_like(seen), times[seen]),
        Residuals("innovations", innovations, np.zeros_like(later), times[later]),
    ]


def overdispersed_residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    constant = group(result, "constant_data")
    seen = constant["time_index"].to_numpy()
    y, replicates = replicate(result, rng)
    return [from_replicates(y, replicates, np.zeros_like(seen), constant["time"].to_numpy()[seen], rng)]


def misfits(result: Result) -> list[Misfit]:
    steps = one_step(result)
    excess = ((steps["observed"] - steps["mean"]) ** 2).sum() / steps["variance"].sum()
    if excess < _OVERDISPERSED:
        return []
    return [Misfit(f"the reports vary {excess:.0f} times as much as binomial chance allows", overall=True)]


def review(result: Result) -> list[str]:
    return [f"The intervals and forecasts are too narrow: {each.seen}." for each in misfits(result)]
