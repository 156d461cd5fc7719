"""Which alarms belong together: those of regions that are near each other."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from bayes_curves.core.compat import Result, group
from bayes_curves.families.field.borders import adjacency_matrix

CUT_HEIGHT = 4.0  # a cluster's greatest width, in mean distances from a region to its nearest neighbour


def positions(result: Result) -> np.ndarray:
    """Centroids, or without them a layout that keeps the distances along borders."""
    constant = group(result, "constant_data")
    if "centroid" in constant:
        return constant["centroid"].to_numpy()
    count = constant.sizes["region"]
    edges = constant["edges"].to_numpy() if "edges" in constant else np.zeros((0, 2), dtype=np.int64)
    steps = shortest_path(adjacency_matrix(count, edges), unweighted=True)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 2
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centring @ steps**2 @ centring)
    layout = (vectors * np.sqrt(values.clip(min=0)))[:, ::-1][:, :2]
    return np.pad(layout, ((0, 0), (0, 2 - layout.shape[1])))


def alarm_tree(result: Result, found: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the regions that alarmed and had cases, and the complete linkage of their positions.

    The paper clusters exceedance too. Among alarms, that would part an outbreak's centre from its edge.
    """
    members = np.flatnonzero(found["alarm_date"].notnull() & (found["mean_exceedance"] > 0))
    has_map = {"centroid", "edges"} & set(group(result, "constant_data"))
    if members.size < 2 or not has_map:
        return members, np.zeros((0, 4))
    places = positions(result)
    to_nearest = KDTree(places).query(places, k=[2])[0]
    return members, hierarchy.linkage(places[members] / (to_nearest.mean() or 1.0), "complete")


def cluster_numbers(result: Result, found: xr.Dataset) -> np.ndarray:
    """By region. Cluster 1 exceeds most; 0 is for a region without an alarm, or with a lone one."""
    members, linkage = alarm_tree(result, found)
    numbers = np.zeros(found.sizes["region"], dtype=np.int64)
    if not len(linkage):
        return numbers
    labels = hierarchy.fcluster(linkage, CUT_HEIGHT, "distance")
    exceedance = pd.Series(found["mean_exceedance"].to_numpy()[members])
    clusters = exceedance.groupby(labels).agg(["size", "mean"]).query("size > 1")
    for number, label in enumerate(clusters.sort_values("mean", ascending=False).index, start=1):
        numbers[members[labels == label]] = number
    return numbers
