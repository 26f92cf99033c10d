"""SP-TR (Novoa et al., equations 1 to 3): the cheapest routes that serve each customer once.

A MIP over a whole pool is slow, and its LP is quick. So the LP prices the pool, and the MIP runs
on a core of the routes of least reduced cost, which widens while time remains.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which loads `sparse` on its first use, when the search is under way

from columns.operation import customers_on, dropped_from, types_of
from columns.pool import Pool
from columns.problem import Fleet
from columns.routes import Routes, Solution
from columns.scaling import Scale
from scenarios.arrays import Floats, Ints
from spvrp.backends import Backend, LicenceError, Program
from spvrp.models.core import Cores
from spvrp.runtime.budget import Budget

SMALL_MODEL = 2_000  # columns; Gurobi's bundled licence allows this many
FIRST_CORE = 500
ENTERING, LEAST_ROOM = 3, 4  # columns per row: in one round of pricing, and in one LP
NODES = 200  # of a MIP in a repeatable run, where the clock must not decide


class Selection(NamedTuple):
    best: Solution
    bound: float | None  # on plans made of the pool's routes


class Priced(NamedTuple):
    """A plan costs at least `bound` plus its routes' `reduced` costs."""

    bound: float
    reduced: Floats
    duals: Floats
    shares: Floats  # of each route, in the LP's solution


def partition_program(routes: Routes, costs: Floats, customers: int, fleet: Fleet) -> Program:
    """Row 0 counts the routes; row i serves customer i."""
    rows = np.insert(routes.stops.astype(np.int32), routes.starts[:-1], 0)
    starts = routes.starts + np.arange(len(routes) + 1)
    matrix = scipy.sparse.csc_array(
        (np.ones(len(rows)), rows, starts), (customers + 1, len(routes))
    )
    lower, upper = np.ones(customers + 1), np.ones(customers + 1)
    lower[0], upper[0] = fleet
    return Program(costs, matrix, lower, upper, np.ones(len(costs)), np.ones(len(costs), bool))


class Columns:
    """The model over a pool. After the routes comes a column for each customer who may be dropped,
    and after the customers a row for each type of vehicle."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._problem = pool, pool.problem
        operation = pool.problem and pool.problem.operation
        drop_costs = operation.drop_costs if operation else np.zeros(0)
        self._droppable = np.flatnonzero(np.isfinite(drop_costs))
        self.costs = np.concatenate([pool.costs, drop_costs[self._droppable]])

    def program(self, scale: Scale, fleet: Fleet) -> Program:
        pool, problem, costs = self._pool, self._problem, scale.costs(self.costs)
        if problem is None or problem.operation is None:
            return partition_program(pool.routes, costs, pool.customers, fleet)
        served = partition_program(self._served(), costs[: len(pool)], pool.customers, fleet)
        available = problem.operation.types["available"]
        drops = _unit_columns(self._droppable, len(served.lower))
        types = _unit_columns(types_of(problem, pool.routes), len(available))
        return Program(
            costs,
            scipy.sparse.block_array([[served.matrix, drops], [types, None]], format="csc"),
            np.concatenate([served.lower, np.zeros(len(available))]),
            np.concatenate([served.upper, available]),
            np.ones(len(costs)),
            np.ones(len(costs), bool),
        )

    def of(self, plan: Routes) -> Ints:
        found = self._pool.find(plan)
        if self._problem is None:
            return found
        dropped = np.searchsorted(self._droppable, dropped_from(self._problem, plan))
        return np.concatenate([found, len(self._pool) + dropped])

    def plan(self, chosen: Ints) -> Solution:
        routes = self._pool.routes.take(chosen[chosen < len(self._pool)])
        return Solution(routes, float(self.costs[chosen].sum()))

    def least_shares(self) -> float:
        alone = Routes.of([customer] for customer in self._droppable.tolist())
        return least_shares(Routes.joined([self._served(), alone]), self.costs)

    def _served(self) -> Routes:
        routes = self._pool.routes
        return routes if self._problem is None else customers_on(self._problem, routes)


def _unit_columns(rows: Ints, height: int) -> "scipy.sparse.csc_array":
    count = len(rows)
    return scipy.sparse.csc_array((np.ones(count), rows, np.arange(count + 1)), (height, count))


def select_routes(
    pool: Pool,
    fleet: Fleet,
    incumbent: Solution,
    backend: Backend,
    budget: Budget,
    threads: int = 1,
) -> Selection:
    """The best plan found among the pool's routes, which must include the incumbent's."""
    columns, bound = Columns(pool), -math.inf
    chosen, costs = columns.of(incumbent.routes), columns.costs
    scale: Scale | None = Scale.around(costs[chosen].sum())
    while scale:
        program = columns.program(scale, fleet)
        found, proven = solve_partition(program, chosen, backend, budget, threads)
        chosen = min(chosen, found, key=lambda plan: costs[plan].sum())
        bound, scale = max(bound, scale.proven(proven)), scale.refitted(costs[chosen].sum())
    best = columns.plan(chosen)
    if costs.min() < 0:  # wide normal demands can do that
        return Selection(best, max(bound, columns.least_shares()))
    return Selection(best, bound if bound > 0 else None)


def price_pool(
    pool: Pool, fleet: Fleet, known: Routes, cost: float, backend: Backend, budget: Budget
) -> Priced | None:
    """The pool's LP, if it has an answer. It starts from `known`, with a plan of this cost."""
    scale = Scale.around(cost)
    program = partition_program(pool.routes, scale.costs(pool.costs), pool.customers, fleet)
    try:
        bound, reduced, duals, shares = _price(program, pool.find(known), backend, budget)
    except LicenceError as error:
        backend.warn_once(f"{error} The ants cannot learn from the model.")
        return None
    if bound == -math.inf:
        return None
    return Priced(scale.proven(bound), reduced / scale.factor, duals / scale.factor, shares)


