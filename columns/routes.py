"""Many routes in two flat arrays."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from scenarios.arrays import STOP, Ints, Stops


@dataclass(frozen=True, eq=False)
class Routes:
    """Route i is `stops[starts[i]:starts[i + 1]]`: at least one customer.

    It holds customers only, unless the problem has an operation; see `columns.operation`.
    """

    stops: Stops
    starts: Ints

    @classmethod
    def of(cls, routes: Iterable[Sequence[int]]) -> "Routes":
        routes = list(routes)
        stops = np.fromiter(chain.from_iterable(routes), STOP)
        return cls.of_sizes(stops, np.array([len(route) for route in routes], dtype=int))

    @classmethod
    def of_sizes(cls, stops: Stops, sizes: Ints) -> "Routes":
        return cls(stops, np.concatenate([[0], np.cumsum(sizes)]))

    @classmethod
    def of_tour(cls, tour: Stops) -> "Routes":
        """From routes that each end in a 0."""
        ends = np.flatnonzero(tour == 0)
        return cls.of_sizes(tour[tour != 0], np.diff(ends, prepend=-1) - 1)

    @classmethod
    def joined(cls, batches: Sequence["Routes"]) -> "Routes":
        stops = np.concatenate([batch.stops for batch in batches])
        return cls.of_sizes(stops, np.concatenate([batch.sizes for batch in batches]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    def take(self, indices: Ints) -> "Routes":
        sizes = self.starts[indices + 1] - self.starts[indices]
        shifts = self.starts[indices] - (np.cumsum(sizes) - sizes)
        return Routes.of_sizes(self.stops[np.repeat(shifts, sizes) + np.arange(sizes.sum())], sizes)

    def copy(self) -> "Routes":
        """One to turn."""
        return Routes(self.stops.copy(), self.starts)

    def origins(self) -> Stops:
        """The node before each stop."""
        before = np.roll(self.stops, 1)
        before[self.starts[:-1]] = 0
        return before

    def arcs(self) -> tuple[Stops, Stops, Ints]:
        """The origin, the destination and the route of each leg."""
        owners = np.repeat(np.arange(len(self)), self.sizes + 1)
        origins = np.insert(self.stops, self.starts[:-1], 0)
        return origins, np.insert(self.stops, self.starts[1:], 0), owners

    def distinct(self) -> "Routes":
        return Routes.of(dict.fromkeys(map(tuple, self.to_lists())))

    def find(self, others: "Routes") -> Ints:
        """Where the others are among these routes, which must include them."""
        index_of = {tuple(route): index for index, route in enumerate(self.to_lists())}
        return np.array([index_of[tuple(route)] for route in others.to_lists()], int)

    def to_lists(self) -> list[list[int]]:
        return [self.stops[start:end].tolist() for start, end in pairwise(self.starts)]


class Solution(NamedTuple):
    """Allowed routes that serve every customer once, and their expected cost."""

    routes: Routes
    cost: float


def cheapest(*solutions: Solution | None) -> Solution | None:
    """The first of the cheapest solutions, if there is any."""
    found = [solution for solution in solutions if solution is not None]
    return min(found, key=lambda solution: solution.cost, default=None)


def cost_of(plan: Solution | None) -> float:
    return math.inf if plan is None else plan.cost
