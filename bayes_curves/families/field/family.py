"""What the rest of the package needs to know about the latent-field model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayes_curves.families.field import advi, answers, checks, meanings, plots, predict, start
from bayes_curves.families.field.constants import CONSTANTS
from bayes_curves.families.field.gibbs import problem, steps, sweeps
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import PLAIN_COUNTS, SMOOTHED_RATES
from bayes_curves.results.continuation.constants import CONSTANTS as CONTINUATION, DROP_CURVE, ON_CURVE
from bayes_curves.results.suitability import Reach

_RATES = Family(
    budgets={
        "gibbs": Budget(tune=250, draws=400, max_draws=6_000),
        "paper": Budget(tune=1_000, draws=500, max_draws=8_000),
        "nuts": Budget(),
        "advi": Budget(tune=2_000, draws=500),
    },
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, sweeps.log_density),
    constants=CONSTANTS._asdict() | CONTINUATION._asdict(),
    pointwise=SMOOTHED_RATES,
    start=start.start,
    nuts_coordinates=start.nuts_coordinates,
    predict=predict.predict,
    residuals=checks.residuals,
    review=checks.review,
    misfits=checks.misfits,
    fitted=lambda result, tables: ("new", tables["fitted_cases"]),
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    labels=meanings.LABELS,
    pictures=plots.pictures,
    advice="Spikes and extra waves give rival fits: --likelihood counts or a shorter window may help.",
    misfit_reach=Reach(touched="the fitted waves and the infection rate", spared="forecasts"),
    if_unsuitable="Try more --waves, or a window of one wave.",
    horizon=14,
    approximate=advi.run_advi,
)
_COUNTS = replace(
    _RATES,
    budgets={name: _RATES.budgets[name] for name in ("gibbs", "nuts")},
    pointwise=PLAIN_COUNTS,
    refusals={
        name: f"--sampler {name} goes with the paper's likelihood: drop --likelihood, or use gibbs."
        for name in ("paper", "advi")
    },
)


def _variant(options: Mapping[str, Any]) -> Family:
    family = _RATES if options["likelihood"] == "gaussian" else _COUNTS
    if options["future"] == "continued":
        return family
    return replace(
        family, predict=predict.predict_on_curve, caveat=ON_CURVE, misfit_reach=None, if_unsuitable=DROP_CURVE
    )


FAMILY = replace(_RATES, variant=_variant)
