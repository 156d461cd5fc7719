"""What the rest of the package needs to know about the `incidence` model."""

from bayes_curves.families.incidence import answers, predict, start
from bayes_curves.families.incidence.gibbs import moves as kernels
from bayes_curves.families.incidence.gibbs import problem, steps
from bayes_curves.modelling.family import Budget, Family

FAMILY = Family(
    budgets={
        "gibbs": Budget(tune=200, draws=1_000, max_draws=6_000),
        "nuts": Budget(tune=1_000, draws=1_000),
    },
    problem=problem.read_problem,
    steps=steps.step_types,
    log_density=kernels.log_density,
    start=start.start,
    nuts_coordinates=start.nuts_coordinates,
    predict=predict.predict,
    replicate=predict.replicate,
    review=answers.review,
    tables=answers.tables,
    headline=answers.headline,
    advice="A shorter --history mixes faster.",
)
