"""What absences change in a search's estimates of distance. No result rests on them.

A slot's `travel` is its expected length. Each gap between two of its stops keeps the expected
length of the leg that passes over it. A customer put into the gap replaces that leg, when present,
by one from the last customer present and one to the next. Planned reloads count as certain.
"""

from typing import Any

import numpy as np

from columns.presence import by_presence
from columns.problem import Problem
from columns.search.working_solution import WorkingSolution
from scenarios.arrays import Floats, Stops, wide
from scenarios.jit.compiled import inline, inner, vectorised
from scenarios.reloading import nearest_site

UNLIKELY = 0.01  # the chance of passing over a run of stops, beyond which no leg is counted
LONG_ROUTE = 30  # customers, beyond which a route is so dear to try that fewer are
RISK_POINTS = 12  # of a route


def _as_planned(typed: Problem, solution: WorkingSolution, slot: int, travel: float) -> float:
    return travel


def _expected_travel(typed: Any, solution: Any, slot: int, _: float) -> float:
    route, stops, gaps = solution.slots[slot], solution.stops[slot], solution.presence.gaps[slot]
    shares = solution.presence.shares[slot]
    for position in range(route.size + 2):
        shares[position] = typed.presence.nodes[stops[position]].steering_share
    travel, first = 0.0, 0
    for last in range(1, route.size + 1):
        if last == route.size or solution.operation.reloads[slot, last]:
            trip = slice(first, last + 2)
            travel += _measure_trip(typed, solution, slot, trip, gaps[trip])
            first = last
    return travel


# After `settle` has written all else: the route's travel, given the planned one.
expected_travel = by_presence(_as_planned, _expected_travel)


@inner
def _measure_trip(typed: Any, solution: Any, slot: int, trip: slice, gaps: Floats) -> float:
    """`trip` includes a position on each side, for which a reload's site stands in."""
    stops, shares = solution.stops[slot, trip], solution.presence.shares[slot, trip]
    last, starting = len(stops) - 1, solution.presence.scratch[trip]
    kept = stops[0], stops[last], shares[0], shares[last]
    if trip.start:
        stops[0] = nearest_site(typed.vehicle, typed.distance, stops[0], stops[1])
    if trip.stop < solution.slots[slot].size + 2:
        stops[last] = nearest_site(typed.vehicle, typed.distance, stops[last - 1], stops[last])
    shares[0] = shares[last] = 1.0
    leaving, first, travel = solution.presence.weights[trip], 0, 0.0
    starting[0], leaving[0], gaps[0] = 0.0, 1.0, 0.0
    for position in range(1, last + 1):
        inward, share = typed.distance_to[stops[position]], shares[position]
        behind = slice(first, position)
        ending = _arrive(inward, stops[behind], leaving[behind], starting[behind], share)
        while first < position and leaving[first] < UNLIKELY * shares[first]:  # it ends here
            length = leaving[first] * inward[stops[first]]
            starting[first], ending, first = starting[first] + length, ending + length, first + 1
        starting[position], leaving[position], travel = 0.0, share, travel + ending
        if position < last:
            gaps[position] = -ending
    passing = 0.0
    for position in range(last):
        gaps[position] = passing = passing + gaps[position] + starting[position]
    stops[0], stops[last], shares[0], shares[last] = kept
    return travel


@vectorised
def _arrive(
    inward: Floats, earlier: Stops, leaving: Floats, starting: Floats, share: float
) -> float:
    """The mean leg into a stop. It adds to each earlier one's, by its chance of still `leaving`."""
    ending = 0.0
    for index in range(len(earlier)):
        length = share * leaving[index] * inward[earlier[index]]
        starting[index], ending = starting[index] + length, ending + length
        leaving[index] *= 1 - share
    return ending


@vectorised
def _replace(
    outward: Floats, later: Stops, weights: Floats, ending: Floats, chance: float
) -> float:
    """Take from the legs into the later stops, and return how much."""
    starting = 0.0
    for index in range(len(later)):
        length = chance * weights[index] * outward[later[index]]
        ending[index], starting = ending[index] - length, starting + length
    return starting


@inline
def add_to_gaps(typed: Any, solution: Any, slot: int, at: int) -> float:
    """For a new customer at this position of a route of one trip. Returns the rise in travel."""
    stops, shares = solution.stops[slot], solution.presence.shares[slot]
    gaps, ending = solution.presence.gaps[slot], solution.presence.scratch
    for position in range(solution.slots[slot].size, at - 1, -1):
        to, source = np.uint64(position), np.uint64(position - 1)
        gaps[to], shares[np.uint64(position + 1)] = gaps[source], shares[to]
    shares[at] = share_of(typed, stops[at])
    first, last = _reach(shares, at, -1), _reach(shares, at, 1)
    outward, nobody = typed.distance[stops[at]], shares[at]
    weights, ahead = solution.presence.weights, slice(at + 1, last + 1)
    for later in range(at + 1, last + 1):
        is_next = nobody if later == last else nobody * shares[later]
        ending[later], nobody = is_next * outward[stops[later]], nobody - is_next
        weights[later] = is_next / shares[at]
    inward, nobody, rise = typed.distance_to[stops[at]], shares[at], 0.0
    for later in range(at + 1, last + 1):
        rise += ending[later]
    for earlier in range(at - 1, first - 1, -1):
        was_last = nobody if earlier == first else nobody * shares[earlier]
        outward, starting = typed.distance[stops[earlier]], was_last * inward[stops[earlier]]
        starting -= _replace(outward, stops[ahead], weights[ahead], ending[ahead], was_last)
        ending[earlier], nobody, rise = starting, nobody - was_last, rise + starting
    change = 0.0
    for position in range(first, at):
        change += ending[position]
        gaps[position] += change
    change = 0.0
    for position in range(last, at, -1):
        change += ending[position]
        gaps[position - 1] += change
    return rise


