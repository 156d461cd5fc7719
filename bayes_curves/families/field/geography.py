"""Where regions lie and how many people they have."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.field.adjacency import is_geojson, read_outlines, read_pairs, touching_pairs
from bayes_curves.inputs import downloads
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.population import read_places

_WITHOUT_GEOGRAPHY = "To find unusually high counts from the counts alone, run alerts."


@dataclass(frozen=True, eq=False)
class Geography:
    population: np.ndarray
    edges: np.ndarray  # pairs of region numbers, each border once
    centroids: np.ndarray | None  # longitude, latitude
    outlines: list[Any] | None  # a Shapely geometry per region
    notices: tuple[str, ...]


def read_geography(cases: Cases, population: Any, adjacency: Any, needs_borders: bool) -> Geography:
    """From the user's tables, or else from the example data set's."""
    population = cases.companions.get("population") if population is None else population
    adjacency = cases.companions.get("adjacency") if adjacency is None else adjacency
    if population is None:
        raise InputError(
            f"No population is known for {listing(cases.regions, 3)}: set --population to a table of them. "
            f"{_WITHOUT_GEOGRAPHY}"
        )
    if adjacency is None and needs_borders and len(cases.regions) > 1:
        raise InputError(
            f"A joint fit needs to know who borders whom: set --adjacency, or --independent. {_WITHOUT_GEOGRAPHY}"
        )
    people, centroids, aliases = read_places(population, cases)
    pairs: Any = []
    outlines = None
    notices = list[str]()
    if is_geojson(adjacency):
        outlines = read_outlines(adjacency, aliases)
        pairs = touching_pairs(outlines)
        if centroids is None:
            centroids = shapely.get_coordinates(shapely.centroid(outlines))
    elif adjacency is not None:
        pairs = read_pairs(adjacency, aliases, cases.decimal, notices)
    if outlines is None and "fips" in cases.companions:
        outlines = _county_outlines([cases.companions["fips"][region] for region in cases.regions])
    edges = np.unique(np.sort(np.array(pairs, dtype=np.int64).reshape(-1, 2), axis=1), axis=0)
    edges = edges[edges[:, 0] != edges[:, 1]]
    islands = [name for i, name in enumerate(cases.regions) if i not in edges]
    if islands and needs_borders and len(cases.regions) > 1:
        notices.append(
            f"No neighbour among the fitted regions, so nothing to borrow from: {listing(islands)}."
        )
    return Geography(people, edges, centroids, outlines, tuple(notices))


def _county_outlines(codes: list[str]) -> list[Any] | None:
    """Only maps need these, so a fit goes on without them."""
    try:
        return read_outlines(downloads.fetch(downloads.US_COUNTY_OUTLINES), [codes])
    except InputError:
        return None
