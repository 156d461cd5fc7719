"""Commands that work from saved results."""

import argparse
from pathlib import Path

from bayes_curves.cli.console import one_line, print_table, say
from bayes_curves.cli.contents import earlier_files, list_as_written
from bayes_curves.cli.fit import NOT_CONVERGED
from bayes_curves.cli.protected import check_replaceable
from bayes_curves.dashboard.report import report
from bayes_curves.results.files import load
from bayes_curves.results.record import convergence
from bayes_curves.workflows.backtest import Backtest
from bayes_curves.workflows.backtest_files import read_backtest
from bayes_curves.workflows.loss import predictive_loss


def compare_command(args: argparse.Namespace) -> int:
    results = [load(path) for path in args.results]
    table = predictive_loss(results)
    print_table(table, most_rows=len(table))
    for path, verdict in zip(args.results, map(convergence, results), strict=True):
        if not verdict.converged:
            say(f"notice: {path}: {verdict.message}")
    return 0 if table["converged"].all() else NOT_CONVERGED


def report_command(args: argparse.Namespace) -> int:
    source = Path(args.result).expanduser()
    of_backtest = (source / "scores.csv").exists() and not (source / "posterior.nc").exists()
    result = (
        read_backtest(source) if of_backtest else load(source / "posterior.nc" if source.is_dir() else source)
    )
    beside = source if source.is_dir() else source.parent
    target = Path(args.out).expanduser() if args.out else beside
    target = target if target.suffix == ".html" else target / "report.html"
    check_replaceable([target], args)
    report(result).save(target, overwrite=True)
    if target == beside / "report.html" and (earlier := earlier_files(beside)):
        list_as_written([*earlier, target], beside)  # it goes when its result is replaced
    if not isinstance(result, Backtest):
        print(one_line(convergence(result).message))
    print(one_line(f"Saved {target}"))
    return 0
