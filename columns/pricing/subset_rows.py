"""Subset-row cuts (Jepsen et al., 2008): of three customers, only one route can serve two."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from columns.pricing.ng_memory import NgMemory, lowest_bit, memory_of
from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints, Stops
from scenarios.jit.compiled import kernel

LEAST_VIOLATION = 0.02
PER_CUSTOMER = 5  # new cuts in a round


class SubsetRows(NamedTuple):
    """A row per cut and a column per node. `ng_memory` explains the two fields."""

    members: Flags
    remembered_at: Flags

    @classmethod
    def none(cls, nodes: int) -> "SubsetRows":
        return cls(*np.zeros((2, 0, nodes), bool))

    def take(self, rows: Flags | Ints) -> "SubsetRows":
        return SubsetRows(self.members[rows], self.remembered_at[rows])

    def forgetting_nothing(self) -> "SubsetRows":
        return SubsetRows(self.members, np.ones_like(self.remembered_at))

    def joined(self, other: "SubsetRows") -> "SubsetRows":
        """Cuts on the same customers become one, with both memories."""
        members, rows = np.unique(np.vstack([self[0], other[0]]), axis=0, return_inverse=True)
        remembered_at = np.zeros_like(members)
        np.logical_or.at(
            remembered_at, rows.ravel(), np.vstack([self.remembered_at, other.remembered_at])
        )
        return SubsetRows(members, remembered_at)

    def matrix(self, routes: Routes) -> sparse.csr_array:
        counts = np.zeros((len(self.members), len(routes)), np.uint8)
        _count(memory_of(*self, np.zeros(0)), routes.stops, routes.starts, counts)
        return sparse.csr_array(counts).astype(float)


def violated_subsets(routes: Routes, values: Floats, nodes: int, most: int) -> SubsetRows:
    """The most violated cuts, each with the least memory that keeps its violation."""
    serves = np.zeros((len(routes), nodes))
    serves[np.repeat(np.arange(len(routes)), routes.sizes), routes.stops] = 1
    pairs, candidates = serves.T * values @ serves, []
    for first in range(1, nodes):
        rows, later = serves[:, first] > 0, slice(first + 1, None)
        all_three = serves[rows, later].T * values[rows] @ serves[rows, later]
        with_first = pairs[first, later]
        over = np.triu(
            with_first + with_first[:, None] + pairs[later, later] - 2 * all_three - 1, 1
        )
        candidates += [
            (-over[a, b], first, first + 1 + a, first + 1 + b)
            for a, b in np.argwhere(over > LEAST_VIOLATION).tolist()
        ]
    members, uses = list[Flags](), np.zeros(nodes, int)
    for _, *triple in sorted(candidates):
        if len(members) < most and max(uses[node] for node in triple) < PER_CUSTOMER:
            uses[triple] += 1
            members.append(np.isin(np.arange(nodes), triple))
    lists = routes.to_lists()
    remembered_at = [
        _least_memory(row, [lists[i] for i in np.flatnonzero(serves @ row > 1)]) for row in members
    ]
    return SubsetRows(*np.array([members, remembered_at], bool).reshape(2, -1, nodes))


def _least_memory(members: Flags, routes: list[list[int]]) -> Flags:
    remembered_at = members.copy()
    for route in routes:
        visits = np.flatnonzero(members[route])
        for first, second in zip(visits[::2], visits[1::2], strict=False):
            remembered_at[route[first:second]] = True
    return remembered_at


@kernel
def _count(memory: NgMemory, stops: Stops, starts: Ints, counts: NDArray[np.uint8]) -> None:
    for route in range(len(starts) - 1):
        for word in range(memory.members.shape[1]):
            bits = np.uint64(0)
            for stop in stops[starts[route] : starts[route + 1]]:
                paid = bits & memory.members[stop, word]
                bits = (bits & memory.remembered_at[stop, word]) ^ memory.members[stop, word]
                while paid:
                    counts[lowest_bit(word, paid), route] += 1
                    paid &= paid - np.uint64(1)
