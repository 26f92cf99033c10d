"""The cost of a given plan. Every method's answer passes through here."""

from dataclasses import replace
from typing import Any

from columns.cost import Appraisal, appraise_as_written, broken_limits
from columns.problem import Problem
from columns.routes import Routes
from scenarios.compiled import clock
from spvrp.checks import flag
from spvrp.instance import Instance
from spvrp.plan import PlanLike, as_plan, under_plan_options
from spvrp.result import Result, RouteDetails
from spvrp.translation import problem_of, warn_of_approximations

_QUANTITIES = {"load": "an expected load", "length": "an expected length", "risk": "a risk"}


def evaluate(instance: Instance, plan: PlanLike, **options: Any) -> Result:
    """The exact expected cost and risk of a plan, driven as written.

    `plan` is a list of routes, a `Result` or a `Plan`. Its stored options apply unless the
    instance or `options` (see `Instance.with_options`) set others. A plan that breaks a limit is
    costed all the same, with the status "infeasible" and a list of `violations`.
    """
    started = clock()
    plan = as_plan(plan)
    instance = under_plan_options(instance, plan, options)
    routes = plan.nodes(instance)
    problem = problem_of(instance)
    warn_of_approximations(instance, problem)
    return replace(cost_routes(instance, problem, routes), seconds=clock() - started)


def cost_routes(instance: Instance, problem: Problem, routes: list[list[int]]) -> Result:
    """`routes` holds node numbers, and `problem` is the instance's."""
    appraisals = appraise_as_written(problem, Routes.of(routes))
    violations = _violations(instance, problem, appraisals)
    return Result(
        instance,
        status="infeasible" if violations else "feasible",
        routes=[[instance.ids[node - 1] for node in route] for route in routes],
        expected_cost=sum(route.cost for route in appraisals),
        travel_cost=sum(route.travel for route in appraisals),
        recourse_cost=sum(route.recourse for route in appraisals),
        fixed_cost=len(routes) * problem.terms.vehicle_cost,
        route_details=[_details(route) for route in appraisals],
        violations=violations,
    )


def _details(route: Appraisal) -> RouteDetails:
    return RouteDetails(
        length=route.travel,
        expected_length=route.length,
        expected_load=route.load,
        failure_probability=min(1.0, route.risk),
        expected_reloads=route.reloads,
        recourse_cost=route.recourse,
        expected_cost=route.cost,
    )


def _violations(instance: Instance, problem: Problem, appraisals: list[Appraisal]) -> list[str]:
    found = [
        f"route {number} has {_QUANTITIES[name]} of {value:.6g}, "
        f"over the limit of {limit:.6g} ({flag('max_' + name)})"
        for number, route in enumerate(appraisals, 1)
        for name, value, limit in broken_limits(problem, route)
    ]
    rules, used = instance.rules, len(appraisals)
    if rules.vehicles and (used > rules.vehicles or (rules.exact_fleet and used < rules.vehicles)):
        how_many = "exactly" if rules.exact_fleet else "at most"
        found.append(f"there are {used} routes for {how_many} {rules.vehicles} vehicles")
    return found
