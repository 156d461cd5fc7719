"""What differs from the paper's model, for the rest of the package."""

from bayes_curves.families.richards import answers, meanings, plots
from bayes_curves.families.richards.counts import checks, predict, start
from bayes_curves.families.richards.counts.constants import CONSTANTS
from bayes_curves.families.richards.counts.gibbs import problem, steps
from bayes_curves.late.constants import CONSTANTS as LATE_CONSTANTS
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import WEEKLY_SUMS
from bayes_curves.results.late_errors import with_late_errors

COUNTS = Family(
    budgets={"gibbs": Budget(tune=120, draws=700, max_draws=12_000), "nuts": Budget()},
    refusals={"paper": "--sampler paper goes with the paper's likelihood: drop --likelihood, or use gibbs."},
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, steps.log_density),
    constants=CONSTANTS._asdict() | LATE_CONSTANTS._asdict(),
    pointwise=WEEKLY_SUMS,
    start=start.start,
    nuts_coordinates=start.nuts_coordinates,
    predict=with_late_errors(predict.predict),
    targets=predict.targets,
    residuals=checks.residuals,
    misfits=checks.misfits,
    review=answers.unidentified_waves,
    fitted=predict.fitted,
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    labels=meanings.LABELS,
    pictures=plots.pictures,
    caveat=meanings.ONE_WAVE,
    advice="Several waves mix slowly: choose one with --start.",
    if_unsuitable="Forecast the next weeks with incidence, or choose a steadier window with --start and --end.",
)
