"""Branch, cut and price on SP-TR over all routes.

A node adds cuts while they pay. As its gap shrinks it bars arcs, and tries to list every route that
could be in a better plan. A list is cut further, and ends in a MIP once it is short. Any other
node branches.
"""

import heapq
import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from columns.cuts.capacity import capacity_cuts
from columns.pricing.fleet import Columns, FleetPricer, kinds_of
from columns.pricing.pricer import MOST_SUBSET_ROWS
from columns.pricing.subset_rows import violated_subsets
from columns.problem import Fleet, Problem
from columns.routes import Routes, Solution, cost_of
from columns.scaling import FLOOR, Scale, rough_cost
from spvrp.backends import Backend, Rows
from spvrp.backends.interface import stopping_on_interrupt
from spvrp.models.exchange import Exchange
from spvrp.models.pricing.branching import split_on_count, split_on_flow, split_on_pair
from spvrp.models.pricing.column_generation import Generation, Relaxation
from spvrp.models.pricing.incumbent import Incumbent
from spvrp.models.pricing.master import Master, ends_of
from spvrp.models.solved import GAP, Solved
from spvrp.runtime.budget import Budget

LONGEST_LEG = 1e4  # in ceilings; pricing subtracts legs that a reload avoids, which costs digits
LONGEST_LIST = 200_000
MIP_ROUTES = 1_500
NEW_SUBSET_ROWS = 40
STALL = 0.02  # of the gap: a round of cuts that closes less has not paid
PATIENCE = 3  # such rounds
UNFINISHED = 1e-4  # an LP this far over its bound shows that pricing ran out of labels
ROLLED_BACK = 0.6  # the share of the subset rows that is then kept, also from there on


@dataclass(order=True)
class _Node:
    bound: float
    master: Master = field(compare=False)
    tried_gap: float = field(default=math.inf, compare=False)  # when routes were last listed
    outright: float = field(default=-math.inf, compare=False)  # the bound before that narrowed it

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self.tried_gap == math.inf:
            self.outright = self.bound


class _Progress:
    """Judges a node's rounds of cuts."""

    def __init__(self) -> None:
        self.stalls, self._before = 0, -math.inf

    def pays(self, objective: float, cutoff: float) -> bool:
        self.stalls += objective - self._before <= STALL * abs(cutoff - objective)
        self._before = objective
        return self.stalls < PATIENCE


