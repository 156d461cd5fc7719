"""The `backtest` and `batch` commands."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from bayes_curves.cli.console import one_line, print_table
from bayes_curves.cli.contents import BACKTEST_FILES, fit_files
from bayes_curves.cli.fit import NOT_CONVERGED, print_files, write_result
from bayes_curves.cli.folder import mention_older_submissions, output_folder
from bayes_curves.cli.options import BACKTEST, MANY, SAMPLING, given, model_options, read_as_asked
from bayes_curves.core.compat import Result
from bayes_curves.core.csv import write_csv
from bayes_curves.core.messages import InputError, require_at_least
from bayes_curves.dashboard.report import report
from bayes_curves.inputs.catalogue import EXAMPLES, US_STATES
from bayes_curves.inputs.dates import parse_day
from bayes_curves.inputs.read import read_cases
from bayes_curves.results.record import convergence
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.scores.intervals import HOW_TO_READ, with_interval
from bayes_curves.workflows.auto import find_or_auto
from bayes_curves.workflows.backtest import Backtest, backtest
from bayes_curves.workflows.backtest_files import write_backtest
from bayes_curves.workflows.batch import fit_many
from bayes_curves.workflows.hubs.files import output_path
from bayes_curves.workflows.hubs.table import TARGETS, as_hub, default_model_name
from bayes_curves.workflows.suitability import suitability
from bayes_curves.zoo.catalogue import MODELS
from bayes_curves.zoo.register import family_of

_RATIOS = {
    "relative_wis_log": "log WIS / baseline",
    "relative_wis": "WIS / baseline",
    "relative_mse": "MSE / baseline",
}
_COVERAGES = {"coverage_50": "50% coverage", "coverage_95": "95% coverage"}


def _options(args: argparse.Namespace) -> dict[str, Any]:
    running = {"progress": not args.quiet, "overwrite": bool(args.overwrite)}
    return model_options(args) | given(args, SAMPLING | MANY) | running


def _cutoffs(args: argparse.Namespace) -> list[Any] | None:
    if args.cutoffs and (args.first_cutoff or args.last_cutoff):
        raise InputError("Give either --cutoffs, or --first-cutoff and --last-cutoff.")
    if not (args.first_cutoff or args.last_cutoff):
        return args.cutoffs.split(",") if args.cutoffs else None
    if not (args.first_cutoff and args.last_cutoff):
        raise InputError("--first-cutoff and --last-cutoff go together.")
    require_at_least("--every", args.every, 1)
    are_years = args.first_cutoff.isdigit() and args.last_cutoff.isdigit() and len(args.last_cutoff) < 8
    if are_years:
        return list(range(int(args.first_cutoff), int(args.last_cutoff) + 1, args.every or 1))
    first = parse_day(args.first_cutoff, "--first-cutoff")
    last = parse_day(args.last_cutoff, "--last-cutoff")
    if last < first:
        raise InputError("--last-cutoff lies before --first-cutoff.")
    return list(pd.date_range(first, last, freq=f"{args.every or 7}D"))


def backtest_command(args: argparse.Namespace) -> int:
    models = [find_or_auto(name) for name in args.models if name not in BASELINES]
    cutoffs = _cutoffs(args)
    entry = MODELS.get(models[0].__name__) if models else None
    source = args.data or (entry.default_data if entry else "world")
    # A data set's default end would hide what came next.
    defaults = {"end": "2200-01-01"} if cutoffs and source in EXAMPLES and EXAMPLES[source].end else {}
    data = read_as_asked(models[0].family.read if models else read_cases, source, args, **defaults)
    ours = [*BASELINES, *(each.__name__ for each in models)]
    names = [*BACKTEST_FILES, *_hub_files(args.out, ours)]
    with output_folder(args.out, "backtest", names, args) as output:
        folder = output.folder
        options = _options(args) | given(
            args, {name: BACKTEST[name] for name in ("target", "seeds", "forecasts", "hub_target", "hub_lag")}
        )
        outcome = backtest(models, data, cutoffs=cutoffs, keep=folder / "fits", **options)
        outcome = replace(outcome, command=args.typed)
        if all(each.family.looks_ahead for each in models):
            _write_hub(outcome, ours, output.staging, args.allow_unconverged)
        write_backtest(outcome, output.staging)
        if not args.no_report:
            report(outcome).save(output.staging / "report.html")
    mention_older_submissions(folder)
    scores = outcome.scores
    print(
        f"Backtest of {scores['target'].iloc[0]} values on {data}; {scores['cutoff'].nunique()} cut-off(s)\n"
    )
    for text in outcome.caveats:
        print(f"{one_line(text)}\n")
    _print_scores(outcome)
    print(f"\n{len(outcome.failures)} fit(s) failed: see failures.csv" if len(outcome.failures) else "")
    print_files(folder)
    return 0 if outcome.failures.empty and not outcome.unconverged else NOT_CONVERGED


def _print_scores(outcome: Backtest) -> None:
    table = outcome.summary()
    shown = pd.DataFrame({heading: with_interval(table, name) for name, heading in _RATIOS.items()})
    shown = shown.join(table[[*_COVERAGES, "forecasts", "missed"]].rename(columns=_COVERAGES))
    shown["note"] = table["converged"].map(
        lambda share: f"{1 - share:.0%} NOT CONVERGED" if share < 1 else ""
    )
    shown.loc[list(outcome.set_aside), "note"] = "set aside"
    print_table(shown, most_rows=len(shown))
    if table["relative_wis_lower"].notna().any():
        print(f"\n{HOW_TO_READ}")


def _hub_files(out: str | None, models: list[str]) -> list[str]:
    """All that `out` has under these models' names, since the cut-offs' dates are not settled yet."""
    if out is None:
        return []
    folder = Path(out).expanduser()
    paths = (
        path for each in models for path in folder.glob(f"model-output/{default_model_name(each)}/*.csv")
    )
    return [str(path.relative_to(folder)) for path in paths]


def _write_hub(outcome: Backtest, models: list[str], folder: Path, allow_unconverged: bool) -> None:
    """A hub's model-output folder within this one, from the first seed."""
    forecasts = outcome.forecasts[outcome.forecasts["model"].isin(models)]
    chosen = forecasts[(forecasts["seed"] == forecasts["seed"].min()) & forecasts["target"].isin(TARGETS)]
    for (model, cutoff, seed), table in chosen.groupby(["model", "cutoff", "seed"]):
        if allow_unconverged or (model, cutoff, seed) not in outcome.unconverged:
            write_csv(as_hub(table), output_path(folder / "model-output", default_model_name(model), cutoff))


