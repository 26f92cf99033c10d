"""The exact costs that a search has computed, and the routes that it keeps for the pool."""

from typing import Any, NamedTuple

import numpy as np

from columns.costing.cost import better_direction
from columns.costing.limits import excess, overload
from columns.costing.workspace import Workspace, workspace
from columns.operation import by_operation, first_head, for_type, routes_of_tour
from columns.presence import by_presence
from columns.problem import Problem
from columns.routes import Routes
from columns.search.absences import LONG_ROUTE
from columns.search.editing import reverse, write_route
from columns.search.operations.tallies import flip, settle
from columns.search.screen import ignores_recourse, recourse
from columns.search.times.timetable import sure_excess
from columns.search.working_solution import WorkingSolution
from scenarios.arrays import STOP, Floats, Records, Stops, records, wide
from scenarios.jit.compiled import inline
from scenarios.jit.randomness import scramble

_ENTRIES = 2**17
_LOG_SIZE = 2**21


class RouteCache(NamedTuple):
    entries: Records  # by a hash of the route; a newer route pushes out an older one
    work: Workspace
    log: Stops  # routes for the pool, as `write_route` gives them
    log_costs: Floats
    logged: Records  # one record


def empty_cache(problem: Problem) -> RouteCache:
    entries = records(_ENTRIES, key=np.uint64, cost=float, excess=float, turned=bool, logged=bool)
    log = np.zeros(_LOG_SIZE, STOP)
    logged = records(1, stops=int, routes=int)
    return RouteCache(entries, workspace(problem), log, np.zeros(_LOG_SIZE // 2), logged)


def drain_log(problem: Problem, cache: RouteCache) -> tuple[Routes, Floats]:
    stops, routes = cache.logged[0]
    cache.logged.fill(0)
    return routes_of_tour(problem, cache.log[:stops]), cache.log_costs[:routes].copy()


def _cost_plain(problem: Problem, solution: WorkingSolution, slot: int, cache: RouteCache) -> None:
    route = solution.slots[slot]
    if not route.size:
        route.cost = route.excess = 0.0
    elif ignores_recourse(problem) and overload(problem, route.load):
        route.cost = route.travel + problem.vehicle.fixed_cost
        route.excess = excess(problem, route.load, route.travel, route.service, 0.0)
    elif _look_up(problem, solution, slot, solution.stops[slot, 1 : route.size + 1], cache):
        reverse(problem, solution, slot, 1, route.size)


def _cost_headed(problem: Problem, solution: Any, slot: int, cache: RouteCache) -> None:
    route, head, written = (
        solution.slots[slot],
        wide(solution.stops[slot, 0]),
        solution.operation.written,
    )
    if not route.size:
        route.cost = route.excess = 0.0
    elif ignores_recourse(problem) and sure_excess(problem, solution, slot):
        route.cost = route.estimate
        beyond = excess(for_type(problem, head), 0.0, route.travel, route.service, 0.0)
        route.excess = sure_excess(problem, solution, slot) + beyond
    elif _look_up(
        problem, solution, slot, written[: write_route(problem, solution, slot, written)], cache
    ):
        flip(solution, slot, 1, route.size)
        settle(problem, solution, slot, route.size, head)


# Turns a slot's route to its better direction, and sets its cost and excess.
cost_exactly = by_operation(_cost_plain, _cost_headed, hot=False)


def _always(problem: Problem, solution: WorkingSolution, slot: int) -> bool:
    return True


def _by_estimate(problem: Any, solution: Any, slot: int) -> bool:
    route, typed = solution.slots[slot], for_type(problem, wide(solution.stops[slot, 0]))
    own = problem.operation.types[solution.stops[slot, 0] - first_head(problem)]
    if route.size < LONG_ROUTE or route.planned or not problem.symmetric or own.start != own.end:
        return True
    if problem.clock is not None or problem.operation.end_empty:
        return True
    return recourse(typed, solution, slot, True) < recourse(typed, solution, slot, False)


# With absences a long route is dear to cost, and its estimate is close.
_may_gain_by_turning = by_presence(_always, _by_estimate)


@inline
def _look_up(
    problem: Problem, solution: WorkingSolution, slot: int, stops: Stops, cache: RouteCache
) -> bool:
    """Whether the figures are those of the reverse direction."""
    route, key = solution.slots[slot], route_key(stops)
    entry = cache.entries[key % np.uint64(_ENTRIES)]
    if entry.key != key:
        turns = _may_gain_by_turning(problem, solution, slot)
        entry.cost, entry.excess, entry.turned = better_direction(problem, stops, cache.work, turns)
        entry.key, entry.logged = key, False
    route.cost, route.excess = entry.cost, entry.excess
    return entry.turned


@inline
def log_route(problem: Problem, solution: WorkingSolution, slot: int, cache: RouteCache) -> None:
    """Keep an allowed route for the pool. A full log starts over: later routes are better."""
    route, logged = solution.slots[slot], cache.logged[0]
    if not route.size or route.excess:
        return
    if logged.stops + 2 * route.size + 1 >= _LOG_SIZE:
        logged.stops = logged.routes = 0
    written = cache.log[logged.stops :]
    count = write_route(problem, solution, slot, written)
    key = route_key(written[: count - (problem.operation is None)])  # without a final 0
    entry = cache.entries[key % np.uint64(_ENTRIES)]
    if entry.key == key:
        if entry.logged:
            return
        entry.logged = True
    cache.log_costs[logged.routes] = route.cost
    logged.stops += count
    logged.routes += 1


@inline
def route_key(route: Stops) -> np.uint64:
    key = np.uint64(0x243F6A8885A308D3)
    for stop in route:
        key = (key ^ (key >> np.uint64(29)) ^ np.uint64(stop)) * np.uint64(0x9E3779B97F4A7C15)
    return scramble(key)
