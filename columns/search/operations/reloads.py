"""Where a route of several trips reloads, and where one more customer fits into it."""

import math
from typing import Any

from columns.clock import by_clock
from columns.costing.limits import excess, limits_recourse
from columns.operation import for_type
from columns.problem import Problem
from columns.search.absences import detour_after, detour_with_reloads, measure_detours
from columns.search.insertion import NO_PLACE, Place, Weights, blink, penalised
from columns.search.operations.tallies import flip, settle, via_site
from columns.search.screen import estimated_cost, failures, ignores_recourse, recourse_between
from columns.search.times.delays import delay_with_reloads, reload_delay
from columns.search.times.timetable import time_with
from scenarios.arrays import wide
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random

MOST_OVERLOAD, MOST_LOADS = 1.25, 2  # of a trip but the last: times the limit, and the capacity
HEAVY_POWER = 10  # of a weight between 0.5 and 1.5
BEFORE, BEHIND = 1, 2  # the bits of `Place.reloads`


@inner
def rearrange(problem: Any, solution: Any, slot: int, size: int, head: int) -> None:
    """As `settle`, with the reloads put where they are estimated to cost least."""
    if problem.operation.trips > 1 and size:
        _prepare_split(problem, solution, slot, size, head)
        _split(for_type(problem, head), solution, slot, size, problem.operation.trips)
    settle(problem, solution, slot, size, head)


def _leave(problem: Any, solution: Any, slot: int, size: int, head: int) -> None:
    pass


def _time_without_reloads(problem: Any, solution: Any, slot: int, size: int, head: int) -> None:
    """Against which each reload's delay is judged."""
    for leg in range(size + 1):
        solution.operation.reloads[slot, leg] = False
    solution.operation.steering[0].splitting = True
    settle(problem, solution, slot, size, head)
    solution.operation.steering[0].splitting = False


_prepare_split = by_clock(_leave, _time_without_reloads)


def _as_drawn(typed: Problem, weight: float) -> float:
    return weight


def _sometimes_heavy(typed: Problem, weight: float) -> float:
    """A failure may make later stops late, which a split cannot see. The exact cost decides."""
    return max(weight, weight**HEAVY_POWER)


_failure_weight = by_clock(_as_drawn, _sometimes_heavy)


@inline
def _split(typed: Problem, solution: Any, slot: int, size: int, most_trips: int) -> None:
    """A shortest path over the trips' ends (Prins, 2004). Only if it has too many trips is it
    found again, with a layer of labels for each trip."""
    labels = solution.operation.labels
    labels[0, 0].cost = 0.0
    _label(typed, solution, slot, size, 0, 0)
    if _mark_reloads(solution, slot, size, 0, 0) <= most_trips:
        return
    for position in range(1, size + 1):
        labels[0, position].cost = math.inf
    best = 1
    for layer in range(1, most_trips + 1):
        labels[layer, 0].cost = math.inf
        _label(typed, solution, slot, size, layer - 1, layer)
        if labels[layer, size].cost < labels[best, size].cost:
            best = layer
    _mark_reloads(solution, slot, size, best, 1)


@inner
def _label(typed: Problem, solution: Any, slot: int, size: int, source: int, target: int) -> None:
    labels, steering, vehicle = (
        solution.operation.labels,
        solution.operation.steering[0],
        typed.vehicle,
    )
    stops = solution.stops[slot]
    weights = Weights(_failure_weight(typed, steering.recourse), steering.excess)
    lowest = math.inf  # of the labels so far
    reach = min(MOST_OVERLOAD * vehicle.max_load, MOST_LOADS * vehicle.capacity)
    for last in range(1, size + 1):
        lowest = min(lowest, labels[source, last - 1].cost)
        least, origin, load, variance = math.inf, 0, 0.0, 0.0
        for first in range(last, 0, -1):
            load += typed.nodes[stops[first]].mean
            variance += typed.nodes[stops[first]].variance
            if load > reach and first < last < size:
                break
            if labels[source, first - 1].cost < least:
                cost = _trip_cost(typed, weights, load, variance, stops[last])[0]
                if cost > least - lowest:  # and a longer trip costs more still
                    break
                if labels[source, first - 1].cost + cost < least:
                    least, origin = labels[source, first - 1].cost + cost, first - 1
        if last < size:
            stop, following = stops[last], stops[last + 1]
            detour = via_site(typed, stop, following)[0] - typed.distance[stop, following]
            least += vehicle.distance_cost * detour + vehicle.reload_cost
            least += penalised(weights, reload_delay(typed, solution, slot, last))
        labels[target, last].cost, labels[target, last].origin = least, origin


