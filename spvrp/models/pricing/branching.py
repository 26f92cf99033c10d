"""Split a master in two where that raises both LPs most."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from columns.pricing.fleet import Columns
from columns.routes import Routes
from scenarios.arrays import Floats
from spvrp.backends import Rows
from spvrp.models.pricing.column_generation import Generation, Relaxation
from spvrp.models.pricing.master import Master, ends_of, route_counts
from spvrp.models.strong_branching import both_sides, strongest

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
    return [
        replace(master, branches=Rows.stacked([master.branches, side]))
        for side in both_sides(sums[[best]], (by_route @ relaxation.values)[best])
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
    program = generation.linear_program(relaxation.master, cutoff)
    span = generation.scale * relaxation.objective, generation.scale * cutoff
    best = strongest(
        program, matrix, totals[candidates], span, generation.backend, generation.budget
    )
    return int(candidates[best])
