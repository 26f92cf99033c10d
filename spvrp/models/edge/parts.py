"""A hard edge model is split into parts before a solver branches on it.

A split is on the number of paths that serve a set of customers, which a solver cannot see. A part
keeps only the cuts and edges that matter in it, so its LPs are small,
and each core takes a part of its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from columns.cuts.separator import ROOT, Found, Recourse, Separator
from scenarios.arrays import Floats, Ints
from spvrp.backends import Backend, Program, Rows
from spvrp.models.strong_branching import both_sides, paths_through_sets, strongest
from spvrp.runtime.budget import Budget

ROUNDS = 12  # of cuts in a part, at most
STALL = 0.01  # of the gap: a round that closes less is the last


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

    def halves(self, part: Part, values: Floats | None, cutoff: float) -> list[Part]:
        """Empty without the LP's values, or if whole paths serve each set that is tried."""
        if values is None:
            return []
        ends = self.ends[part.edges]
        sums = paths_through_sets(ends, values, len(self.recourse.problem.nodes))
        if not sums.shape[0]:
            return []
        totals, span = sums @ values, (float(part.program.costs @ values), cutoff)
        best = strongest(part.whole.continuous(), sums, totals, span, self.backend, self.budget)
        return [
            replace(part, program=part.program.with_rows(side))
            for side in both_sides(sums[[best]], totals[best])
        ]
