"""Who borders whom, from an edge list, a matrix or GeoJSON.

`aliases` are lists of names for the fitted regions: those of the cases first, then any others.
"""

import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import locate, match
from bayes_curves.inputs.numbers import MISSING, parse_numbers
from bayes_curves.inputs.per_region import count_known
from bayes_curves.inputs.table import Table, read_bytes, read_table


def _find_regions(
    aliases: list[Sequence[str]], choices: list[list[str]], where: str
) -> tuple[int, list[int]]:
    """Pick the list of names that knows most regions; returns its number and each region's place in it."""
    scores = {
        (a, c): count_known(alias, names)
        for a, alias in enumerate(aliases)
        for c, names in enumerate(choices)
    }
    a, c = max(scores, key=lambda pair: scores[pair])
    found = match(aliases[a], choices[c])
    # Errors speak of the names that the cases use.
    wanted = [
        alias if i is not None else own for alias, own, i in zip(aliases[a], aliases[0], found, strict=True)
    ]
    return c, locate(wanted, choices[c], where)


def read_pairs(source: Any, aliases: list[Sequence[str]], decimal: str | None, notices: list[str]) -> Any:
    count = len(aliases[0])
    if isinstance(source, np.ndarray) or sparse.issparse(source):
        if source.shape != (count, count):
            raise InputError(
                f"The adjacency matrix is {source.shape}, for {count} regions: label it, as a DataFrame."
            )
        source = pd.DataFrame(sparse.coo_array(source).toarray(), list(aliases[0]), list(aliases[0]))
    if isinstance(source, list | tuple):
        source = pd.DataFrame(source)
    table = read_table(source)
    where = table.name if table.separator else "The adjacency"
    labels = list(table.cells.iloc[:, 0])
    if len(labels) == len(table.columns) - 1 and count_known(labels, table.columns[1:]) == len(labels):
        return _matrix_pairs(table, aliases, where, decimal, notices)
    if len(table.columns) < 2:
        raise InputError(f"{where} needs two columns of region names, a row per border.")
    rows = table.cells.to_numpy().tolist()
    if any(count_known(alias, table.columns) for alias in aliases):
        rows.append(table.columns)  # the file has no header
    ends = [np.array([row[i : i + 2] for row in rows], dtype=object) for i in range(len(table.columns) - 1)]
    choices = [[name for name in pd.unique(pairs.ravel()) if name] for pairs in ends]
    try:
        chosen, places = _find_regions(aliases, choices, where)
    except InputError as error:
        raise InputError(f"{error} An island needs a row with no neighbour.") from None
    number = {choices[chosen][place]: i for i, place in enumerate(places)}
    return [(number[a], number[b]) for a, b in ends[chosen] if a in number and b in number]


def _matrix_pairs(
    table: Table, aliases: list[Sequence[str]], where: str, decimal: str | None, notices: list[str]
) -> Any:
    labels = list(table.cells.iloc[:, 0])
    header = table.columns[1:]
    _, rows = _find_regions(aliases, [labels], where)
    columns = [header[i] for i in locate([labels[row] for row in rows], header, where)]
    flags = table.cells[columns].map(lambda text: {"true": "1", "false": "0"}.get(text.casefold(), text))
    matrix = np.nan_to_num(
        parse_numbers(Table(table.name, flags, table.separator), columns, decimal, whole=False)
    )[rows]
    if not np.isin(matrix, (0, 1)).all():
        raise InputError(
            f"{where} holds {matrix[~np.isin(matrix, (0, 1))][0]:g}: an adjacency matrix has only 0 and 1."
        )
    if (matrix != matrix.T).any():
        notices.append(f"{where} is not symmetric: a border counts if either side has it.")
    return np.argwhere(matrix)


def is_geojson(source: Any) -> bool:
    if isinstance(source, str | PathLike):
        return bool({".json", ".geojson"} & set(Path(str(source).lower()).suffixes))
    return isinstance(source, Mapping) or hasattr(source, "__geo_interface__")


def read_outlines(source: Any, aliases: list[Sequence[str]]) -> list[Any]:
    where = Path(source).name if isinstance(source, str | PathLike) else "The GeoJSON"
    try:
        document = json.loads(read_bytes(source)) if isinstance(source, str | PathLike) else source
        features = getattr(document, "__geo_interface__", document)["features"]
        labels = pd.DataFrame([{"id": each.get("id"), **(each.get("properties") or {})} for each in features])
        choices = [
            ["" if str(v).casefold() in MISSING - {"na"} else str(v) for v in labels[key]] for key in labels
        ]
        chosen, places = _find_regions(aliases, choices, where)
        if twice := [choices[chosen][i] for i in places if choices[chosen].count(choices[chosen][i]) > 1]:
            raise InputError(
                f"{where} has several outlines named {listing(twice)}: keep one each, or name regions by code."
            )
        return [shapely.make_valid(shapely.geometry.shape(features[i]["geometry"])) for i in places]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{where} is no GeoJSON FeatureCollection of outlines ({error!r}).") from error


def touching_pairs(outlines: list[Any]) -> np.ndarray:
    # Rounded coordinates leave slivers between neighbours.
    sliver = 1e-3 * float(np.sqrt(np.median(shapely.area(outlines))))
    return shapely.STRtree(outlines).query(outlines, "dwithin", distance=sliver).T
