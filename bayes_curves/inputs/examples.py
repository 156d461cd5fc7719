"""Loading the example data sets."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bayes_curves.inputs import downloads
from bayes_curves.inputs.assemble import assemble
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.layouts import Hints
from bayes_curves.inputs.table import Source, read_table

PAPER_COUNTRIES = (
    "US, Russia, Spain, United Kingdom, Italy, Brazil, France, Germany, Iran, China, India, Peru, Canada, "
    "Belgium, Saudi Arabia, Netherlands, Chile, Pakistan, Switzerland, Portugal, Sweden, Qatar, Singapore, "
    "Ireland, United Arab Emirates, Poland, Japan, Israel, Romania, Austria, Indonesia, Philippines, "
    "South Korea, Denmark, Egypt, Czechia, Norway, Australia, Malaysia, Finland"
)
_PAPER_END = pd.Timestamp("2020-05-14")


def load_example(name: str, regions: str | Sequence[str] | None, start: Day | None, end: Day | None) -> Cases:
    """An example, cut to its default regions and end where the user chose none."""
    cases = replace(_LOADERS[name](), source=name, reading_notices=())
    if name == "world":
        starts_later = start is not None and parse_day(start, "--start") >= _PAPER_END
        default_end = None if end is not None or starts_later else _PAPER_END
        return cases.select(PAPER_COUNTRIES if regions is None else None, end=default_end)
    return cases


def embedded(name: str) -> Path:
    package = Path(__file__).parents[1]
    in_wheel = package / "embedded" / name
    return in_wheel if in_wheel.exists() else package.parent / "data" / "embedded" / name


def _totals(source: Source, date_order: str | None = None) -> Cases:
    return assemble(read_table(source), Hints(date_order=date_order), "cumulative")


def _r_table(download: downloads.Download) -> pd.DataFrame:
    import rdata

    path = downloads.fetch(download)
    with warnings.catch_warnings(action="ignore"):  # about the encoding of plain ASCII
        return rdata.read_rda(path)[path.stem].drop(columns="i").reset_index(drop=True)


def _world() -> Cases:
    cases = _totals(embedded("world_cases.csv"))
    return replace(cases, companions={"covariates": embedded("world_covariates.csv")})


def _lee2020() -> Cases:
    cases = _totals(_r_table(downloads.LEE_CASES), "mdy")
    return replace(cases, companions={"covariates": _r_table(downloads.LEE_COVARIATES)})


_LOADERS: dict[str, Callable[[], Cases]] = {"world": _world, "lee2020": _lee2020}
