"""The plan that a search edits, with a way back to the last committed one."""

from typing import NamedTuple

import numpy as np

from columns.demand.by_mean import MOST_OVERLOAD
from columns.problem import Fleet, Problem, customer_count, most_stops
from columns.routes import Routes
from scenarios.arrays import Floats, Ints, Records, Stops, records
from scenarios.jit.compiled import inline, inner

NOWHERE = -1


class WorkingSolution(NamedTuple):
    """One slot per vehicle. Slot `s + slot_count` holds slot s as it was last committed."""

    stops: Stops  # per slot: the depot, the customers, the depot
    legs: Floats  # per slot: the distance from each stop to the next
    slots: Records
    slot_of: Ints  # per node
    edited: Ints  # slots that differ from their committed copies
    unplaced: Stops  # customers on no route
    tally: Records  # one record
    fleet: Fleet


def empty_solution(problem: Problem, fleet: Fleet) -> WorkingSolution:
    customers = customer_count(problem)
    # Routes may pass the load limit for a while, and the slots must be able to hold everyone.
    longest = (
        max(most_stops(problem, MOST_OVERLOAD * problem.vehicle.max_load), customers // fleet.most)
        + 2
    )
    shape = (2 * fleet.most, min(customers, longest) + 2)
    slots = records(
        2 * fleet.most,
        size=int,  # in customers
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
    return WorkingSolution(
        np.zeros(shape, np.uint16),
        np.zeros(shape),
        slots,
        np.full(customers + 1, NOWHERE),
        np.zeros(fleet.most, int),
        np.zeros(customers, np.uint16),
        tally,
        fleet,
    )


def reset(solution: WorkingSolution) -> None:
    solution.slots.fill(0)
    solution.tally.fill(0)
    solution.stops[:, :2] = solution.legs[:, 0] = 0
    solution.slot_of.fill(NOWHERE)


def current_routes(solution: WorkingSolution) -> Routes:
    sizes = solution.slots["size"][: solution.fleet.most]
    return Routes.of(solution.stops[s, 1 : n + 1].tolist() for s, n in enumerate(sizes) if n)


@inline
def place_routes(problem: Problem, solution: WorkingSolution, stops: Stops, starts: Ints) -> None:
    """Fill the first slots, after a reset."""
    for slot in range(len(starts) - 1):
        size = starts[slot + 1] - starts[slot]
        for offset in range(size):
            solution.stops[slot, offset + 1] = stops[starts[slot] + offset]
        rewrite(problem, solution, slot, size)


@inline
def committed(solution: WorkingSolution, slot: int) -> int:
    """The slot that holds this one's committed copy."""
    return slot + solution.fleet.most


@inline
def max_stops(solution: WorkingSolution) -> int:
    return solution.stops.shape[1] - 2


@inline
def spare_slot(solution: WorkingSolution) -> int:
    """An empty slot, or NOWHERE."""
    tally = solution.tally[0]
    if tally.used == solution.fleet.most:
        return NOWHERE
    if solution.slots[tally.spare].size:
        tally.spare = 0
        while solution.slots[tally.spare].size:
            tally.spare += 1
    return tally.spare


@inline
def rewrite(problem: Problem, solution: WorkingSolution, slot: int, size: int) -> None:
    """Bring a slot up to date after `size` customers were written into its row."""
    _resize(solution, slot, size)
    stops = solution.stops[slot]
    stops[size + 1] = 0
    load = variance = service = travel = 0.0
    nearest = np.inf
    for position in range(size + 1):
        stop = stops[position]
        leg = solution.legs[slot, position] = problem.distance[stop, stops[position + 1]]
        travel += leg
        load += problem.nodes[stop].mean
        variance += problem.nodes[stop].variance
        service += problem.nodes[stop].service
        nearest = min(nearest, problem.nodes[stop].round_trip) if stop else nearest
        solution.slot_of[stop] = slot
    route = solution.slots[slot]
    route.nearest = nearest
    route.load, route.variance, route.service, route.travel = load, variance, service, travel


@inline
def insert(
    problem: Problem, solution: WorkingSolution, customer: int, slot: int, after: int
) -> None:
    route, stops, legs = solution.slots[slot], solution.stops[slot], solution.legs[slot]
    stops[route.size + 2] = 0
    for position in range(route.size, after, -1):
        stops[position + 1], legs[position + 1] = stops[position], legs[position]
    there = problem.distance_to[customer, stops[after]]
    onwards = problem.distance[customer, stops[after + 2]]
    replaced = legs[after]
    stops[after + 1], legs[after], legs[after + 1] = customer, there, onwards
    route.travel += there + onwards - replaced
    if replaced > route.travel:  # a missing road, next to which the other legs were rounded away
        route.travel = 0.0
        for position in range(route.size + 2):
            route.travel += legs[position]
    route.load += problem.nodes[customer].mean
    route.variance += problem.nodes[customer].variance
    route.service += problem.nodes[customer].service
    own = problem.nodes[customer].round_trip
    route.nearest = min(route.nearest, own) if route.size else own
    solution.slot_of[customer] = slot
    _resize(solution, slot, route.size + 1)


@inner
def reverse(problem: Problem, solution: WorkingSolution, slot: int, first: int, last: int) -> None:
    """Reverse the stops from position `first` to position `last`."""
    stops = solution.stops[slot]
    for offset in range((last - first + 1) // 2):
        stops[first + offset], stops[last - offset] = stops[last - offset], stops[first + offset]
    rewrite(problem, solution, slot, solution.slots[slot].size)


@inline
def position_of(solution: WorkingSolution, customer: int) -> int:
    stops, position = solution.stops[solution.slot_of[customer]], 1
    while stops[position] != customer:
        position += 1
    return position


@inline
def commit(solution: WorkingSolution) -> None:
    """Accept all edits since the last commit or rollback."""
    tally = solution.tally[0]
    for slot in solution.edited[: tally.edited]:
        _copy_slot(solution, slot, slot, committed(solution, slot))
    tally.edited = 0


@inline
def rollback(solution: WorkingSolution) -> None:
    """Undo those edits."""
    tally = solution.tally[0]
    for slot in solution.edited[: tally.edited]:
        copy = committed(solution, slot)
        tally.used += int(solution.slots[copy].size > 0) - int(solution.slots[slot].size > 0)
        _copy_slot(solution, slot, copy, slot)
    tally.edited = 0


@inline
def write_tour(solution: WorkingSolution, tour: Stops) -> int:
    """Write all routes, each ending in a 0, and return how many entries that took."""
    end = 0
    for slot in range(solution.tally[0].end):
        if solution.slots[slot].size:
            for position in range(1, solution.slots[slot].size + 2):
                tour[end] = solution.stops[slot, position]
                end += 1
    return end


@inline
def _copy_slot(solution: WorkingSolution, slot: int, source: int, target: int) -> None:
    """Between a slot and its committed copy, either way."""
    solution.slots[slot].edited = False
    solution.slots[target] = solution.slots[source]
    for position in range(solution.slots[source].size + 2):
        stop = solution.stops[target, position] = solution.stops[source, position]
        solution.legs[target, position] = solution.legs[source, position]
        solution.slot_of[stop] = slot


@inline
def _resize(solution: WorkingSolution, slot: int, size: int) -> None:
    route, tally = solution.slots[slot], solution.tally[0]
    if not route.edited:
        route.edited = True
        solution.edited[tally.edited] = slot
        tally.edited += 1
        tally.end = max(tally.end, slot + 1)
    tally.used += int(size > 0) - int(route.size > 0)
    route.size = size