@inline
def _mark_reloads(solution: Any, slot: int, size: int, layer: int, step: int) -> int:
    """Follow the labels back from the route's end. Returns the number of trips."""
    reloads, position, trips = solution.operation.reloads[slot], size, 0
    for leg in range(size + 1):
        reloads[leg] = False
    while position:
        position = solution.operation.labels[layer, position].origin
        reloads[position], layer, trips = True, layer - step, trips + 1
    return trips


@inline
def _trip_cost(
    typed: Problem, weights: Weights, load: float, variance: float, last: int
) -> tuple[float, float, float]:
    """Its penalty and recourse, as if it failed only at its end; its excess; and its failures."""
    count = 0.0 if ignores_recourse(typed) else failures(typed, load, variance)
    over = excess(typed, load, 0.0, 0.0, count)
    recourse = weights.recourse * count * typed.nodes[last].round_trip
    return weights.excess * over + recourse, over, count


@inline
def trip_from(typed: Problem, solution: Any, slot: int, first: int) -> tuple[int, float, float]:
    """The last position of the trip that starts at this one, and its load and variance."""
    load = variance = 0.0
    for last in range(first, solution.slots[slot].size + 1):
        node = typed.nodes[solution.stops[slot, last]]
        load, variance = load + node.mean, variance + node.variance
        if solution.operation.reloads[slot, last]:
            return last, load, variance
    return solution.slots[slot].size, load, variance


@inline
def try_trips(
    typed: Problem,
    solution: Any,
    customer: int,
    slot: int,
    weights: Weights,
    to_beat: float,
    most_trips: int,
    random: Random,
) -> Place:
    """The best leg for the customer, who may come with a reload before, behind, or both."""
    route, stops = solution.slots[slot], solution.stops[slot]
    reloads, vehicle = solution.operation.reloads[slot], typed.vehicle
    measure_detours(typed, solution, customer, slot)
    best, blind = NO_PLACE, blink(solution, slot, random)
    length = route.travel + weights.recourse * route.rescue
    beyond = excess(typed, 0.0, length, route.service, 0.0)
    service = route.service + typed.nodes[customer].service
    last, ahead, ahead_variance, behind, behind_variance = 0, 0.0, 0.0, 0.0, 0.0
    for after in range(route.size + 1):
        passed = typed.nodes[stops[after]]
        behind, behind_variance = behind + passed.mean, behind_variance + passed.variance
        ahead, ahead_variance = ahead - passed.mean, ahead_variance - passed.variance
        if after == 0 or reloads[after]:
            last, ahead, ahead_variance = trip_from(typed, solution, slot, after + 1)
        detour = detour_after(typed, solution, customer, slot, after)
        least = vehicle.distance_cost * detour
        if least < to_beat and limits_recourse(typed) and not reloads[after]:
            least += weights.excess * (excess(typed, 0.0, length + detour, service, 0.0) - beyond)
        if least < to_beat and after != blind:
            loads = (behind, behind_variance, ahead, max(ahead_variance, 0.0))
            spare = most_trips - 1 - route.planned
            place = _try_leg(typed, solution, customer, slot, weights, after, last, loads, spare)
            if place.rise < to_beat:
                best, to_beat = place, place.rise
        if reloads[after]:
            behind = behind_variance = 0.0
    return best


