"""Choose among ways to branch by solving both children's LPs."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from scenarios.arrays import Floats
from spvrp.backends import Backend, Program, Rows
from spvrp.runtime.budget import Budget


def strongest(
    program: Program,
    sums: sparse.csr_array,
    totals: Floats,
    span: tuple[float, float],
    backend: Backend,
    budget: Budget,
) -> int:
    """The sum of columns whose total, rounded down and up, raises the LP most both ways.

    `span` holds the LP's value now, and the one at which a child is closed.
    """
    count, (objective, cutoff) = len(totals), span
    program = program.with_rows(Rows(sums, np.zeros(count), 2 * totals + 100))
    gains = np.zeros((count, 2))
    with backend.open_lp(program) as lp:
        for index, down in np.ndindex(gains.shape):
            lower, upper = program.lower.copy(), program.upper.copy()
            (upper if down else lower)[index - count] = math.ceil(totals[index]) - down
            lp.set_sides(lower, upper)
            gains[index, down] = min(lp.solve(budget).objective, cutoff) - objective
    return int(np.maximum(gains, 1e-7 * cutoff).prod(axis=1).argmax())


def both_sides(row: sparse.csr_array, total: float) -> Iterator[Rows]:
    for sides in [(-math.inf, math.floor(total)), (math.ceil(total), math.inf)]:
        yield Rows(row, *np.array(sides)[:, None])
