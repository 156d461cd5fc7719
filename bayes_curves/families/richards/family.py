"""What the rest of the package needs to know about the Richards models."""

from bayes_curves.families.richards import answers, checks, meanings, plots, predict, start
from bayes_curves.families.richards.constants import CONSTANTS
from bayes_curves.families.richards.counts.family import COUNTS
from bayes_curves.families.richards.gibbs import problem, steps
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import RUNNING_TOTALS

FAMILY = Family(
    budgets={
        "gibbs": Budget(tune=150, draws=350, max_draws=10_000),
        "paper": Budget(tune=5_000, draws=5_000),
        "nuts": Budget(),
    },
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, problem.log_density),
    constants=CONSTANTS._asdict(),
    pointwise=RUNNING_TOTALS,
    start=start.start,
    nuts_coordinates=start.nuts_coordinates,
    predict=predict.predict,
    residuals=checks.residuals,
    review=predict.review,
    fitted=lambda result, tables: ("total", tables["curves"]),
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    labels=meanings.LABELS,
    pictures=plots.pictures,
    caveat="These intervals assume that each region stays on one curve, and have proved far too narrow: for honest ones, use --likelihood counts.",
    advice="If the curves have hardly turned or are much alike, --default-priors weak steadies m2 and m3.",
    if_unsuitable="Use --likelihood counts.",
    variant=lambda options: COUNTS if options.get("likelihood") == "counts" else None,
)
