"""The exact costs that a search has computed, and the routes that it keeps for the pool."""

from typing import NamedTuple

import numpy as np

from columns.costing.cost import better_direction, excess, overload
from columns.costing.workspace import Workspace, workspace
from columns.problem import Problem
from columns.routes import Routes
from columns.search.screen import ignores_recourse
from columns.search.working_solution import Draft, reverse
from scenarios.arrays import Floats, Records, Stops, records
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import scramble

_ENTRIES = 2**17
_LOG_SIZE = 2**21


class Memory(NamedTuple):
    entries: Records  # by a hash of the route; a newer route pushes out an older one
    work: Workspace
    log: Stops  # routes for the pool, each ending in a 0
    log_costs: Floats
    logged: Records  # one record


def empty_memory(problem: Problem) -> Memory:
    entries = records(_ENTRIES, key=np.uint64, cost=float, excess=float, turned=bool, logged=bool)
    log = np.zeros(_LOG_SIZE, np.uint16)
    logged = records(1, stops=int, routes=int)
    return Memory(entries, workspace(problem), log, np.zeros(_LOG_SIZE // 2), logged)


def drain_log(memory: Memory) -> tuple[Routes, Floats]:
    stops, routes = memory.logged[0]
    memory.logged.fill(0)
    return Routes.of_tour(memory.log[:stops]), memory.log_costs[:routes].copy()


@inner
def price_exactly(problem: Problem, draft: Draft, slot: int, memory: Memory) -> None:
    """Turn the route to its better direction, and set its cost and excess."""
    route = draft.slots[slot]
    if not route.length:
        route.cost = route.excess = 0.0
        return
    if ignores_recourse(problem) and overload(problem, route.load):
        route.cost = route.travel + problem.terms.vehicle_cost
        route.excess = excess(problem, route.load, route.travel, route.service, 0.0)
        return
    stops = draft.stops[slot, 1 : route.length + 1]
    key = route_key(stops)
    entry = memory.entries[key % np.uint64(_ENTRIES)]
    if entry.key != key:
        entry.cost, entry.excess, entry.turned = better_direction(problem, stops, memory.work)
        entry.key, entry.logged = key, False
    route.cost, route.excess = entry.cost, entry.excess
    if entry.turned:
        reverse(problem, draft, slot, 1, route.length)


@inline
def log_route(draft: Draft, slot: int, memory: Memory) -> None:
    """Keep an allowed route for the pool. A full log starts over: later routes are better."""
    route, logged = draft.slots[slot], memory.logged[0]
    if not route.length or route.excess:
        return
    key = route_key(draft.stops[slot, 1 : route.length + 1])
    entry = memory.entries[key % np.uint64(_ENTRIES)]
    if entry.key == key:
        if entry.logged:
            return
        entry.logged = True
    if logged.stops + route.length >= _LOG_SIZE:
        logged.stops = logged.routes = 0
    for position in range(route.length + 1):
        memory.log[logged.stops + position] = draft.stops[slot, position + 1]
    memory.log_costs[logged.routes] = route.cost
    logged.stops += route.length + 1
    logged.routes += 1


@inline
def route_key(route: Stops) -> np.uint64:
    key = np.uint64(0x243F6A8885A308D3)
    for stop in route:
        key = (key ^ (key >> np.uint64(29)) ^ np.uint64(stop)) * np.uint64(0x9E3779B97F4A7C15)
    return scramble(key)
