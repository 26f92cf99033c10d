"""Put unplaced customers back, each where it is estimated to cost least."""

import math
from typing import NamedTuple

from columns.costing.cost import excess, limits_recourse, overload
from columns.problem import Problem
from columns.search.screen import failures, ignores_recourse, recourse
from columns.search.working_solution import NOWHERE, WorkingSolution, insert, max_stops, spare_slot
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below

BLINK_CHANCE = 0.02  # of overlooking a position, so that one ruin can end in many ways
NEAR_CUSTOMERS = 30  # whose routes are tried
FEW_ROUTES = 12  # up to which all are tried
OVERRIDING = 1e6  # times a weight of excess, which then outweighs any cost
# How often customers go back in each order (Christiaens and Vanden Berghe, 2020):
AT_RANDOM, LARGEST_FIRST, FARTHEST_FIRST, NEAREST_FIRST = 4, 4, 2, 1


class Weights(NamedTuple):
    recourse: float
    excess: float


@inner
def recreate(problem: Problem, solution: WorkingSolution, weights: Weights, random: Random) -> None:
    tally = solution.tally[0]
    _order_unplaced(problem, solution, random)
    while tally.unplaced:
        must_open_route = tally.unplaced <= solution.fleet.least - tally.used
        tally.unplaced -= 1
        customer = solution.unplaced[tally.unplaced]
        if must_open_route:
            slot, after = spare_slot(solution), 0
        else:
            slot, after = _best_place(problem, solution, customer, weights, random)
        insert(problem, solution, customer, slot, after)


@inline
def _order_unplaced(problem: Problem, solution: WorkingSolution, random: Random) -> None:
    """At random, or so that the largest, the farthest or the nearest customer goes first."""
    waiting = solution.unplaced[: solution.tally[0].unplaced]
    for index in range(len(waiting)):
        other = below(random, index + 1)
        waiting[index], waiting[other] = waiting[other], waiting[index]
    draw = below(random, AT_RANDOM + LARGEST_FIRST + FARTHEST_FIRST + NEAREST_FIRST) - AT_RANDOM
    if draw < 0:
        return
    by_size = int(draw < LARGEST_FIRST)
    by_distance = 0 if by_size else 1 if draw < LARGEST_FIRST + FARTHEST_FIRST else -1
    for index in range(1, len(waiting)):
        for place in range(index, 0, -1):
            left, right = problem.nodes[waiting[place - 1]], problem.nodes[waiting[place]]
            larger, farther = left.mean - right.mean, left.round_trip - right.round_trip
            if by_size * larger + by_distance * farther <= 0:
                break
            waiting[place - 1], waiting[place] = waiting[place], waiting[place - 1]


@inline
def _best_place(
    problem: Problem, solution: WorkingSolution, customer: int, weights: Weights, random: Random
) -> tuple[int, int]:
    """Try the routes nearby, the edited ones and an empty one; all others if none of them fits."""
    tally = solution.tally[0]
    tally.scans += 1
    near = 0 if tally.used <= FEW_ROUTES else min(NEAR_CUSTOMERS, problem.neighbours.shape[1])
    likely = near + tally.edited + 1
    best, best_slot, best_after, fits = math.inf, NOWHERE, 0, False
    for index in range(likely + tally.end):
        if index < near:
            slot = solution.slot_of[problem.neighbours[customer, index]]
        elif index < likely - 1:
            slot = solution.edited[index - near]
        elif index == likely - 1:
            slot = spare_slot(solution)
        elif near and fits:
            break
        else:
            slot = index - likely
        if slot == NOWHERE or solution.slots[slot].scanned_at == tally.scans:
            continue
        solution.slots[slot].scanned_at = tally.scans
        rise, after, over = _try_route(problem, solution, customer, slot, weights, best, random)
        fits = fits or not over
        if rise < best:
            best, best_slot, best_after = rise, slot, after
    return best_slot, best_after


