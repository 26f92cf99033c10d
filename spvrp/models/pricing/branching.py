"""Split a master in two where that raises both LPs most."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from columns.pricing.fleet import Columns
from columns.routes import Routes
from scenarios.arrays import Floats
from spvrp.backends import Rows
from spvrp.models.pricing.column_generation import Generation, Relaxation
from spvrp.models.pricing.master import Master, ends_of, route_counts

CANDIDATES = 16
FRACTIONAL = 1e-4


def split_on_flow(
    relaxation: Relaxation, generation: Generation, cutoff: float, groups: Floats
) -> list[Master]:
    """On the number of routes in one of the `groups` of types, or on a flow. No masters if those
    are all whole numbers."""
    master = relaxation.master
    counts = route_counts(groups, master.nodes)
    sums = sparse.vstack([counts, sparse.eye_array(counts.shape[1])], "csr")
    by_route = sums @ master.flows(master.columns)
    best = _strongest(by_route, relaxation, generation, cutoff, len(groups))
    if best is None:
        return []
    flow, infinite = by_route[[best]] @ relaxation.values, np.full(1, np.inf)
    return [
        replace(master, branches=Rows.stacked([master.branches, Rows(sums[[best]], *sides)]))
        for sides in [(-infinite, np.floor(flow)), (np.ceil(flow), infinite)]
    ]


def split_on_pair(relaxation: Relaxation, generation: Generation, cutoff: float) -> list[Master]:
    """A list's two customers go together or apart (Ryan and Foster, 1981)."""
    master = relaxation.master
    assert master.listed is not None
    serves, pairs = _serves(master.columns.routes, master.nodes), ends_of(master.nodes)
    best = _strongest(serves[pairs[:, 0]] * serves[pairs[:, 1]], relaxation, generation, cutoff)
    if best is None:
        return []

    def without(columns: Columns, served: int) -> Columns:
        count = _serves(columns.routes, master.nodes)[pairs[best]].sum(axis=0)
        return columns.take(np.flatnonzero(count != served))

    return [
        replace(master, columns=without(master.columns, n), listed=without(master.listed, n))
        for n in (1, 2)
    ]


def _serves(routes: Routes, nodes: int) -> sparse.csr_array:
    entries = np.ones(len(routes.stops)), routes.stops, routes.starts
    return sparse.csc_array(entries, (nodes, len(routes))).tocsr()


def _strongest(
    sums: sparse.csr_array,
    relaxation: Relaxation,
    generation: Generation,
    cutoff: float,
    favoured: int = 0,
) -> int | None:
    """Try rounding the most fractional of these sums of columns, without pricing."""
    totals = sums @ relaxation.values
    doubt = np.abs(totals - np.round(totals))
    doubt[:favoured] += doubt[:favoured] > FRACTIONAL
    candidates = np.argsort(-doubt, kind="stable")[: min(CANDIDATES, (doubt > FRACTIONAL).sum())]
    if not (count := len(candidates)):
        return None
    matrix = sparse.hstack([sparse.csr_array((count, 1)), sums[candidates]], "csr")
    slack = Rows(matrix, np.zeros(count), np.full(count, 2.0 * relaxation.master.nodes))
    program = generation.linear_program(relaxation.master, cutoff).with_rows(slack)
    gains = np.zeros((count, 2))
    with generation.backend.open_lp(program) as lp:
        for index, down in np.ndindex(gains.shape):
            lower, upper = program.lower.copy(), program.upper.copy()
            (upper if down else lower)[index - count] = math.ceil(totals[candidates[index]]) - down
            lp.set_sides(lower, upper)
            objective = lp.solve(generation.budget).objective / generation.scale
            gains[index, down] = min(objective, cutoff) - relaxation.objective
    return int(candidates[np.maximum(gains, 1e-7 * cutoff).prod(axis=1).argmax()])
