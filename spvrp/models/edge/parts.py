"""A hard edge model is split into parts before a solver branches on it.

A split is on the number of paths that serve a set of customers (Lysgaard, Letchford and Eglese,
2004), which a solver cannot see. A part keeps only the cuts and edges that matter in it, so its
LPs are small, and each core takes a part of its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from columns.cuts.separator import ROOT, Found, Recourse, Separator
from scenarios.arrays import Flags, Floats, Ints
from spvrp.backends import Backend, Program, Rows
from spvrp.models.strong_branching import both_sides, strongest
from spvrp.runtime.budget import Budget

ROUNDS = 12  # of cuts in a part, at most
STALL = 0.01  # of the gap: a round that closes less is the last
CANDIDATES = 16  # sets whose halves are tried
OVERLAP = 0.6  # of two of them: the most customers in both, over those in either


@dataclass(frozen=True, order=True)
class Part:
    bound: float
    edges: Ints = field(compare=False)  # the program's first columns
    program: Program = field(compare=False)  # without the cuts
    cuts: Rows = field(compare=False)

    @property
    def whole(self) -> Program:
        return self.program.with_rows(self.cuts)

    def with_edges(self, kept: Ints) -> "Part":
        columns = np.concatenate([kept, np.flatnonzero(~self.program.integer)])
        cuts = self.cuts._replace(matrix=self.cuts.matrix[:, columns])
        return Part(self.bound, self.edges[kept], self.program.with_columns(columns), cuts)


def lagrangian(program: Program, duals: Floats) -> tuple[float, Floats]:
    """A bound over all edges from any duals, and the reduced costs."""
    sides = np.where(duals > 0, program.lower, program.upper)
    duals = np.where(np.isfinite(sides), duals, 0)
    prices = program.costs - program.matrix.T @ duals
    paid = duals @ np.where(duals, sides, 0) + np.minimum(prices[program.integer], 0).sum()
    return float(paid), prices


@dataclass(frozen=True)
class Splitter:
    recourse: Recourse
    ends: Ints  # of all edges
    backend: Backend
    budget: Budget
    rows_of: Callable[[Found, int], Rows]

    def tightened(self, part: Part, cutoff: float) -> tuple[Part, Floats | None]:
        """With new cuts, and without idle cuts and useless edges. Also its LP's solution."""
        separator, before = Separator(self.recourse, self.ends[part.edges]), -math.inf
        with self.backend.open_lp(part.whole.continuous()) as lp:
            for left in reversed(range(ROUNDS)):
                answer = lp.solve(self.budget)
                if answer.values is None or answer.duals is None:
                    return replace(part, bound=max(part.bound, answer.bound)), None
                gain, before = answer.objective - before, answer.objective
                if not left or before >= cutoff or gain < STALL * (cutoff - before):
                    break
                new = self.rows_of(separator(answer.values, ROOT), len(answer.values))
                if not len(new.lower):
                    break
                lp.add_rows(new)
                part = replace(part, cuts=Rows.stacked([part.cuts, new]))
        assert answer.values is not None and answer.duals is not None
        bound, reduced = lagrangian(part.whole, answer.duals)
        cuts = part.cuts.take(part.cuts.slack(answer.values) < 0.1)
        useful = (reduced < cutoff - bound) | ~part.program.integer
        part = replace(part, bound=max(part.bound, bound), cuts=cuts)
        return part.with_edges(np.flatnonzero(useful[: len(part.edges)])), answer.values[useful]

    def halves(self, part: Part, values: Floats, cutoff: float) -> list[Part]:
        """None if whole numbers of paths serve all the sets that are tried."""
        ends = self.ends[part.edges]
        members = _doubtful_sets(ends, values[: len(ends)], len(self.recourse.problem.nodes))
        if not len(members):
            return []
        # Half of the edges that leave a set count its paths.
        sums = sparse.csr_array((members[:, ends[:, 0]] != members[:, ends[:, 1]]) / 2)
        sums.resize(len(members), len(values))
        totals, span = sums @ values, (float(part.program.costs @ values), cutoff)
        best = strongest(part.whole.continuous(), sums, totals, span, self.backend, self.budget)
        return [
            replace(part, program=part.program.with_rows(side))
            for side in both_sides(sums[[best]], totals[best])
        ]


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
    while len(ranked) and len(chosen) < CANDIDATES:
        chosen.append(ranked[0])
        ranked = ranked[
            (ranked & ranked[0]).sum(axis=1) < OVERLAP * (ranked | ranked[0]).sum(axis=1)
        ]
    return np.array(chosen)
