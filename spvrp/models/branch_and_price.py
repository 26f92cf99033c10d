"""Branch, cut and price on SP-TR over all routes.

A node adds cuts while they pay. As its gap shrinks it bars arcs, and tries to list every route that
could be in a better plan. A list is cut further and ends in a MIP. A node without one branches.
"""

import heapq
import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from columns.cost import turn_and_price
from columns.cuts.capacity import capacity_cuts
from columns.pool import Pool
from columns.pricing.pricer import MOST_SUBSET_ROWS, Pricer
from columns.pricing.subset_rows import violated_subsets
from columns.problem import Fleet, Problem
from columns.routes import Routes, Solution, cheapest
from spvrp.backends import Backend, Rows
from spvrp.backends.interface import stopping_on_interrupt
from spvrp.budget import Budget
from spvrp.models.branch_and_cut import GAP, Solved
from spvrp.models.branching import split
from spvrp.models.column_generation import Generation, Relaxation
from spvrp.models.edges import LEG
from spvrp.models.master import Columns, Master, ends_of
from spvrp.models.partition import SMALL_MODEL

LONGEST_LIST = 200_000
NEW_SUBSET_ROWS = 40
STALL = 0.02  # of the gap: a round of cuts that closes less has not paid
PATIENCE = 3  # such rounds


@dataclass(order=True)
class _Node:
    bound: float
    master: Master = field(compare=False)
    tried_gap: float = field(default=math.inf, compare=False)  # when routes were last listed

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)


