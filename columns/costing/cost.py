"""The one place that decides what a route costs and whether it is allowed."""

from typing import NamedTuple

import numpy as np

from columns.costing.failures import expect_failures
from columns.costing.restocking import follow_rule, optimise_rule
from columns.costing.workspace import Workspace, workspace
from columns.policies import DETOUR, RESTOCKING, TRADITIONAL
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import ROUNDING, Floats, Ints, Stops
from scenarios.jit.compiled import dual, inline, inner, kernel
from scenarios.reloading import cost_with_reload, reload_length

NO_RISK = 1e-12  # keeps to a limit of 0
TYPICAL_RISK = 0.1  # what one customer too many adds
LEAST_EXCESS = 0.1  # a step at each limit, which keeps the search from settling just beyond it


class RouteEvaluation(NamedTuple):
    """A route's expected values, for one direction."""

    cost: float  # travel + recourse + the vehicle's fixed cost
    travel: float
    recourse: float  # distance to reload, and the charge for each reload
    length: float  # all distance driven
    duration: float
    load: float
    risk: float  # the chance that demand exceeds the capacity
    reloads: float
    excess: float  # 0 if the route keeps to every limit
    policy: float  # that the driver follows


def evaluate_as_written(problem: Problem, routes: Routes) -> list[RouteEvaluation]:
    return [RouteEvaluation(*row) for row in _evaluate_all(problem, routes).tolist()]


def turn_and_cost(problem: Problem, routes: Routes) -> Floats:
    """Turn each route, in place, to its better direction. A forbidden one costs infinity."""
    costs = np.zeros(len(routes))
    _turn_all(problem, routes.stops, routes.starts, workspace(problem), costs)
    return costs


def allowed_routes(problem: Problem, routes: Routes) -> Routes:
    """Those that keep to every limit as written."""
    return routes.take(
        np.flatnonzero(RouteEvaluation(*_evaluate_all(problem, routes).T).excess == 0)
    )


def broken_limits(problem: Problem, route: RouteEvaluation) -> list[tuple[str, float, float]]:
    """The name, the route's value and the limit, for each limit that the route exceeds."""
    vehicle = problem.vehicle
    checks = [
        ("load", route.load, vehicle.max_load),
        ("length", route.length, vehicle.max_length),
        ("duration", route.duration, vehicle.max_duration),
        ("risk", route.risk, vehicle.max_risk),
    ]
    return [
        (name, value, limit)
        for name, value, limit in checks
        if _over(value - NO_RISK * (name == "risk"), limit, 1.0)
    ]


@dual
def limits_recourse(problem: Problem) -> bool:
    """Whether any limit depends on where a route fails."""
    vehicle = problem.vehicle
    return min(vehicle.max_length, vehicle.max_risk, vehicle.max_duration) < np.inf


@inline
def overload(problem: Problem, load: float) -> float:
    return _over(load, problem.vehicle.max_load, problem.typical_demand)


@inline
def excess(problem: Problem, load: float, length: float, service: float, risk: float) -> float:
    """How far a route is over its limits, roughly in customers too many."""
    vehicle = problem.vehicle
    typical_time = problem.typical_leg * vehicle.pace + problem.nodes[1].service
    return (
        overload(problem, load)
        + _over(length * vehicle.pace + service, vehicle.max_duration, typical_time)
        + _over(length, vehicle.max_length, problem.typical_leg)
        + _over(risk - NO_RISK, vehicle.max_risk, TYPICAL_RISK)
    )


@dual
def _over(value: float, limit: float, scale: float) -> float:
    return LEAST_EXCESS + (value - limit) / scale if value > limit * (1 + 1e-9) else 0.0


@inner
def evaluate_route(problem: Problem, route: Stops, work: Workspace) -> RouteEvaluation:
    """Cost the route in the direction given."""
    best = _under_policy(problem, route, problem.policy, work)
    if best.policy == RESTOCKING and not has_best_rule(problem):
        for policy in range(DETOUR, RESTOCKING):
            other = _under_policy(problem, route, policy, work)
            if other.cost < best.cost:
                best = other
    return best


@dual
def has_best_rule(problem: Problem) -> bool:
    """A reload rule is the best only on an exact grid, and for independent demands."""
    return problem.loads.exact and problem.demand.scenarios.shape[1] == 1


