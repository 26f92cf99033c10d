"""Which parts of an edge model are split again, and which the solver finishes."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from columns.costing.cost import turn_and_cost
from columns.routes import Solution, cheapest, cost_of
from spvrp.models.edge.parts import Part, Splitter
from spvrp.models.exchange import Exchange
from spvrp.models.solved import GAP, Solved
from spvrp.runtime.budget import Budget
from spvrp.runtime.tree import work_through

WHOLE_PART = 350  # edges, up to which LPs are quick and cuts are better kept together
SMALL_PART = 6.5  # edges per customer, up to which the solver is given a part
PART_NODES, SHRINKING = 300, 0.85  # if it needs more, the part is split and later ones are smaller

# From a part, a budget, a cutoff and a count of threads to a plan and a bound.
Branch: TypeAlias = Callable[[Part, Budget, float, int], tuple[Solution | None, float]]


def is_large(part: Part) -> bool:
    return len(part.edges) > WHOLE_PART


class PartTree:
    """Bounds are in the model's unit. Threads only append to the lists."""

    def __init__(
        self, splitter: Splitter, branch: Branch, start: Solution, exchange: Exchange | None
    ) -> None:
        self._splitter, self._branch, self._exchange = splitter, branch, exchange
        self._plans: list[Solution | None] = [start]
        self._bounds: list[float] = []  # of the parts that are done with
        self._small = SMALL_PART * (len(splitter.recourse.problem.nodes) - 1)
        self.parts = 0

    def solve(self, whole: Part, threads: int) -> Solved:
        left = work_through(whole, self._work, threads, self._splitter.budget)
        return Solved(cheapest(*self._plans), min([*self._bounds, *(p.bound for p in left)]))

    @property
    def _cutoff(self) -> float:
        return self._splitter.recourse.scale.factor * (1 - GAP) * cost_of(cheapest(*self._plans))

    def _work(self, part: Part) -> list[Part]:
        self._trade()
        self.parts += 1
        part, values = self._splitter.tightened(part, cutoff := self._cutoff)
        if self._is_open(part) and is_large(part) and len(part.edges) <= self._small:
            part = self._solved(part, PART_NODES)
            if self._is_open(part):
                self._small = min(self._small, SHRINKING * len(part.edges))
        may_split = self._is_open(part) and is_large(part)
        if may_split and (halves := self._splitter.halves(part, values, self._cutoff)):
            return halves
        if self._is_open(part):
            part = self._solved(part, None)
        self._bounds.append(min(part.bound, cutoff))
        return []

    def _is_open(self, part: Part) -> bool:
        return part.bound < self._cutoff and not self._splitter.budget.over

    def _solved(self, part: Part, nodes: int | None) -> Part:
        budget = replace(self._splitter.budget, iterations=nodes)
        found, proven = self._branch(part, budget, self._cutoff, 1)
        self._plans.append(found)
        return replace(part, bound=max(part.bound, proven))

    def _trade(self) -> None:
        if self._exchange and (shown := self._exchange.search_plan):
            routes, own = shown.copy(), cheapest(*self._plans)
            cost = float(turn_and_cost(self._splitter.recourse.problem, routes).sum())
            self._plans.append(Solution(routes, cost))
            self._exchange.proof_plan = own and own.routes.copy()
