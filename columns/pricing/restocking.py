"""Pricing under restocking. Its columns are ng-routes at their exact costs.

On a coarse grid of loads they may be a little too heavy. Capacity cuts keep those out of a plan.
"""

import numpy as np

from columns.policies import TRADITIONAL
from columns.pricing.best_first import Listing
from columns.pricing.cost_to_go import Legs, restocking_costs
from columns.pricing.endings import Endings, EndingTask, label_endings, whole_routes
from columns.pricing.graph import premiums_of
from columns.pricing.pricer import ROUTES, Duals, Priced, Pricer, Store, fitted
from columns.pricing.reload_bounds import bounds_on_starts
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import TOLERANCE, Flags, Floats


class RestockingPricer(Pricer):
    """`traditional` likes similar routes and is far cheaper to price, so it is asked first."""

    def __init__(self, problem: Problem, most_routes: int, store: Store) -> None:
        super().__init__(problem._replace(policy=TRADITIONAL), most_routes, store)
        self.problem, self.elementary = problem, False
        travel, premiums = premiums_of(problem)
        self._legs = Legs(travel + np.minimum(premiums, 0), np.maximum(premiums, 0))
        self._chances, self._levels = bounds_on_starts(
            problem, self.graph._replace(travel=self._legs.travel), self._legs.premiums
        )

    def price(self, duals: Duals, tolerance: float, roughly: bool = False) -> Priced:
        guessed = self._guess(duals, tolerance)
        if len(guessed.routes):
            return guessed
        if not ((task := self._task(duals, -tolerance)) and (endings := self._label_endings(task))):
            return guessed
        routes, costs, reduced = whole_routes(self.graph.weights, self._legs, task, endings)
        best, least = np.argsort(reduced, kind="stable")[:ROUTES], reduced.min(initial=-tolerance)
        return Priced(routes.take(best), costs[best], self._most_routes * least)

    def useful_arcs(self, duals: Duals, gap: float) -> Flags:
        if not ((task := self._task(duals, gap)) and (endings := self._label_endings(task))):
            return np.isfinite(duals.charges)
        useful = endings.by_arc < gap
        routes, _, _ = whole_routes(self.graph.weights, self._legs, task, endings)
        useful[0, routes.stops[routes.starts[:-1]]] = True
        return useful

    def list_routes(self, duals: Duals, gap: float, most: int) -> Listing | None:
        if not (task := self._task(duals, gap)):
            return None
        task = task._replace(memory=task.memory.forgetting_nothing(), listing=True)
        if not (endings := self._label_endings(task)):
            return None
        routes, costs, reduced = whole_routes(self.graph.weights, self._legs, task, endings)
        if len(costs) > most:
            return None
        loads = np.add.reduceat(self.problem.nodes["mean"][routes.stops], routes.starts[:-1])
        light = np.flatnonzero(loads <= self.problem.vehicle.max_load * (1 + TOLERANCE))
        return Listing(routes.take(light), costs[light], reduced.min(initial=gap), gap)

    def _guess(self, duals: Duals, tolerance: float) -> Priced:
        if not self.graph.exact:
            return Priced(Routes.of([]), np.zeros(0), -np.inf, proven=False)
        routes, guesses, deficit, _ = super().price(duals, tolerance)
        costs = restocking_costs(self.problem, self._legs, routes)
        no_dearer = np.flatnonzero(costs <= guesses + tolerance / 2)  # all, but for rounding
        return Priced(routes.take(no_dearer), costs[no_dearer], deficit, proven=False)

    def _task(self, duals: Duals, threshold: float) -> EndingTask | None:
        starts: list[Floats] = []
        for graph in self._levels:
            rough = self._label(False, duals, "nothing", None, threshold, graph=graph)
            found = rough and self._with_most_memory(True, duals, "cuts", rough, threshold, graph)
            if found is None:
                return None
            starts.append(found.least)
        memory = self._memory(duals, "cuts")
        return EndingTask(duals.charges, memory, np.stack(starts, -1), threshold)

    def _label_endings(self, task: EndingTask) -> Endings | None:
        given = self.problem, self.graph.weights, self._legs, self._chances
        return label_endings(*given, task, fitted(self._store.endings, task.memory))