@inner
def _under_policy(problem: Problem, route: Stops, policy: int, work: Workspace) -> RouteEvaluation:
    distance, vehicle, site = problem.distance, problem.vehicle, problem.vehicle.reload_site
    risk = expect_failures(problem.demand, route, vehicle.capacity, policy == TRADITIONAL, work)
    if policy == RESTOCKING:
        optimise_rule(problem, route, work, problem.demand.scenarios.shape[1] > 1)
        follow_rule(problem, route, work)
    # The length is added up from what is driven, since a missing road that a reload avoids would
    # leave no digits in travel + extra.
    travel = length = distance[0, route[0]]
    load = service = extra = reloads = 0.0
    for position in range(len(route)):
        stop = route[position]
        following = route[position + 1] if position + 1 < len(route) else 0
        leg, via_site = distance[stop, following], reload_length(distance, stop, site, following)
        reload = work.reloads[position] if following else 0.0
        reload = 1.0 if reload > 1 - ROUNDING else reload
        round_trips = work.round_trips[position] * reload_length(distance, stop, site, stop)
        travel += leg
        length += round_trips + reload * via_site + (1 - reload) * leg
        extra += round_trips + reload * (via_site - leg)
        reloads += work.round_trips[position] + reload
        load += problem.nodes[stop].mean
        service += problem.nodes[stop].service
    recourse = extra + reloads * vehicle.reload_cost
    cost = length + reloads * vehicle.reload_cost + vehicle.fixed_cost
    duration, over = length * vehicle.pace + service, excess(problem, load, length, service, risk)
    return RouteEvaluation(
        cost, travel, recourse, length, duration, load, risk, reloads, over, float(policy)
    )


@inner
def cost_and_excess(problem: Problem, route: Stops, work: Workspace) -> tuple[float, float]:
    """The cost and the excess alone, for which restocking's recursion often suffices."""
    independent = problem.demand.scenarios.shape[1] == 1
    if problem.policy != RESTOCKING or limits_recourse(problem) or not independent:
        figures = evaluate_route(problem, route, work)
        return figures.cost, figures.excess
    distance, vehicle = problem.distance, problem.vehicle
    cost, load, here = vehicle.fixed_cost, 0.0, 0
    for stop in route:
        reloading = cost_with_reload(distance, here, vehicle.reload_site, stop, vehicle.reload_cost)
        cost += min(distance[here, stop], reloading) if here else distance[here, stop]
        load, here = load + problem.nodes[stop].mean, stop
    cost += distance[here, 0] + optimise_rule(problem, route, work, not independent)
    return cost, overload(problem, load)


@inline
def better_direction(problem: Problem, route: Stops, work: Workspace) -> tuple[float, float, bool]:
    """The cheaper allowed direction's cost and excess, and whether that is the reverse one."""
    cost, over = cost_and_excess(problem, route, work)
    for position in range(len(route)):
        work.reverse[position] = route[len(route) - 1 - position]
    cost_back, over_back = cost_and_excess(problem, work.reverse[: len(route)], work)
    turned = over_back < over if abs(over_back - over) > 1e-6 else cost_back < cost * (1 - 1e-12)
    return (cost_back, over_back, True) if turned else (cost, over, False)


def _evaluate_all(problem: Problem, routes: Routes) -> Floats:
    figures = np.zeros((len(routes), len(RouteEvaluation._fields)))
    _fill_figures(problem, routes.stops, routes.starts, workspace(problem), figures)
    return figures


@kernel
def _fill_figures(
    problem: Problem, stops: Stops, starts: Ints, work: Workspace, figures: Floats
) -> None:
    for index in range(len(figures)):
        evaluation = evaluate_route(problem, stops[starts[index] : starts[index + 1]], work)
        for field in range(len(evaluation)):
            figures[index, field] = evaluation[field]


@kernel
def _turn_all(problem: Problem, stops: Stops, starts: Ints, work: Workspace, costs: Floats) -> None:
    for index in range(len(costs)):
        route = stops[starts[index] : starts[index + 1]]
        cost, over, turned = better_direction(problem, route, work)
        costs[index] = np.inf if over else cost
        if turned:
            for position in range(len(route)):
                route[position] = work.reverse[position]
