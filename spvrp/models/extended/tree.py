"""Branch and bound on SP-ER, with a bound that holds whenever the work stops.

A node is a set of routes. `relaxation` bounds it and drops routes by reduced cost. If the rest can
form few enough plans, those are listed and costed with whole recourse. Any other node is split.
"""

import heapq
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from columns.extended.closing import Days, raise_bounds
from columns.extended.listing import plans_within
from columns.extended.prices import Prices, cut_at
from scenarios.arrays import Flags, Floats, Ints
from spvrp.backends import Backend
from spvrp.models.extended.relaxation import Relaxation, Relaxed
from spvrp.models.extended.splitting import History, Split
from spvrp.models.extended.whole import cover_program
from spvrp.models.partition import NODES, solve_partition
from spvrp.runtime.budget import Budget

# Softnesses, in the best plan's cost per customer:
FIRST_SOFTNESS, LAST_SOFTNESS = 0.1, 0.004
NODE_SOFTNESSES = (0.02, 0.01, 0.005)
COOLING = 0.85  # per round at the root
BATCH = 8  # nodes that are split side by side, whatever the number of threads
TRIED_SPLITS, RELIABLE = 4, 1
LISTED_PLANS, LISTING_WORK = 30_000, 20_000_000  # about what it costs to split a node instead
PROMISING = 30  # plans that are costed of a node that has more
CLOSING_BATCHES, REPEATABLE_BATCHES = 100, 1_000  # per node, and in all of a repeatable run
MASTER_SHARE = 0.1  # of the time left
KEPT_PRICES = 30_000_000  # over all waiting nodes; any more start from the root's
CLOSED = 1e-8  # the gap at which a node is left


class Costed(NamedTuple):
    """The cost and its bound differ if some scenario's recovery is not proven best."""

    plan: Ints
    cost: float
    bound: float


Costing: TypeAlias = Callable[[Ints], Costed]


@dataclass(order=True)
class _Node:
    bound: float
    routes: Ints = field(compare=False)
    shares: Floats = field(compare=False)
    prices: Prices = field(compare=False)


@dataclass
class _Findings:
    """One thread's, so that the order in which threads end does not matter."""

    trials: list[tuple[Split, float, float]] = field(default_factory=list)  # with both gains
    children: list[_Node] = field(default_factory=list)
    plans: list[Costed] = field(default_factory=list)
    listed: float = math.inf  # a bound on the plans of nodes that were listed in full
    batches: int = 0


