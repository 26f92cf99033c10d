"""Every route of a tiny problem."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from columns.problem import Problem, customer_count
from columns.routes import Routes


def all_routes(problem: Problem, batch: int = 256) -> Iterator[Routes]:
    """One direction of each order of each set of customers within the load limit, in batches."""
    customers = range(1, customer_count(problem) + 1)
    for size in customers:
        orders = np.array([o for o in permutations(range(size)) if o[0] <= o[-1]])
        sets = np.array(list(combinations(customers, size)), np.uint16)
        light = problem.nodes["mean"][sets].sum(axis=1) <= problem.terms.max_load * (1 + 1e-6)
        routes = sets[light][:, orders].reshape(-1, size)
        for first in range(0, len(routes), batch):
            rows = routes[first : first + batch]
            yield Routes.of_sizes(rows.flatten(), np.full(len(rows), size))
