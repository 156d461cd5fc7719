"""A backtest's tables in a folder, and reading them back for its page."""

import json
from pathlib import Path

import pandas as pd

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.csv import from_csv, write_csv
from bayes_curves.core.messages import InputError
from bayes_curves.results.migrations import migrated_backtest
from bayes_curves.workflows.backtest import Backtest


def write_backtest(outcome: Backtest, folder: Path) -> None:
    write_csv(outcome.summary("horizon"), folder / "scores_by_horizon.csv")
    write_csv(outcome.summary(), folder / "scores_by_model.csv")
    write_csv(outcome.failures, folder / "failures.csv")
    about = {
        "notices": outcome.notices,
        "command": outcome.command,
        "caveats": outcome.caveats,
        "set_aside": outcome.set_aside,
    }
    write_atomically(json.dumps(about, indent=1).encode(), folder / "backtest.json")
    write_csv(outcome.scores, folder / "scores.csv")


def read_backtest(folder: Path) -> Backtest:
    """Without the forecasts' 23 quantiles, which the page does not need."""
    try:
        scores, about = migrated_backtest(folder)
        failures = from_csv(folder / "failures.csv", ["model", "reason"])
        if scores["date"].dtype.kind not in "if":
            scores = scores.assign(
                cutoff=pd.to_datetime(scores["cutoff"]), date=pd.to_datetime(scores["date"])
            )
    except (OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{folder} does not hold a whole backtest ({error}): run it again with the same --out."
        ) from error
    return Backtest(
        scores=scores,
        forecasts=pd.DataFrame(),
        failures=failures,
        notices=tuple(about["notices"]),
        command=about["command"],
        caveats=tuple(about["caveats"]),
        set_aside=tuple(about["set_aside"]),
    )
