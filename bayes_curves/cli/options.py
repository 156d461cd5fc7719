"""The commands and their flags. Nothing heavy is imported until a command runs."""

import argparse
import inspect
import re
import textwrap
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from bayes_curves.cli.console import notices_held_back, say
from bayes_curves.cli.protected import input_files
from bayes_curves.cli.recipes import Option, Run, expand_recipe
from bayes_curves.core.flags import LATE_REPORTS, Entry, Flags, choice, file_name, positive, switch, value
from bayes_curves.core.messages import InputError
from bayes_curves.core.names import suggestion
from bayes_curves.core.shell import shell_join
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.version import __version__
from bayes_curves.zoo.catalogue import IN_A_FILE, MODEL_FLAGS, MODELS

PROGRAM = "python -m bayes_curves.run"
OWN_MODEL = "FILE.py:NAME"


# Each flag's name is that of the API's keyword.
READING: Flags = {
    "regions": value("A,B", "keep these regions; 'all' lifts a data set's default"),
    "exclude": value("A,B", "leave these regions out"),
    "start": value("DATE", "first day; cases are counted from here"),
    "end": value("DATE", "last day, the cut-off"),
    "where": value("COLUMN=VALUE", "keep these rows; may be repeated", action="append"),
    "as_of": value("DATE", "of a file with several versions, the data as they were known then"),
    "weeks": choice("how week numbers are counted", "iso", "mmwr"),
    "dated": choice("whether a week or month is dated by its first or last day", "start", "end"),
    "date_column": value("C", "the column of dates"),
    "region_column": value("C", "the column that names the region"),
    "value_column": value("C", "the column of counts"),
    "report_column": value("C", "the column of dates on which cases or counts became known"),
    "versions": choice(
        "whether a later row for a date replaces the earlier one or adds to it", "snapshots", "increments"
    ),
    "line_list": switch("every row is one case, whatever numbers it holds"),
    "error_column": value("C", "the column of a census's standard errors"),
    "counts": choice("running totals, or new cases", "cumulative", "new"),
    "date_order": choice("for dates like 01/02/2020", "dmy", "mdy", "ymd"),
    "decimal": value("MARK", "the decimal mark: . or ,"),
    "encoding": value("NAME", "the file's encoding, if it is neither Unicode nor Windows-1252"),
    "gaps": choice("what a day without a count of new cases means", "auto", "missing", "zero", "accumulated"),
    "keep_zeros": switch("read zeros between weekly reports, or on weekends, as observations"),
    "sum_to": choice("use totals of weeks, counted back from the last day, or of months", "week", "month"),
}
SAMPLING: Flags = {
    "sampler": value("NAME", "gibbs (default), paper, nuts, advi or pymc, as far as the model has them"),
    "gradient": choice("advi's gradient estimator", "reparametrised", "score"),
    "draws": value("N", "draws per chain; without it, gibbs goes on until it has converged", int),
    "tune": value("N", "tuning sweeps per chain", int),
    "max_draws": value("N", "how far an unconverged run may extend itself", int),
    "chains": value("N", "chains (default 4)", int),
    "cores": value("N", "cores to use (default all)", int),
    "seed": value("N", "random seed (default: a new one, saved with the result)", int),
}
RT = MODELS["incidence"].questions
EXTRAS: Flags = {
    "horizon": value("N", "how far ahead to forecast: days; census intervals; for tsir, fortnights", int),
    "posterior_predictive": switch("also save replicated data"),
    "log_likelihood": switch("also save the pointwise log-likelihood of the counts, for az.loo"),
}
DETECTION: Flags = {
    "rule": choice("cusum (default), or the paper's three outliers in a row", "cusum", "paper"),
    "false_alarm_rate": value(
        "P", "the most that a region with no new wave may risk an alarm (default 0.1)", float
    ),
}
MANY: Flags = {
    "horizon": EXTRAS["horizon"],
    "scheduler": value("ADDRESS", "run the fits on this Dask cluster, not in local processes"),
}
BACKTEST: Flags = {
    "cutoffs": value("A,B", "the last days that the fits see (default: four, a week apart)"),
    "first_cutoff": value("DATE", "with --last-cutoff, in place of --cutoffs"),
    "last_cutoff": value("DATE", "the last of them"),
    "every": value("DAYS", "between those cut-offs (default 7)", int),
    "target": value(
        "NAME",
        "what is scored: weekly or monthly (default), daily, cumulative, remaining, peak or peak_height",
    ),
    "forecasts": value(
        "FILE|FOLDER", "score these forecasts in hub format too; may be repeated", file_name, action="append"
    ),
    "hub_target": value("NAME", "which of their targets"),
    "hub_lag": value("0|1", "the weeks by which their data end before a round's date", int),
    "seeds": value("N", "repeat each fit with this many seeds, from --seed on", int),
}
HUB: Flags = {
    "hub": value(
        "FOLDER", "write a submission to the hub whose clone is here, under model-output/ in --out", file_name
    ),
    "hub_target": value("A,B", "the hub's name for the target, or for several that one fit answers"),
    "hub_model": value("TEAM-MODEL", "the name to submit under"),
    "hub_round": value("DATE", "the round (default: the first that is at least a week after the data)"),
    "hub_stable_rate": value("A,B", "by horizon from 0: a smaller change per 100,000 people is stable"),
    "hub_large_rate": value("A,B", "by horizon from 0: a change of this many per 100,000 people is large"),
    "hub_stable_count": value("N", "a change of fewer cases is stable, whatever its rate", int),
    "hub_task": value(
        "COLUMN=VALUE", "what the data are of, like age_group=0-4 (default: as in --where)", action="append"
    ),
    "hub_upper_rate": value("X", "the most per 100,000 people that the hub accepts; for seasonal", positive),
}
OUTPUT: Flags = {
    "out": value("DIR", "folder for the results (default: a new one under results/)"),
    "overwrite": switch("replace an earlier result in --out, and files that have the new one's names"),
    "allow_unconverged": switch("write hub.csv and submissions even if a fit has not converged"),
    "no_report": switch("do not write report.html"),
    "quiet": switch("no progress bar"),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.options: dict[str, Option] = {}  # by the key that a recipe uses

    def declare(self, name: str, section: Any = None, **details: Any) -> None:
        """As `add_argument`, in a section of the help if one is given."""
        action = (section or self).add_argument(name, **details)
        self.options[action.dest] = Option(flag=name if action.option_strings else None, details=details)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def given(args: argparse.Namespace, flags: Flags) -> dict[str, Any]:
    """The keywords for those of these flags that the user set."""
    return {name: chosen for name in flags if (chosen := getattr(args, name, None)) is not None}


def _handler(module: str, function: str) -> Callable[[argparse.Namespace], int]:
    return lambda args: getattr(import_module(f"bayes_curves.cli.{module}"), function)(args)


def _list(_: argparse.Namespace) -> int:
    models = {
        name: f"{entry.description} (default data: {entry.default_data})" for name, entry in MODELS.items()
    }
    models = {"auto": "chooses among these and combines them, for the best forecast of cases"} | models
    examples = {name: example.description for name, example in EXAMPLES.items() if example.description}
    for title, entries in (("Models", models), ("Data sets", examples)):
        print(title)
        for name, text in entries.items():
            print(textwrap.fill(text, 100, initial_indent=f"  {name:14}", subsequent_indent=" " * 16))
    return 0


def _build() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(
        prog=PROGRAM,
        description="Fit a Bayesian epidemic-curve model. In place of a command, give a RECIPE.toml.",
        epilog="Exit status: 0 done, 2 bad input or usage, 3 done and saved but not converged.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, text: str, handler: Any, data: str | None, **groups: Flags) -> _Parser:
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.set_defaults(handler=handler, model_flags=groups.get("model", {}), priors=None, shared_out=None)
        if groups and name != "batch":
            sub.declare(
                "--data",
                default=data,
                type=file_name,
                metavar="FILE|NAME",
                help="a table of counts, or a data set",
            )
        for title, flags in groups.items():
            section = sub.add_argument_group(title)
            for flag, details in flags.items():
                sub.declare(f"--{flag.replace('_', '-')}", section, **details)
        return sub

    command(
        "auto",
        "the best forecast that the zoo has for this table: it chooses the models, and combines them",
        _handler("auto", "auto_command"),
        "world",
        reading=READING,
        model=LATE_REPORTS,
        sampling=SAMPLING,
        hub=HUB,
        output=RT | EXTRAS | OUTPUT,
    )
    for name, entry in (
        MODELS | {OWN_MODEL: Entry("a model of your own, made with @bc.register", "world", {}, RT)}
    ).items():
        groups = {"reading": READING, "model": entry.flags, "sampling": SAMPLING, "hub": HUB}
        fit = _handler("fit", "fit_command")
        command(
            name,
            entry.description,
            fit,
            entry.default_data,
            **groups,
            output=entry.questions | EXTRAS | OUTPUT,
        )
    command(
        "detect",
        "has a new wave begun since --end? Fits field, and tests the days that follow",
        _handler("detect", "detect_command"),
        MODELS["field"].default_data,
        reading=READING,
        model=MODELS["field"].flags,
        detection=DETECTION,
        sampling=SAMPLING,
        output=EXTRAS | OUTPUT,
    )
    many = {"reading": READING, "model": MODEL_FLAGS, "sampling": SAMPLING | MANY, "output": OUTPUT}
    text = "score models' past forecasts against a naive baseline; run it again to resume"
    backtest = command(
        "backtest", text, _handler("many", "backtest_command"), None, **many, backtest=BACKTEST
    )
    backtest.declare("models", nargs="+", metavar="MODEL")
    text = "fit one model to many data sets; run it again to resume"
    batch = command("batch", text, _handler("many", "batch_command"), None, **many)
    batch.declare("fitted", metavar="MODEL")
    batch.declare("sources", nargs="+", metavar="FILE|NAME", help="each-us-state stands for all of them")
    reader = command(
        "inspect",
        "print the counts as they were read",
        _handler("inspect", "inspect_command"),
        "world",
        reading=READING,
    )
    reader.declare("file", nargs="?", help="short for --data FILE")
    reader.declare("--model", choices=MODELS, metavar="MODEL", help="read the data as this model does")
    compare = command(
        "compare", "rank fits of one series by predictive loss", _handler("saved", "compare_command"), None
    )
    compare.declare("results", nargs="+", metavar="RESULT.nc")
    report = command(
        "report",
        "make the dashboard again from a saved result, or a backtest's folder",
        _handler("saved", "report_command"),
        None,
    )
    report.declare("result", metavar="RESULT.nc|FOLDER")
    report.declare("--out", metavar="DIR|FILE.html", help="default: beside the result")
    report.declare("--overwrite", **OUTPUT["overwrite"])
    command("list", "list the models and data sets", _list, None)
    return parser, dict(commands.choices)


def parse(argv: list[str]) -> argparse.Namespace:
    parser, commands = _build()
    typed = f"{PROGRAM} {shell_join(argv)}"
    argv = argv or ["--help"]

    def command_of(name: str) -> str:
        if re.fullmatch(IN_A_FILE, name):
            return OWN_MODEL
        if name not in commands and not name.startswith("-"):
            raise InputError(f"There is no model or command '{name}'; {suggestion(name, commands)}.")
        return name

    def parsed(run: Run, more: list[str]) -> argparse.Namespace:
        name, *rest = run.arguments
        args = parser.parse_args([command_of(name), *rest, *more])
        args.command = name
        args.inputs = input_files(args) + ([Path(argv[0])] if argv[0].endswith(".toml") else [])
        args.typed = typed
        args.priors = run.priors
        return args

    if not argv[0].endswith(".toml"):
        return parsed(Run(arguments=argv, priors=None), [])
    recipe = expand_recipe(argv[0], lambda name: commands[command_of(name)].options)
    if isinstance(recipe, Run):
        return parsed(recipe, argv[1:])
    runs = {name: parsed(run, argv[1:]) for name, run in recipe.items()}
    for name, run in runs.items():
        if not hasattr(run, "no_report"):
            raise InputError(f"{argv[0]}: the run '{name}' must fit a model, and {run.command} fits none.")
    inputs = [path for run in runs.values() for path in run.inputs]
    for run in runs.values():
        run.inputs = inputs
    out = next(iter(runs.values())).out
    return argparse.Namespace(
        handler=_handler("runs", "runs_command"), command=Path(argv[0]).stem, runs=runs, out=out
    )


def read_as_asked(reader: Callable[..., Any], source: Any, args: argparse.Namespace, **defaults: Any) -> Any:
    reading = defaults | given(args, READING)
    if unknown := sorted(reading.keys() - inspect.signature(reader).parameters.keys()):
        raise InputError(f"--{unknown[0].replace('_', '-')} does not apply to this model's data: drop it.")
    with notices_held_back():  # what was taken comes first
        data = reader(source, **reading)
        if taken := getattr(data, "taken", ""):
            say(f"notice: {taken}")
    return data


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    """Only those in the command's own section for the model: `detect` has a --false-alarm-rate that is no model's."""
    return given(args, args.model_flags | {"priors": {}})
