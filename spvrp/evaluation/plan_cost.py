"""The cost of a given plan. Every method's answer passes through here."""

import math
from dataclasses import replace

import numpy as np

from columns.costing.cost import evaluate_as_written
from columns.costing.reload_rules import reload_ranges
from columns.costing.trip import RouteEvaluation
from columns.operation import drop_cost, trips_apart, without_clock
from columns.policies import DETOUR
from columns.problem import Problem
from columns.routes import Routes
from spvrp.data.answers.result import Result, RouteDetails, Trip
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries, named, nodes_of, trips_of
from spvrp.evaluation.lateness import early_departures
from spvrp.evaluation.monte_carlo import Sample
from spvrp.evaluation.timed_cost import timing_sample, with_times
from spvrp.evaluation.timetables import Departures, departures_for
from spvrp.evaluation.violations import violations
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor


def cost_routes(
    instance: Instance,
    problem: Problem,
    routes: list[list[int]],
    *,
    departures: Departures = None,
    sample: Sample | None = None,
    budget: Budget | None = None,
    workers: int | None = 1,
) -> Result:
    """`routes` are the engine's. Under extended recourse, `under_dispatcher` must follow.

    The keywords are for a clock. Its days are by default those of `evaluate`, and fewer if the
    budget ends.
    """
    result = _without_times(instance, without_clock(problem), routes)
    if not instance.has_clock:
        return result
    plan = Routes.of(routes)
    result = replace(result, departures=departures_for(instance, plan, departures, problem))
    if early := list(early_departures(result)):
        result = replace(result, status="infeasible", violations=[*result.violations, *early])
    if instance.rules.recourse == "extended":
        return result
    with open_executor(workers) as executor:
        sample = sample or timing_sample(instance)
        return with_times(result, problem, plan, sample, executor, budget or Budget())


def _without_times(instance: Instance, problem: Problem, routes: list[list[int]]) -> Result:
    plan, driven = Routes.of(routes), itineraries(instance, routes)
    figures = evaluate_as_written(problem, plan)
    broken, dropping = violations(instance, problem, routes, figures), drop_cost(problem, plan)
    counts = [len(trips_of(instance, route.stops)) for route in driven]
    several_trips = any(count > 1 for count in counts)
    if several_trips and problem.demand.scenarios.shape[1] > 1:
        risks = _risks_by_scenario(problem, plan)
        figures = [own._replace(risk=risk) for own, risk in zip(figures, risks, strict=True)]
    pairs = [(route.vehicle, own) for route, own in zip(driven, figures, strict=True)]
    trips = _trips(problem, plan, counts) if several_trips else [[_trip(f)] for f in figures]
    return Result(
        instance,
        status="infeasible" if broken else "feasible",
        **named(instance, routes)._asdict(),
        expected_cost=sum(own.cost for own in figures) + dropping,
        travel_cost=sum((vehicle.distance_cost * own.travel for vehicle, own in pairs), 0.0),
        recourse_cost=sum((own.recourse for own in figures), 0.0),
        fixed_cost=math.fsum(vehicle.fixed_cost for vehicle, _ in pairs),
        drop_cost=dropping,
        route_details=[
            _details(instance, *row) for row in zip(driven, figures, trips, strict=True)
        ],
        violations=broken,
    )


def with_reload_rules(result: Result, problem: Problem) -> Result:
    if result.instance.rules.recourse != "restocking":
        return result
    routes = Routes.of(nodes_of(result.plan, result.instance))
    ranges, ends = reload_ranges(without_clock(problem), routes), routes.starts[1:].tolist()
    rules = [ranges[end - len(route) : end] for route, end in zip(result.routes, ends, strict=True)]
    return replace(result, reload_rules=rules)


def _risks_by_scenario(problem: Problem, plan: Routes) -> list[float]:
    """Joint scenarios tie a route's trips together, which are independent within each one."""
    risks = []
    for column in problem.demand.scenarios.T:
        demand = problem.demand._replace(scenarios=column.reshape(-1, 1).copy())
        one = problem._replace(demand=demand, policy=DETOUR)
        risks.append([own.risk for own in evaluate_as_written(one, plan)])
    return np.mean(risks, axis=0).tolist()


def _trips(problem: Problem, plan: Routes, counts: list[int]) -> list[list[Trip]]:
    """A trip has the load and the risk of a route with its customers alone."""
    figures = iter(evaluate_as_written(problem, trips_apart(problem, plan)))
    return [[_trip(next(figures)) for _ in range(count)] for count in counts]


def _trip(figures: RouteEvaluation) -> Trip:
    return Trip(figures.load, min(1.0, figures.risk))


def _details(
    instance: Instance, driven: Itinerary, route: RouteEvaluation, trips: list[Trip]
) -> RouteDetails:
    vehicle, planned = driven.vehicle, driven.length(instance)
    return RouteDetails(
        length=planned if instance.skips_stops else route.travel,
        expected_length=route.length,
        expected_duration=route.duration,
        expected_load=route.load,
        failure_probability=min(1.0, route.risk),
        expected_reloads=route.reloads,
        recourse_cost=route.recourse,
        expected_cost=route.cost,
        vehicle=vehicle.name,
        start=instance.node_ids[vehicle.start],
        end=None if vehicle.end is None else instance.node_ids[vehicle.end],
        capacity=vehicle.capacity,
        trips=trips,
        expected_travel=route.travel,
    )
