"""Quick proofs that a problem has no plan."""

import math

import numpy as np

from columns.costing.cost import broken_limits, evaluate_as_written
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import Floats
from spvrp.data.instance import Instance
from spvrp.errors import NoPlanError


def check_possible(instance: Instance, problem: Problem) -> None:
    if cause := _fleet_cause(instance, problem) or _customer_cause(instance, problem):
        raise NoPlanError(f"no feasible plan exists: {cause}")


def least_vehicles(instance: Instance) -> int:
    """That the limit on loads calls for: by their sum, and by those of which no two fit."""
    if instance.rules.max_load is None:
        return 1
    means = np.array([demand.moments[0] for demand in instance.demands])
    loads = means / (instance.rules.max_load * instance.capacity * (1 + 1e-9))
    return max(1, math.ceil(loads.sum()), int((loads > 0.5).sum()))


def _fleet_cause(instance: Instance, problem: Problem) -> str | None:
    vehicles, customers = instance.rules.vehicles, len(instance.ids)
    if vehicles is None:
        return None
    if instance.rules.exact_fleet and vehicles > customers:
        return f"{customers} customers cannot fill exactly {vehicles} routes; drop --exact-fleet"
    total, limit = problem.nodes["mean"].sum(), problem.vehicle.max_load
    if total > vehicles * limit * (1 + 1e-9):
        return (
            f"{vehicles} vehicles with a load limit of {limit:g} cannot carry the total expected "
            f"demand of {total:g}; use --vehicles {least_vehicles(instance)} or more, "
            "or raise --capacity or --max-load"
        )
    return None


def _customer_cause(instance: Instance, problem: Problem) -> str | None:
    """More customers on a route raise its load and its risk, so a lone customer decides those."""
    alone = evaluate_as_written(problem, Routes.of([n] for n in range(1, len(problem.nodes))))
    shortest = None
    for node, (customer, route) in enumerate(zip(instance.ids, alone, strict=True), 1):
        for name, value, limit in broken_limits(problem, route):
            if name == "load":
                return (
                    f"customer {customer} has an expected demand of {value:g}, which exceeds the "
                    f"load limit of {limit:g}; raise --capacity or --max-load"
                )
            if name == "risk":
                return (
                    f"the demand of customer {customer} alone exceeds the capacity with a chance "
                    f"of {value:.3g}; raise --capacity or --max-risk"
                )
            # Without the triangle inequality, a way through other customers can be shorter.
            if shortest is None:
                shortest = _from_depot(problem.distance) + _from_depot(problem.distance_to)
            least = shortest[node]
            if name == "duration":
                least = least * problem.vehicle.pace + problem.nodes[node]["service"]
            if least > limit * (1 + 1e-9):
                return (
                    f"a route to customer {customer} and back has a {name} of at least {least:g}, "
                    f"over the limit of {limit:g}; raise --max-{name}"
                )
    return None


def _from_depot(distance: Floats) -> Floats:
    """Dijkstra's shortest distances. For 10,000 customers this takes 0.2 s, where SciPy's takes
    5 s and 2.5 GB for its sparse copy of the matrix."""
    reach, done = distance[0].copy(), np.zeros(len(distance), bool)
    for _ in distance:
        nearest = np.where(done, np.inf, reach).argmin()
        done[nearest] = True
        np.minimum(reach, reach[nearest] + distance[nearest], out=reach)
    return reach
