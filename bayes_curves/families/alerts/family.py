"""What the rest of the package needs to know about the `alerts` model."""

from bayes_curves.families.alerts import answers, checks, plots, predict
from bayes_curves.families.alerts.constants import CONSTANTS
from bayes_curves.families.alerts.gibbs import problem, steps
from bayes_curves.modelling.family import Budget, Family, Gibbs
from bayes_curves.modelling.log_likelihood import PLAIN_COUNTS
from bayes_curves.results.tables import stored_targets

FAMILY = Family(
    budgets={"gibbs": Budget(tune=60, draws=550, max_draws=8_000), "nuts": Budget()},
    gibbs=Gibbs(problem.read_problem, problem.State, steps.step_types, steps.log_density),
    constants=CONSTANTS._asdict(),
    pointwise=PLAIN_COUNTS,
    start=problem.start,
    derived=predict.judge_periods,
    predict=predict.predict,
    targets=stored_targets,
    residuals=checks.residuals,
    misfits=checks.misfits,
    tables=answers.tables,
    headline=answers.headline,
    lead=answers.lead,
    fitted=answers.fitted,
    pictures=plots.pictures,
    meanings={
        "observed": "The count that was reported.",
        "expected": "The mean count without an outbreak, as predicted from the periods before.",
        "threshold": "A count above this raises an alert. It is lower when the periods just before were high.",
        "p_value": "How rare such a count is without an outbreak, given those before. Smaller is more unusual.",
        "alert": "Whether the count is above the threshold.",
    },
    caveat="The forecast is of the usual counts, as if no outbreak went on. To forecast one, run auto.",
    advice="A shorter history, by --start, mixes faster.",
    if_unsuitable="False alerts may be more common than stated. If reporting has changed, begin after that with "
    "--start. If the season's timing varies from year to year, as flu's does, an early one will raise alerts.",
)
