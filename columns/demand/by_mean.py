"""With Poisson demands a total's failures follow from its mean, so they can be looked up."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from scenarios.arrays import TOLERANCE, Floats
from scenarios.grid import common_unit

MOST_CELLS, COARSE_CELLS = 2**15, 2**12
MOST_OVERLOAD = 1.5  # times the load limit: the heaviest routes that a search passes through
LOADS = 3  # that the table covers, if the load limit allows routes that heavy


class ByMean(NamedTuple):
    crossings: Floats  # cell x (G, A, P(S > Q)), as in `columns.costing.failures`
    cells_per_unit: float
    exact: bool  # every total of means is a cell


def no_table() -> ByMean:
    return ByMean(np.zeros((0, 3)), 0.0, False)


def tabulate(means: Floats, capacity: float, max_load: float) -> ByMean:
    heaviest = min(MOST_OVERLOAD * max_load, LOADS * capacity, means.sum())
    unit = common_unit(means)
    exact = bool(unit and heaviest <= unit * MOST_CELLS)
    step = unit if exact else heaviest / COARSE_CELLS
    totals = step * np.arange(math.ceil(heaviest / step) + 1.0)
    return ByMean(poisson_crossings(totals, capacity), 1 / step, exact)


def poisson_crossings(means: Floats, capacity: float) -> Floats:
    """For means in rising order."""
    crossings, slack = np.zeros((len(means), 3)), TOLERANCE * capacity
    for loads in range(1, int((means[-1] + 9 * math.sqrt(means[-1]) + 30) / capacity) + 1):
        count = math.floor(loads * capacity + slack)
        above = special.pdtrc(count, means)
        crossings[:, 0] += above
        if loads * capacity - count <= slack:
            crossings[:, 1] += np.exp(special.xlogy(count, means) - means - math.lgamma(count + 1))
        if loads == 1:
            crossings[:, 2] = above
    return np.where(crossings < 1e-18, 0.0, crossings)
