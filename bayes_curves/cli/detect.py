"""The `detect` command."""

import argparse

import pandas as pd

from bayes_curves.cli.console import print_table
from bayes_curves.cli.fit import exit_status, fit_as_asked, print_files, print_run, write_result
from bayes_curves.cli.folder import output_folder
from bayes_curves.cli.options import READING, given, model_options
from bayes_curves.core.csv import write_csv
from bayes_curves.core.messages import InputError, quietly
from bayes_curves.families.field.detection.detect import (
    RULES,
    check_rule,
    detect,
    point_to_alerts,
    with_detection,
)
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import parse_day
from bayes_curves.inputs.examples import example_window
from bayes_curves.inputs.read import read_cases
from bayes_curves.results.predictions import check_horizon
from bayes_curves.results.record import convergence
from bayes_curves.zoo.register import find


def detect_command(args: argparse.Namespace) -> int:
    rule = args.rule or "cusum"
    horizon = 14 if args.horizon is None else args.horizon
    check_rule(rule, args.false_alarm_rate)
    check_horizon(horizon)
    before, whole = _split(args, horizon)
    point_to_alerts(len(before.dates))  # before the wait for the fit
    options = {"likelihood": RULES[rule]} | model_options(args)
    if rule == "cusum" and options["likelihood"] == "gaussian":
        raise InputError("The cusum rule works on counts: drop --likelihood, or add --rule paper.")
    model = find("field")(before, **options)
    with output_folder(args.out, "detect", args.overwrite) as folder:
        result = fit_as_asked(model, args)
        found = detect(result, whole, rule=rule, false_alarm_rate=args.false_alarm_rate, horizon=horizon)
        write_result(with_detection(result, found), folder, not args.no_report)
        write_csv(found.alarms, folder / "alarms.csv")
        write_csv(found.days, folder / "alarm_days.csv")
    print_run(result, before)
    if convergence(result).converged:
        alarmed = found.alarms.dropna(subset="alarm_date").sort_values("alarm_date", kind="stable")
        how = f"false-alarm rate {found.false_alarm_rate:g}" if found.false_alarm_rate else "the paper's rule"
        print(f"Alarms in {len(alarmed)} of {len(found.alarms)} regions, to {whole.dates[-1].date()} ({how})")
        if len(alarmed):
            print_table(alarmed, most_rows=40)
        print()
    print_files(folder)
    return exit_status(result)


def _split(args: argparse.Namespace, horizon: int) -> tuple[Cases, Cases]:
    """The cases up to the cut-off, and up to the horizon. Without --end, the last days are the ones tested."""
    reading = given(args, READING)
    if reading.pop("error_column", None):
        raise InputError("--error-column applies to censuses: drop it.")
    start, end = (
        example_window(args.data, args.start, args.end) if args.data in EXAMPLES else (args.start, args.end)
    )
    if end is None:
        with quietly():
            end = read_cases(args.data, **reading).dates[-1] - pd.Timedelta(days=horizon)
    cutoff = parse_day(end, "--end")
    # Read twice, so that nothing that the reader decides for the fit can depend on later days.
    reading.update(start=start, end=cutoff)
    before = read_cases(args.data, **reading)
    reading.update(
        end=cutoff + pd.Timedelta(days=horizon), counts=None if args.data in EXAMPLES else before.counts
    )
    with quietly():  # `detect` speaks of the later days
        whole = read_cases(args.data, **reading)
    if whole.dates[-1] <= cutoff:
        raise InputError(
            f"{whole.source} ends on {whole.dates[-1].date()}, so no day is left to test: set an earlier --end."
        )
    return before, whole
