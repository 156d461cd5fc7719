"""The commands and their flags. Nothing heavy is imported until a command runs."""

import argparse
import shlex
import textwrap
from collections.abc import Callable
from importlib import import_module
from typing import Any, NoReturn

from bayes_curves.cli.recipes import expand_recipe
from bayes_curves.core.messages import InputError
from bayes_curves.core.names import suggestion
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.version import __version__
from bayes_curves.zoo import register as zoo

PROGRAM = "python -m bayes_curves.run"
Flags = dict[str, dict[str, Any]]


def _value(metavar: str, text: str, kind: Callable[[str], Any] = str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": text, "type": kind, **more}


def _choice(text: str, *choices: str) -> dict[str, Any]:
    return {"choices": choices, "help": text}


def _switch(text: str) -> dict[str, Any]:
    return {"action": "store_true", "default": None, "help": text}


# Each flag's name is that of the API's keyword.
READING: Flags = {
    "regions": _value("A,B", "keep these regions; 'all' lifts a data set's default"),
    "start": _value("DATE", "first day; cases are counted from here"),
    "end": _value("DATE", "last day, the cut-off"),
    "date_column": _value("C", "the column of dates"),
    "region_column": _value("C", "the column that names the region"),
    "value_column": _value("C", "the column of counts"),
    "error_column": _value("C", "the column of a census's standard errors"),
    "counts": _choice("running totals, or new cases", "cumulative", "new"),
    "date_order": _choice("for dates like 01/02/2020", "dmy", "mdy", "ymd"),
    "decimal": _value("MARK", "the decimal mark: . or ,"),
    "encoding": _value("NAME", "the file's encoding, if it is neither Unicode nor Windows-1252"),
    "gaps": _choice(
        "what a day without a count of new cases means", "auto", "missing", "zero", "accumulated"
    ),
    "keep_zeros": _switch("read zeros between weekly reports as observations"),
}
MODEL: Flags = {
    "covariates": _value("FILE", "a table with a row per region"),
    "default_priors": _choice(
        "the paper's own priors, or weak ones that suit the data", "auto", "paper", "weak"
    ),
    "process_noise": _choice("its variance over δ time units: δ²σ², or δσ²", "squared", "linear"),
    "lags": _value("N", "how many earlier states act on growth (default 2)", int),
    "births": _value("FILE|N", "births a year: a table of year, births and population, or one number"),
    "history": _value("WEEKS", "how far back the fit looks (default 20)", int),
    "population": _value("FILE", "a table with a row per region, lat and lon optional; for tsir, a number"),
    "adjacency": _value("FILE", "an edge list, a matrix or GeoJSON"),
    "likelihood": _choice(
        "the paper's, on smoothed rates, or on raw counts", "gaussian", "negative-binomial"
    ),
    "waves": _value("N", "waves per region (default 1)", int),
    "independent": _switch("fit each region alone"),
    "incubation_median": _value("DAYS", "default 5.1", float),
    "incubation_log_sd": _value("SD", "default 0.418", float),
}
SAMPLING: Flags = {
    "sampler": _value("NAME", "gibbs (default), paper, nuts; for field also advi"),
    "gradient": _choice("advi's gradient estimator", "reparametrised", "score"),
    "draws": _value("N", "draws per chain; without it, gibbs goes on until it has converged", int),
    "tune": _value("N", "tuning sweeps per chain", int),
    "max_draws": _value("N", "how far an unconverged run may extend itself", int),
    "chains": _value("N", "chains (default 4)", int),
    "cores": _value("N", "cores to use (default all)", int),
    "seed": _value("N", "random seed (default: a new one, saved with the result)", int),
}
EXTRAS: Flags = {
    "horizon": _value("N", "how far ahead to forecast: days; census intervals; for tsir, fortnights", int),
    "posterior_predictive": _switch("also save replicated data"),
    "log_likelihood": _switch("also save the pointwise log-likelihood, for az.loo"),
}
DETECTION: Flags = {
    "rule": _choice("cusum (default), or the paper's three outliers in a row", "cusum", "paper"),
    "false_alarm_rate": _value(
        "P", "the most that a region with no new wave may risk an alarm (default 0.1)", float
    ),
}
MANY: Flags = {
    "horizon": EXTRAS["horizon"],
    "scheduler": _value("ADDRESS", "run the fits on this Dask cluster, not in local processes"),
}
BACKTEST: Flags = {
    "cutoffs": _value("A,B", "the last days that the fits see (default: four, a week apart)"),
    "first_cutoff": _value("DATE", "with --last-cutoff, in place of --cutoffs"),
    "last_cutoff": _value("DATE", "the last of them"),
    "every": _value("DAYS", "between those cut-offs (default 7)", int),
    "target": _value("NAME", "what is scored: weekly (default), daily or cumulative"),
    "seeds": _value("N", "repeat each fit with this many seeds, from --seed on", int),
}
OUTPUT: Flags = {
    "out": _value("DIR", "folder for the results (default: a new one under results/)"),
    "overwrite": _switch("replace an earlier result in --out"),
    "no_report": _switch("do not write report.html"),
    "quiet": _switch("no progress bar"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def given(args: argparse.Namespace, flags: Flags) -> dict[str, Any]:
    """The keywords for those of these flags that the user set."""
    return {name: value for name in flags if (value := getattr(args, name, None)) is not None}


def _handler(module: str, function: str) -> Callable[[argparse.Namespace], int]:
    return lambda args: getattr(import_module(f"bayes_curves.cli.{module}"), function)(args)


def _list(_: argparse.Namespace) -> int:
    models = {
        name: f"{entry.description} (default data: {entry.default_data})"
        for name, entry in zoo.MODELS.items()
    }
    examples = {name: example.description for name, example in EXAMPLES.items() if example.description}
    for title, entries in (("Models", models), ("Data sets", examples)):
        print(title)
        for name, text in entries.items():
            print(textwrap.fill(text, 100, initial_indent=f"  {name:14}", subsequent_indent=" " * 16))
    return 0


def _build() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(
        prog=PROGRAM,
        description="Fit a Bayesian epidemic-curve model. In place of a command, give a RECIPE.toml.",
        epilog="Exit status: 0 done, 2 bad input or usage, 3 done and saved but not converged.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(
        name: str, text: str, handler: Any, data: str | None, **groups: Flags
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.set_defaults(handler=handler, priors=None)
        if groups and name != "batch":
            sub.add_argument(
                "--data", default=data, metavar="FILE|NAME", help="a table of counts, or a data set"
            )
        for title, flags in groups.items():
            section = sub.add_argument_group(title)
            for flag, details in flags.items():
                section.add_argument(f"--{flag.replace('_', '-')}", **details)
        return sub

    for name, entry in zoo.MODELS.items():
        model = {flag: MODEL[flag] for flag in entry.options}
        groups = {"reading": READING, "model": model, "sampling": SAMPLING, "output": EXTRAS | OUTPUT}
        fit = command(name, entry.description, _handler("fit", "fit_command"), entry.default_data, **groups)
        if EXAMPLES[entry.default_data].census:
            fit.add_argument(
                "--threshold", **_value("N", "also give the probability of falling below this", float)
            )
    command(
        "detect",
        "has a new wave begun since --end? Fits field, and tests the days that follow",
        _handler("detect", "detect_command"),
        zoo.MODELS["field"].default_data,
        reading=READING,
        model={flag: MODEL[flag] for flag in zoo.MODELS["field"].options},
        detection=DETECTION,
        sampling=SAMPLING,
        output=EXTRAS | OUTPUT,
    )
    many = {"reading": READING, "model": MODEL, "sampling": SAMPLING | MANY, "output": OUTPUT}
    text = "score models' past forecasts against a naive baseline; run it again to resume"
    backtest = command(
        "backtest", text, _handler("many", "backtest_command"), None, **many, backtest=BACKTEST
    )
    backtest.add_argument("models", nargs="+", metavar="MODEL")
    text = "fit one model to many data sets; run it again to resume"
    batch = command("batch", text, _handler("many", "batch_command"), None, **many)
    batch.add_argument("fitted", metavar="MODEL")
    batch.add_argument("sources", nargs="+", metavar="FILE|NAME", help="each-us-state stands for all of them")
    inspect = command(
        "inspect",
        "print the counts as they were read",
        _handler("inspect", "inspect_command"),
        "world",
        reading=READING,
    )
    inspect.add_argument("file", nargs="?", help="short for --data FILE")
    inspect.add_argument(
        "--model", choices=zoo.MODELS, metavar="MODEL", help="read the data as this model does"
    )
    compare = command(
        "compare", "rank fits of one series by predictive loss", _handler("saved", "compare_command"), None
    )
    compare.add_argument("results", nargs="+", metavar="RESULT.nc")
    report = command(
        "report", "make the dashboard again from a saved result", _handler("saved", "report_command"), None
    )
    report.add_argument("result", metavar="RESULT.nc")
    report.add_argument("--out", metavar="DIR|FILE.html", help="default: beside the result")
    report.add_argument("--overwrite", **OUTPUT["overwrite"])
    command("list", "list the models and data sets", _list, None)
    return parser, dict(commands.choices)


def parse(argv: list[str]) -> argparse.Namespace:
    parser, commands = _build()
    typed, priors = f"{PROGRAM} {shlex.join(argv)}", None
    if argv and argv[0].endswith(".toml"):
        from_recipe, priors = expand_recipe(argv[0], commands)
        argv = [*from_recipe, *argv[1:]]
    elif argv and not argv[0].startswith("-") and argv[0] not in commands:
        raise InputError(f"There is no model or command '{argv[0]}'; {suggestion(argv[0], commands)}.")
    args = parser.parse_args(argv or ["--help"])
    args.typed, args.priors = typed, priors
    return args
