"""Which type of vehicle drives a route, and so from which depot."""

import math
from typing import Any

from columns.clock import may_turn
from columns.costing.limits import excess
from columns.operation import first_head, for_type
from columns.search.operations.reloads import rearrange
from columns.search.operations.tallies import flip
from columns.search.screen import failures, ignores_recourse, rescue_length
from columns.search.times.timetable import time_with
from columns.search.working_solution import NOWHERE
from scenarios.arrays import wide
from scenarios.jit.compiled import inline, inner


@inline
def head_of(solution: Any, slot: int) -> int:
    return wide(solution.stops[slot, 0])


@inline
def is_spare(problem: Any, solution: Any, head: int) -> bool:
    """Whether a vehicle of this type is left."""
    index = head - first_head(problem)
    return solution.operation.in_use[0, index] < problem.operation.types[index].available


@inline
def is_held_back(problem: Any, solution: Any, head: int) -> bool:
    capacity = problem.operation.types[head - first_head(problem)].capacity
    return capacity > solution.operation.steering[0].largest


@inline
def same_station(problem: Any, head: int, other: int) -> bool:
    types, first = problem.operation.types, first_head(problem)
    return types[head - first].station == types[other - first].station


@inline
def barred_stops(problem: Any, solution: Any, slot: int, head: int) -> int:
    count = 0
    if problem.operation.restricted:
        for stop in solution.stops[slot, 1 : solution.slots[slot].size + 1]:
            count += problem.operation.barred[head - first_head(problem), stop]
    return count


@inline
def rough_cost(
    problem: Any, solution: Any, head: int, last: int, route: tuple[float, float, float, float]
) -> tuple[float, float]:
    """The penalised cost and the excess of a route that fails only at its last customer.

    `route` is the travel, the service time, and the load and variance of the heaviest trip.
    """
    typed, steering = for_type(problem, head), solution.operation.steering[0]
    travel, service, load, variance = route
    count = 0.0 if ignores_recourse(typed) else failures(typed, load, variance)
    rescues = count * typed.nodes[last].round_trip
    over = excess(typed, load, travel + rescue_length(typed, rescues, count), service, count)
    cost = typed.vehicle.fixed_cost + typed.vehicle.distance_cost * travel
    return cost + steering.recourse * rescues + steering.excess * over, over


@inline
def _cost_with(problem: Any, solution: Any, slot: int, head: int) -> tuple[float, int]:
    """The rough cost under this type, and the position of the customer whom it visits last."""
    route, stops, distance = solution.slots[slot], solution.stops[slot], problem.distance
    travel, last = route.travel, route.size
    stays = same_station(problem, head, head_of(solution, slot))
    if not stays:
        legs = solution.legs[slot]
        between = travel - legs[0] - legs[route.size]
        travel = between + distance[head, stops[1]] + distance[stops[route.size], head]
        ring = between + distance[stops[route.size], stops[1]]
        for cut in range(1, 0 if route.planned or not may_turn(problem) else route.size):
            opened = ring - legs[cut] + distance[head, stops[cut + 1]]
            if opened + problem.distance_to[head, stops[cut]] < travel:
                travel, last = opened + problem.distance_to[head, stops[cut]], cut
    # A trip can end at whichever end of the route fails more cheaply.
    ends = stops[last], stops[last % route.size + 1]
    nodes = problem.operation.nodes[head - first_head(problem)]
    final = ends[0] if nodes[ends[0]].round_trip <= nodes[ends[1]].round_trip else ends[1]
    figures = (travel, route.service, route.peak, route.peak_variance)
    cost = rough_cost(problem, solution, head, final, figures)[0]
    penalty = solution.operation.steering[0].excess
    time_cost, late = time_with(problem, solution, slot, head, stays)
    return cost + time_cost + penalty * (late + barred_stops(problem, solution, slot, head)), last


@inner
def hand_over(problem: Any, solution: Any, slot: int, head: int) -> None:
    """Give a route to this type. From another depot it may start at another customer."""
    size, last = solution.slots[slot].size, _cost_with(problem, solution, slot, head)[1]
    if last < size:
        flip(solution, slot, 1, last)
        flip(solution, slot, last + 1, size)
        flip(solution, slot, 1, size)
    rearrange(problem, solution, slot, size, head)


@inner
def choose_vehicle(problem: Any, solution: Any, slot: int, any_depot: bool) -> None:
    """Change to the best spare type, or trade vehicles with another route if that saves more."""
    own = best = wanted = head_of(solution, slot)
    present = least = least_of_all = _cost_with(problem, solution, slot, own)[0]
    for head in range(first_head(problem), len(problem.nodes)):
        if head == own or is_held_back(problem, solution, head):
            continue
        if any_depot or same_station(problem, head, own):
            cost = _cost_with(problem, solution, slot, head)[0]
            if is_spare(problem, solution, head):
                best, least = (head, cost) if cost < least else (best, least)
            elif cost < least_of_all:
                wanted, least_of_all = head, cost
    if least_of_all < least:
        other, loss = _cheapest_to_trade(problem, solution, wanted, own)
        if least_of_all + loss < least:
            hand_over(problem, solution, other, own)
            best, least = wanted, least_of_all + loss
    if least < present:
        hand_over(problem, solution, slot, best)


@inner
def _cheapest_to_trade(problem: Any, solution: Any, head: int, offered: int) -> tuple[int, float]:
    """The route of one type that loses least by taking the other, and that loss."""
    best, least = NOWHERE, math.inf
    for slot in range(solution.tally[0].end):
        if solution.slots[slot].size and head_of(solution, slot) == head:
            loss = _cost_with(problem, solution, slot, offered)[0]
            loss -= _cost_with(problem, solution, slot, head)[0]
            if loss < least:
                best, least = slot, loss
    return best, least


def rewrite_headed(problem: Any, solution: Any, slot: int, size: int) -> None:
    head = max(head_of(solution, slot), first_head(problem))
    opens = size > 0 and not solution.slots[slot].size
    if opens:
        head = first_head(problem)
        while not is_spare(problem, solution, head):
            head += 1
    rearrange(problem, solution, slot, size, head)
    if opens:
        choose_vehicle(problem, solution, slot, True)
