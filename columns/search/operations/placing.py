"""Where one more customer goes: on a route as it is, on a larger vehicle, or nowhere."""

import math
from typing import Any

from columns.operation import first_head, for_type
from columns.search.absences import share_of
from columns.search.insertion import NO_PLACE, Place, Weights, try_route
from columns.search.operations.reloads import BEFORE, BEHIND, rearrange, try_trips
from columns.search.operations.tallies import make_room, settle_newcomer
from columns.search.operations.vehicles import (
    barred_stops,
    head_of,
    is_held_back,
    is_spare,
    rough_cost,
    same_station,
)
from columns.search.times.delays import time_alone
from columns.search.working_solution import NOWHERE, max_stops
from scenarios.jit.compiled import inline
from scenarios.jit.randomness import Random


def try_headed(
    problem: Any,
    solution: Any,
    customer: int,
    slot: int,
    weights: Weights,
    to_beat: float,
    random: Random,
) -> Place:
    if not solution.slots[slot].size:
        return _try_new_route(problem, solution, customer)
    if solution.slots[slot].size == max_stops(solution):
        return NO_PLACE
    operation, own = problem.operation, head_of(solution, slot)
    head, best = own, NO_PLACE
    bar = 1.0 * (operation.restricted and operation.barred[own - first_head(problem), customer])
    surcharge = weights.excess * bar
    while head != NOWHERE:
        typed, margin = for_type(problem, head), min(to_beat, best.rise) - surcharge
        if operation.trips > 1:
            place = try_trips(
                typed, solution, customer, slot, weights, margin, operation.trips, random
            )
        else:
            place = try_route(typed, solution, customer, slot, weights, margin, random)
        if head == own or place.rise + surcharge < best.rise:
            best = Place(place.rise + surcharge, place.after, place.over + bar, head, place.reloads)
        may_upgrade = head == own and operation.types[own - first_head(problem)].has_peer
        if not (best.over and may_upgrade) or solution.operation.steering[0].favourite:
            break
        (head, surcharge), bar = _upgrade(problem, solution, customer, slot), 0.0
    return best


@inline
def _try_new_route(problem: Any, solution: Any, customer: int) -> Place:
    best, node = NO_PLACE, problem.nodes[customer]
    steering = solution.operation.steering[0]
    penalty = steering.excess
    for head in range(first_head(problem), len(problem.nodes)):
        if is_spare(problem, solution, head) and not is_held_back(problem, solution, head):
            travel = problem.distance_to[customer, head] + problem.distance[customer, head]
            travel *= share_of(problem, customer)
            figures = (travel, node.service, node.mean, node.variance)
            rise, over = rough_cost(problem, solution, head, customer, figures)
            time_cost, late = time_alone(problem, head, customer)
            rise, over = rise + time_cost + penalty * late, over + late
            bar = problem.operation.barred[head - first_head(problem), customer]
            if head == steering.favourite and not over + bar:
                return Place(steering.thrift * rise, 0, 0.0, head, 0)
            if rise + penalty * bar < best.rise:
                best = Place(rise + penalty * bar, 0, over + bar, head, 0)
    return best


@inline
def _upgrade(problem: Any, solution: Any, customer: int, slot: int) -> tuple[int, float]:
    """The cheapest spare type of the same station that can take the route and the customer, and
    what the change costs."""
    route, own, first = solution.slots[slot], head_of(solution, slot), first_head(problem)
    types, steering = problem.operation.types, solution.operation.steering[0]
    present, load = types[own - first], route.peak + problem.nodes[customer].mean
    best, least = NOWHERE, math.inf
    for head in range(first, len(problem.nodes)):
        other = types[head - first]
        if head == own or other.max_load < load or not same_station(problem, head, own):
            continue
        cost = other.fixed_cost - present.fixed_cost
        cost += (other.distance_cost - present.distance_cost) * route.travel
        if (
            cost < least
            and is_spare(problem, solution, head)
            and not is_held_back(problem, solution, head)
            and not problem.operation.barred[head - first, customer]
            and not barred_stops(problem, solution, slot, head)
        ):
            best, least = head, cost
    return best, steering.thrift * least - steering.excess * route.least_excess


def put_headed(problem: Any, solution: Any, customer: int, slot: int, place: Place) -> None:
    """Or leave the customer out, if that is cheaper."""
    route = solution.slots[slot]
    if problem.operation.droppable and solution.tally[0].used >= solution.fleet.least:
        steering, drop_cost = solution.operation.steering[0], problem.operation.drop_costs[customer]
        is_spared = steering.sparing and not solution.tally[0].unplaced and drop_cost < math.inf
        if is_spared or place.rise > (1.0 if place.over else steering.greed) * drop_cost:
            return
    if not route.size and solution.operation.steering[0].favourite:
        solution.operation.steering[0].thrift = 1.0  # one route on trust is enough
    make_room(solution, customer, slot, place.after)
    solution.operation.reloads[slot, place.after] = place.reloads & BEFORE
    solution.operation.reloads[slot, place.after + 1] = place.reloads & BEHIND
    if route.size and place.head != head_of(solution, slot):
        rearrange(problem, solution, slot, route.size + 1, place.head)
    else:
        settle_newcomer(problem, solution, slot, place.after + 1, place.head)
