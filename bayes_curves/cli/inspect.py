"""The `inspect` command."""

import argparse
import sys

from bayes_curves.cli.console import say
from bayes_curves.cli.options import READING, given
from bayes_curves.core.csv import to_csv
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.zoo import register as zoo


def inspect_command(args: argparse.Namespace) -> int:
    source = args.file or args.data
    model = args.model or ("exponential" if source in EXAMPLES and EXAMPLES[source].census else "m1")
    data = zoo.read_data(model, source, **given(args, READING))
    say(f"{data}, reported as {data.counts} counts" if hasattr(data, "counts") else str(data))
    sys.stdout.write(to_csv(data.to_frame()))
    return 0
