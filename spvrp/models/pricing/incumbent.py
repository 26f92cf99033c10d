"""The best plan that branch and price knows, from its LPs and from a search beside it."""

import math

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.operation import customers_on, first_head, types_of, within_counts
from columns.pricing.fleet import Columns
from columns.problem import Fleet, Problem
from columns.routes import Routes, Solution, cheapest
from spvrp.models.exchange import Exchange
from spvrp.models.pricing.column_generation import Relaxation

UNREAD = 100  # batches of routes for the search, which may have ended


class Incumbent:
    def __init__(self, problem: Problem, fleet: Fleet, exchange: Exchange | None) -> None:
        self._problem, self._fleet, self._exchange = problem, fleet, exchange
        self.best: Solution | None = None

    def learn_from(self, relaxation: Relaxation) -> Columns:
        """Keep the LP's solution if it is a plan. Returns the routes in use, with their values."""
        chosen = np.flatnonzero(relaxation.values > 1e-6)
        used = relaxation.master.columns.take(chosen)._replace(costs=relaxation.values[chosen])
        routes = used.routes.to_lists()
        either_way = {min(tuple(r), tuple(r[::-1])): index for index, r in enumerate(routes)}
        distinct = used.take(np.array(list(either_way.values()), int))
        self.offer(distinct)
        self._trade(distinct)
        return used

    def offer(self, columns: Columns) -> None:
        problem, fleet, routes = self._problem, self._fleet, self._routes_of(columns)
        customers = np.arange(1, len(problem.neighbours))
        is_plan = np.array_equal(np.sort(columns.routes.stops), customers)
        has_vehicles = fleet.least <= len(routes) <= fleet.most
        if is_plan and has_vehicles and within_counts(problem, routes).all():
            cost = float(turn_and_cost(problem, routes).sum())
            self.best = cheapest(self.best, Solution(routes, cost) if cost < math.inf else None)

    def columns_of(self, routes: Routes) -> Columns:
        """The allowed ones, each in its better direction."""
        problem, routes = self._problem, routes.copy()
        costs, is_plain = turn_and_cost(problem, routes), problem.operation is None
        types = np.zeros(len(routes), int) if is_plain else types_of(problem, routes)
        columns = Columns(customers_on(problem, routes), costs, types)
        return columns.take(np.flatnonzero(np.isfinite(costs)))

    def _routes_of(self, columns: Columns) -> Routes:
        """With an operation, each after its type's head."""
        routes = columns.routes
        if self._problem.operation is None:
            return routes
        heads = first_head(self._problem) + columns.types
        return Routes.of_sizes(np.insert(routes.stops, routes.starts[:-1], heads), routes.sizes + 1)

    def _trade(self, used: Columns) -> None:
        if not ((exchange := self._exchange) and exchange.search_plan):
            return
        self.offer(self.columns_of(exchange.search_plan))
        exchange.proof_plan = self.best and self.best.routes.copy()
        acyclic = [len(set(route)) == len(route) for route in used.routes.to_lists()]
        if len(exchange.proof_routes) < UNREAD:
            exchange.proof_routes.append(self._routes_of(used.take(np.flatnonzero(acyclic))))
