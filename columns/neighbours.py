"""Each customer's nearest others."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scenarios.arrays import STOP, Floats, Ints, Stops
from scenarios.distances import Distances, OnDemand

NEIGHBOURS, FROM_TREE = 100, 40  # the second on demand, where a region finds its own anew
_BLOCK = 2**16  # distances at a time


def nearest(
    distance: Distances,
    distance_to: Distances,
    customers: int,
    apart: Callable[[slice], Floats | float] = lambda _: 0.0,
) -> Stops:
    """Per node: itself, then other customers, by the way there and back and what else keeps them
    `apart`. A tree knows nothing of the latter."""
    if isinstance(distance, OnDemand):
        return _from_tree(distance.points[1 : customers + 1])
    count, own, step = min(NEIGHBOURS, customers), slice(customers + 1), 1 + _BLOCK // customers
    neighbours, nodes = np.zeros((customers + 1, count), STOP), np.arange(customers + 1)
    for first in range(1, customers + 1, step):
        rows = slice(first, min(first + step, customers + 1))
        lengths = distance[rows, own] + distance_to[rows, own] + apart(rows)
        # Positive floats sort as their bits do. With the node in the last bits, no argsort is due.
        keys = np.abs(lengths).view(np.int64) >> 20 << 20 | nodes
        keys[:, 0], keys[nodes[: len(keys)], nodes[rows]] = 2**63 - 1, nodes[rows] - 2**20
        if customers > 3 * count:
            keys = np.partition(keys, count - 1)[:, :count]
        neighbours[rows] = np.sort(keys)[:, :count] & (2**20 - 1)
    return neighbours


def nearest_among(distance: Distances, origins: Stops, targets: Stops) -> Ints:
    """For each origin, the index of the nearest target."""
    if not isinstance(distance, OnDemand):
        return np.array([distance[origin, targets].argmin() for origin in origins], int)
    return tree_of(distance.points[targets]).query(distance.points[origins])[1]


def _from_tree(points: Floats) -> Stops:
    count, tree = min(FROM_TREE, len(points)), tree_of(points)
    neighbours = np.zeros((len(points) + 1, count), STOP)
    for some in np.array_split(tree.indices, 1 + len(points) * count // _BLOCK):
        neighbours[1 + some] = 1 + tree.query(tree.data[some], range(1, count + 1))[1]
    return neighbours


def tree_of(points: Floats) -> Any:
    """They are moved by a hair, since a tree cannot tell apart the customers at one address."""
    from scipy.spatial import KDTree

    hair = 1e-9 * np.ptp(points, axis=0).max() + 1e-13 * np.abs(points).max() or 1.0
    return KDTree(points + np.random.default_rng(0).uniform(0, hair, points.shape))