class BranchAndPrice:
    def __init__(self, problem: Problem, fleet: Fleet, backend: Backend, budget: Budget) -> None:
        self.problem, self.fleet, self.backend, self.budget = problem, fleet, backend, budget
        self.pricer = Pricer(problem, fleet.most)
        self.generation = Generation(backend, budget, LEG / problem.typical_leg)
        self.best: Solution | None = None
        self.counts: Counter[str] = Counter()
        self.root_bound = -math.inf

    def solve(self, start: Solution | None, pool: Routes) -> Solved:
        self.best, unresolved = start, math.inf
        waiting = [_Node(-math.inf, self._first_master(pool))]
        with stopping_on_interrupt(self.budget, lambda: self.pricer.halt.fill(True)):
            while waiting and not self.budget.over:
                if self.counts["nodes"] == self.budget.iterations:
                    break
                node = heapq.heappop(waiting)
                children = self._explore(node) if node.bound < self._cutoff else []
                if self.counts["nodes"] == 1:
                    self.root_bound = node.bound
                for child in children:
                    heapq.heappush(waiting, _Node(node.bound, child, node.tried_gap))
                if not children and node.bound < self._cutoff:
                    unresolved = min(unresolved, node.bound)
        bound = min([unresolved, *(node.bound for node in waiting)])
        return Solved(self.best, min(bound, self._cutoff) if self.best else bound)

    @property
    def _cutoff(self) -> float:
        return self.best.cost * (1 - GAP) if self.best else _dearest_plan(self.problem)

    def _first_master(self, pool: Routes) -> Master:
        """With the pool's routes that the LP likes."""
        empty = Columns(Routes.of([]), np.zeros(0))
        master = Master.over(empty, len(self.problem.nodes), self.fleet)
        listed = self._allowed(pool)
        relaxation, _ = self.generation.over_list(
            master, listed, self._cutoff * 1.1, lambda _: None
        )
        return relaxation.master if relaxation else master

    def _explore(self, node: _Node) -> list[Master]:
        """Raise the node's bound, and return its children if it needs any."""
        self.counts["nodes"] += 1
        stalls, before = 0, -math.inf
        while relaxation := self.generation.over_all(
            node.master, self.pricer, self._cutoff, node.raise_bound
        ):
            used = self._take_plan(relaxation)
            gap = self._cutoff - relaxation.bound
            if gap <= 0:
                break
            master = relaxation.master
            if self.best and gap < 0.75 * node.tried_gap:
                master, listed = self._narrow(relaxation, gap)
                if listed is not None:
                    self._finish(node, master, listed)
                    break
                node.tried_gap = gap
            stalls += relaxation.objective - before < STALL * (self._cutoff - relaxation.objective)
            before, tighter = relaxation.objective, None
            if stalls < PATIENCE:
                banned = self.pricer.forbid_cycles(used.routes)
                master = master.without_idle_cuts(relaxation.duals)
                tighter = self._with_cuts(master, used) or (master if banned else None)
            if tighter is None:
                if children := split(relaxation, self.generation, self._cutoff):
                    return [replace(child, open_arcs=master.open_arcs) for child in children]
                if not self.pricer.forbid_cycles(used.routes, force=True):
                    break
            master = tighter or master
            routes = master.columns.routes
            valid = self.pricer.is_column(routes) & master.within_open_arcs(routes)
            node.master = replace(master, columns=master.columns.take(np.flatnonzero(valid)))
        return []

    def _narrow(self, relaxation: Relaxation, gap: float) -> tuple[Master, Columns | None]:
        """Bar arcs, and list the routes that a better plan could use if they are few enough."""
        master = relaxation.master
        useful = self.pricer.useful_arcs(master.for_pricing(relaxation.duals), gap)
        master = replace(master, open_arcs=useful)
        listing = self.pricer.list_routes(master.for_pricing(relaxation.duals), gap, LONGEST_LIST)
        if listing is None or listing.reach < gap:
            return master, None
        pool = Pool(master.nodes - 1, bounded=False)
        pool.add((listing.routes, listing.costs))
        self.counts["listed_routes"] += len(pool)
        return master, Columns(pool.routes, pool.costs)

    def _finish(self, node: _Node, master: Master, listed: Columns) -> None:
        """The list has one route per set of customers, whose edges may break the branching rows."""
        master = replace(
            master,
            columns=listed.take(np.zeros(0, int)),
            branches=master.branches.take(np.zeros(1, int)),
            subsets=master.subsets.forgetting_nothing(),
        )
        stalls, before = 0, -math.inf
        while True:
            relaxation, reduced = self.generation.over_list(
                master, listed, self._cutoff, node.raise_bound
            )
            if relaxation is None:
                return
            used, gap = self._take_plan(relaxation), self._cutoff - relaxation.bound
            listed = listed.take(np.flatnonzero(reduced < gap))
            stalls += relaxation.objective - before < STALL * gap
            before, master = (
                relaxation.objective,
                relaxation.master.without_idle_cuts(relaxation.duals),
            )
            hopeful = stalls < PATIENCE * (1 + (len(listed.costs) > SMALL_MODEL))
            tighter = self._with_cuts(master, used) if hopeful and len(listed.costs) > 300 else None
            if tighter is None:
                break
            master = replace(tighter, subsets=tighter.subsets.forgetting_nothing())
        cutoff, scale = self._cutoff, self.generation.scale
        if not len(listed.costs):
            return node.raise_bound(cutoff)
        answer = self.backend.solve_mip(
            master.program(listed, scale), self.budget, cutoff=scale * cutoff
        )
        if answer.values is not None:
            self._offer(listed.routes.take(np.flatnonzero(answer.values > 0.5)))
        node.raise_bound(answer.bound / scale * (1 + 1e-12))

    def _with_cuts(self, master: Master, used: Columns) -> Master | None:
        """`used` has the LP's values for costs. None if no cut is violated."""
        flows = master.edge_use(used.routes) @ used.costs
        matrix, lower = capacity_cuts(self.problem, ends_of(master.nodes), flows)
        room = min(NEW_SUBSET_ROWS, MOST_SUBSET_ROWS - len(master.subsets.members))
        subsets = violated_subsets(*used, master.nodes, 0 if len(lower) > 5 else room)
        self.counts.update(capacity_cuts=len(lower), subset_row_cuts=len(subsets.members))
        if not len(lower) and not len(subsets.members):
            return None
        if self.pricer.elementary:
            subsets = subsets.forgetting_nothing()
        cuts = Rows.stacked([master.cuts, Rows(matrix, lower, np.full(len(lower), np.inf))])
        return replace(master, cuts=cuts, subsets=master.subsets.joined(subsets))

    def _take_plan(self, relaxation: Relaxation) -> Columns:
        """Keep the LP's solution if it is a plan. Returns the routes in use, with their values."""
        chosen = np.flatnonzero(relaxation.values > 1e-6)
        routes = relaxation.master.columns.routes.take(chosen)
        either_way = {min(tuple(r), tuple(r[::-1])) for r in routes.to_lists()}
        self._offer(Routes.of(sorted(either_way)))
        return Columns(routes, relaxation.values[chosen])

    def _offer(self, routes: Routes) -> None:
        serves_all = np.array_equal(np.sort(routes.stops), np.arange(1, len(self.problem.nodes)))
        if serves_all and self.fleet.least <= len(routes) <= self.fleet.most:
            cost = float(turn_and_price(self.problem, routes).sum())
            self.best = cheapest(self.best, Solution(routes, cost) if cost < math.inf else None)

    def _allowed(self, routes: Routes) -> Columns:
        routes = routes.take(np.arange(len(routes)))  # a copy, to turn
        costs = turn_and_price(self.problem, routes)
        return Columns(routes, costs).take(np.flatnonzero(np.isfinite(costs)))


def _dearest_plan(problem: Problem) -> float:
    """More than any plan costs. A route reloads less often than its demand in loads, plus 1."""
    terms, nodes = problem.terms, problem.nodes
    loads = (nodes["mean"] + np.sqrt(nodes["variance"])).sum() / terms.capacity
    per_trip = 2 * problem.distance.max() + terms.reload_cost + terms.vehicle_cost
    return float(per_trip * (2 * len(nodes) + loads) + 1)
