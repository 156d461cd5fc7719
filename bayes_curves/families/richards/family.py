"""What the rest of the package needs to know about the Richards models."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayes_curves.families.richards import answers, checks, meanings, plots, predict, start
from bayes_curves.families.richards.constants import CONSTANTS
from bayes_curves.families.richards.coordinates import nuts_coordinates
from bayes_curves.families.richards.counts.family import COUNTS
from bayes_curves.families.richards.gibbs import problem, steps
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import RUNNING_TOTALS
from bayes_curves.results.continuation.constants import CONSTANTS as CONTINUATION, DROP_CURVE, ON_CURVE
from bayes_curves.results.suitability import Reach

_CONTINUED = Family(
    budgets={
        "gibbs": Budget(tune=150, draws=350, max_draws=10_000),
        "paper": Budget(tune=5_000, draws=5_000),
        "nuts": Budget(max_draws=9_000),
    },
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, problem.log_density),
    constants=CONSTANTS._asdict() | CONTINUATION._asdict(),
    pointwise=RUNNING_TOTALS,
    start=start.start,
    nuts_coordinates=nuts_coordinates,
    predict=predict.predict,
    residuals=checks.residuals,
    review=checks.review,
    fitted=lambda result, tables: ("total", tables["curves"]),
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    labels=meanings.LABELS,
    pictures=plots.pictures,
    caveat=meanings.ONE_WAVE,
    misfit_reach=Reach(
        touched="θ1, the flat times and any covariate effects",
        spared="forecasts, final sizes, flat dates and peaks",
    ),
)
_ON_CURVE = replace(
    _CONTINUED, predict=predict.predict_on_curve, caveat=ON_CURVE, misfit_reach=None, if_unsuitable=DROP_CURVE
)


def _variant(options: Mapping[str, Any]) -> Family:
    if options.get("likelihood") == "counts":
        return COUNTS
    family = _ON_CURVE if options["future"] == "curve" else _CONTINUED
    if options.get("default_priors") != "paper":
        return family
    advice = "If the curves have hardly turned or are much alike, --default-priors weak steadies them."
    return replace(family, advice=advice)


FAMILY = replace(_CONTINUED, variant=_variant)
