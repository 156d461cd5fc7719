"""The `detect` command."""

import argparse
from functools import partial

from bayes_curves.cli.console import print_table
from bayes_curves.cli.contents import ALARM_FILES, fit_files
from bayes_curves.cli.fit import exit_status, fit_as_asked, print_files, print_run, write_result
from bayes_curves.cli.folder import mention_older_submissions, output_folder
from bayes_curves.cli.options import READING, given, model_options
from bayes_curves.core.csv import write_csv
from bayes_curves.core.messages import InputError
from bayes_curves.families.field.detection.stored import Detection
from bayes_curves.results.record import convergence
from bayes_curves.workflows.detect import fit_and_detect


def detect_command(args: argparse.Namespace) -> int:
    reading = given(args, READING)
    if reading.pop("error_column", None):
        raise InputError("--error-column applies to censuses: drop it.")
    how = partial(fit_as_asked, args=args)
    with output_folder(args.out, "detect", [*fit_files("field"), *ALARM_FILES], args) as output:
        before, found = fit_and_detect(
            args.data, reading, model_options(args), how, args.rule, args.false_alarm_rate, args.horizon
        )
        write_result(found.result, output.staging, args)
        write_csv(found.alarms, output.staging / "alarms.csv")
        write_csv(found.days, output.staging / "alarm_days.csv")
    print_run(found.result, before)
    if convergence(found.result).converged:
        _print_alarms(found)
    print_files(output.folder)
    mention_older_submissions(output.folder)
    return exit_status(found.result)


def _print_alarms(found: Detection) -> None:
    alarmed = found.alarms.dropna(subset="alarm_date").sort_values("alarm_date", kind="stable")
    last = found.days["observed"].dropna().index.get_level_values("date").max()
    how = f"false-alarm rate {found.false_alarm_rate:g}" if found.false_alarm_rate else "the paper's rule"
    print(f"Alarms in {len(alarmed)} of {len(found.alarms)} regions, to {last.date()} ({how})")
    if len(alarmed):
        print_table(alarmed, most_rows=40)
    print()