@inline
def _try_leg(
    typed: Problem,
    solution: Any,
    customer: int,
    slot: int,
    weights: Weights,
    after: int,
    last: int,
    loads: tuple[float, float, float, float],
    spare_trips: int,
) -> Place:
    """`loads` are the mean and the variance of the trip up to the leg, and of the trip from it."""
    route, stops, node = solution.slots[slot], solution.stops[slot], typed.nodes[customer]
    stop, following, vehicle = stops[after], stops[after + 1], typed.vehicle
    reloading = int(solution.operation.reloads[slot, after])
    front = _trip_cost(typed, weights, loads[0], loads[1], stop)
    rear = _trip_cost(typed, weights, loads[2], loads[3], stops[last])
    old, paused = (front[0] + rear[0], front[1] + rear[1], front[2] + rear[2]), 0.0
    if reloading:
        paused = via_site(typed, stop, following)[1]
    else:
        old = _trip_cost(typed, weights, loads[0] + loads[2], loads[1] + loads[3], stops[last])
    length, best = route.travel + weights.recourse * route.rescue, NO_PLACE
    for reloads in range(4):
        before, behind = reloads & BEFORE, int(reloads >= BEHIND)
        added = before + behind - reloading
        at_an_end = (before and after == 0) or (behind and after == route.size)
        if at_an_end or added < 0 or added > max(0, spare_trips):
            continue
        there, onwards = (
            (typed.distance[stop, customer], 0.0),
            (typed.distance[customer, following], 0.0),
        )
        there = via_site(typed, stop, customer) if before else there
        onwards = via_site(typed, customer, following) if behind else onwards
        detour = there[0] + onwards[0] - solution.legs[slot, after]
        detour = detour_with_reloads(typed, solution, customer, slot, after, detour)
        load = node.mean + (1 - before) * loads[0] + (1 - behind) * loads[2]
        variance = node.variance + (1 - before) * loads[1] + (1 - behind) * loads[3]
        final = customer if behind or after == route.size else wide(stops[last])
        rise, over, count = _trip_cost(typed, weights, load, variance, final)
        rise += before * front[0] + behind * rear[0] - old[0]
        over += before * front[1] + behind * rear[1] - old[1]
        if limits_recourse(typed):
            count = weights.recourse * (count + before * front[2] + behind * rear[2] - old[2])
            rescue, pause = via_site(typed, final, final) if count else (0.0, 0.0)
            service = route.service + node.service + there[1] + onwards[1] - paused + count * pause
            beyond = excess(typed, 0.0, length + detour + count * rescue, service, 0.0)
            beyond -= excess(typed, 0.0, length, route.service, 0.0)
            rise, over = rise + weights.excess * beyond, over + beyond
        rise += vehicle.distance_cost * detour + added * vehicle.reload_cost
        if rise < best.rise:
            late = delay_with_reloads(typed, solution, customer, slot, after, before, behind)
            rise, over = rise + penalised(weights, late), over + late[1]
        if rise < best.rise:
            best = Place(rise, after, max(over, 0.0), 0, reloads)
    return best


@inner
def turn_trips(problem: Any, solution: Any, slot: int) -> None:
    """Drive each trip in the direction that is estimated to cost less."""
    stops, size, legs = solution.stops[slot], solution.slots[slot].size, solution.legs[slot]
    typed, first = for_type(problem, stops[0]), 1
    while first <= size:
        last, load, variance = trip_from(typed, solution, slot, first)
        before, after = stops[first - 1], stops[last + 1]
        there, onwards = typed.distance[before, stops[last]], typed.distance[stops[first], after]
        longer = via_site(typed, before, stops[last])[0] if first > 1 else there
        longer += via_site(typed, stops[first], after)[0] if last < size else onwards
        longer -= legs[last]
        for position in range(first, last + 1):
            longer -= legs[position - 1]
            longer += (
                typed.distance[stops[position], stops[position - 1]] if position > first else 0
            )
        trip = stops[first : last + 1]
        dearer = recourse_between(typed, trip, load, variance, True)
        dearer -= recourse_between(typed, trip, load, variance, False)
        if typed.vehicle.distance_cost * longer + dearer < -1e-9 * typed.typical_leg:
            flip(solution, slot, first, last)
            settle(problem, solution, slot, size, wide(stops[0]))
        first = last + 1


@inner
def estimated_trips(problem: Any, solution: Any, slot: int) -> float:
    """As `estimated_cost`, for a route that may have several trips."""
    route, stops = solution.slots[slot], solution.stops[slot]
    if not route.size:
        return 0.0
    typed, first = for_type(problem, stops[0]), 1
    cost = time_with(problem, solution, slot, wide(stops[0]), True)[0]
    if not route.planned:
        return cost + estimated_cost(typed, solution, slot)
    cost += typed.vehicle.fixed_cost + route.planned * typed.vehicle.reload_cost
    while first <= route.size:
        last, load, variance = trip_from(typed, solution, slot, first)
        cost += recourse_between(typed, stops[first : last + 1], load, variance, False)
        first = last + 1
    return cost + typed.vehicle.distance_cost * route.travel
