"""A slot's row holds its type's head at both ends, and only customers in between.

Planned reloads are flags on its legs. This module keeps a slot's figures in step with them.
"""

import math
from typing import Any

import numpy as np

from columns.clock import by_clock
from columns.costing.limits import overload
from columns.costing.trips import last_tip
from columns.operation import first_head, for_type, is_customer
from columns.presence import by_presence
from columns.problem import Problem
from columns.search.absences import add_to_gaps, expected_travel
from columns.search.screen import failures, ignores_recourse
from columns.search.times.timetable import time_route
from columns.search.working_solution import resize
from scenarios.arrays import Stops, wide
from scenarios.jit.compiled import inline, inner
from scenarios.reloading import nearest_site, reload_length


@inner
def settle(problem: Any, solution: Any, slot: int, size: int, head: int) -> None:
    """Bring a slot up to date, for this type, after its customers and flags were written."""
    operation, typed, route = problem.operation, for_type(problem, head), solution.slots[slot]
    stops, legs, reloads = solution.stops[slot], solution.legs[slot], solution.operation.reloads
    index, in_use = head - first_head(problem), solution.operation.in_use
    if route.size:
        in_use[0, stops[0] - first_head(problem)] -= 1
    in_use[0, index] += size > 0
    resize(solution, slot, size)
    stops[0] = stops[size + 1] = head
    reloads[slot, 0] = reloads[slot, size] = False
    route.load = route.variance = route.peak = route.peak_variance = 0.0
    route.rescue = route.service = 0.0
    route.planned = 0
    travel = legs[0] = problem.distance[head, stops[1]]
    load = variance = service = prize = over = 0.0
    nearest = math.inf
    for position in range(1, size + 1):
        stop, following = stops[position], stops[position + 1]
        node, leg = typed.nodes[stop], problem.distance[stop, following]
        load, variance, service = load + node.mean, variance + node.variance, service + node.service
        nearest = min(nearest, node.round_trip)
        solution.slot_of[stop] = slot
        if operation.restricted:
            over += operation.barred[index, stop]
        if operation.droppable and operation.drop_costs[stop] < math.inf:
            prize += operation.drop_costs[stop]
        if reloads[slot, position]:
            leg, pause = via_site(typed, stop, following)
            service, route.planned = service + pause, route.planned + 1
        if reloads[slot, position] or position == size:
            over += _close_trip(typed, route, load, variance, stop)
            load = variance = 0.0
        legs[position] = leg
        travel += leg
    if size and operation.end_empty:
        service += problem.nodes[last_tip(problem, head, stops[size])].service
    travel = expected_travel(typed, solution, slot, travel)
    route.travel, route.service, route.nearest = travel, route.service + service, nearest
    route.prize, route.least_excess = prize, over
    time_route(problem, solution, slot)


def _settle_all(problem: Any, solution: Any, slot: int, at: int, head: int) -> None:
    settle(problem, solution, slot, solution.slots[slot].size + 1, head)


def _settle_nearby(problem: Any, solution: Any, slot: int, at: int, head: int) -> None:
    """Absences make routes long. Most newcomers leave the trips and the last stop as they are."""
    operation, typed, route = problem.operation, for_type(problem, head), solution.slots[slot]
    stops, legs, reloads = solution.stops[slot], solution.legs[slot], solution.operation.reloads
    if at > route.size or route.planned or reloads[slot, at - 1] or reloads[slot, at]:
        settle(problem, solution, slot, route.size + 1, head)
        return
    resize(solution, slot, route.size + 1)
    customer, last, node = stops[at], stops[route.size], typed.nodes[stops[at]]
    stops[route.size + 1], solution.slot_of[customer] = head, slot
    for position in range(route.size, at, -1):
        legs[np.uint64(position)] = legs[np.uint64(position - 1)]
    legs[at - 1] = problem.distance_to[customer, stops[at - 1]]
    legs[at] = problem.distance[customer, stops[at + 1]]
    route.travel += add_to_gaps(typed, solution, slot, at)
    load, variance = route.load + node.mean, route.variance + node.variance
    count = failures(typed, load, variance) - failures(typed, route.load, route.variance)
    length, pause = via_site(typed, last, last)
    route.rescue += count * length
    route.service += node.service + count * pause
    route.least_excess += overload(typed, load) - overload(typed, route.load)
    route.load = route.peak = load
    route.variance = route.peak_variance = variance
    route.nearest = min(route.nearest, node.round_trip)
    if operation.restricted:
        route.least_excess += operation.barred[head - first_head(problem), customer]
    if operation.droppable and operation.drop_costs[customer] < math.inf:
        route.prize += operation.drop_costs[customer]
    time_route(problem, solution, slot)


