"""What the rest of the package needs to know about the population models."""

from bayes_curves.families.population import answers, checks, meanings, plots, predict
from bayes_curves.families.population.constants import CONSTANTS
from bayes_curves.families.population.gibbs import paper, problem, steps
from bayes_curves.inputs.census import read_census
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import LOG_CENSUSES
from bayes_curves.results.tables import stored_targets
from bayes_curves.scores.series_history import history_of

FAMILY = Family(
    budgets={
        "gibbs": Budget(tune=200, draws=400, max_draws=16_000),
        "paper": Budget(tune=2_000, draws=10_000),
        "nuts": Budget(),
    },
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, paper.log_density),
    constants=CONSTANTS._asdict(),
    pointwise=LOG_CENSUSES,
    start=problem.start,
    nuts_coordinates=problem.nuts_coordinates,
    predict=predict.predict,
    residuals=checks.residuals,
    review=answers.review,
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    labels=meanings.LABELS,
    pictures=plots.pictures,
    advice="Standard errors, or a firmer prior for tau2, help to tell census error from real change.",
    if_unsuitable="Compare it with the other population models: lagged follows cycles, and ricker a ceiling.",
    answer=answers.answer,
    read=read_census,
    history=history_of,
    horizon=10,
    targets=stored_targets,
    one_step=predict.one_step,
)