def batch_command(args: argparse.Namespace) -> int:
    model = find_or_auto(args.fitted)
    sources = [each for name in args.sources for each in (US_STATES if name == "each-us-state" else [name])]
    subfolders = _subfolders(list(dict.fromkeys(sources)))
    of_a_fit = fit_files(model.__name__)
    names = ["batch.csv", *(f"{each}/{name}" for each in subfolders.values() for name in of_a_fit)]
    with output_folder(args.out, "batch", names, args) as output:
        folder = output.folder
        data = {}
        unread = {}
        for source in sources:
            try:
                data[source] = read_as_asked(model.family.read, source, args)
            except InputError as error:
                unread[source] = str(error)
        batch = fit_many(model, data, keep=folder / "fits", **_options(args))
        for name, result in batch.results.items():
            write_result(result, output.staging / subfolders[name], args)
        rows = {name: _batch_row(result) for name, result in batch.results.items()}
        for name, reason in (unread | batch.failures).items():
            rows[name] = {"status": "failed", "detail": reason}
        columns = ["status", "detail", "suits"]
        if model.family.lead:
            columns.append("answer")
        table = pd.DataFrame([rows[name] for name in sources], pd.Index(sources, name="data"), columns)
        write_csv(table, output.staging / "batch.csv")
    if not batch.results:
        raise InputError(f"Every fit failed. The first: {table['detail'].iloc[0]}")
    print_table(table[["status", "suits"]], most_rows=60)
    if model.family.lead:
        for name, answer in table["answer"].dropna().items():
            print(one_line(f"{name}: {answer}"))
    print_files(folder)
    return 0 if (table["status"] == "converged").all() else NOT_CONVERGED


def _subfolders(sources: list[str]) -> dict[str, str]:
    """Each is named for its file, and numbered too where that name is taken or unusable."""
    stems = [quote(Path(source).stem, safe=" ") for source in sources]
    names = {}
    for number, (source, stem) in enumerate(zip(sources, stems, strict=True), start=1):
        is_usable = stems.count(stem) == 1 and stem not in ("fits", "batch.csv", "..", "")
        names[source] = stem if is_usable else f"{stem}-{number}"
    return names


def _batch_row(result: Result) -> dict[str, Any]:
    verdict = convergence(result)
    lead = family_of(result).lead
    return {
        "status": "converged" if verdict.converged else "NOT CONVERGED",
        "detail": verdict.message,
        "suits": suitability(result).suits,
        "answer": lead(result).text if lead and verdict.converged else None,
    }
