"""Choose among ways to branch by solving both children's LPs."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from scenarios.arrays import Flags, Floats, Ints
from spvrp.backends import Backend, Program, Rows
from spvrp.runtime.budget import Budget

SETS = 10  # that are tried
OVERLAP = 0.6  # of two of them: the most customers in both, over those in either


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


def paths_through_sets(ends: Ints, flows: Floats, nodes: int) -> sparse.csr_array:
    """Sums to branch on: half of the edges that leave a set of customers count the paths that serve
    it (Lysgaard, Letchford and Eglese, 2004). The edges are the first of the `flows`."""
    members = _doubtful_sets(ends, flows[: len(ends)], nodes).reshape(-1, nodes).astype(bool)
    sums = sparse.csr_array((members[:, ends[:, 0]] != members[:, ends[:, 1]]) / 2)
    sums.resize(len(members), len(flows))
    return sums


def _doubtful_sets(ends: Ints, flows: Floats, nodes: int) -> Flags:
    """Sets that about one and a half paths serve, or two and a half, and that differ widely.

    Each grows from a seed, by the customer that is tied to it most strongly.
    """
    ties = sparse.coo_array((flows, tuple(ends.T)), (nodes, nodes)).toarray()
    ties, seeds = ties + ties.T, np.arange(nodes - 1)
    members, pull, paths = np.eye(nodes, dtype=bool)[1:], ties[1:].copy(), np.ones(nodes - 1)
    sets, doubts = [members[:0]], [paths[:0]]
    for _ in range(nodes - 3):
        joining = np.where(members, -1, pull)[:, 1:].argmax(axis=1) + 1
        paths += 1 - pull[seeds, joining]
        members[seeds, joining] = True
        pull += ties[joining]
        doubtful = np.abs(paths % 1 - 0.5) < 0.3
        sets.append(members[doubtful])
        doubts.append((np.abs(paths % 1 - 0.5) + 0.1 * paths)[doubtful])
    ranked = np.vstack(sets)[np.argsort(np.concatenate(doubts), kind="stable")]
    chosen: list[Flags] = []
    while len(ranked) and len(chosen) < SETS:
        chosen.append(ranked[0])
        ranked = ranked[
            (ranked & ranked[0]).sum(axis=1) < OVERLAP * (ranked | ranked[0]).sum(axis=1)
        ]
    return np.array(chosen)
