"""What the rest of the package needs to know about the `nowcast` model."""

from bayes_curves.families.nowcast import answers, checks, history, meanings, plots, predict
from bayes_curves.families.nowcast.constants import CONSTANTS
from bayes_curves.families.nowcast.gibbs import problem, steps
from bayes_curves.late.constants import CONSTANTS as LATE_CONSTANTS
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import Pointwise
from bayes_curves.results.tables import stored_targets

FAMILY = Family(
    budgets={"gibbs": Budget(tune=100, draws=600, max_draws=8_000), "nuts": Budget()},
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, steps.log_density),
    constants=CONSTANTS._asdict() | LATE_CONSTANTS._asdict(),
    pointwise=Pointwise(
        caveat="This log likelihood is of the delays, not of the counts. Compare nowcasts with backtest."
    ),
    start=problem.start,
    predict=predict.predict,
    looks_ahead=False,
    targets=stored_targets,
    residuals=checks.residuals,
    tables=answers.tables,
    headline=answers.headline,
    meanings=meanings.MEANINGS,
    labels=meanings.LABELS,
    pictures=plots.pictures,
    history=history.history_of,
    history_options=("max_delay",),
    advice="A shorter --max-delay mixes faster.",
    if_unsuitable="If reporting has changed its ways, begin after that with --start. backtest nowcast shows how far to trust it.",
)
