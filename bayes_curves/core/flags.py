"""How flags and models are declared. Free of heavy imports, so that `--help` answers at once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

Flags = dict[str, dict[str, Any]]  # by keyword: what argparse is told of the flag


@dataclass(frozen=True)
class Entry:
    """What the command line knows of a model before it is imported."""

    description: str
    default_data: str
    flags: Flags = field(default_factory=dict)  # keywords of the model's function
    questions: Flags = field(default_factory=dict)  # keywords of its family's `answer`


def value(metavar: str, text: str, kind: Callable[[str], Any] = str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": text, "type": kind, **more}


def choice(text: str, *choices: str) -> dict[str, Any]:
    return {"choices": choices, "help": text}


def switch(text: str) -> dict[str, Any]:
    return {"action": "store_true", "default": None, "help": text}


def file_name(text: str) -> str:
    """The type of a flag that names a file or a folder, which a recipe looks for beside itself.

    A model's file is read before a fit leaves for a worker.
    """
    return text


def positive(text: str) -> float:
    if not float(text) > 0:
        raise ValueError(text)  # argparse then says "invalid positive value"
    return float(text)


FUTURE: Flags = {
    "future": choice(
        "forecast from the count reached (the default), or on the curve as the paper does",
        "continued",
        "curve",
    )
}
LATE_REPORTS: Flags = {
    "late_reports": choice(
        "whether to correct the newest counts for reports to come (default: correct)", "correct", "ignore"
    ),
    "max_delay": value(
        "DAYS", "reports later than this are not waited for (default: learnt from the data)", int
    ),
    "report_delay": value("DAYS", "the mean delay of a report, for data without report dates", positive),
    "report_delay_sd": value("DAYS", "its standard deviation (default: half the mean)", positive),
}
