"""Commands that work from saved results."""

import argparse

from bayes_curves.cli.console import print_table
from bayes_curves.cli.fit import NOT_CONVERGED
from bayes_curves.evaluate.loss import predictive_loss
from bayes_curves.results.files import load


def compare_command(args: argparse.Namespace) -> int:
    table = predictive_loss([load(path) for path in args.results])
    print_table(table, most_rows=len(table))
    return 0 if table["converged"].all() else NOT_CONVERGED
