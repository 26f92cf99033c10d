"""What an operation adds to each ruin, and to each recreation.

A larger vehicle, or a route to customers who were all dropped, pays only once it is full, which no
single insertion foresees. So some iterations take such a step on trust, and undo it at their end
if it has not paid.
"""

import math
from typing import Any

import numpy as np

from columns.clock import may_turn
from columns.decomposition import spatial_order
from columns.operation import first_head
from columns.problem import customer_count
from columns.search.absences import share_of
from columns.search.operations.reloads import estimated_trips, rearrange, turn_trips
from columns.search.operations.vehicles import (
    choose_vehicle,
    hand_over,
    head_of,
    is_held_back,
    is_spare,
)
from columns.search.working_solution import NOWHERE, unplace
from scenarios.arrays import STOP, Stops
from scenarios.distances import OnDemand
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, heads, uniform

RETYPE_CHANCE, DISSOLVE_CHANCE, THOROUGH_CHANCE = 0.1, 0.05, 0.3
FAVOURITE_CHANCE = 0.4
LONGEST_DISSOLVED = 30  # customers
MOST_RECALLED, GREEDY_CHANCE = 20, 0.3
SPARING_CHANCE, OPENING_CHANCE = 0.05, 0.02
BOUNDLESS = 1e30  # greed


def steer_first_plan(problem: Any, solution: Any, draw: int) -> None:
    """It serves all who fit, and opens routes with the likeliest type or the largest allowed."""
    types, steering = problem.operation.types, solution.operation.steering
    allowed = types["capacity"] <= steering["largest"]
    favourite = np.lexsort((types["capacity"], types["share"], allowed))[-1]
    steering["greed"], steering["thrift"] = BOUNDLESS, 1.0
    steering["favourite"] = (first_head(problem) + favourite) * types["has_peer"][favourite]
    if problem.operation.droppable:  # in a random order, a few scattered stops would fill a fleet
        order = _nearest_neighbour_walk(problem, 1 + draw % customer_count(problem))
        required_last = np.argsort(np.isinf(problem.operation.drop_costs[order]), kind="stable")
        solution.unplaced[:], solution.tally["unplaced"] = order[required_last], len(order)
        steering["in_order"], steering["thorough"] = True, False


def _nearest_neighbour_walk(problem: Any, first: int) -> Stops:
    """Backwards, since the queue is served from its end. Without a table, a curve stands in."""
    if isinstance(problem.distance, OnDemand):
        return spatial_order(problem)
    visited, walk = np.arange(customer_count(problem) + 1) == 0, [first]
    while len(walk) < customer_count(problem):
        visited[walk[-1]] = True
        onwards = problem.distance[walk[-1], : len(visited)]
        walk.append(int(np.where(visited, np.inf, onwards).argmin()))
    return np.array(walk[::-1], STOP)


def shake(problem: Any, solution: Any, centre: int, random: Random) -> None:
    steering, tally = solution.operation.steering[0], solution.tally[0]
    steering.thrift = uniform(random) if heads(random) else 1.0
    if uniform(random) < FAVOURITE_CHANCE:
        steering.favourite = first_head(problem) + below(random, len(problem.operation.types))
    steering.thorough = uniform(random) < THOROUGH_CHANCE
    if problem.operation.droppable:
        _steer_drops(problem, solution, centre, random)
    if not tally.edited:
        return
    slot = solution.edited[below(random, tally.edited)]
    if solution.slots[slot].size and uniform(random) < RETYPE_CHANCE:
        head = first_head(problem) + below(random, len(problem.operation.types))
        _force_type(problem, solution, slot, head, random)
    slot = solution.edited[below(random, tally.edited)]
    if 0 < solution.slots[slot].size <= LONGEST_DISSOLVED and uniform(random) < DISSOLVE_CHANCE:
        _keep_first(problem, solution, slot, 0)


@inline
def _steer_drops(problem: Any, solution: Any, centre: int, random: Random) -> None:
    steering, draw, most = solution.operation.steering[0], uniform(random), MOST_RECALLED
    if draw < SPARING_CHANCE:  # which mends a route that only its estimate allows
        steering.sparing = True
        return
    if draw > 1 - OPENING_CHANCE and solution.tally[0].used < solution.fleet.most:
        steering.greed, most = BOUNDLESS, problem.neighbours.shape[1]
    elif uniform(random) < GREEDY_CHANCE:
        steering.greed = 1 / (1 - uniform(random))
    _recall(problem, solution, centre, 1 + below(random, most))


