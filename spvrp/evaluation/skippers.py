"""From a plan to what `scenarios.skipping_replay` needs, for days with absences."""

import numpy as np

from columns.costing.absences.restocking import TIE
from columns.costing.reload_rules import reload_savings
from columns.operation import types_of, without_clock
from columns.policies import POLICIES, RESTOCKING, TRADITIONAL
from columns.problem import Problem
from columns.routes import Routes
from scenarios import arrays
from scenarios.reloading import OPEN
from scenarios.skipping_replay import ROUTE, STOP, Skippers
from spvrp.data.instance import Instance
from spvrp.data.itineraries import itineraries
from spvrp.evaluation.translation import problem_of


def skippers_of(instance: Instance, plan: Routes, problem: Problem | None = None) -> Skippers:
    """The `problem` saves building one for the rules of restocking."""
    vehicles = [route.vehicle for route in itineraries(instance, plan.to_lists())]
    routes, stops = np.zeros(len(plan), ROUTE), np.zeros(len(plan.stops), STOP)
    routes["first"], routes["last"], stops["node"] = (
        plan.starts[:-1] + 1,
        plan.starts[1:],
        plan.stops,
    )
    routes[["start", "end", "capacity", "rate"]] = [
        (v.start, OPEN if v.end is None else v.end, v.capacity, v.distance_cost) for v in vehicles
    ]
    policies = np.full(len(stops), float(POLICIES[instance.rules.recourse]))
    savings = np.zeros((0, 0))
    if RESTOCKING in policies:
        problem = without_clock(problem or problem_of(instance))
        assert problem.operation is not None
        routes["full"] = problem.operation.types["full"][types_of(problem, plan)]
        policies, savings = reload_savings(problem, plan)
        savings -= TIE * problem.typical_leg
    stops["if_empty"], stops["by_rule"] = policies == TRADITIONAL, policies == RESTOCKING
    sites = np.array([instance.facilities or [v.start] for v in vehicles], arrays.STOP, ndmin=2)
    charge, end_empty = float(instance.rules.reload_cost), instance.rules.end_empty
    return Skippers(routes, stops, sites, instance.distances, savings, charge, end_empty)
