"""Record a release's public names, flags and columns. At that commit: python tests/released/make.py COMMIT"""

import inspect
import json
import sys
import tempfile
from pathlib import Path

import bayes_curves as bc
from bayes_curves.cli.options import _build
from bayes_curves.dashboard.report import Report
from bayes_curves.families.field.detection.detect import Detection
from bayes_curves.inputs.census import Census
from bayes_curves.results.diagnostics import Convergence
from bayes_curves.results.suitability import Suitability
from bayes_curves.run import main
from bayes_curves.workflows.backtest import Backtest
from bayes_curves.workflows.batch import Batch

PUBLIC = {name: getattr(bc, name) for name in bc.__all__}
PUBLIC |= {f"plot.{name}": getattr(bc.plot, name) for name in bc.plot.__all__}
CLASSES = (bc.Cases, Census, Backtest, Batch, Detection, Report, Convergence, Suitability)
SHORT_RUN = ["--draws", "20", "--tune", "20", "--chains", "2", "--seed", "1"]
WINDOW = "--regions Austria,Germany,Switzerland --start 2020-03-10 --end 2020-04-05"
COMMANDS = (
    f"m3 {WINDOW}",
    f"m2 --likelihood counts {WINDOW}",
    f"detect {WINDOW}",
    f"incidence --generation-time 5 {WINDOW}",
    "seasonal --data york --start 1960-01-01",
    "ricker --end 1845 --threshold 100",
    "tsir --end 1945-06-30",
    "backtest m1 --regions Austria --cutoffs 2020-04-05 --cores 1",
    "batch ricker lynx --cores 1",
)


def spelt(parameter):
    stars = {parameter.KEYWORD_ONLY: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return stars + parameter.name + default


def signature(function):
    return [spelt(each) for each in inspect.signature(function).parameters.values()]


def attributes(kind):
    return sorted(name for name in {*dir(kind), *kind.__dataclass_fields__} if not name.startswith("_"))


def flags(parser):
    return [
        f"{flag}={'|'.join(action.choices)}" if action.choices else flag
        for flag, action in parser._option_string_actions.items()
        if flag not in ("-h", "--help")
    ]


def columns(command):
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        main([*command.split(), *SHORT_RUN, "--no-report", "--quiet", "--out", str(out)])
        return {
            path.relative_to(out).as_posix(): path.read_text().partition("\n")[0]
            for path in sorted(out.rglob("*.csv"))
        }


def write(commit):
    callables = {
        name: each for name, each in PUBLIC.items() if inspect.isfunction(each) or name.endswith("Step")
    }
    sections = {
        "functions": {name: signature(each) for name, each in callables.items()},
        "classes": {kind.__name__: attributes(kind) for kind in CLASSES},
        "flags": {name: flags(parser) for name, parser in _build()[1].items()},
        "columns": {command: columns(command) for command in COMMANDS},
    }
    blocks = []
    for title, entries in sections.items():
        lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        blocks.append(f' "{title}": {{\n{lines}\n }}')
    with Path(__file__).with_name(f"{commit}.json").open("x") as file:
        file.write("{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    write(sys.argv[1])
