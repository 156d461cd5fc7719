"""The `inspect` command."""

import argparse
import sys

from bayes_curves.cli.console import say
from bayes_curves.cli.options import READING, given
from bayes_curves.inputs.read import read_cases
from bayes_curves.results.csv import to_csv


def inspect_command(args: argparse.Namespace) -> int:
    cases = read_cases(args.file or args.data, **given(args, READING))
    say(f"{cases}, reported as {cases.counts} counts")
    sys.stdout.write(to_csv(cases.to_frame()))
    return 0
