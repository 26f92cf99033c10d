"""Split a master in two where that raises both LPs most."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from columns.pricing.fleet import Columns, Kind
from columns.routes import Routes
from spvrp.backends import Rows
from spvrp.models.pricing.column_generation import Generation, Relaxation
from spvrp.models.pricing.master import Master, ends_of, route_counts
from spvrp.models.strong_branching import both_sides, paths_through_sets, strongest

CANDIDATES = 16
FRACTIONAL = 1e-4


def split_on_count(
    relaxation: Relaxation, generation: Generation, cutoff: float, kinds: Sequence[Kind]
) -> list[Master]:
    """On the number of routes of one type, or of all from some capacity on. Each of these
    functions returns no masters if its numbers are all whole."""
    capacities = np.array([kind.problem.vehicle.capacity for kind in kinds])
    groups = np.unique(np.vstack([capacities >= capacities[:, None], np.eye(len(kinds))]), axis=0)
    sums = route_counts(groups, relaxation.master.nodes)
    return _split(sums, relaxation, generation, cutoff)


def split_on_flow(relaxation: Relaxation, generation: Generation, cutoff: float) -> list[Master]:
    """On the paths that serve a set of customers, on an edge, or on a type's visits to a node."""
    master = relaxation.master
    flows = master.flows(master.columns) @ relaxation.values
    sets = paths_through_sets(ends_of(master.nodes), flows, master.nodes)
    sums = sparse.vstack([sets, sparse.eye_array(len(flows))], "csr")
    return _split(sums, relaxation, generation, cutoff, favoured=sets.shape[0])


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


def _split(
    sums: sparse.csr_array,
    relaxation: Relaxation,
    generation: Generation,
    cutoff: float,
    favoured: int = 0,
) -> list[Master]:
    master = relaxation.master
    by_route = sums @ master.flows(master.columns)
    best = _strongest(by_route, relaxation, generation, cutoff, favoured)
    if best is None:
        return []
    return [
        replace(master, branches=Rows.stacked([master.branches, side]))
        for side in both_sides(sums[[best]], (by_route @ relaxation.values)[best])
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
    """Try rounding the most fractional of these sums of columns, without pricing. The first
    are `favoured`."""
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
