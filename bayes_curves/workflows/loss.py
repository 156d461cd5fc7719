"""Comparing fits of one series by posterior predictive loss (Gelfand and Ghosh 1998)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError
from bayes_curves.results.record import check_answerable
from bayes_curves.zoo.register import family_of


def predictive_loss(results: Mapping[str, Result] | Sequence[Result]) -> pd.DataFrame:
    """Misfit G, penalty P and their sum D for each fit, the best (least D) first.

    Each observation is predicted from the states before it. The sums run over the observations that all the
    fits can predict, so a model gains nothing by needing more lags.

    Parameters
    ----------
    results
        Fits of one series by state-space models: a list, or a dict by name.

    Returns
    -------
    pandas.DataFrame
        By model: `G`, `P`, `D`, `observations` and `converged`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.ricker("lynx"), seed=1, progress=False)
    >>> list(bc.predictive_loss([result]).index)
    ['ricker']
    """
    steps: dict[str, pd.DataFrame] = {}
    converged = {}
    named = results.items() if isinstance(results, Mapping) else [(None, each) for each in results]
    for name, result in named:
        record = check_answerable(result)
        one_step = family_of(result).one_step
        if one_step is None:
            raise InputError(
                f"Predictive loss is for the state-space models, not {record.model}: use a backtest."
            )
        name = name or record.model + (
            f", {record.options['lags']} lag(s)" if "lags" in record.options else ""
        )
        if name in steps:
            name += f" ({len(steps) + 1})"
        steps[name] = one_step(result)
        converged[name] = record.convergence.converged
    if not steps:
        raise InputError("There is no fit to compare.")
    common = pd.concat(steps, axis=1, join="inner")
    observed = common.xs("observed", axis=1, level=1).to_numpy()
    if common.empty or not np.allclose(observed, observed[:, :1]):
        raise InputError("These fits are of different data, so their losses cannot be compared.")
    rows = {
        name: (((common[name]["observed"] - common[name]["mean"]) ** 2).sum(), common[name]["variance"].sum())
        for name in steps
    }
    table = pd.DataFrame(rows, ["G", "P"]).T.rename_axis("model")
    return table.assign(
        D=table["G"] + table["P"], observations=len(common), converged=pd.Series(converged)
    ).sort_values("D")
