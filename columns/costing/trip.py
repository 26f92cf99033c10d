"""The expected figures of a trip, which starts with a full load. A plain route is one trip."""

from typing import NamedTuple

from columns.costing.failures import expect_failures
from columns.costing.limits import excess
from columns.costing.restocking import follow_rule, optimise_rule
from columns.costing.workspace import Workspace
from columns.policies import DETOUR, RESTOCKING, TRADITIONAL
from columns.problem import Problem
from scenarios.arrays import ROUNDING, Stops
from scenarios.jit.compiled import dual, inline, inner
from scenarios.reloading import nearest_site, reload_length


class RouteEvaluation(NamedTuple):
    """A route's expected values, for one direction."""

    cost: float  # the travel at its rate + recourse + the fixed cost + any time and lateness
    travel: float  # the planned length
    recourse: float  # the cost of driving to unplanned reloads, and the charge for each reload
    length: float  # all distance driven
    duration: float
    load: float
    risk: float  # the chance that the demand of a trip exceeds the capacity
    reloads: float
    excess: float  # 0 if the route keeps to every limit
    policy: float  # that the driver follows


@inline
def evaluate_trip(
    problem: Problem, trip: Stops, origin: int, end: int, work: Workspace
) -> RouteEvaluation:
    best = _under_policy(problem, trip, origin, end, problem.policy, work)
    if best.policy == RESTOCKING and not has_best_rule(problem):
        for policy in range(DETOUR, RESTOCKING):
            other = _under_policy(problem, trip, origin, end, policy, work)
            if other.cost < best.cost:
                best = other
    return best


@dual
def has_best_rule(problem: Problem) -> bool:
    """A reload rule is the best only on an exact grid, and for independent demands."""
    return problem.loads.exact and problem.demand.scenarios.shape[1] == 1


@inner
def _under_policy(
    problem: Problem, trip: Stops, origin: int, end: int, policy: int, work: Workspace
) -> RouteEvaluation:
    distance, vehicle, nodes = problem.distance, problem.vehicle, problem.nodes
    risk = expect_failures(problem.demand, trip, vehicle.capacity, policy == TRADITIONAL, work)
    if policy == RESTOCKING:
        optimise_rule(problem, trip, work, problem.demand.scenarios.shape[1] > 1)
        follow_rule(problem, trip, work)
    # The length is added up from what is driven, since a missing road that a reload avoids would
    # leave no digits in travel + extra.
    travel = length = distance[origin, trip[0]]
    load = service = extra = reloads = 0.0
    for position in range(len(trip)):
        stop, is_last = trip[position], position + 1 == len(trip)
        following = end if is_last else trip[position + 1]
        back_at = nearest_site(vehicle, distance, stop, stop)
        onwards_at = nearest_site(vehicle, distance, stop, following)
        leg = distance[stop, following]
        via_site = reload_length(distance, stop, onwards_at, following)
        reload = 0.0 if is_last else work.reloads[position]
        reload = 1.0 if reload > 1 - ROUNDING else reload
        round_trips = work.round_trips[position] * reload_length(distance, stop, back_at, stop)
        travel += leg
        length += round_trips + reload * via_site + (1 - reload) * leg
        extra += round_trips + reload * (via_site - leg)
        reloads += work.round_trips[position] + reload
        load += nodes[stop].mean
        at_sites = work.round_trips[position] * nodes[back_at].service
        service += nodes[stop].service + (at_sites + reload * nodes[onwards_at].service)
    recourse = vehicle.distance_cost * extra + reloads * vehicle.reload_cost
    cost = vehicle.distance_cost * length + reloads * vehicle.reload_cost + vehicle.fixed_cost
    duration, over = length * vehicle.pace + service, excess(problem, load, length, service, risk)
    return RouteEvaluation(
        cost, travel, recourse, length, duration, load, risk, reloads, over, float(policy)
    )
