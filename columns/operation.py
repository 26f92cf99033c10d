"""A problem with an operation: types of vehicle, further sites, several trips, or drop costs.

The nodes are the first depot, the customers, the sites, and then one head for each type. A route
is its type's head and then its stops, among which a planned reload is the site's node. A customer
on no route is dropped.

Distances from a head are those from the type's start, and distances to it lead to the type's end,
by way of a facility if routes end empty. So a search can treat a head as it treats the depot.
"""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from columns.demand.arrays import Demand
from columns.demand.by_mean import ByMean
from columns.demand.loads import Loads
from columns.problem import (
    Problem,
    VehicleType,
    customer_count,
)
from columns.routes import Routes
from scenarios.arrays import STOP, Flags, Ints, Stops
from scenarios.jit.compiled import Function, dual, either


def by_operation(plain: Function, with_operation: Callable[..., Any], hot: bool = True) -> Function:
    """A compiled function whose first argument is a problem or a search's solution. Only the
    body that suits it is compiled, so a plain problem pays nothing for the other."""
    return either(plain, with_operation, "operation", hot)


@dual
def first_head(problem: Any) -> int:
    return len(problem.nodes) - len(problem.operation.types)


@dual
def for_type(problem: Any, head: int) -> Problem:
    """The problem as one type sees it. Its `reload_site` holds all the sites that it may use, and
    its fixed cost includes the charge for ending empty."""
    operation, shared, demand = problem.operation, problem.vehicle, problem.demand
    index = head - first_head(problem)
    own = operation.types[index]
    vehicle = VehicleType(
        own["capacity"],
        own["fixed_cost"] + operation.end_empty * shared.reload_cost,
        shared.reload_cost,
        operation.sites[index],
        own["max_load"],
        own["max_length"],
        shared.max_risk,
        own["max_duration"],
        shared.pace,
        own["distance_cost"],
    )
    crossings = operation.crossings[own["first_crossing"] : own["end_crossing"]]
    return Problem(
        problem.distance,
        problem.distance_to,
        problem.neighbours,
        operation.nodes[index],
        Demand(
            demand.components,
            demand.cells,
            demand.scenarios,
            demand.step,
            demand.unit,
            demand.only_scenarios,
            ByMean(crossings, own["cells_per_unit"], own["exact_crossings"]),
        ),
        Loads(operation.load_tables[index], problem.loads.chances, own["full"], own["exact_loads"]),
        vehicle,
        problem.policy,
        problem.typical_demand,
        problem.typical_leg,
        problem.longest_leg,
        own["overflow_at"],
        problem.certain,
        problem.symmetric,
        None,
        problem.clock,
        problem.presence,
    )


def as_driven_by(problem: Problem, head: int) -> Problem:
    """`for_type`, for any problem and outside kernels."""
    return problem if problem.operation is None else for_type(problem, head)


def without_clock(problem: Problem) -> Problem:
    """Its figures of distance, load and reloads are exact, and it has no limits on time."""
    return problem._replace(clock=None)


@dual
def is_customer(problem: Problem, node: Any) -> Any:
    return (node > 0) & (node <= customer_count(problem))


def types_of(problem: Problem, routes: Routes) -> Ints:
    """Each route's index in `operation.types`."""
    return routes.stops[routes.starts[:-1]].astype(int) - first_head(problem)


def customers_on(problem: Problem, routes: Routes) -> Routes:
    """The routes without their heads and sites."""
    if problem.operation is None:
        return routes
    served = is_customer(problem, routes.stops)
    return Routes.of_sizes(routes.stops[served], np.add.reduceat(1 * served, routes.starts[:-1]))


def trips_apart(problem: Problem, routes: Routes) -> Routes:
    """Each trip as a route of its own, under its head."""
    if problem.operation is None:
        return routes
    return Routes.of(
        [head, *trip]
        for head, *stops in routes.to_lists()
        for served, trip in groupby(stops, partial(is_customer, problem))
        if served
    )


def dropped_from(problem: Problem, routes: Routes) -> Stops:
    served = np.zeros(len(problem.nodes), bool)
    served[0] = served[routes.stops] = True
    return np.flatnonzero(~served[: customer_count(problem) + 1]).astype(STOP)


def drop_cost(problem: Problem, routes: Routes) -> float:
    """Of the customers that a plan leaves out; infinite if one of them must be served."""
    if problem.operation is None:
        return 0.0
    return float(problem.operation.drop_costs[dropped_from(problem, routes)].sum())


def dearest_drop(problem: Problem) -> float:
    costs = np.zeros(0) if problem.operation is None else problem.operation.drop_costs
    return float(costs.max(initial=0, where=np.isfinite(costs)))


def within_counts(problem: Problem, routes: Routes) -> Flags:
    """For each route, whether a vehicle of its type is left after the earlier routes."""
    fits = np.ones(len(routes), bool)
    if problem.operation is not None:
        types = types_of(problem, routes)
        for index, count in enumerate(problem.operation.types["available"]):
            fits[np.flatnonzero(types == index)[count:]] = False
    return fits


def routes_of_tour(problem: Problem, tour: Stops) -> Routes:
    """From routes that each end in a 0, or with an operation, that each start with a head."""
    if problem.operation is None:
        return Routes.of_tour(tour)
    return Routes(tour.copy(), np.append(np.flatnonzero(tour >= first_head(problem)), len(tour)))
