"""The `auto` command."""

import argparse

from bayes_curves.cli.contents import fit_files
from bayes_curves.cli.fit import asked_questions, fit_and_write, fit_compiled, with_command
from bayes_curves.cli.hub import checked_order
from bayes_curves.cli.options import EXTRAS, SAMPLING, given, model_options, read_as_asked
from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError
from bayes_curves.inputs.read import read_cases
from bayes_curves.parts.timing import read_timing
from bayes_curves.workflows.auto import announce, auto, fit_choice
from bayes_curves.workflows.choice import choose
from bayes_curves.zoo.catalogue import MODELS


def auto_command(args: argparse.Namespace) -> int:
    questions = asked_questions(args, MODELS["incidence"].questions)
    if args.priors:
        raise InputError(
            "Priors belong to one model, and auto chooses its own: name the model in the recipe."
        )
    cases = read_as_asked(read_cases, args.data, args)
    choice = choose(cases)
    models = [each.model for each in choice.candidates]
    if questions:
        read_timing(**questions)  # what it would refuse is refused before the wait

    def fitted() -> Result:
        sampling = given(args, SAMPLING | EXTRAS) | {"progress": not args.quiet}
        result = fit_choice(cases, choice, fit_compiled, model_options(args), sampling, bool(questions))
        announce(result)
        return with_command(result, args)

    names = fit_files("ensemble", "incidence", *models)
    return fit_and_write(args, "auto", names, cases, checked_order(args, auto, cases), fitted, questions)
