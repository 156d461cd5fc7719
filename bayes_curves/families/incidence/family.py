"""What the rest of the package needs to know about `incidence` and `nowcast`."""

from dataclasses import replace

from bayes_curves.families.incidence import answers, checks, meanings, predict
from bayes_curves.families.incidence.gibbs import problem, steps
from bayes_curves.families.incidence.nowcast import (
    answers as nowcasts,
    history,
    meanings as late_meanings,
    plots,
)
from bayes_curves.late.constants import CONSTANTS as LATE_CONSTANTS
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import PLAIN_COUNTS
from bayes_curves.parts import reproduction, start
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.results.tables import stored_targets

FAMILY = Family(
    budgets={"gibbs": Budget(tune=100, draws=600, max_draws=12_000), "nuts": Budget()},
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, steps.log_density),
    constants=CONSTANTS._asdict() | LATE_CONSTANTS._asdict(),
    pointwise=PLAIN_COUNTS,
    start=start.start,
    nuts_coordinates=start.nuts_coordinates,
    predict=predict.predict,
    derived=predict.late_reports,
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
NOWCAST = replace(
    FAMILY,
    predict=nowcasts.predict,
    derived=lambda result: {},
    looks_ahead=False,
    targets=stored_targets,
    misfits=lambda result: [],
    review=lambda result: [],
    fitted=None,
    tables=nowcasts.tables,
    headline=nowcasts.headline,
    meanings=late_meanings.MEANINGS,
    labels=late_meanings.LABELS,
    pictures=plots.pictures,
    history=history.history_of,
    history_options=("max_delay",),
    advice="A shorter --max-delay mixes faster.",
    if_unsuitable="If reporting has changed its ways, begin after that with --start. backtest nowcast shows how far to trust it.",
)
