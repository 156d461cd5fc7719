"""Fitting a model from the command line, and the files that it leaves."""

import argparse
from dataclasses import replace
from pathlib import Path

from bayes_curves import compat, zoo
from bayes_curves.cli.console import one_line, print_table
from bayes_curves.cli.folder import output_folder
from bayes_curves.cli.options import EXTRAS, MODEL, READING, SAMPLING, given
from bayes_curves.forecasts import forecast
from bayes_curves.inputs.read import read_cases
from bayes_curves.results.csv import write_csv
from bayes_curves.results.files import save
from bayes_curves.results.record import record_of, with_record
from bayes_curves.results.tables import summary
from bayes_curves.sampling.fit import fit

NOT_CONVERGED = 3


def fit_command(args: argparse.Namespace) -> int:
    data = read_cases(args.data, **given(args, READING))
    model = zoo.builder(args.command)(data, priors=args.priors, **given(args, MODEL))
    with output_folder(args.out, args.command, args.overwrite) as folder:
        result = fit(model, progress=not args.quiet, **given(args, SAMPLING | EXTRAS))
        result = _with_command(result, args)
        files = _write(result, folder)
    record = record_of(result)
    posterior = compat.group(result, "posterior")
    print(one_line(f"{record.model} on {data!r}".replace("<Cases from ", "").removesuffix(">")))
    print(
        f"{record.run['sampler']}: {posterior.sizes['chain']} chains of {posterior.sizes['draw']:,} draws "
        f"in {record.run['seconds']:.0f} s, seed {record.run['seed']}"
    )
    print(one_line(record.convergence.message), end="\n\n")
    if record.convergence.converged:
        print_table(zoo.family(record.model).headline(result))
        print()
    print(f"Saved in {folder}: {', '.join(files)}")
    return 0 if record.convergence.converged else NOT_CONVERGED


def _with_command(result: compat.Result, args: argparse.Namespace) -> compat.Result:
    record, groups = record_of(result), compat.groups(result)
    command = args.typed + (f" --seed {record.run['seed']}" if args.seed is None else "")
    return compat.to_result(
        groups | {"posterior": with_record(groups["posterior"], replace(record, command=command))}
    )


def _write(result: compat.Result, folder: Path) -> list[str]:
    save(result, folder / "posterior.nc", overwrite=True)  # first, as all the rest can be made from it
    family = zoo.family(record_of(result).model)
    tables = {"summary": summary(result), "forecast": forecast(result), **family.tables(result)}
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    return ["posterior.nc", *(f"{name}.csv" for name in tables)]
