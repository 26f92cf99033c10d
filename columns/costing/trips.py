"""A route of an operation: a head, and trips with a planned reload between each two."""

from typing import Any

from columns.costing.limits import excess
from columns.costing.timing import keep_rule, time_figures
from columns.costing.trip import RouteEvaluation, evaluate_trip
from columns.costing.workspace import Workspace
from columns.operation import first_head, for_type, is_customer
from scenarios.arrays import Stops, wide
from scenarios.jit.compiled import inline
from scenarios.reloading import OPEN, nearest_site


def evaluate_trips(problem: Any, route: Stops, work: Workspace) -> RouteEvaluation:
    """Its risk takes the trips to be independent, which joint scenarios are not."""
    operation, index = problem.operation, route[0] - first_head(problem)
    own, typed = operation.types[index], for_type(problem, route[0])
    vehicle, here = typed.vehicle, own.start
    travel = length = duration = load = risk = rescues = recourse = over = policy = 0.0
    position, trips, planned = 1, 0, 0
    while position < len(route):
        end = position
        while end < len(route) and is_customer(problem, route[end]):
            over += operation.barred[index, route[end]]
            end += 1
        if end == position:
            leg = problem.distance[here, route[position]]
            travel, length, planned = travel + leg, length + leg, planned + 1
            duration += leg * vehicle.pace + problem.nodes[route[position]].service
            end += 1
        else:
            trip = evaluate_trip(typed, route[position:end], here, wide(route[end - 1]), work)
            travel, length, load = travel + trip.travel, length + trip.length, load + trip.load
            duration, risk = duration + trip.duration, risk + (1 - risk) * trip.risk
            rescues, recourse = rescues + trip.reloads, recourse + trip.recourse
            over += excess(typed, trip.load, 0.0, 0.0, trip.risk)
            keep_rule(typed, work, position - 1 - planned, end - position, trip.policy)
            trips, policy = trips + 1, trip.policy
        here, position = wide(route[end - 1]), end
    home = 0.0 if own.end == OPEN else problem.distance[here, own.end]
    travel, length, duration = travel + home, length + home, duration + home * vehicle.pace
    over += excess(typed, 0.0, length, duration - length * vehicle.pace, 0.0)
    over += misplaced_reloads(problem, route, trips, planned)
    reloads, recourse = rescues + planned, recourse + planned * vehicle.reload_cost
    cost = vehicle.distance_cost * length + reloads * vehicle.reload_cost + own.fixed_cost
    time_cost, duration, late = time_figures(problem, route, work, duration)
    return RouteEvaluation(
        cost + time_cost,
        travel,
        recourse,
        length,
        duration,
        load,
        risk,
        reloads,
        over + late,
        policy,
    )


@inline
def misplaced_reloads(problem: Any, route: Stops, trips: int, planned: int) -> int:
    """The trips too many, and the planned reloads that are missing or have no trip before them."""
    operation = problem.operation
    count = max(0, trips - operation.trips) + abs(planned - (trips - 1 + operation.end_empty))
    return count + (is_customer(problem, route[len(route) - 1]) == operation.end_empty)


def write_trips_reversed(problem: Any, route: Stops, out: Stops) -> None:
    """The head stays first, and a final tip last. Each reload moves to its nearest site."""
    head, typed = route[0], for_type(problem, route[0])
    end = len(route) - (not is_customer(problem, route[len(route) - 1]))
    out[0], out[len(route) - 1] = head, route[len(route) - 1]
    for position in range(1, end):
        out[position] = route[end - position]
    for position in range(2, end - 1):
        if not is_customer(problem, out[position]):
            before, after = out[position - 1], out[position + 1]
            out[position] = nearest_site(typed.vehicle, problem.distance, before, after)
    if end < len(route) and problem.operation.end_empty:
        out[end] = last_tip(problem, head, out[end - 1])


@inline
def last_tip(problem: Any, head: int, stop: int) -> int:
    """The facility on the shortest way from a stop to the route's end."""
    index, distance = head - first_head(problem), problem.distance
    end, sites = problem.operation.types[index].end, problem.operation.sites[index]
    best, least = sites[0], 0.0
    for site in sites:
        length = distance[stop, site] + (0.0 if end == OPEN else distance[site, end])
        if site == sites[0] or length < least:
            best, least = site, length
    return best