class BranchAndPrice:
    def __init__(
        self,
        problem: Problem,
        fleet: Fleet,
        backend: Backend,
        budget: Budget,
        exchange: Exchange | None = None,
    ) -> None:
        self.problem, self.fleet, self.backend, self.budget = problem, fleet, backend, budget
        self.kinds, self.incumbent = kinds_of(problem, fleet), Incumbent(problem, fleet, exchange)
        self.counts: Counter[str] = Counter()
        self.root_bound, self._most_subsets = -math.inf, MOST_SUBSET_ROWS

    def solve(self, start: Solution | None, pool: Routes) -> Solved:
        self.incumbent.best, bound = start, -math.inf
        dearest = max(_dearest_plan(kind.problem) for kind in self.kinds)
        guess = start.cost if start else rough_cost(self.problem, self.fleet)
        scale: Scale | None = Scale.around(guess)
        while scale:
            bound = max(bound, scale.proven(scale.factor * self._search(scale, pool)))
            if self.budget.over or self.counts["nodes"] == self.budget.iterations:
                break
            scale = scale.refitted(min(cost_of(self.incumbent.best), dearest))
        best = self.incumbent.best
        return Solved(best, math.inf if not best and bound > dearest else bound)

    def _search(self, scale: Scale, pool: Routes) -> float:
        """A bound, from a search below the ceiling that ends if a plan is far below the floor."""
        self.scale, self.generation = scale, Generation(self.backend, self.budget, scale.factor)
        self.pricer, unresolved = FleetPricer(self.kinds, LONGEST_LEG * scale.ceiling), math.inf
        waiting = [root := _Node(-math.inf, self._first_master(pool))]
        with stopping_on_interrupt(self.budget, lambda: self.pricer.store.starts.halt.fill(True)):
            if self.pricer.elementary:
                self._bound_roughly(root)
            while waiting and not self.budget.over and scale.factor * self._cutoff >= FLOOR / 2:
                if self.counts["nodes"] == self.budget.iterations:
                    break
                node = heapq.heappop(waiting)
                children = self._explore(node) if node.bound < self._cutoff else []
                for child in children:
                    heapq.heappush(waiting, _Node(node.bound, child, node.tried_gap))
                if not children and node.bound < self._cutoff:
                    unresolved = min(unresolved, node.bound)
        self.root_bound = scale.proven(scale.factor * root.bound)
        self.counts["pricing_rounds"] += self.generation.rounds
        return max(root.outright, min(unresolved, self._cutoff, *(n.bound for n in waiting)))

    @property
    def _cutoff(self) -> float:
        return min(cost_of(self.incumbent.best) * (1 - GAP), self.scale.ceiling)

    def _first_master(self, pool: Routes) -> Master:
        """With the pool's routes that the LP likes."""
        master = Master.empty(self.kinds, self.fleet)
        over_pool = replace(master, listed=self.incumbent.columns_of(pool))
        hurried = Generation(self.backend, self.budget.share(0.2), self.generation.scale)
        relaxation = hurried.over_list(over_pool, 1.1 * self._cutoff, lambda _: None)
        return replace(relaxation.master, listed=None) if relaxation else master

    def _bound_roughly(self, root: _Node) -> None:
        """Exact pricing may be slow, so first get a bound and capacity cuts from cheaper costs."""
        master: Master | None = root.master
        while master and (
            lp := self.generation.over_all(
                master, self.pricer, self._cutoff, root.raise_bound, True
            )
        ):
            root.master = replace(root.master, cuts=lp.master.without_idle_cuts(lp.duals).cuts)
            master = self._with_cuts(lp.master, self.incumbent.learn_from(lp), most_subsets=0)

    def _explore(self, node: _Node) -> list[Master]:
        """Raise the node's bound, and return its children if it needs any."""
        self.counts["nodes"] += 1
        children = self._price_and_cut(node) if node.master.listed is None else []
        return children if node.master.listed is None else self._cut_list(node)

    def _price_and_cut(self, node: _Node) -> list[Master]:
        progress, pricer, store = _Progress(), self.pricer, self.pricer.store
        while lp := self.generation.over_all(
            self._without_banned_columns(node.master), pricer, self._cutoff, node.raise_bound
        ):
            used, master = self.incumbent.learn_from(lp), lp.master.without_idle_cuts(lp.duals)
            if (gap := self._cutoff - lp.bound) <= 0:
                break
            paying = len(master.subsets.members)
            if paying and lp.objective - lp.bound > UNFINISHED * lp.objective:
                self._most_subsets = int(ROLLED_BACK * paying)
                node.master = lp.master.with_dearest_subsets(lp.duals, self._most_subsets)
                continue
            if self.incumbent.best and gap < 0.75 * node.tried_gap:
                node.tried_gap, master = gap, self._narrowed(master, lp, gap)
                if master.listed is not None:
                    node.master = master
                    break
            pays, lp = progress.pays(lp.objective, self._cutoff), lp._replace(master=master)
            if progress.stalls and (children := self._split_on_count(lp)):
                return children
            if pays:
                banned, tighter = store.forbid_cycles(used.routes), self._with_cuts(master, used)
                if banned or tighter:
                    node.master = tighter or master
                    continue
            children = self._split_on_count(lp) or split_on_flow(lp, self.generation, self._cutoff)
            if children:
                return children
            tighter = self._with_cuts(master, used, most_subsets=0)
            if not (store.forbid_cycles(used.routes, force=True) or tighter):
                break
            node.master = tighter or master
        return []

    def _split_on_count(self, lp: Relaxation) -> list[Master]:
        return split_on_count(lp, self.generation, self._cutoff, self.kinds)

    def _narrowed(self, master: Master, lp: Relaxation, gap: float) -> Master:
        """Bar arcs, and list the routes that a better plan could use if they are few enough."""
        arcs = self.pricer.useful_arcs(lp.master.for_pricing(lp.duals), gap)
        duals = replace(lp.master, open_arcs=arcs).for_pricing(lp.duals)
        if (listed := self.pricer.list_routes(duals, gap, LONGEST_LIST)) is None:
            return replace(master, open_arcs=arcs)
        self.counts["listed_routes"] += len(listed.costs)
        # The list has one route per set of customers, whose edges may break the branching rows.
        on_edges = master.branches.matrix[:, : len(ends_of(master.nodes))].sum(axis=1) > 0
        return replace(
            master,
            columns=Columns.none(),
            branches=master.branches.take(~on_edges),
            subsets=master.subsets.forgetting_nothing(),
            listed=listed,
        )

    def _without_banned_columns(self, master: Master) -> Master:
        columns = master.columns
        valid = self.pricer.store.is_column(columns.routes) & master.within_open_arcs(columns)
        return replace(master, columns=columns.take(np.flatnonzero(valid)))

    def _cut_list(self, node: _Node) -> list[Master]:
        progress = _Progress()
        while lp := self.generation.over_list(node.master, self._cutoff, node.raise_bound):
            used, master = self.incumbent.learn_from(lp), lp.master.without_idle_cuts(lp.duals)
            if lp.bound >= self._cutoff:
                break
            assert master.listed is not None
            size = len(master.listed.costs)
            lp = lp._replace(master=master)
            if size > MIP_ROUTES and (children := self._split_on_count(lp)):
                return children
            worth_cutting = size > MIP_ROUTES / 5 and progress.pays(lp.objective, self._cutoff)
            if worth_cutting and (tighter := self._with_cuts(master, used)):
                node.master = tighter
            elif size > MIP_ROUTES and (
                children := split_on_pair(lp, self.generation, self._cutoff)
            ):
                return children
            else:
                node.raise_bound(self._solve_mip(master, master.listed))
                break
        return []

    def _solve_mip(self, master: Master, listed: Columns) -> float:
        cutoff, scale = self._cutoff, self.generation.scale
        if not len(listed.costs):
            return cutoff
        program = master.program(listed, scale)
        answer = self.backend.solve_mip(program, self.budget, cutoff=scale * cutoff)
        if answer.values is not None:
            self.incumbent.offer(listed.take(np.flatnonzero(answer.values > 0.5)))
        return cutoff if answer.bound >= scale * cutoff else answer.bound / scale

    def _with_cuts(
        self, master: Master, used: Columns, most_subsets: int = NEW_SUBSET_ROWS
    ) -> Master | None:
        """`used` has the LP's values for costs. None if no cut is violated."""
        flows, ends = master.flows(used) @ used.costs, ends_of(master.nodes)
        largest = max((kind.problem for kind in self.kinds), key=lambda it: it.vehicle.max_load)
        matrix, lower = capacity_cuts(largest, ends, flows[: len(ends)])
        matrix.resize(len(lower), len(flows))
        most = self._most_subsets if master.listed is None else MOST_SUBSET_ROWS
        room = min(most_subsets, most - len(master.subsets.members))
        subsets = violated_subsets(
            used.routes, used.costs, master.nodes, 0 if len(lower) > 5 else room
        )
        self.counts.update(capacity_cuts=len(lower), subset_row_cuts=len(subsets.members))
        if not len(lower) and not len(subsets.members):
            return None
        if self.pricer.elementary or master.listed is not None:
            subsets = subsets.forgetting_nothing()
        cuts = Rows.stacked([master.cuts, Rows(matrix, lower, np.full(len(lower), np.inf))])
        return replace(master, cuts=cuts, subsets=master.subsets.joined(subsets))


def _dearest_plan(problem: Problem) -> float:
    """More than any plan costs. A route reloads less often than its demand in loads, plus 1."""
    vehicle, nodes = problem.vehicle, problem.nodes
    loads = (nodes["mean"] + np.sqrt(nodes["variance"])).sum() / vehicle.capacity
    longest = vehicle.distance_cost * problem.longest_leg
    per_trip = 2 * longest + vehicle.reload_cost + vehicle.fixed_cost
    return float(per_trip * (2 * len(nodes) + loads)) or 1.0
