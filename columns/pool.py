"""The pool: the cheapest known route for each set of customers, and each type of vehicle."""

import numpy as np
from numpy.typing import NDArray

from columns.operation import first_head
from columns.problem import Problem, customer_count
from columns.routes import Routes
from scenarios.arrays import Floats, Ints

_MAX_STOPS = 3_000_000  # over all routes
_MAX_ROUTES = 100_000


class Pool:
    """Allowed routes with their exact costs, oldest first. When it is full, the oldest go."""

    def __init__(self, customers: int, bounded: bool = True) -> None:
        self.customers, self._bounded = customers, bounded
        self.problem: Problem | None = None  # if it has an operation
        self.routes = Routes.of([])
        self.costs: Floats = np.zeros(0)
        self._keys: NDArray[np.uint64] = np.zeros(0, np.uint64)
        # A set's key is the sum of its customers' random numbers.
        self._numbers = _random_numbers(customers + 1)

    @classmethod
    def of(cls, problem: Problem, bounded: bool = True) -> "Pool":
        pool = cls(customer_count(problem), bounded)
        if problem.operation is not None:  # heads count towards a key, and sites do not
            pool.problem, pool._numbers = problem, _random_numbers(len(problem.nodes))
            pool._numbers[0] = pool._numbers[pool.customers + 1 : first_head(problem)] = 0
        return pool

    def __len__(self) -> int:
        return len(self.costs)

    def add(self, *batches: tuple[Routes, Floats]) -> None:
        """Add the routes of finite cost. A set that is added again counts as new."""
        costs = np.concatenate([self.costs, *(costs for _, costs in batches)])
        keys = np.concatenate([self._keys, *(self._keys_of(routes) for routes, _ in batches)])
        routes = Routes.joined([self.routes, *(routes for routes, _ in batches)])
        allowed = np.flatnonzero(np.isfinite(costs))
        if not len(allowed):
            return
        order = allowed[np.lexsort((costs[allowed], keys[allowed]))]
        _, firsts = np.unique(keys[order], return_index=True)
        last_seen = np.maximum.reduceat(order, firsts)
        newest_first = order[firsts][np.argsort(-last_seen)]
        if self._bounded:
            fitting = np.cumsum(routes.sizes[newest_first]) <= _MAX_STOPS
            newest_first = newest_first[fitting][:_MAX_ROUTES]
        kept = newest_first[::-1]
        self.routes, self.costs, self._keys = routes.take(kept), costs[kept], keys[kept]

    def find(self, routes: Routes) -> Ints:
        """The indices of the pool's routes for the same sets of customers."""
        # NumPy 2.0's other kind overflows on 64-bit keys.
        return np.flatnonzero(np.isin(self._keys, self._keys_of(routes), kind="sort"))

    def _keys_of(self, routes: Routes) -> NDArray[np.uint64]:
        return np.add.reduceat(self._numbers[routes.stops], routes.starts[:-1])


def _random_numbers(count: int) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