# As `settle`, for a slot that has only gained a customer, at this position.
settle_newcomer = by_presence(_settle_all, _settle_nearby)


@inline
def _close_trip(typed: Problem, route: Any, load: float, variance: float, last: int) -> float:
    """Add a trip's figures, given its last customer. Returns its overload."""
    route.load, route.variance = route.load + load, route.variance + variance
    if load > route.peak:
        route.peak, route.peak_variance = load, variance
    if not ignores_recourse(typed):
        count = failures(typed, load, variance)
        length, pause = via_site(typed, last, last) if count else (0.0, 0.0)
        route.rescue, route.service = route.rescue + count * length, route.service + count * pause
    return overload(typed, load)


@inline
def via_site(typed: Problem, stop: int, following: int) -> tuple[float, float]:
    """The length of a leg with a reload on it, and the time spent at the site."""
    site = nearest_site(typed.vehicle, typed.distance, stop, following)
    return reload_length(typed.distance, stop, site, following), typed.nodes[site].service


@inline
def make_room(solution: Any, customer: int, slot: int, after: int) -> None:
    """Write a customer into a row. The leg on which it lands keeps its flag, and so the next."""
    stops, reloads = solution.stops[slot], solution.operation.reloads[slot]
    for position in range(solution.slots[slot].size, after, -1):
        stops[position + 1], reloads[position + 1] = stops[position], reloads[position]
    stops[after + 1], reloads[after + 1] = customer, False


@inline
def flip(solution: Any, slot: int, first: int, last: int) -> None:
    """Reverse a row from position `first` to position `last`, with the flags in between."""
    stops, reloads = solution.stops[slot], solution.operation.reloads[slot]
    for offset in range((last - first + 1) // 2):
        left, right = first + offset, last - offset
        stops[left], stops[right] = stops[right], stops[left]
        reloads[left], reloads[right - 1] = reloads[right - 1], reloads[left]


def place_headed(problem: Any, solution: Any, slot: int, route: Stops) -> None:
    size = 0
    for stop in route[1:]:
        if is_customer(problem, stop):
            size += 1
            solution.stops[slot, size] = stop
        solution.operation.reloads[slot, size] = not is_customer(problem, stop)
    settle(problem, solution, slot, size, wide(route[0]))


def write_headed(problem: Any, solution: Any, slot: int, out: Stops) -> int:
    stops, size = solution.stops[slot], solution.slots[slot].size
    out[0], end = stops[0], 1
    for position in range(1, size + 1):
        out[end] = stops[position]
        end += 1
        ends_empty = position == size and problem.operation.end_empty
        if solution.operation.reloads[slot, position] or ends_empty:
            out[end] = _site_behind(problem, solution, slot, position)
            end += 1
    return end


def _nearest_behind(problem: Any, solution: Any, slot: int, position: int) -> int:
    stops = solution.stops[slot]
    if position == solution.slots[slot].size:
        return last_tip(problem, stops[0], stops[position])
    vehicle = for_type(problem, stops[0]).vehicle
    return nearest_site(vehicle, problem.distance, stops[position], stops[position + 1])


def _timed_behind(problem: Any, solution: Any, slot: int, position: int) -> int:
    return solution.clock.sites[slot, position]


_site_behind = by_clock(_nearest_behind, _timed_behind)
