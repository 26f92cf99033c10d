"""With Poisson demands a total's failures follow from its mean, so they can be looked up."""

import math
from typing import NamedTuple

import numpy as np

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
        above, at_count = _poisson_tails(count, means)
        crossings[:, 0] += above
        if loads * capacity - count <= slack:
            crossings[:, 1] += at_count
        if loads == 1:
            crossings[:, 2] = above
    return np.where(crossings < 1e-18, 0.0, crossings)


def _poisson_tails(count: int, means: Floats) -> tuple[Floats, Floats]:
    """The chances of being above the count, and at it. SciPy's would add 0.15 s to every start."""
    if not count:
        return -np.expm1(-means), np.exp(-means)
    # By Stirling's series where the logarithms would cancel.
    log_peak = count * math.log(count) - count - math.lgamma(count + 1)
    if count > 1_000:
        log_peak = -math.log(2 * math.pi * count) / 2 - 1 / (12 * count) + 1 / (360 * count**3)
    with np.errstate(divide="ignore"):
        at_count = np.exp(log_peak + count * np.log1p(means / count - 1) + (count - means))
    steps, above = np.arange(1.0, 9.2 * math.sqrt(count) + 30), (means > count).astype(float)
    light, heavy = (at_count > 1e-30) & (means <= count), (at_count > 1e-30) & (means > count)
    rising = np.cumprod(means[light, None] / (count + steps), axis=1)
    falling = np.cumprod((count + 1 - steps[:count]) / means[heavy, None], axis=1)
    above[light] = at_count[light] * rising.sum(axis=1)
    above[heavy] = 1 - at_count[heavy] * (1 + falling.sum(axis=1))
    return above, at_count
