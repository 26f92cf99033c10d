"""The cost of a given plan. Every method's answer passes through here."""

from dataclasses import replace
from itertools import pairwise

from columns.costing.cost import RouteEvaluation, broken_limits, evaluate_as_written
from columns.costing.reload_rules import reload_ranges
from columns.problem import Problem
from columns.routes import Routes
from spvrp.checks import flag
from spvrp.data.answers.result import Result, RouteDetails
from spvrp.data.instance import Instance
from spvrp.data.itineraries import named, nodes_of

_QUANTITIES = {
    "load": "an expected load",
    "length": "an expected length",
    "duration": "an expected duration",
    "risk": "a risk",
}


def cost_routes(instance: Instance, problem: Problem, routes: list[list[int]]) -> Result:
    """`routes` holds node numbers. Under extended recourse, `under_dispatcher` must follow."""
    evaluations = evaluate_as_written(problem, Routes.of(routes))
    violations = _violations(instance, problem, evaluations)
    violations += _missing_roads(instance, routes, evaluations)
    return Result(
        instance,
        status="infeasible" if violations else "feasible",
        **named(instance, routes)._asdict(),
        expected_cost=sum(route.cost for route in evaluations),
        travel_cost=sum(route.travel for route in evaluations),
        recourse_cost=sum(route.recourse for route in evaluations),
        fixed_cost=len(routes) * problem.vehicle.fixed_cost,
        route_details=[_details(route) for route in evaluations],
        violations=violations,
    )


def with_reload_rules(result: Result, problem: Problem) -> Result:
    if result.instance.rules.recourse != "restocking":
        return result
    ranges = iter(reload_ranges(problem, Routes.of(nodes_of(result.plan, result.instance))))
    return replace(result, reload_rules=[[next(ranges) for _ in route] for route in result.routes])


def _details(route: RouteEvaluation) -> RouteDetails:
    return RouteDetails(
        length=route.travel,
        expected_length=route.length,
        expected_duration=route.duration,
        expected_load=route.load,
        failure_probability=min(1.0, route.risk),
        expected_reloads=route.reloads,
        recourse_cost=route.recourse,
        expected_cost=route.cost,
    )


def _violations(
    instance: Instance, problem: Problem, evaluations: list[RouteEvaluation]
) -> list[str]:
    found = [
        f"route {number} has {_QUANTITIES[name]} of {value:.6g}, "
        f"over the limit of {limit:.6g} ({flag('max_' + name)})"
        for number, route in enumerate(evaluations, 1)
        for name, value, limit in broken_limits(problem, route)
    ]
    rules, used = instance.rules, len(evaluations)
    if rules.vehicles and (used > rules.vehicles or (rules.exact_fleet and used < rules.vehicles)):
        how_many = "exactly" if rules.exact_fleet else "at most"
        found.append(f"there are {used} routes for {how_many} {rules.vehicles} vehicles")
    return found


def _missing_roads(
    instance: Instance, routes: list[list[int]], evaluations: list[RouteEvaluation]
) -> list[str]:
    """A driver who always reloads between two customers needs no road between them."""
    if (no_road := instance.no_road) is None:
        return []
    names = ["the depot", *instance.ids]
    return [
        f"route {number} drives from {names[origin]} to {names[target]}, where there is no road"
        for number, (route, evaluation) in enumerate(zip(routes, evaluations, strict=True), 1)
        for origin, target in pairwise([0, *route, 0])
        if min(instance.distances[origin, target], 2 * evaluation.length) >= no_road
    ]
