"""What the rest of the package needs to know about the `seasonal` model."""

from dataclasses import replace

from bayes_curves.families.seasonal import answers, checks, plots, predict, start
from bayes_curves.families.seasonal.constants import CONSTANTS, MONTHLY
from bayes_curves.families.seasonal.gibbs import density, problem, steps
from bayes_curves.late.constants import CONSTANTS as LATE_CONSTANTS
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import AUTOREGRESSIVE_LOGS
from bayes_curves.results.tables import stored_targets

FAMILY: Family = Family(
    budgets={"gibbs": Budget(tune=40, draws=500, max_draws=16_000), "nuts": Budget()},
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, density.log_density),
    constants=CONSTANTS._asdict() | LATE_CONSTANTS._asdict(),
    pointwise=replace(AUTOREGRESSIVE_LOGS, log_jacobian=checks.log_jacobian),
    start=start.start,
    nuts_coordinates=start.nuts_coordinates,
    predict=predict.predict,
    residuals=checks.residuals,
    tables=answers.tables,
    headline=answers.headline,
    pictures=plots.pictures,
    targets=stored_targets,
    if_unsuitable="Look for changes in reporting in the report's residuals, and backtest it beside incidence.",
    variant=lambda options: _FOR_MONTHS if options.get("monthly") else None,
)
_FOR_MONTHS: Family = replace(FAMILY, constants=MONTHLY._asdict() | LATE_CONSTANTS._asdict())
