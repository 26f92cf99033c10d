"""The integer L-shaped method on the edge model.

The root is solved here, by adding cuts and edges to a small LP. Its reduced costs then rule out
most edges, and the backend branches on the rest and calls back for more cuts.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.costing.cost import turn_and_cost
from columns.cuts.rows import FAMILIES, TWO_MATCHING
from columns.cuts.separator import INTEGRAL, NODE, ROOT, Found, Recourse, Separator
from columns.problem import Fleet
from columns.routes import Solution, cheapest, cost_of
from columns.scaling import Scale
from scenarios.arrays import Floats, Ints
from spvrp.backends import Backend, Program, Rows
from spvrp.models.core import Cores
from spvrp.models.edge.model import Edges, rescaled
from spvrp.models.edge.part_tree import PartTree, is_large
from spvrp.models.edge.parts import Part, Splitter, lagrangian
from spvrp.models.exchange import Exchange
from spvrp.models.solved import GAP, Solved
from spvrp.runtime.budget import Budget

NEAREST = 6  # edges per customer in the first LP
FIRST_CORE = 5  # and in the first MIP, while no plan is known
GROWTH = 3  # of the core, from one MIP to the next
ENTERING = 100  # edges per round of the root
ROUNDS = 10  # between two purges of slack cuts
STALL = 2e-5  # the gain over so many rounds at which the root is left


class _Root(NamedTuple):
    bound: float
    reduced: Floats


class BranchAndCut:
    """Cuts found at a root are kept for later calls: routing cuts always, and recourse cuts
    until the recourse is swapped."""

    def __init__(
        self,
        recourse: Recourse,
        fleet: Fleet,
        backend: Backend,
        threads: int = 1,
        splits: bool = False,
        exchange: Exchange | None = None,
    ) -> None:
        """If it `splits`, a hard model with a known plan is solved in parts."""
        self.edges = Edges(len(recourse.problem.nodes) - 1)
        self.fleet, self.backend, self.threads = fleet, backend, threads
        self.counts: Counter[str] = Counter()
        self.root_bound, self.splits, self.exchange = -math.inf, splits, exchange
        self._pool = Rows(sparse.csr_array((0, self.edges.columns)), np.zeros(0), np.zeros(0))
        self._for_routing = np.zeros(0, bool)
        self.swap_recourse(recourse)
        ends, distance = self.edges.ends, recourse.problem.distance
        rank = np.argsort(np.argsort(distance, axis=1, kind="stable"), axis=1)
        near = (ends[:, 0] == 0) | (np.minimum(rank, rank.T)[tuple(ends.T)] <= NEAREST)
        self._active = np.flatnonzero(np.pad(near, (0, self.edges.customers), constant_values=True))

    def swap_recourse(self, recourse: Recourse) -> None:
        self.recourse, self._separator = recourse, Separator(recourse, self.edges.ends)
        self._program = self.edges.program(recourse, self.fleet, self._separator.least_total)
        self._keep(np.flatnonzero(self._for_routing))

    def solve(
        self, budget: Budget, rows: Sequence[Rows] = (), start: Solution | None = None
    ) -> Solved:
        """The best plan that keeps to the extra `rows`, as `start` must."""
        best, bound = start, -math.inf
        scale: Scale | None = self.recourse.scale
        while scale:
            self.rescale(scale)
            best, proven = self._solve_at_scale(budget, rows, best)
            bound = max(bound, proven)
            scale = None if budget.over else scale.refitted(cost_of(best))
        if best is not None:
            turn_and_cost(self.recourse.problem, best.routes)
        return Solved(best, bound)

    def rescale(self, scale: Scale) -> None:
        if scale != self.recourse.scale:
            self.swap_recourse(rescaled(self.recourse, scale))

    def _solve_at_scale(
        self, budget: Budget, rows: Sequence[Rows], best: Solution | None
    ) -> Solved:
        scale, program, edges = self.recourse.scale, self._program, len(self.edges.ends)
        program = program.with_rows(Rows.stacked(rows)) if rows else program
        root = self._solve_root(program, budget, scale.factor * cost_of(best))
        bound, self.root_bound = root.bound, scale.proven(root.bound)
        cores, size = Cores(root.bound, root.reduced[:edges]), FIRST_CORE * self.edges.customers
        while bound < (wanted := scale.factor * (1 - GAP) * cost_of(best)) and not budget.over:
            useful = cores.useful(wanted)
            core = np.sort(useful if best else useful[:size])
            part = Part(bound, np.arange(edges), program, self._pool).with_edges(core)
            self.counts["edges"] = len(core)
            if best and self.splits and is_large(part) and not budget.repeatable:
                splitter = Splitter(
                    self.recourse, self.edges.ends, self.backend, budget, self._counted
                )
                tree = PartTree(splitter, self._branch, best, self.exchange)
                found, proven = tree.solve(part, self.threads)
                self.counts["parts"] += tree.parts
            else:
                found, proven = self._branch(part, budget, wanted, self.threads)
            best = cheapest(best, found)
            bound, size = max(bound, cores.bound(core, proven)), GROWTH * size
            if len(core) == len(useful) or (budget.repeatable and proven < wanted and not found):
                break
            if best and not scale.suits(best.cost):
                break
        return Solved(best, scale.proven(bound))

    def _solve_root(self, program: Program, budget: Budget, cutoff: float) -> _Root:
        bound, reduced, before = -math.inf, np.zeros(len(program.costs)), -math.inf
        settled = False
        while not settled:
            whole = program.with_rows(self._pool)
            with self.backend.open_lp(whole.with_columns(self._active).continuous()) as lp:
                for _ in range(ROUNDS):
                    answer = lp.solve(budget)
                    if answer.infeasible and len(self._active) < len(program.costs):
                        self._active, before = self._with_more_edges(), -math.inf
                        break
                    if answer.values is None or answer.duals is None:
                        return _Root(max(bound, answer.bound), reduced)
                    values = np.zeros(len(program.costs))
                    values[self._active] = answer.values
                    proven, prices = lagrangian(whole, answer.duals)
                    if proven > bound:
                        bound, reduced = proven, prices
                    entering = np.setdiff1d(np.flatnonzero(prices < -1e-7), self._active)
                    entering = entering[np.argsort(prices[entering], kind="stable")[:ENTERING]]
                    new = self._pooled(self._separator(values, ROOT))
                    settled = bound >= cutoff or not (len(entering) or len(new.lower))
                    if settled:
                        break
                    lp.add_columns(whole.with_columns(entering).continuous())
                    self._active = np.concatenate([self._active, entering])
                    lp.add_rows(new._replace(matrix=new.matrix[:, self._active]))
                    whole = whole.with_rows(new)
            if answer.values is not None:
                self._keep(np.flatnonzero(self._pool.slack(values) < 0.1))
                settled |= answer.objective - before < STALL * answer.objective and not len(
                    entering
                )
                before = answer.objective
        self._active = self._active[np.argsort(prices[self._active], kind="stable")]
        spare = prices[self._active] > 1e-7
        spare &= (np.cumsum(spare) > NEAREST * self.edges.customers) & program.integer[self._active]
        self._active = np.sort(self._active[~spare])
        return _Root(bound, reduced)

    def _branch(
        self, part: Part, budget: Budget, cutoff: float, threads: int
    ) -> tuple[Solution | None, float]:
        small, core = part.whole, part.edges
        separator = Separator(self.recourse, self.edges.ends[core])
        given = Rows(small.matrix.tocsr(), small.lower, small.upper)
        best: Solution | None = None

        def separate(values: Floats, integral: bool) -> Rows | None:
            nonlocal best
            found = separator(values, INTEGRAL if integral else NODE)
            if found.plan and cheapest(best, found.plan) is not best:
                # The solver may propose a point before it has checked the rows without recourse.
                on_edges = given.matrix[:, len(core) :].sum(axis=1) == 0
                best = found.plan if given.slack(values)[on_edges].min() > -0.01 else best
            return self._counted(found, len(values)) if len(found.rows) else None

        nodes = budget.iterations
        options = {"cutoff": cutoff, "separator": separate, "threads": threads, "nodes": nodes}
        answer = self.backend.solve_mip(small, budget, **options)
        self.counts["nodes"] += answer.nodes
        return best, answer.bound

    def _with_more_edges(self) -> Ints:
        rest = np.setdiff1d(np.arange(self.edges.columns), self._active)
        cheapest_first = rest[np.argsort(self._program.costs[rest], kind="stable")]
        return np.concatenate([self._active, cheapest_first[: len(self._active)]])

    def _counted(self, found: Found, columns: int) -> Rows:
        self.counts.update(FAMILIES[family] for family in found.rows["family"].tolist())
        matrix = sparse.csr_array(found.matrix, (len(found.rows), columns))
        return Rows(matrix, found.rows["lower"], np.full(len(found.rows), np.inf))

    def _pooled(self, found: Found) -> Rows:
        new = self._counted(found, self.edges.columns)
        self._pool = Rows.stacked([self._pool, new])
        self._for_routing = np.append(self._for_routing, found.rows["family"] <= TWO_MATCHING)
        return new

    def _keep(self, cuts: Ints) -> None:
        self._pool, self._for_routing = self._pool.take(cuts), self._for_routing[cuts]
