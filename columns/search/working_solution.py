"""The plan that a search edits, with a way back to the last accepted one."""

from typing import NamedTuple

import numpy as np

from columns.problem import Fleet, Problem, customer_count, most_stops
from columns.routes import Routes
from scenarios.arrays import Floats, Ints, Records, Stops, records
from scenarios.jit.compiled import inline, inner

NOWHERE = -1


class Draft(NamedTuple):
    """One slot per vehicle. Slot `s + slot_count` holds slot s as it was last accepted."""

    stops: Stops  # per slot: the depot, the customers, the depot
    legs: Floats  # per slot: the distance from each stop to the next
    slots: Records
    slot_of: Ints  # per node
    edited: Ints  # slots that differ from their accepted copies
    unplaced: Stops  # customers on no route
    tally: Records  # one record
    fleet: Fleet


def empty_draft(problem: Problem, fleet: Fleet) -> Draft:
    customers = customer_count(problem)
    # Routes may pass the load limit for a while, and the slots must be able to hold everyone.
    longest = max(most_stops(problem, 1.5 * problem.terms.max_load), customers // fleet.most) + 2
    shape = (2 * fleet.most, min(customers, longest) + 2)
    slots = records(
        2 * fleet.most,
        length=int,  # in customers
        load=float,
        variance=float,
        service=float,
        travel=float,
        nearest=float,  # the least round trip among its customers
        estimate=float,  # the screened cost
        cost=float,
        excess=float,
        edited=bool,
        scanned_at=int,
    )
    tally = records(1, edited=int, unplaced=int, used=int, end=int, spare=int, scans=int)
    return Draft(
        np.zeros(shape, np.uint16),
        np.zeros(shape),
        slots,
        np.full(customers + 1, NOWHERE),
        np.zeros(fleet.most, int),
        np.zeros(customers, np.uint16),
        tally,
        fleet,
    )


def reset(draft: Draft) -> None:
    draft.slots.fill(0)
    draft.tally.fill(0)
    draft.stops[:, :2] = draft.legs[:, 0] = 0
    draft.slot_of.fill(NOWHERE)


def current_routes(draft: Draft) -> Routes:
    lengths = draft.slots["length"][: draft.fleet.most]
    return Routes.of(draft.stops[s, 1 : n + 1].tolist() for s, n in enumerate(lengths) if n)


@inline
def place_routes(problem: Problem, draft: Draft, stops: Stops, starts: Ints) -> None:
    """Fill the first slots of a draft that was reset."""
    for slot in range(len(starts) - 1):
        length = starts[slot + 1] - starts[slot]
        for offset in range(length):
            draft.stops[slot, offset + 1] = stops[starts[slot] + offset]
        rewrite(problem, draft, slot, length)


@inline
def accepted(draft: Draft, slot: int) -> int:
    """The slot that holds this one's accepted copy."""
    return slot + draft.fleet.most


@inline
def max_stops(draft: Draft) -> int:
    return draft.stops.shape[1] - 2


@inline
def spare_slot(draft: Draft) -> int:
    """An empty slot, or NOWHERE."""
    tally = draft.tally[0]
    if tally.used == draft.fleet.most:
        return NOWHERE
    if draft.slots[tally.spare].length:
        tally.spare = 0
        while draft.slots[tally.spare].length:
            tally.spare += 1
    return tally.spare


@inline
def rewrite(problem: Problem, draft: Draft, slot: int, length: int) -> None:
    """Bring a slot up to date after `length` customers were written into its row."""
    _resize(draft, slot, length)
    stops = draft.stops[slot]
    stops[length + 1] = 0
    load = variance = service = travel = 0.0
    nearest = np.inf
    for position in range(length + 1):
        stop = stops[position]
        leg = draft.legs[slot, position] = problem.distance[stop, stops[position + 1]]
        travel += leg
        load += problem.nodes[stop].mean
        variance += problem.nodes[stop].variance
        service += problem.nodes[stop].service
        nearest = min(nearest, problem.nodes[stop].round_trip) if stop else nearest
        draft.slot_of[stop] = slot
    route = draft.slots[slot]
    route.nearest = nearest
    route.load, route.variance, route.service, route.travel = load, variance, service, travel


@inline
def insert(problem: Problem, draft: Draft, customer: int, slot: int, after: int) -> None:
    route, stops, legs = draft.slots[slot], draft.stops[slot], draft.legs[slot]
    stops[route.length + 2] = 0
    for position in range(route.length, after, -1):
        stops[position + 1], legs[position + 1] = stops[position], legs[position]
    there = problem.distance_to[customer, stops[after]]
    onwards = problem.distance[customer, stops[after + 2]]
    replaced = legs[after]
    stops[after + 1], legs[after], legs[after + 1] = customer, there, onwards
    route.travel += there + onwards - replaced
    if replaced > route.travel:  # a missing road, next to which the other legs were rounded away
        route.travel = 0.0
        for position in range(route.length + 2):
            route.travel += legs[position]
    route.load += problem.nodes[customer].mean
    route.variance += problem.nodes[customer].variance
    route.service += problem.nodes[customer].service
    own = problem.nodes[customer].round_trip
    route.nearest = min(route.nearest, own) if route.length else own
    draft.slot_of[customer] = slot
    _resize(draft, slot, route.length + 1)


@inner
def reverse(problem: Problem, draft: Draft, slot: int, first: int, last: int) -> None:
    """Reverse the stops from position `first` to position `last`."""
    stops = draft.stops[slot]
    for offset in range((last - first + 1) // 2):
        stops[first + offset], stops[last - offset] = stops[last - offset], stops[first + offset]
    rewrite(problem, draft, slot, draft.slots[slot].length)


@inline
def position_of(draft: Draft, customer: int) -> int:
    stops, position = draft.stops[draft.slot_of[customer]], 1
    while stops[position] != customer:
        position += 1
    return position


@inline
def settle(draft: Draft, keep: bool) -> None:
    """Accept all edits since the last call, or undo them."""
    tally = draft.tally[0]
    for slot in draft.edited[: tally.edited]:
        draft.slots[slot].edited = False
        copy = accepted(draft, slot)
        source, target = (slot, copy) if keep else (copy, slot)
        length = draft.slots[source].length
        if not keep:
            tally.used += int(length > 0) - int(draft.slots[slot].length > 0)
        draft.slots[target] = draft.slots[source]
        for position in range(length + 2):
            stop = draft.stops[target, position] = draft.stops[source, position]
            draft.legs[target, position] = draft.legs[source, position]
            draft.slot_of[stop] = slot
    tally.edited = 0


@inline
def write_tour(draft: Draft, tour: Stops) -> int:
    """Write all routes, each ending in a 0, and return how many entries that took."""
    end = 0
    for slot in range(draft.tally[0].end):
        if draft.slots[slot].length:
            for position in range(1, draft.slots[slot].length + 2):
                tour[end] = draft.stops[slot, position]
                end += 1
    return end


@inline
def _resize(draft: Draft, slot: int, length: int) -> None:
    route, tally = draft.slots[slot], draft.tally[0]
    if not route.edited:
        route.edited = True
        draft.edited[tally.edited] = slot
        tally.edited += 1
        tally.end = max(tally.end, slot + 1)
    tally.used += int(length > 0) - int(route.length > 0)
    route.length = length
