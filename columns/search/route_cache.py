"""The exact costs that a search has computed, and the routes that it keeps for the pool."""

from typing import NamedTuple

import numpy as np

from columns.costing.cost import better_direction, excess, overload
from columns.costing.workspace import Workspace, workspace
from columns.problem import Problem
from columns.routes import Routes
from columns.search.screen import ignores_recourse
from columns.search.working_solution import WorkingSolution, reverse
from scenarios.arrays import Floats, Records, Stops, records
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import scramble

_ENTRIES = 2**17
_LOG_SIZE = 2**21


class RouteCache(NamedTuple):
    entries: Records  # by a hash of the route; a newer route pushes out an older one
    work: Workspace
    log: Stops  # routes for the pool, each ending in a 0
    log_costs: Floats
    logged: Records  # one record


def empty_cache(problem: Problem) -> RouteCache:
    entries = records(_ENTRIES, key=np.uint64, cost=float, excess=float, turned=bool, logged=bool)
    log = np.zeros(_LOG_SIZE, np.uint16)
    logged = records(1, stops=int, routes=int)
    return RouteCache(entries, workspace(problem), log, np.zeros(_LOG_SIZE // 2), logged)


def drain_log(cache: RouteCache) -> tuple[Routes, Floats]:
    stops, routes = cache.logged[0]
    cache.logged.fill(0)
    return Routes.of_tour(cache.log[:stops]), cache.log_costs[:routes].copy()


@inner
def cost_exactly(problem: Problem, solution: WorkingSolution, slot: int, cache: RouteCache) -> None:
    """Turn the route to its better direction, and set its cost and excess."""
    route = solution.slots[slot]
    if not route.size:
        route.cost = route.excess = 0.0
        return
    if ignores_recourse(problem) and overload(problem, route.load):
        route.cost = route.travel + problem.vehicle.fixed_cost
        route.excess = excess(problem, route.load, route.travel, route.service, 0.0)
        return
    stops = solution.stops[slot, 1 : route.size + 1]
    key = route_key(stops)
    entry = cache.entries[key % np.uint64(_ENTRIES)]
    if entry.key != key:
        entry.cost, entry.excess, entry.turned = better_direction(problem, stops, cache.work)
        entry.key, entry.logged = key, False
    route.cost, route.excess = entry.cost, entry.excess
    if entry.turned:
        reverse(problem, solution, slot, 1, route.size)


@inline
def log_route(solution: WorkingSolution, slot: int, cache: RouteCache) -> None:
    """Keep an allowed route for the pool. A full log starts over: later routes are better."""
    route, logged = solution.slots[slot], cache.logged[0]
    if not route.size or route.excess:
        return
    key = route_key(solution.stops[slot, 1 : route.size + 1])
    entry = cache.entries[key % np.uint64(_ENTRIES)]
    if entry.key == key:
        if entry.logged:
            return
        entry.logged = True
    if logged.stops + route.size >= _LOG_SIZE:
        logged.stops = logged.routes = 0
    for position in range(route.size + 1):
        cache.log[logged.stops + position] = solution.stops[slot, position + 1]
    cache.log_costs[logged.routes] = route.cost
    logged.stops += route.size + 1
    logged.routes += 1


@inline
def route_key(route: Stops) -> np.uint64:
    key = np.uint64(0x243F6A8885A308D3)
    for stop in route:
        key = (key ^ (key >> np.uint64(29)) ^ np.uint64(stop)) * np.uint64(0x9E3779B97F4A7C15)
    return scramble(key)
