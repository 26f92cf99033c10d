"""Split a master on the number of routes or on an edge, whichever raises both LPs most."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from spvrp.backends import Rows
from spvrp.models.column_generation import Generation, Relaxation
from spvrp.models.master import Master, ends_of

CANDIDATES = 16
FRACTIONAL = 1e-4


def split(relaxation: Relaxation, generation: Generation, cutoff: float) -> list[Master]:
    """No masters if all flows are whole numbers."""
    master, values = relaxation.master, relaxation.values
    at_depot = ends_of(master.nodes)[:, 0] == 0
    sums = sparse.vstack([sparse.csr_array([at_depot / 2]), sparse.eye_array(len(at_depot))], "csr")
    by_route = sums @ master.edge_use(master.columns.routes)
    flows = by_route @ values
    doubt = np.abs(flows - np.round(flows))
    doubt[0] += doubt[0] > FRACTIONAL
    candidates = np.argsort(-doubt, kind="stable")[: min(CANDIDATES, (doubt > FRACTIONAL).sum())]
    if not len(candidates):
        return []

    matrix = sparse.hstack([sparse.csr_array((len(candidates), 1)), by_route[candidates]], "csr")
    free = Rows(matrix, np.zeros(len(candidates)), np.full(len(candidates), 2.0 * master.nodes))
    program = generation.linear_program(master, cutoff).with_rows(free)
    gains = np.zeros((len(candidates), 2))
    with generation.backend.open_lp(program) as lp:
        for index, down in np.ndindex(gains.shape):
            lower, upper, flow = (
                program.lower.copy(),
                program.upper.copy(),
                flows[candidates[index]],
            )
            (upper if down else lower)[index - len(candidates)] = math.ceil(flow) - down
            lp.set_sides(lower, upper)
            objective = lp.solve(generation.budget).objective / generation.scale
            gains[index, down] = min(objective, cutoff) - relaxation.objective
    best = candidates[[np.maximum(gains, 1e-7 * cutoff).prod(axis=1).argmax()]]
    infinite = np.full(1, np.inf)
    sides = [(-infinite, np.floor(flows[best])), (np.ceil(flows[best]), infinite)]
    return [
        replace(master, branches=Rows.stacked([master.branches, Rows(sums[best], *side)]))
        for side in sides
    ]
