"""List the plans that some routes can form within a given sum of reduced costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from columns.extended.cover import Cover
from columns.extended.sample import marks_of
from columns.problem import Fleet
from scenarios.arrays import Floats, Ints, Records, Stops, records
from scenarios.jit.compiled import inline, kernel


class _Search(NamedTuple):
    stops: Stops
    starts: Ints
    counts: Ints  # per type
    kinds: Ints  # per route
    marks: NDArray[np.uint64]
    reduced: Floats
    open_routes: Ints  # a stack: per depth, those that can still join, the cheapest first
    depths: Records
    depth_of: Ints  # per customer: the depth whose route serves it, plus 1
    options: Ints  # per customer: how many open routes serve it


def plans_within(
    cover: Cover, reduced: Floats, gap: float, most: int, work: int
) -> tuple[Ints, bool]:
    """Up to `most` plans, and whether they are all. `work` counts the routes looked at.

    A plan is a row of indices of routes, filled up with -1.
    """
    routes, customers, fleet = cover.routes, cover.customers, cover.fleet
    stack = np.empty(len(routes) + min(work + len(routes), customers * len(routes)), np.int64)
    stack[: len(routes)] = np.argsort(reduced, kind="stable")
    depths = records(
        customers + 1,
        next=int,
        end=int,
        customer=int,
        route=int,
        vehicles=int,
        room=float,
        marks=np.uint64,
    )
    depths[0]["end"], depths[0]["room"] = len(routes), gap
    tallies = np.zeros((2, customers + 1), np.int64)
    marks = np.add.reduceat(marks_of(routes.stops), routes.starts[:-1])
    search = _Search(
        routes.stops,
        routes.starts,
        cover.counts,
        cover.kinds,
        marks,
        reduced,
        stack,
        depths,
        *tallies,
    )
    drops = int((cover.kinds == len(cover.counts)).sum())
    plans = np.full((most + 1, min(customers, fleet.most + drops)), -1)
    count, complete = _list_plans(search, fleet, work, plans)
    return plans[: min(most, count)], complete


@kernel
def _list_plans(search: _Search, fleet: Fleet, work: int, plans: Ints) -> tuple[int, bool]:
    """Depth first, always on the customer whom the fewest open routes serve."""
    depths, depth, count = search.depths, 0, 0
    _choose_customer(search, 0)
    while depth >= 0:
        here = depths[depth]
        for customer in range(len(search.depth_of)):
            if search.depth_of[customer] > depth:
                search.depth_of[customer] = 0
        if not _take_next_route(search, depth):
            depth -= 1
            continue
        work -= here.end - (depths[depth - 1].end if depth else 0)
        _narrow(search, fleet, depth)
        if _choose_customer(search, depth + 1):
            depth += 1
        elif depths[depth + 1].vehicles >= fleet.least:
            for level in range(depth + 1):
                plans[count, level] = depths[level].route
            count += 1
        if work < 0 or count == len(plans):
            return count, False
    return count, True


@inline
def _take_next_route(search: _Search, depth: int) -> bool:
    here = search.depths[depth]
    while here.next < here.end:
        here.route = search.open_routes[here.next]
        here.next += 1
        stops = search.stops[search.starts[here.route] : search.starts[here.route + 1]]
        serves = False
        for stop in stops:
            serves |= stop == here.customer
        if serves:
            for stop in stops:
                search.depth_of[stop] = depth + 1
            return True
    return False


@inline
def _narrow(search: _Search, fleet: Fleet, depth: int) -> None:
    """Open the next depth with the routes that go with this one's."""
    here, below = search.depths[depth], search.depths[depth + 1]
    below.next = below.end = here.end
    below.room = here.room - search.reduced[here.route]
    below.marks = here.marks | search.marks[here.route]
    kind, drop, alike = search.kinds[here.route], len(search.counts), 0
    below.vehicles = here.vehicles + (kind != drop)
    for level in range(depth + 1):
        alike += search.kinds[search.depths[level].route] == kind
    used_up = kind if kind != drop and alike == search.counts[kind] else -1
    for route in search.open_routes[search.depths[depth - 1].end if depth else 0 : here.end]:
        if search.reduced[route] > below.room:
            break
        if search.marks[route] & below.marks:  # quick, but only some customers have a mark
            continue
        own = search.kinds[route]
        if own == used_up or (below.vehicles == fleet.most and own != drop):
            continue
        for stop in search.stops[search.starts[route] : search.starts[route + 1]]:
            if search.depth_of[stop]:
                break
        else:
            search.open_routes[below.end] = route
            below.end += 1


@inline
def _choose_customer(search: _Search, depth: int) -> bool:
    """False if all are served."""
    here, options = search.depths[depth], search.options
    for customer in range(len(options)):
        options[customer] = 0
    for route in search.open_routes[here.next : here.end]:
        for stop in search.stops[search.starts[route] : search.starts[route + 1]]:
            options[stop] += 1
    here.customer = 0
    for customer in range(1, len(options)):
        fewer = not here.customer or options[customer] < options[here.customer]
        if fewer and not search.depth_of[customer]:
            here.customer = customer
    if not options[here.customer]:
        here.next = here.end
    return here.customer > 0
