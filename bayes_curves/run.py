"""The command line: `python -m bayes_curves.run`, also installed as `bayes-curves`."""

import gc
import os
import sys
from collections.abc import Sequence

from bayes_curves.cli.console import notices_on_stderr, say
from bayes_curves.cli.options import parse
from bayes_curves.core.messages import InputError, at_a_shell
from bayes_curves.core.process import collect_seldom

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 done, 2 bad input or usage, 3 done and saved but not converged."""
    try:
        with at_a_shell(), notices_on_stderr():
            args = parse(list(sys.argv[1:] if argv is None else argv))
            status = args.handler(args)
            sys.stdout.flush()
            return status
    except InputError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("Interrupted. A backtest or batch resumes if it is run again with the same --out.")
        return INTERRUPTED
    except BrokenPipeError:  # as with `inspect | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED


def program() -> None:
    """`main` as a whole process."""
    collect_seldom()
    os.environ["MPLBACKEND"] = "agg"  # ArviZ draws through pyplot, which must open no window
    status = main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    program()
