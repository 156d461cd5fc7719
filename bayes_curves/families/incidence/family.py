"""What the rest of the package needs to know about the `incidence` model."""

from bayes_curves.families.incidence import answers, checks, meanings, predict, reproduction, start
from bayes_curves.families.incidence.constants import CONSTANTS
from bayes_curves.families.incidence.gibbs import problem, steps
from bayes_curves.late.constants import CONSTANTS as LATE_CONSTANTS
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import AUTOREGRESSIVE_COUNTS
from bayes_curves.results.late_errors import with_late_errors

FAMILY = Family(
    budgets={
        "gibbs": Budget(tune=120, draws=700, max_draws=12_000),
        "nuts": Budget(),
    },
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, steps.log_density),
    constants=CONSTANTS._asdict() | LATE_CONSTANTS._asdict(),
    pointwise=AUTOREGRESSIVE_COUNTS,
    start=start.start,
    nuts_coordinates=start.nuts_coordinates,
    predict=with_late_errors(predict.predict),
    residuals=checks.residuals,
    misfits=checks.misfits,
    review=answers.review,
    answer=reproduction.answer,
    fitted=lambda result, tables: ("new", tables["trend"]),
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    pictures=lambda result: [],
    advice="A shorter --history mixes faster.",
    if_unsuitable="Fit weekly totals with --sum-to week, or a shorter --history, and see in a backtest how well it forecasts there.",
)
