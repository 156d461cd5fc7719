"""Which files of a folder are a run's: those that it may write, and those that an earlier one wrote."""

import json
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.messages import InputError
from bayes_curves.results.files import load
from bayes_curves.results.record import record_of
from bayes_curves.zoo.catalogue import PACKAGES, TABLES

_WRITTEN = ".written.json"  # a name alone does not tell our alerts.csv from the user's
BACKTEST_FILES = (
    "scores.csv",
    "scores_by_model.csv",
    "scores_by_horizon.csv",
    "failures.csv",
    "backtest.json",
    "report.html",
)
ALARM_FILES = ("alarms.csv", "alarm_days.csv")


def fit_files(*models: str) -> list[str]:
    """The tables of a user's model are not known before its fit."""
    tables = ["summary", "forecast", "hub"]
    for model in models:
        if model in PACKAGES:
            tables += import_module(PACKAGES[model]).TABLES
        elif model == "ensemble":
            tables.append("members")
        elif model == "auto":  # before it has chosen
            tables += ["members", *TABLES]
    return ["posterior.nc", "report.html", *(f"{name}.csv" for name in tables)]


def earlier_files(folder: Path) -> list[Path]:
    """Of the result that the folder holds, if any."""
    try:
        paths = [folder / name for name in json.loads((folder / _WRITTEN).read_bytes())]
    except (OSError, ValueError, TypeError):
        paths = _unlisted(folder)
    home = folder.resolve()
    for listed in folder.glob(f"*/{_WRITTEN}"):  # `report` has added to one of a batch's fits
        if listed.with_name("posterior.nc") in paths:
            paths += [listed, *earlier_files(listed.parent)]
    return [path for path in paths if path.is_file() and path.parent.resolve().is_relative_to(home)]


def list_as_written(paths: Iterable[Path], folder: Path) -> None:
    names = sorted({path.relative_to(folder).as_posix() for path in paths})
    write_atomically(json.dumps(names, indent=1).encode(), folder / _WRITTEN)


def _unlisted(folder: Path) -> list[Path]:
    """A result without its list, as after copying, is taken to have the usual files of its kind."""
    if (folder / "batch.csv").is_file() and (folder / "fits").is_dir():
        fits = [path.parent for path in folder.glob("*/posterior.nc")]
        return [folder / "batch.csv", *(path for each in fits for path in _unlisted(each))]
    if (folder / "scores.csv").is_file() and (folder / "scores_by_model.csv").is_file():
        is_clone = (folder / "hub-config").exists()
        forecasts = [] if is_clone else folder.glob("model-output/bayes_curves-*/*.csv")
        return [*(folder / name for name in BACKTEST_FILES), *forecasts]
    with suppress(InputError):  # no result lies there
        model = record_of(load(folder / "posterior.nc")).model
        names = [*fit_files(model), *(ALARM_FILES if model == "field" else ())]
        return [folder / name for name in names]
    return []