@inline
def _recall(problem: Any, solution: Any, centre: int, most: int) -> None:
    """Give dropped customers near the centre another chance."""
    tally = solution.tally[0]
    waiting = solution.unplaced[: tally.unplaced]
    for customer in problem.neighbours[centre]:
        if most and solution.slot_of[customer] == NOWHERE:
            is_waiting = False
            for other in waiting:
                is_waiting |= other == customer
            if not is_waiting:
                unplace(solution, customer)
                most -= 1


@inline
def _force_type(problem: Any, solution: Any, slot: int, head: int, random: Random) -> None:
    """If no such vehicle is spare, take that of the nearest route that has one."""
    own, other = head_of(solution, slot), NOWHERE
    if head == own or is_held_back(problem, solution, head):
        return
    if not is_spare(problem, solution, head):
        for customer in problem.neighbours[solution.stops[slot, 1]]:
            near = solution.slot_of[customer]
            if other == NOWHERE and near != NOWHERE and head_of(solution, near) == head:
                other = near
        if other == NOWHERE:
            return
        _hand_over_and_unload(problem, solution, other, own)
    _hand_over_and_unload(problem, solution, slot, head)


@inner
def _hand_over_and_unload(problem: Any, solution: Any, slot: int, head: int) -> None:
    hand_over(problem, solution, slot, head)
    while solution.slots[slot].least_excess:
        _keep_first(problem, solution, slot, solution.slots[slot].size - 1)


@inline
def _keep_first(problem: Any, solution: Any, slot: int, kept: int) -> None:
    for stop in solution.stops[slot, kept + 1 : solution.slots[slot].size + 1]:
        unplace(solution, stop)
    rearrange(problem, solution, slot, kept, head_of(solution, slot))


@inner
def tidy(problem: Any, solution: Any) -> None:
    """Give each changed route its best reloads and vehicle, and drop those who do not pay."""
    operation, steering = problem.operation, solution.operation.steering[0]
    for slot in solution.edited[: solution.tally[0].edited]:
        route = solution.slots[slot]
        if route.size and operation.droppable:
            _drop_unprofitable(problem, solution, slot)
        if route.size and operation.trips > 1:
            rearrange(problem, solution, slot, route.size, head_of(solution, slot))
            if may_turn(problem):
                turn_trips(problem, solution, slot)
        if route.size and len(operation.types) > 1:
            choose_vehicle(problem, solution, slot, steering.thorough)
    steering.greed, steering.thrift, steering.favourite = 1.0, 1.0, 0
    steering.in_order = steering.sparing = False


@inline
def _drop_unprofitable(problem: Any, solution: Any, slot: int) -> None:
    route, stops, distance = solution.slots[slot], solution.stops[slot], problem.distance
    head, drop_costs = head_of(solution, slot), problem.operation.drop_costs
    rate, kept, dearest = problem.operation.types[head - first_head(problem)].distance_cost, 0, 0.0
    for position in range(1, route.size + 1):
        before, stop, after = stops[kept], stops[position], stops[position + 1]
        detour = distance[before, stop] + distance[stop, after] - distance[before, after]
        if rate * detour * share_of(problem, stop) > drop_costs[stop] and (
            kept or position < route.size
        ):
            solution.slot_of[stop] = NOWHERE
        else:
            kept, dearest = kept + 1, max(dearest, drop_costs[stop])
            stops[kept] = stop
    if kept < route.size:
        rearrange(problem, solution, slot, kept, head)
    may_close = dearest < math.inf and solution.tally[0].used > solution.fleet.least
    # Only sometimes, since a new route that does not pay yet may grow into one that does.
    may_close = may_close and solution.operation.steering[0].thorough
    if may_close and estimated_trips(problem, solution, slot) > route.prize:
        for stop in stops[1 : route.size + 1]:
            solution.slot_of[stop] = NOWHERE
        rearrange(problem, solution, slot, 0, head)