@inline
def _try_route(
    problem: Problem,
    solution: WorkingSolution,
    customer: int,
    slot: int,
    weights: Weights,
    to_beat: float,
    random: Random,
) -> tuple[float, int, float]:
    """The least rise in penalised cost, the position to follow, and the rise in excess."""
    route, node, vehicle = solution.slots[slot], problem.nodes[customer], problem.vehicle
    load = route.load + node.mean
    over = overload(problem, load) - overload(problem, route.load)
    if route.size == max_stops(solution):
        return math.inf, 0, 1.0
    to_beat -= weights.excess * over
    risk = added = 0.0
    if to_beat > 0 and not ignores_recourse(problem):
        risk = failures(problem, load, route.variance + node.variance)
        added = risk - failures(problem, route.load, route.variance) if risk else 0.0
        to_beat -= weights.recourse * added * min(route.nearest, node.round_trip)
    if to_beat <= 0:
        return math.inf, 0, over

    rise, after = _least_detour(problem, solution, customer, slot, random)
    if rise >= to_beat:
        return math.inf, 0, over
    if risk:
        rise, after = _least_rise(problem, solution, customer, slot, weights.recourse, risk, random)
    if limits_recourse(problem):
        length = route.travel + weights.recourse * recourse(problem, solution, slot, False)
        before = excess(
            problem,
            route.load,
            length,
            route.service,
            failures(problem, route.load, route.variance),
        )
        service = route.service + node.service
        over = max(0.0, excess(problem, load, length + rise, service, risk) - before)
    return rise + weights.excess * over + (0 if route.size else vehicle.fixed_cost), after, over


@inline
def _least_detour(
    problem: Problem, solution: WorkingSolution, customer: int, slot: int, random: Random
) -> tuple[float, int]:
    """The best position by distance alone."""
    inward, outward = problem.distance_to[customer], problem.distance[customer]
    stops, legs = solution.stops[slot], solution.legs[slot]
    least, best = math.inf, 0
    blind = _blink(solution, slot, random)
    for after in range(solution.slots[slot].size + 1):
        detour = inward[stops[after]] + outward[stops[after + 1]] - legs[after]
        if detour < least and after != blind:
            least, best = detour, after
    return least, best


@inline
def _least_rise(
    problem: Problem,
    solution: WorkingSolution,
    customer: int,
    slot: int,
    weight: float,
    risk: float,
    random: Random,
) -> tuple[float, int]:
    """The best position by distance and recourse, in one pass from the route's end.

    Let D_j be the failures that the customer adds to the first j stops, and w a round trip's
    cost. At the end it adds D_n w_c, and moving it before stop j adds (w_j - w_c)(D_j - D_{j-1}).
    """
    inward, outward = problem.distance_to[customer], problem.distance[customer]
    route, node = solution.slots[slot], problem.nodes[customer]
    stops, legs = solution.stops[slot], solution.legs[slot]
    mean, variance = route.load, route.variance
    added = risk - failures(problem, mean, variance)
    extra = added * node.round_trip
    least, best = math.inf, 0
    blind = _blink(solution, slot, random)
    for after in range(route.size, -1, -1):
        rise = inward[stops[after]] + outward[stops[after + 1]] - legs[after] + weight * extra
        if rise < least and after != blind:
            least, best = rise, after
        if risk:
            passed = problem.nodes[stops[after]]
            mean -= passed.mean
            variance -= passed.variance
            risk = failures(problem, mean + node.mean, variance + node.variance)
            added_before = risk - failures(problem, mean, variance)
            extra += (passed.round_trip - node.round_trip) * (added - added_before)
            added = added_before
    return least, best


@inline
def _blink(solution: WorkingSolution, slot: int, random: Random) -> int:
    """The one position to overlook; mostly one beyond the route's end."""
    size = solution.slots[slot].size
    return below(random, max(size + 1, int(1 / BLINK_CHANCE))) if size else NOWHERE