@inline
def _reach(shares: Floats, position: int, step: int) -> int:
    """The farthest position that a leg from this one is likely to reach. A head ends the walk."""
    nobody = 1.0
    while nobody >= UNLIKELY:
        position += step
        nobody *= 1 - shares[position]
    return position


def _ignore(problem: Problem, solution: WorkingSolution, *_: Any) -> None:
    pass


def _measure_detours(typed: Any, solution: Any, customer: int, slot: int) -> None:
    route, stops, shares = (
        solution.slots[slot],
        solution.stops[slot],
        solution.presence.shares[slot],
    )
    inward, outward = typed.distance_to[customer], typed.distance[customer]
    detours, rest = solution.presence.detours, solution.presence.scratch
    reloads, share, first = solution.operation.reloads[slot], share_of(typed, customer), 0
    for last in range(1 if route.planned else route.size, route.size + 1):
        if last == route.size or reloads[last]:
            origin = _site_at(typed, stops, first) if first else wide(stops[0])
            goal = _site_at(typed, stops, last) if last < route.size else wide(stops[0])
            trip, gaps = slice(first + 1, last + 1), slice(first, last + 1)
            detours[first], rest[last] = inward[origin], outward[goal]
            _mean_legs(inward, outward, stops[trip], shares[trip], detours[gaps], rest[gaps])
            first = last
    passing = solution.presence.gaps[slot]
    for gap in range(route.size + 1):
        detours[gap] = share * (detours[gap] + rest[gap] - passing[gap])
    for gap in range(route.size if route.planned else 0):
        if reloads[gap]:
            detours[gap] = share * _planned_detour(typed, solution, customer, slot, gap)


@vectorised
def _mean_legs(
    inward: Floats, outward: Floats, trip: Stops, shares: Floats, there: Floats, onwards: Floats
) -> None:
    """For each gap: from the last customer present, and to the next. The outermost are given."""
    behind, ahead = there[0], onwards[len(trip)]
    for step in range(len(trip)):  # both ways in one loop, since each step waits for the last
        forth, back = np.uint64(step), np.uint64(len(trip) - 1 - step)
        behind = (1 - shares[forth]) * behind + shares[forth] * inward[trip[forth]]
        ahead = (1 - shares[back]) * ahead + shares[back] * outward[trip[back]]
        there[np.uint64(step + 1)], onwards[back] = behind, ahead


@inner
def _site_at(typed: Any, stops: Stops, after: int) -> int:
    return wide(nearest_site(typed.vehicle, typed.distance, stops[after], stops[after + 1]))


@inline
def _planned_detour(
    problem: Problem, solution: WorkingSolution, customer: int, slot: int, after: int
) -> float:
    stops = solution.stops[slot]
    there, onwards = (
        problem.distance_to[customer, stops[after]],
        problem.distance[customer, stops[after + 1]],
    )
    return there + onwards - solution.legs[slot, after]


def _measured_detour(typed: Any, solution: Any, customer: int, slot: int, after: int) -> float:
    return solution.presence.detours[after]


# What a customer adds to the travel behind a position, once the route's detours are measured.
measure_detours = by_presence(_ignore, _measure_detours)
detour_after = by_presence(_planned_detour, _measured_detour)


def _unchanged(
    typed: Problem, solution: Any, customer: int, slot: int, after: int, planned: float
) -> float:
    return planned


def _with_reloads(
    typed: Any, solution: Any, customer: int, slot: int, after: int, planned: float
) -> float:
    """A new reload is paid in full, unless it only ends the customer's own trip."""
    if solution.operation.reloads[slot, after]:
        return typed.presence.nodes[customer].steering_share * planned
    own = _planned_detour(typed, solution, customer, slot, after)
    return planned - own + solution.presence.detours[after]


# Likewise, from the planned detour of a customer who may come with reloads.
detour_with_reloads = by_presence(_unchanged, _with_reloads)


def _always(problem: Problem, customer: int) -> float:
    return 1.0


def _steering_share(problem: Any, customer: int) -> float:
    return problem.presence.nodes[customer].steering_share


share_of = by_presence(_always, _steering_share)


def _every_stop(problem: Problem, size: int) -> int:
    return 1


def _few_stops(problem: Problem, size: int) -> int:
    return 1 + size // RISK_POINTS


# Absences make routes long and their risk change slowly, so it is looked at every so many stops.
risk_stride = by_presence(_every_stop, _few_stops)
