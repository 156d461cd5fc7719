"""Tables with one row per region: finding the column that names it, and the rows wanted."""

from collections.abc import Sequence
from dataclasses import replace

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import locate, match
from bayes_curves.inputs.roles.vocabulary import REGION_COLUMNS
from bayes_curves.inputs.table import Table


def count_known(regions: Sequence[str], names: Sequence[str]) -> int:
    return sum(i is not None for i in match(regions, names))


def rows_for(table: Table, regions: Sequence[str], what: str) -> tuple[Table, str]:
    """The table cut to these regions in their order, and the column that names them."""
    named = table.find(REGION_COLUMNS) or table.columns[0]
    candidates = [named, *table.columns[:10]]
    key = max(candidates, key=lambda column: count_known(regions, list(table.cells[column])))
    names = list(table.cells[key])
    where = table.name if table.separator else what.capitalize()
    cells = table.cells.iloc[locate(regions, names, where, "row for")]
    twice = table.cells[table.cells[key].duplicated(keep=False) & table.cells[key].isin(cells[key])]
    if twice.size:
        name = twice[key].iloc[0]
        lines = listing(twice.index[twice[key] == name])
        raise InputError(f"{where} has several rows for {name} (lines {lines}): keep one.")
    return replace(table, cells=cells), key