def least_shares(routes: Routes, costs: Floats) -> float:
    """A lower bound: each customer pays the least equal share of any route that serves it."""
    shares = np.full(routes.stops.max() + 1, np.inf)
    np.minimum.at(shares, routes.stops, np.repeat(costs / routes.sizes, routes.sizes))
    return float(shares[np.isfinite(shares)].sum())


def solve_partition(
    program: Program, chosen: Ints, backend: Backend, budget: Budget, threads: int = 1
) -> tuple[Ints, float]:
    """The best columns found, and a bound."""
    bound = -math.inf
    try:
        bound, reduced, _, _ = _price(program, chosen, backend, budget)
        cores, size = Cores(bound, reduced), FIRST_CORE
        while not budget.over and (cost := program.costs[chosen].sum()) > bound + 1e-7 * cost:
            useful = cores.useful(cost + 1e-7 * cost)
            core = np.union1d(chosen, useful[: max(0, size - len(chosen))])
            answer = backend.solve_mip(
                program.with_columns(core),
                budget,
                start=np.isin(core, chosen).astype(float),
                nodes=NODES if budget.repeatable else None,
                threads=threads,
            )
            if answer.values is not None and answer.objective < cost:
                chosen = core[answer.values > 0.5]
            bound = max(bound, cores.bound(core, answer.bound))
            if size >= len(useful) + len(chosen) or (budget.repeatable and size >= SMALL_MODEL):
                break
            size *= 2
    except LicenceError as error:
        backend.warn_once(f"{error} The plan comes from smaller models and the search.")
    return chosen, bound


def _price(program: Program, start: Ints, backend: Backend, budget: Budget) -> Priced:
    """The LP, solved by adding columns to a feasible few."""
    rows, most_routes = len(program.lower), program.upper[0]
    is_route = program.matrix.T @ np.eye(1, rows)[0] > 0  # any other column drops a customer
    active, nothing = start, np.zeros(len(program.costs))
    priced = Priced(-math.inf, nothing, np.zeros(rows), nothing)
    while not budget.over:
        with backend.open_lp(program.with_columns(active).relaxed()) as lp:
            room = max(SMALL_MODEL - len(active), LEAST_ROOM * rows)
            while room > 0:
                answer = lp.solve(budget)
                if answer.duals is None or answer.values is None:
                    return priced
                prices = program.costs - program.matrix.T @ answer.duals
                paid = answer.duals @ np.where(answer.duals > 0, program.lower, program.upper)
                bound = paid + most_routes * prices.min(initial=0, where=is_route)
                bound += prices.sum(where=~is_route & (prices < 0))
                shares = np.bincount(active, answer.values, len(prices)).astype(float)
                priced = Priced(bound, np.maximum(prices, 0), answer.duals, shares)
                entering = np.setdiff1d(np.flatnonzero(prices < -1e-9 * answer.objective), active)
                if not len(entering):
                    return priced
                entering = entering[
                    np.argsort(prices[entering], kind="stable")[: min(room, ENTERING * rows)]
                ]
                lp.add_columns(program.with_columns(entering).relaxed())
                active, room = np.concatenate([active, entering]), room - len(entering)
        # Start over with the better half, so that the LP stays small.
        keep = np.argsort(prices[active], kind="stable")[: max(SMALL_MODEL // 2, LEAST_ROOM * rows)]
        active = np.union1d(start, active[keep])
    return priced
