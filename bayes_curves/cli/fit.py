"""Fitting a model from the command line, and the files that it leaves."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bayes_curves.cli.console import one_line, print_table, say
from bayes_curves.cli.contents import earlier_files, fit_files
from bayes_curves.cli.folder import free_subfolder, mention_older_submissions, output_folder
from bayes_curves.cli.hub import Order, checked_order, print_submission
from bayes_curves.cli.options import EXTRAS, SAMPLING, given, model_options, read_as_asked
from bayes_curves.core import compat
from bayes_curves.core.csv import write_csv
from bayes_curves.core.flags import Flags
from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.process import run_in_fork
from bayes_curves.dashboard.report import draw_pictures, draw_with_arviz, fit_report
from bayes_curves.modelling.family import Tables
from bayes_curves.modelling.origin import origin_of
from bayes_curves.parts import reproduction
from bayes_curves.parts.timing import read_timing
from bayes_curves.results.asked import with_answer
from bayes_curves.results.files import save
from bayes_curves.results.members import members
from bayes_curves.results.observations import reports_of
from bayes_curves.results.predictions import check_horizon
from bayes_curves.results.record import convergence, record_of, replace_record, with_names
from bayes_curves.sampling.precompile import precompile
from bayes_curves.sampling.run_steps import COMPILING
from bayes_curves.sampling.settings import resolve_settings
from bayes_curves.workflows.fit import fit
from bayes_curves.workflows.forecast import all_tables
from bayes_curves.workflows.hubs.table import as_hub
from bayes_curves.workflows.suitability import suitability
from bayes_curves.workflows.task import share_options
from bayes_curves.zoo.catalogue import MODELS
from bayes_curves.zoo.register import family_of, find

NOT_CONVERGED = 3


def fit_command(args: argparse.Namespace) -> int:
    build = find(args.command)
    questions = asked_questions(args, MODELS.get(args.command, MODELS["incidence"]).questions)
    if "generation_time" in questions:
        read_timing(**questions)  # what it would refuse is refused before the wait
    data = read_as_asked(build.family.read, args.data, args)
    share_options([build], {"priors": args.priors} if args.priors else {})
    order = checked_order(args, build, data)
    ceilings = {"upper_bound": order.ceilings} if order and order.ceilings else {}
    model = build(data, **model_options(args), **ceilings)
    name = build.__name__
    return fit_and_write(
        args, name, fit_files(name), data, order, partial(fit_as_asked, model, args), questions
    )


def asked_questions(args: argparse.Namespace, flags: Flags) -> dict[str, Any]:
    questions = given(args, flags)
    if questions and (first := next(iter(flags))) not in questions:
        raise InputError(f"--{next(iter(questions))} goes with --{first}: set that too.".replace("_", "-"))
    return questions


def fit_and_write(
    args: argparse.Namespace,
    model: str,
    files: list[str],
    data: Any,
    order: Order | None,
    fitted: Callable[[], compat.Result],
    questions: dict[str, Any],
) -> int:
    """`fitted` is called once the folder is known to be in order."""
    out = args.out
    if order and out and not args.overwrite and earlier_files(Path(out).expanduser()):
        # The submission is added to, and the earlier fit stays.
        out = str(free_subfolder(Path(out).expanduser(), order.first_target))
    with output_folder(out, model, files, args) as output:
        result = fitted()
        try:
            tables, answer = _answer(result, questions) if questions else ({}, "")
            result = with_answer(result, questions, tables, answer)
        finally:  # a question that is refused must not cost the fit
            write_result(result, output.staging, args)
        for name, table in tables.items():
            write_csv(table, output.staging / f"{name}.csv")
    folder = output.folder
    submission = None
    if order:
        submission = order.write(result, Path(args.shared_out or args.out or folder).expanduser())
    else:
        mention_older_submissions(folder)
    print_run(result, data)
    if convergence(result).converged:
        _print_headline(result)
        print(*(f"\n{text}\n" for text in (family_of(result).caveat, answer) if text), sep="")
    print_files(folder)
    if submission:
        print_submission(submission)
    return exit_status(result)


def _print_headline(result: compat.Result) -> None:
    family = family_of(result)
    table = with_names(family.headline(result), result)
    if family.lead is None:
        print_table(table)
        return
    lead = family.lead(result)
    print(one_line(lead.text))
    if lead.rows:
        print_table(table.head(lead.rows), most_rows=lead.rows)


def _answer(result: compat.Result, questions: dict[str, Any]) -> tuple[Tables, str]:
    """`auto` takes the questions of `incidence`, whichever model it chose."""
    return (family_of(result).answer or reproduction.answer)(result, **questions)


def fit_as_asked(model: Any, args: argparse.Namespace) -> compat.Result:
    return with_command(fit_compiled(model, progress=not args.quiet, **given(args, SAMPLING | EXTRAS)), args)


def fit_compiled(model: Any, progress: bool, **options: Any) -> compat.Result:
    """As `fit`, but steps that are new to this machine are compiled on two cores."""
    origin = origin_of(model)
    if origin.name in MODELS and options.get("sampler", "gibbs") == "gibbs":
        check_horizon(options.get("horizon"))  # what `fit` would refuse is refused before the wait
        asked = {name: options[name] for name in SAMPLING if name in options}
        asked["sampler"] = "gibbs"
        if resolve_settings(origin.family, **asked).cores > 1:
            precompile(model, lambda: say(f"{COMPILING}.") if progress else None)
    return fit(model, progress=progress, **options)


def write_result(result: compat.Result, folder: Path, args: argparse.Namespace) -> None:
    with_report = not args.no_report
    forks = with_report and record_of(result).run.get("cores", 1) > 1
    with (
        run_in_fork(partial(draw_with_arviz, result), forks) as figures,
        run_in_fork(partial(draw_pictures, result), forks) as pictures,
    ):
        save(result, folder / "posterior.nc", overwrite=True)  # first, as all the rest can be made from it
        tables = all_tables(result)
        looks_ahead = family_of(result).looks_ahead
        for name, table in tables.items():
            is_nowcast = name == "forecast" and not looks_ahead
            write_csv(table, folder / ("nowcast.csv" if is_nowcast else f"{name}.csv"))
        weekly = tables["forecast"].query("target == 'weekly'")
        if looks_ahead and len(weekly) and (convergence(result).converged or args.allow_unconverged):
            cutoff = reports_of(result)["date"].to_numpy()[-1]
            write_csv(as_hub(weekly.assign(cutoff=cutoff)), folder / "hub.csv")
        if with_report:
            page = fit_report(result, tables, lambda: pictures() | figures())
            page.save(folder / "report.html", overwrite=True)


def print_run(result: compat.Result, data: object) -> None:
    record = record_of(result)
    print(one_line(f"{record.model} on {data}"))
    for line in record.choice:
        print(one_line(line))
    for name, member in members(result).items():
        run = record_of(member).run
        sizes = compat.group(member, "posterior").sizes
        label = f"{name}, {run['sampler']}" if record.members else run["sampler"]
        print(
            f"{label}: {sizes['chain']} chains of {sizes['draw']:,} draws in {run['seconds']:.0f} s, seed {run['seed']}"
        )
    print(one_line(record.convergence.message))
    if record.convergence.converged:
        print(*map(one_line, suitability(result).message.split("\n")), sep="\n")
    print()


def print_files(folder: Path) -> None:
    names = sorted(
        path.name
        for path in folder.iterdir()
        if path.suffix in (".nc", ".csv", ".html") or path.name in ("model-output", "model-metadata")
    )
    print(one_line(f"Saved in {folder}: {listing(names, 12)}"))


def exit_status(result: compat.Result) -> int:
    return 0 if convergence(result).converged else NOT_CONVERGED


def with_command(result: compat.Result, args: argparse.Namespace) -> compat.Result:
    record = record_of(result)
    command = args.typed + (f" --seed {record.run['seed']}" if args.seed is None else "")
    return replace_record(result, replace(record, command=command))
