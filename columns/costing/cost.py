"""The one place that decides what a route costs and whether it is allowed."""

import numpy as np

from columns.clock import may_turn
from columns.costing.limits import limits_recourse, overload
from columns.costing.restocking import optimise_rule
from columns.costing.skipping import evaluate_skipping
from columns.costing.trip import RouteEvaluation, evaluate_trip
from columns.costing.trips import evaluate_trips, write_trips_reversed
from columns.costing.workspace import Workspace, workspace
from columns.operation import by_operation
from columns.policies import RESTOCKING
from columns.presence import by_presence
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import Floats, Ints, Stops, wide
from scenarios.jit.compiled import inline, kernel
from scenarios.reloading import DEPOT, cost_with_reload


def evaluate_as_written(problem: Problem, routes: Routes) -> list[RouteEvaluation]:
    return [RouteEvaluation(*row) for row in _cost_all(problem, routes).tolist()]


def turn_and_cost(problem: Problem, routes: Routes) -> Floats:
    """Turn each route, in place, to its better direction. A forbidden one costs infinity."""
    return _cost_all(problem, routes, turning=True).ravel()


def allowed_routes(problem: Problem, routes: Routes) -> Routes:
    """Those that keep to every limit as written."""
    return routes.take(np.flatnonzero(RouteEvaluation(*_cost_all(problem, routes).T).excess == 0))


def _evaluate_plain(problem: Problem, route: Stops, work: Workspace) -> RouteEvaluation:
    return evaluate_trip(problem, route, wide(DEPOT), wide(DEPOT), work)


# Costs the route in the direction given.
evaluate_route = by_operation(
    _evaluate_plain, by_presence(evaluate_trips, evaluate_skipping), hot=False
)


def _plain_cost_and_excess(problem: Problem, route: Stops, work: Workspace) -> tuple[float, float]:
    """Restocking's recursion often suffices for these two."""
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


def _trips_cost_and_excess(problem: Problem, route: Stops, work: Workspace) -> tuple[float, float]:
    figures = evaluate_route(problem, route, work)
    return figures.cost, figures.excess


cost_and_excess = by_operation(_plain_cost_and_excess, _trips_cost_and_excess, hot=False)


def _write_plain_reversed(problem: Problem, route: Stops, out: Stops) -> None:
    for position in range(len(route)):
        out[position] = route[len(route) - 1 - position]


_write_reversed = by_operation(_write_plain_reversed, write_trips_reversed)


@inline
def better_direction(
    problem: Problem, route: Stops, work: Workspace, turns: bool
) -> tuple[float, float, bool]:
    """The cheaper allowed direction's cost and excess, and whether that is the reverse one."""
    cost, over = cost_and_excess(problem, route, work)
    if not (turns and may_turn(problem)):
        return cost, over, False
    _write_reversed(problem, route, work.reverse)
    cost_back, over_back = cost_and_excess(problem, work.reverse[: len(route)], work)
    turned = over_back < over if abs(over_back - over) > 1e-6 else cost_back < cost * (1 - 1e-12)
    return (cost_back, over_back, True) if turned else (cost, over, False)


def _cost_all(problem: Problem, routes: Routes, turning: bool = False) -> Floats:
    figures = np.zeros((len(routes), 1 if turning else len(RouteEvaluation._fields)))
    work = workspace(problem, int(routes.sizes.max(initial=0)))
    _fill_figures(problem, routes.stops, routes.starts, work, figures, turning)
    return figures


@kernel
def _fill_figures(
    problem: Problem, stops: Stops, starts: Ints, work: Workspace, figures: Floats, turning: bool
) -> None:
    """As two kernels, all costing would be compiled twice."""
    for index in range(len(figures)):
        route = stops[starts[index] : starts[index + 1]]
        if not turning:
            evaluation = evaluate_route(problem, route, work)
            for field in range(len(evaluation)):
                figures[index, field] = evaluation[field]
            continue
        cost, over, turned = better_direction(problem, route, work, True)
        figures[index, 0] = np.inf if over else cost
        for position in range(len(route) if turned else 0):
            route[position] = work.reverse[position]
