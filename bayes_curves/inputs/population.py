"""How many people each region has."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import fold
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.numbers import is_numeric, parse_numbers
from bayes_curves.inputs.per_region import rows_for
from bayes_curves.inputs.table import read_table


def read_population(cases: Cases, population: Any) -> np.ndarray | None:
    """From the user's table, or else from the example data set's, if it has one."""
    source = cases.companions.get("population") if population is None else population
    return None if source is None else read_places(source, cases)[0]


def read_places(source: Any, cases: Cases) -> tuple[np.ndarray, np.ndarray | None, list[Sequence[str]]]:
    """Populations, centroids if given, and the regions' other names (FIPS codes, say) in that table."""
    if isinstance(source, Mapping | pd.Series):
        source = pd.DataFrame({"region": list(source.keys()), "population": pd.Series(source).to_numpy()})
    table, key = rows_for(read_table(source), cases.regions, "the population table")
    numeric = [column for column in table.columns if column != key and is_numeric(table.cells[column])]
    named = [c for c in table.columns if fold(c).startswith(("pop", "inhabitants")) and "dens" not in fold(c)]
    column = table.find(["population"]) or next(iter(named or numeric), None)
    if column is None or (not table.find(["population"]) and len(named or numeric) > 1):
        raise InputError(
            f"{table.name}: which of {listing(table.columns)} is the population? Name it 'population'."
        )
    people = parse_numbers(table, [column], cases.decimal, whole=True)[:, 0]
    if (bad := np.flatnonzero(~(people > 0))).size:
        raise InputError(
            f"{table.name} gives no positive population for {listing(cases.regions[i] for i in bad)}."
        )
    lon, lat = table.find(["lon", "long", "lng", "longitude"]), table.find(["lat", "latitude"])
    centroids = parse_numbers(table, [lon, lat], cases.decimal, whole=False) if lon and lat else None
    others = [
        list(cells)
        for name, cells in table.cells.items()
        if name not in (column, lon, lat) and cells.is_unique
    ]
    return (
        people,
        centroids if centroids is not None and np.isfinite(centroids).all() else None,
        [cases.regions, *others],
    )
