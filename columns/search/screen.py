"""Quick estimates of recourse, which steer the search. No result rests on them.

They treat every total of demand as Poisson or else normal, and every failure as a round trip.
"""

import math

import numpy as np

from columns.clock import may_turn
from columns.problem import Problem
from columns.search.working_solution import WorkingSolution
from scenarios.arrays import Stops
from scenarios.jit.compiled import inline

_REACH = 4.0  # standard deviations beyond which nothing fails
_NEGLIGIBLE = math.erfc(_REACH / math.sqrt(2)) / 2
_POINTS_PER_SD = 32
_TAIL = np.array(
    [math.erfc(z / math.sqrt(2)) / 2 for z in np.arange(-_REACH, _REACH + 1, 1 / _POINTS_PER_SD)]
)


@inline
def failures(problem: Problem, mean: float, variance: float) -> float:
    """The expected number of returns to the depot for a total of demand."""
    table = problem.demand.by_mean
    cell = np.uint64(max(0.0, mean * table.cells_per_unit + 0.5))
    if cell < len(table.crossings):
        count = table.crossings[cell, 0]
        return count if count > _NEGLIGIBLE else 0.0
    room = problem.overflow_at - mean
    if room > 0 and room * room >= _REACH**2 * variance:
        return 0.0
    per_sd = 1 / math.sqrt(max(variance, 1e-30))
    count = 0.0
    while room * per_sd < _REACH:
        point = max(0.0, room * per_sd + _REACH) * _POINTS_PER_SD
        index = int(point)
        count += _TAIL[index] + (point - index) * (_TAIL[index + 1] - _TAIL[index])
        room += problem.vehicle.capacity
    return count


@inline
def ignores_recourse(problem: Problem) -> bool:
    """With known demands only forbidden routes fail, and the search penalises those anyway."""
    return problem.certain and problem.vehicle.max_load <= problem.vehicle.capacity


@inline
def recourse(problem: Problem, solution: WorkingSolution, slot: int, backward: bool) -> float:
    route = solution.slots[slot]
    stops = solution.stops[slot, 1 : route.size + 1]
    return recourse_between(problem, stops, route.load, route.variance, backward)


@inline
def recourse_between(
    problem: Problem, trip: Stops, mean: float, variance: float, backward: bool
) -> float:
    """Walk from the trip's end towards its start, until failure is out of reach."""
    cost = 0.0
    after = 0.0 if ignores_recourse(problem) else failures(problem, mean, variance)
    for step in range(len(trip)):
        if not after:
            break
        node = problem.nodes[trip[step if backward else len(trip) - 1 - step]]
        mean -= node.mean
        variance -= node.variance
        before = failures(problem, mean, variance)
        cost += (after - before) * node.round_trip
        after = before
    return cost


@inline
def rescue_length(problem: Problem, cost: float, count: float) -> float:
    """The distance behind a cost that includes the charges for so many reloads."""
    rate = problem.vehicle.distance_cost
    return (cost - count * problem.vehicle.reload_cost) / rate if rate else 0.0


@inline
def estimated_cost(problem: Problem, solution: WorkingSolution, slot: int) -> float:
    """In the better direction."""
    route = solution.slots[slot]
    if not route.size:
        return 0.0
    travel_back = route.travel
    if not problem.symmetric and may_turn(problem):
        travel_back = 0.0
        for position in range(route.size + 1):
            stop, following = solution.stops[slot, position], solution.stops[slot, position + 1]
            travel_back += problem.distance_to[stop, following]
    cost = math.inf
    for backward in (False, may_turn(problem)):
        travel = problem.vehicle.distance_cost * (travel_back if backward else route.travel)
        cost = min(cost, travel + recourse(problem, solution, slot, backward))
    return cost + problem.vehicle.fixed_cost
