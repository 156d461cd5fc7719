"""What the rest of the package needs to know about the population models."""

from bayes_curves.families.population import answers, predict
from bayes_curves.families.population.gibbs import paper as paper_kernels
from bayes_curves.families.population.gibbs import problem, steps
from bayes_curves.modelling.family import Budget, Family
from bayes_curves.results.tables import stored_targets

FAMILY = Family(
    budgets={
        "gibbs": Budget(tune=300, draws=1_000, max_draws=16_000),
        "paper": Budget(tune=2_000, draws=10_000),
        "nuts": Budget(tune=1_000, draws=1_000),
    },
    problem=problem.read_problem,
    steps=steps.step_types,
    log_density=paper_kernels.log_density,
    start=problem.start,
    nuts_coordinates=problem.nuts_coordinates,
    predict=predict.predict,
    replicate=predict.replicate,
    review=answers.review,
    tables=answers.tables,
    headline=answers.headline,
    advice="Standard errors, or a firmer prior for tau2, help to tell census error from real change.",
    horizon=10,
    targets=stored_targets,
    one_step=predict.one_step,
)
