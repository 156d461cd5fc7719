"""What the rest of the package needs to know about the TSIR model."""

from bayes_curves.families.tsir import answers, predict
from bayes_curves.families.tsir.gibbs import density, problem, steps
from bayes_curves.modelling.family import Budget, Family
from bayes_curves.results.tables import stored_targets

FAMILY = Family(
    budgets={
        "gibbs": Budget(tune=500, draws=3_000, max_draws=12_000),
        "paper": Budget(tune=2_000, draws=3_000),
    },
    problem=problem.read_problem,
    steps=steps.step_types,
    log_density=density.log_density,
    start=problem.start,
    nuts_coordinates=lambda *_: ({}, 0.0),
    predict=predict.predict,
    replicate=predict.replicate,
    review=answers.review,
    tables=answers.tables,
    headline=answers.headline,
    advice="The larger the counts, the slower the mixing; a shorter window helps.",
    horizon=26,
    targets=stored_targets,
    one_step=predict.one_step,
    refusals={
        "nuts": "NUTS cannot sample tsir, whose states are whole numbers: use --sampler gibbs or paper."
    },
)
