"""A recipe with several runs. Each has a folder within --out, and they share one submission."""

import argparse

from bayes_curves.cli.console import one_line
from bayes_curves.cli.contents import fit_files
from bayes_curves.cli.folder import check_folder, shared_folder
from bayes_curves.core.messages import InputError


def runs_command(args: argparse.Namespace) -> int:
    statuses = []
    with shared_folder(args.out, args.command) as out:
        for name, run in args.runs.items():
            check_folder(out / name, fit_files(run.command), run)
        for name, run in args.runs.items():
            print(one_line(f"[{name}]"), flush=True)
            run.shared_out = str(out)
            run.out = str(out / name)
            try:
                statuses.append(run.handler(run))
            except InputError as error:
                raise InputError(f"In the run '{name}': {error.with_flags}") from error
            print()
    return max(statuses)
