"""Routes as rings of linked stops, with a journal by which a step is undone."""

import math
from typing import NamedTuple

import numpy as np

from columns.routes import Routes
from scenarios.arrays import STOP, Floats, Records, Stops, narrow, records
from scenarios.distances import Distances
from scenarios.jit.compiled import inline
from scenarios.jit.on_demand import OnDemandType  # noqa: F401  (for all who read distances)

OFF = -math.inf  # the legs of a customer who is on none of the routes
MOST_REMOVED = 64  # in one step
_LINK = {"after": STOP, "before": STOP, "route": STOP, "node": STOP, "leg": float, "inward": float}
_ROUTE = {"load": float, "size": int, "rescue": float, "touched_at": int}


class Territory(NamedTuple):
    """A problem's customers as stops, which are so numbered that near ones lie near in memory."""

    distance: Distances  # between nodes
    nodes: Stops  # per stop
    demands: Floats
    neighbours: Stops
    spans: Floats  # to each neighbour and back
    heats: Floats  # the unit of temperature around a stop
    max_load: float
    fixed_cost: float
    failures: Floats  # expected, by a route's load; empty if they are never worth counting
    cells_per_unit: float


class Rings(NamedTuple):
    """Each route has a stop of its own at the depot, after the customers' stops."""

    links: Records  # per stop; `leg` is the distance to the next, and `inward` that from the last
    routes: Records  # `rescue` is the cost of a failure
    edited: Stops  # in this step
    old_links: Records
    touched: Stops  # likewise, routes
    old_routes: Records
    tally: Records  # one record


def rings_of(territory: Territory, plan: Routes) -> Rings:
    """`plan` is in stops, and may leave customers out."""
    first, count = len(territory.nodes), len(plan)
    links, routes = records(first + count, **_LINK), records(count, **_ROUTE)
    depots, nodes = np.arange(first, first + count), links["node"]
    stops, following = (
        np.insert(plan.stops, at, depots) for at in (plan.starts[:-1], plan.starts[1:])
    )
    nodes[:first], links["leg"], links["inward"] = territory.nodes, OFF, OFF
    links["after"][stops], links["before"][following] = following, stops
    legs = territory.distance[nodes[stops], nodes[following]]
    links["leg"][stops] = links["inward"][following] = legs
    links["route"][stops] = np.repeat(np.arange(count), plan.sizes + 1)
    routes["size"] = plan.sizes
    routes["load"] = np.add.reduceat(territory.demands[plan.stops], plan.starts[:-1])
    tally = records(1, edited=int, touched=int, step=int, used=int, old_used=int, change=float)
    tally["used"], room = count, 7 * MOST_REMOVED  # links that a customer's move can edit
    journal = np.zeros(room, STOP), records(room, **_LINK), np.zeros(count, STOP), routes.copy()
    return Rings(links, routes, *journal, tally)


@inline
def depot_of(rings: Rings, route: int) -> int:
    return narrow(len(rings.links) - len(rings.routes) + route)


@inline
def begin_step(rings: Rings) -> None:
    """Accepts the last one."""
    tally = rings.tally[0]
    tally.edited = tally.touched = 0
    tally.step, tally.old_used, tally.change = tally.step + 1, tally.used, 0.0


@inline
def undo_step(rings: Rings) -> None:
    tally = rings.tally[0]
    for back in range(tally.edited):
        index = np.uint64(tally.edited - 1 - back)
        rings.links[rings.edited[index]] = rings.old_links[index]
    for entry in range(tally.touched):
        rings.routes[rings.touched[entry]] = rings.old_routes[entry]
    tally.used = tally.old_used


@inline
def note(rings: Rings, stop: int) -> None:
    """Before its link changes."""
    index = np.uint64(rings.tally[0].edited)
    rings.edited[index], rings.old_links[index] = stop, rings.links[stop]
    rings.tally[0].edited += 1


@inline
def touch(rings: Rings, route: int) -> None:
    """Before its figures change."""
    tally = rings.tally[0]
    if rings.routes[route].touched_at != tally.step:
        rings.touched[tally.touched], rings.old_routes[tally.touched] = route, rings.routes[route]
        rings.routes[route].touched_at = tally.step
        tally.touched += 1


@inline
def join(territory: Territory, rings: Rings, stop: int, following: int) -> None:
    """The new leg counts towards the step's change. The caller takes off the old ones."""
    note(rings, stop)
    note(rings, following)
    one, other = rings.links[stop], rings.links[following]
    one.after, other.before = following, stop
    one.leg = other.inward = territory.distance[one.node, other.node]
    rings.tally[0].change += one.leg


@inline
def add_load(territory: Territory, rings: Rings, index: int, load: float, customers: int) -> None:
    touch(rings, index)
    route, tally = rings.routes[index], rings.tally[0]
    opened = int(route.size + customers > 0) - int(route.size > 0)
    tally.change += added_recourse(territory, rings, index, load) + opened * territory.fixed_cost
    tally.used += opened
    route.load += load
    route.size += customers


@inline
def added_recourse(territory: Territory, rings: Rings, index: int, load: float) -> float:
    """An estimate, which knows nothing of the order of the stops."""
    if not len(territory.failures):
        return 0.0
    route, per_unit = rings.routes[index], territory.cells_per_unit
    before = np.uint64(route.load * per_unit + 0.5)
    after = np.uint64((route.load + load) * per_unit + 0.5)
    return route.rescue * (territory.failures[after] - territory.failures[before])


@inline
def write_routes(rings: Rings, tour: Stops) -> None:
    """As nodes, one route after another."""
    end = 0
    for route in range(len(rings.routes)):
        stop = rings.links[depot_of(rings, route)].after
        for _ in range(rings.routes[route].size):
            tour[end], stop = rings.links[stop].node, rings.links[stop].after
            end += 1