@dataclass
class Tree:
    relaxation: Relaxation
    costing: Costing
    days: Days | None  # if the model's recourse is the dispatcher's, which is quick to find
    backend: Backend
    budget: Budget
    threads: Executor
    plans: list[Costed]  # ever better, from those given on
    nodes: int = 0
    batches: int = 0

    def solve(self, typical_cost: float) -> float:
        """Returns the bound."""
        self._unit = typical_cost / self.relaxation.customers
        self._history, self._listed = History(self.relaxation.cover), math.inf
        self._waiting: list[_Node] = []
        root, findings = self._solve_root(), _Findings()
        if root is None:
            return -math.inf
        self._settle(root, findings)
        self._take_in(findings, root.prices)
        outright = self._solve_master(root) if self._waiting else -math.inf
        while self._waiting and self._waiting[0].bound < self._cutoff and not self._is_over():
            count = min(BATCH, 1 + len(self._waiting) // 4)
            batch = [heapq.heappop(self._waiting) for _ in range(count)]
            for findings in list(self.threads.map(self._branch, batch)):
                self._take_in(findings, root.prices)
        unexplored = self._waiting[0].bound if self._waiting else math.inf
        return min(self._cutoff, max(outright, min(self._listed, unexplored)))

    @property
    def _cutoff(self) -> float:
        return self.plans[-1].cost * (1 - CLOSED) if self.plans else math.inf

    def _solve_root(self) -> Relaxed | None:
        sample = self.relaxation.sample
        usual_trip = np.median(sample.trip_costs) if len(sample.trip_costs) else 0
        first = FIRST_SOFTNESS * max(self._unit, usual_trip / 2)
        rounds = math.log(LAST_SOFTNESS * self._unit / first, COOLING)
        softnesses = (first * COOLING ** np.arange(rounds)).tolist()
        rows = len(self.relaxation.cover.sides[0])
        prices = Prices(np.zeros((len(sample.weights), sample.nodes)), np.zeros(rows))
        every = np.arange(len(sample.first_stage))
        return self.relaxation.solve(every, prices, softnesses, self._cutoff, self.budget)

    def _solve_master(self, root: Relaxed) -> float:
        """The solver picks a plan by the root's cut. Returns the bound that it proves."""
        if not self.plans or self.budget.over:
            return -math.inf
        relaxation, best, cutoff = self.relaxation, self.plans[-1].plan, self._cutoff
        routes = np.union1d(root.routes, best)
        cut = cut_at(relaxation.sample, routes, root.prices, lambda: self.budget.over)
        if cut is None:
            return -math.inf
        program = cover_program(relaxation.cover.take(routes), cut.costs)
        chosen, bound = solve_partition(
            program, np.searchsorted(routes, best), self.backend, self.budget.share(MASTER_SHARE)
        )
        self._offer(self.costing(routes[chosen]))
        return min(cutoff, bound + cut.constant)

    def _branch(self, node: _Node) -> _Findings:
        """Splits that have no history yet are tried out."""
        cover, findings, sides = self.relaxation.cover.take(node.routes), _Findings(), []
        for split in self._history.best_splits(cover, node.shares, TRIED_SPLITS):
            one, other = self._relax(node, split.without), self._relax(node, split.together)
            if one is None or other is None:
                return _Findings(children=[node])
            sides.append((one, other))
            findings.trials.append((split, one.bound - node.bound, other.bound - node.bound))
            if self._history.trials(split) >= RELIABLE or self.budget.over:
                break
        if not sides:  # every route is in every plan, so there is one at most
            findings.listed = node.bound
            return findings
        best = np.argmax([max(one, 1e-6) * max(other, 1e-6) for _, one, other in findings.trials])
        for side in sides[best]:
            self._settle(side._replace(bound=max(side.bound, node.bound)), findings)
        return findings

    def _relax(self, node: _Node, kept: Flags) -> Relaxed | None:
        softnesses = [softness * self._unit for softness in NODE_SOFTNESSES]
        return self.relaxation.solve(
            node.routes[kept], node.prices, softnesses, self._cutoff, self.budget
        )

    def _settle(self, lp: Relaxed, findings: _Findings) -> None:
        """Cost all of a node's plans; or else some promising ones, and let the node wait."""
        relaxation, cutoff = self.relaxation, self._cutoff
        if lp.bound >= cutoff:
            return
        plans, complete = plans_within(
            relaxation.cover.take(lp.routes),
            lp.reduced,
            cutoff - lp.base,
            LISTED_PLANS if self.days else 1,
            LISTING_WORK,
        )
        bounds = lp.cut.constant + np.append(lp.cut.costs, 0)[plans].sum(axis=1)
        order = np.argsort(bounds, kind="stable")[: None if complete else PROMISING]
        plans, bounds = np.append(lp.routes, -1)[plans[order]], bounds[order]
        closed = self._close(lp, plans, bounds, findings)
        bound = max(lp.bound, bounds.min(initial=math.inf)) if complete else lp.bound
        if complete and closed:
            findings.listed = min(findings.listed, bound)
        else:
            findings.children.append(_Node(bound, lp.routes, lp.shares, lp.prices))

    def _close(self, lp: Relaxed, plans: Ints, bounds: Floats, findings: _Findings) -> bool:
        """Raise the plans' bounds to their costs, or else to the cutoff. False if that is slow."""
        done, cutoff, sample = 0, self._cutoff, self.relaxation.sample
        for _ in range(CLOSING_BATCHES):
            if done == len(plans) or (self.budget.over and cutoff < math.inf):
                break
            findings.batches += 1
            rest = plans[done:], bounds[done:], cutoff
            done += raise_bounds(self.days, sample, lp.cut, lp.prices, *rest) if self.days else 1
            plan, last = plans[done - 1], done - 1
            if bounds[last] < cutoff:
                findings.plans.append(costed := self.costing(np.sort(plan[plan >= 0])))
                bounds[last], cutoff = max(bounds[last], costed.bound), min(cutoff, costed.cost)
        return done == len(plans)

    def _take_in(self, findings: _Findings, first: Prices) -> None:
        self.nodes, self.batches = self.nodes + 1, self.batches + findings.batches
        self._listed = min(self._listed, findings.listed)
        for trial in findings.trials:
            self._history.learn(*trial)
        for child in findings.children:
            if len(self._waiting) * first.waiting.size > KEPT_PRICES:
                child.prices = first
            heapq.heappush(self._waiting, child)
        for costed in findings.plans:
            self._offer(costed)

    def _offer(self, costed: Costed) -> None:
        if costed.cost < self._cutoff:
            self.plans.append(costed)

    def _is_over(self) -> bool:
        enough = self.nodes >= NODES or self.batches >= REPEATABLE_BATCHES
        return self.budget.over or (self.budget.repeatable and enough)
