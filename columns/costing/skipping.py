"""A route of an operation, with its trips and the links between them."""

from typing import Any

from columns.costing.absences.legs import links
from columns.costing.absences.trip import evaluate_trip
from columns.costing.limits import excess
from columns.costing.timing import time_figures
from columns.costing.trip import RouteEvaluation
from columns.costing.trips import misplaced_reloads
from columns.operation import first_head, for_type, is_customer
from scenarios.arrays import Stops
from scenarios.jit.compiled import inline, inner

NEAR_LIMIT = 0.005  # relative; so close, rough waves must not decide


def evaluate_skipping(problem: Any, route: Stops, work: Any) -> RouteEvaluation:
    waves, vehicle = problem.presence.waves, for_type(problem, route[0]).vehicle
    figures = _evaluate(problem, route, len(waves.capacities) > 0, work)
    in_doubt = _is_near(figures.length, vehicle.max_length)
    if not waves.exact and (in_doubt or _is_near(figures.duration, vehicle.max_duration)):
        return _evaluate(problem, route, waves.exact, work)
    return figures


@inline
def _is_near(value: float, limit: float) -> bool:
    return abs(value - limit) < NEAR_LIMIT * value


@inner
def _evaluate(problem: Any, route: Stops, by_waves: bool, work: Any) -> RouteEvaluation:
    """It leaves each customer's policy and savings in `work.skipping`, by its position."""
    operation, index = problem.operation, route[0] - first_head(problem)
    own, typed, skipping = operation.types[index], for_type(problem, route[0]), work.skipping
    vehicle = typed.vehicle
    length, reloads, duration = links(problem, own, route)
    travel, recourse, duration = (
        length,
        reloads * vehicle.reload_cost,
        duration + length * vehicle.pace,
    )
    load = risk = over = policy = 0.0
    position, trips, planned = 1, 0, 0
    while position < len(route):
        end = position
        while end < len(route) and is_customer(problem, route[end]):
            over += operation.barred[index, route[end]]
            end += 1
        if end == position:
            position, planned = position + 1, planned + 1
            continue
        trip = evaluate_trip(
            typed, route[position:end], skipping.savings[position:], by_waves, work
        )
        travel, length, load = travel + trip.travel, length + trip.length, load + trip.load
        duration, risk = duration + trip.duration, risk + (1 - risk) * trip.risk
        reloads, recourse = reloads + trip.reloads, recourse + trip.recourse
        over += excess(typed, trip.load, 0.0, 0.0, trip.risk)
        for served in range(position, end):
            skipping.policies[served] = trip.policy
        position, trips, policy = end, trips + 1, trip.policy
    over += excess(typed, 0.0, length, duration - length * vehicle.pace, 0.0)
    over += misplaced_reloads(problem, route, trips, planned)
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
