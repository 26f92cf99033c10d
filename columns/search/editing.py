"""Edits of a working solution's routes, and the ways into it and out of it."""

import numpy as np

from columns.operation import by_operation, routes_of_tour
from columns.problem import Problem
from columns.routes import Routes
from columns.search.operations.tallies import make_room, place_headed, write_headed
from columns.search.operations.vehicles import rewrite_headed
from columns.search.working_solution import WorkingSolution, position_of, resize
from scenarios.arrays import STOP, Ints, Stops
from scenarios.jit.compiled import inline, inner, kernel


def _rewrite_plain(problem: Problem, solution: WorkingSolution, slot: int, size: int) -> None:
    resize(solution, slot, size)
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


def _insert_plain(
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
    resize(solution, slot, route.size + 1)


def _insert_headed(
    problem: Problem, solution: WorkingSolution, customer: int, slot: int, after: int
) -> None:
    make_room(solution, customer, slot, after)
    rewrite(problem, solution, slot, solution.slots[slot].size + 1)


# Brings a slot up to date after `size` customers were written into its row.
rewrite = by_operation(_rewrite_plain, rewrite_headed)
insert = by_operation(_insert_plain, _insert_headed)


@inline
def take_out(problem: Problem, solution: WorkingSolution, customer: int) -> None:
    slot = solution.slot_of[customer]
    size = solution.slots[slot].size
    for position in range(position_of(solution, customer), size):
        solution.stops[slot, position] = solution.stops[slot, position + 1]
    rewrite(problem, solution, slot, size - 1)


@inner
def reverse(problem: Problem, solution: WorkingSolution, slot: int, first: int, last: int) -> None:
    """Reverse the stops from position `first` to position `last`."""
    stops = solution.stops[slot]
    for offset in range((last - first + 1) // 2):
        stops[first + offset], stops[last - offset] = stops[last - offset], stops[first + offset]
    rewrite(problem, solution, slot, solution.slots[slot].size)


def _place_plain(problem: Problem, solution: WorkingSolution, slot: int, route: Stops) -> None:
    for offset in range(len(route)):
        solution.stops[slot, offset + 1] = route[offset]
    rewrite(problem, solution, slot, len(route))


def _write_plain(problem: Problem, solution: WorkingSolution, slot: int, out: Stops) -> int:
    for position in range(solution.slots[slot].size + 1):
        out[position] = solution.stops[slot, position + 1]
    return solution.slots[slot].size + 1


_place_route = by_operation(_place_plain, place_headed)
# Writes a route as `routes_of_tour` reads it, and returns how many entries that took.
write_route = by_operation(_write_plain, write_headed)


@inline
def place_routes(problem: Problem, solution: WorkingSolution, stops: Stops, starts: Ints) -> None:
    """Fill the first slots, after a reset."""
    for slot in range(len(starts) - 1):
        _place_route(problem, solution, slot, stops[starts[slot] : starts[slot + 1]])


def empty_tour(problem: Problem) -> Stops:
    """With room for a head, a site and an end for each customer."""
    return np.zeros(3 * len(problem.nodes), STOP)


@inline
def write_tour(problem: Problem, solution: WorkingSolution, tour: Stops) -> int:
    """As `write_route`, for all routes."""
    end = 0
    for slot in range(solution.tally[0].end):
        if solution.slots[slot].size:
            end += write_route(problem, solution, slot, tour[end:])
    return end


def current_routes(problem: Problem, solution: WorkingSolution) -> Routes:
    if problem.operation is None:  # which is not worth a kernel
        sizes = solution.slots["size"][: solution.fleet.most]
        return Routes.of(solution.stops[s, 1 : n + 1].tolist() for s, n in enumerate(sizes) if n)
    tour = empty_tour(problem)
    return routes_of_tour(problem, tour[: _write_current(problem, solution, tour)])


@kernel
def _write_current(problem: Problem, solution: WorkingSolution, tour: Stops) -> int:
    return write_tour(problem, solution, tour)
