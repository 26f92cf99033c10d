"""The best ways through a matrix, which need not obey the triangle inequality."""

from collections.abc import Callable, Iterator

import numpy as np

from scenarios.arrays import Flags, Floats
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance


def shortest_ways(weights_from: Callable[[int], Floats], source: int) -> Iterator[tuple[int, int]]:
    """Dijkstra's order: each other place, with the one before it on the shortest way to it.

    For 10,000 places this takes 0.3 s, where SciPy's takes 5 s and 2.5 GB for its sparse copy of
    the matrix.
    """
    reach = weights_from(source).copy()
    before, waiting = np.full(len(reach), source), np.ones(len(reach), bool)
    waiting[source], reach[source] = False, np.inf
    for _ in range(len(reach) - 1):
        nearest = int(reach.argmin())
        yield nearest, int(before[nearest])
        onwards = reach[nearest] + weights_from(nearest)
        waiting[nearest], reach[nearest] = False, np.inf
        better = (onwards < reach) & waiting
        reach[better], before[better] = onwards[better], nearest


def has_direct_roads(instance: Instance, vehicle: Vehicle) -> Flags:
    """Per node, from the start and to the end. Without them a direct trip says nothing."""
    there = instance.distances[vehicle.start]
    back = 0 if vehicle.end is None else instance.distances[:, vehicle.end]
    return np.maximum(there, back) < (instance.no_road or np.inf)
