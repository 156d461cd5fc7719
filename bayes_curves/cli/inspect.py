"""The `inspect` command."""

import argparse
import sys

from bayes_curves.cli.console import say
from bayes_curves.cli.options import read_as_asked
from bayes_curves.core.csv import to_csv
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.census import read_census
from bayes_curves.inputs.read import read_cases
from bayes_curves.zoo.catalogue import MODELS


def inspect_command(args: argparse.Namespace) -> int:
    source = args.file or args.data
    like = MODELS[args.model].default_data if args.model else source
    data = read_as_asked(
        read_census if like in EXAMPLES and EXAMPLES[like].census else read_cases, source, args
    )
    say(
        f"{data}, reported as {data.counts} {'rates' if data.rates else 'counts'}"
        if hasattr(data, "counts")
        else str(data)
    )
    sys.stdout.write(to_csv(data.to_frame()))
    return 0
