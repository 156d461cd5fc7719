"""What the rest of the package needs to know about the TSIR model."""

from bayes_curves.families.tsir import answers, history, plots, predict
from bayes_curves.families.tsir.gibbs import density, problem, steps
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.results.tables import stored_targets

FAMILY = Family(
    budgets={
        "gibbs": Budget(tune=500, draws=3_000, max_draws=12_000),
        "paper": Budget(tune=2_000, draws=3_000),
        "pymc": Budget(),
    },
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, density.log_density),
    start=problem.start,
    history=history.history_of,
    predict=predict.predict,
    replicate=predict.replicate,
    review=answers.review,
    tables=answers.tables,
    headline=answers.headline,
    pictures=plots.pictures,
    advice="The larger the counts, the slower the mixing; a shorter window helps.",
    horizon=26,
    targets=stored_targets,
    one_step=predict.one_step,
    refusals={
        "nuts": "NUTS cannot sample tsir, whose states are whole numbers: use --sampler gibbs, or for a graph that you have changed, --sampler pymc."
    },
)
