"""The best place for one more customer on a route of one trip, by estimated cost."""

import math
from typing import NamedTuple

from columns.clock import by_clock
from columns.costing.limits import excess, limits_recourse, overload
from columns.problem import Problem
from columns.search.absences import detour_after, measure_detours, risk_stride
from columns.search.screen import failures, ignores_recourse, recourse, rescue_length
from columns.search.times.delays import delay, least_delay
from columns.search.working_solution import NOWHERE, WorkingSolution, max_stops
from scenarios.jit.compiled import inline
from scenarios.jit.randomness import Random, below

BLINK_CHANCE = 0.02  # of overlooking a position, so that one ruin can end in many ways


class Weights(NamedTuple):
    recourse: float
    excess: float


class Place(NamedTuple):
    rise: float  # in penalised cost
    after: int  # the position to follow
    over: float  # the rise in excess
    head: int  # with an operation: of the type that then drives the route
    reloads: int  # and the planned reloads next to the customer


NO_PLACE = Place(math.inf, 0, 1.0, 0, 0)


@inline
def try_route(
    problem: Problem,
    solution: WorkingSolution,
    customer: int,
    slot: int,
    weights: Weights,
    to_beat: float,
    random: Random,
) -> Place:
    route, node, vehicle = solution.slots[slot], problem.nodes[customer], problem.vehicle
    load = route.load + node.mean
    over = overload(problem, load) - overload(problem, route.load)
    if route.size == max_stops(solution):
        return NO_PLACE
    to_beat -= weights.excess * over
    risk = added = least = 0.0
    if to_beat > 0 and not ignores_recourse(problem):
        risk = failures(problem, load, route.variance + node.variance)
        added = risk - failures(problem, route.load, route.variance) if risk else 0.0
        least = weights.recourse * added * min(route.nearest, node.round_trip)
    if to_beat <= least:
        return Place(math.inf, 0, over, 0, 0)

    measure_detours(problem, solution, customer, slot)
    rise, longer, after = _best_position(
        problem, solution, customer, slot, weights, risk, least, to_beat, random
    )
    if rise == math.inf:
        return Place(math.inf, 0, over, 0, 0)
    time_cost, late = delay(problem, solution, customer, slot, after, _heeded(weights, added))
    if limits_recourse(problem):
        count = failures(problem, route.load, route.variance)
        rescues = rescue_length(problem, recourse(problem, solution, slot, False), count)
        length = route.travel + weights.recourse * rescues
        before = excess(problem, route.load, length, route.service, count)
        if risk and vehicle.distance_cost:
            longer = rescue_length(problem, rise, weights.recourse * added)
        service = route.service + node.service
        over = max(0.0, excess(problem, load, length + longer, service, risk) - before)
    opening = 0 if route.size else vehicle.fixed_cost
    over += late
    return Place(rise + time_cost + weights.excess * over + opening, after, over, 0, 0)


def _by_cost(
    problem: Problem,
    solution: WorkingSolution,
    customer: int,
    slot: int,
    weights: Weights,
    risk: float,
    least_recourse: float,
    to_beat: float,
    random: Random,
) -> tuple[float, float, int]:
    longer, after = _least_detour(problem, solution, customer, slot, random)
    rise = problem.vehicle.distance_cost * longer
    if rise >= to_beat - least_recourse:
        return math.inf, longer, after
    if risk:
        rise, _, after = _least_rise(
            problem, solution, customer, slot, weights, risk, math.inf, random
        )
    return rise, longer, after


def _by_cost_and_time(
    problem: Problem,
    solution: WorkingSolution,
    customer: int,
    slot: int,
    weights: Weights,
    risk: float,
    least_recourse: float,
    to_beat: float,
    random: Random,
) -> tuple[float, float, int]:
    return _least_rise(problem, solution, customer, slot, weights, risk, to_beat, random)


# The rise in cost without the clock's part, the detour, and the position to follow.
_best_position = by_clock(_by_cost, _by_cost_and_time)


@inline
def _least_detour(
    problem: Problem, solution: WorkingSolution, customer: int, slot: int, random: Random
) -> tuple[float, int]:
    """The best position by distance alone."""
    least, best = math.inf, 0
    blind = blink(solution, slot, random)
    for after in range(solution.slots[slot].size + 1):
        detour = detour_after(problem, solution, customer, slot, after)
        if detour < least and after != blind:
            least, best = detour, after
    return least, best


@inline
def _least_rise(
    problem: Problem,
    solution: WorkingSolution,
    customer: int,
    slot: int,
    weights: Weights,
    risk: float,
    least: float,
    random: Random,
) -> tuple[float, float, int]:
    """The best position by distance, recourse and time, in one pass from the route's end.

    Let D_j be the failures that the customer adds to the first j stops, and w a round trip's
    cost. At the end it adds D_n w_c, and moving it before stop j adds (w_j - w_c)(D_j - D_{j-1}).
    """
    route, node, stops = solution.slots[slot], problem.nodes[customer], solution.stops[slot]
    mean, variance = route.load, route.variance
    added = failing = risk - failures(problem, mean, variance) if risk else 0.0
    extra, best = added * node.round_trip, (math.inf, 0.0, 0)
    blind = blink(solution, slot, random)
    stride, skipped = risk_stride(problem, route.size), 0
    for after in range(route.size, -1, -1):
        detour = detour_after(problem, solution, customer, slot, after)
        rise = problem.vehicle.distance_cost * detour + weights.recourse * extra
        if rise < least and after != blind:
            timed = rise + penalised(weights, least_delay(problem, solution, customer, slot, after))
            if timed < least:
                timed = rise + penalised(
                    weights,
                    delay(problem, solution, customer, slot, after, _heeded(weights, failing)),
                )
            if timed < least:
                least, best = timed, (rise, detour, after)
        if risk:
            passed = problem.nodes[stops[after]]
            mean -= passed.mean
            variance -= passed.variance
            skipped += 1
            if skipped < stride:
                continue
            risk = failures(problem, mean + node.mean, variance + node.variance)
            added_before = risk - failures(problem, mean, variance)
            extra += (passed.round_trip - node.round_trip) * (added - added_before)
            added, skipped = added_before, 0
    return best


@inline
def _heeded(weights: Weights, failures: float) -> float:
    """The time that added failures take is a crude estimate, so its weight varies widely."""
    return failures * weights.recourse**3


@inline
def penalised(weights: Weights, figures: tuple[float, float]) -> float:
    cost, over = figures
    return cost + weights.excess * over if over else cost


@inline
def blink(solution: WorkingSolution, slot: int, random: Random) -> int:
    """The one position to overlook; mostly one beyond the route's end."""
    size = solution.slots[slot].size
    return below(random, max(size + 1, int(1 / BLINK_CHANCE))) if size else NOWHERE
