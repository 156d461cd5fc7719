"""What the rest of the package needs to know about the TSIR model."""

from dataclasses import replace

from bayes_curves.families.tsir import answers, checks, history, meanings, plots, predict
from bayes_curves.families.tsir.constants import CONSTANTS
from bayes_curves.families.tsir.gibbs import density, problem, steps
from bayes_curves.families.tsir.overdispersed import (
    density as overdispersed_density,
    predict as overdispersed_predict,
    steps as overdispersed_steps,
)
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import PLAIN_COUNTS
from bayes_curves.results.tables import stored_targets

_BINOMIAL = Family(
    budgets={
        "gibbs": Budget(tune=200, draws=1_000, max_draws=12_000),
        "paper": Budget(tune=2_000, draws=3_000),
        "pymc": Budget(),
    },
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, density.log_density),
    constants=CONSTANTS._asdict(),
    pointwise=PLAIN_COUNTS,
    start=problem.start,
    history=history.history_of,
    predict=predict.predict,
    residuals=checks.residuals,
    misfits=checks.misfits,
    review=checks.review,
    if_unsuitable="Use the default, --likelihood negative-binomial.",
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    labels=meanings.LABELS,
    pictures=plots.pictures,
    advice="Large counts mix slowly: the default, --likelihood negative-binomial, converges on a city.",
    horizon=26,
    targets=stored_targets,
    one_step=predict.one_step,
    refusals={
        "nuts": "NUTS cannot sample the binomial tsir, whose states are whole numbers: use --sampler gibbs, or for a graph that you have changed, --sampler pymc."
    },
)


_OVERDISPERSED = replace(
    _BINOMIAL,
    budgets={"gibbs": Budget(tune=300, draws=500, max_draws=8_000), "nuts": Budget()},
    gibbs=Gibbs(
        overdispersed_density.read_problem,
        overdispersed_density.State,
        overdispersed_steps.step_types,
        overdispersed_density.log_density,
    ),
    start=overdispersed_density.start,
    predict=overdispersed_predict.predict,
    residuals=checks.overdispersed_residuals,
    one_step=overdispersed_predict.one_step,
    misfits=lambda result: [],
    review=lambda result: [],
    if_unsuitable="Reporting or vaccination may have changed: choose a steadier window with --start and --end.",
    advice="",
    refusals={
        "paper": "--sampler paper goes with the appendix's model: add --likelihood binomial, or use gibbs."
    },
)
FAMILY = replace(
    _OVERDISPERSED,
    variant=lambda options: None if options.get("likelihood") == "negative-binomial" else _BINOMIAL,
)
