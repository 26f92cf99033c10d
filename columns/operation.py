"""A problem with an operation: types of vehicle, further sites, several trips, or drop costs.

The nodes are the first depot, the customers, the sites, and then one head for each type. A route
is its type's head and then its stops, among which a planned reload is the site's node. A customer
on no route is dropped.

Distances from a head are those from the type's start, and distances to it lead to the type's end,
by way of a facility if routes end empty. So a search can treat a head as it treats the depot.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from columns.demand.arrays import FINE_GRID, Demand, spacing
from columns.demand.by_mean import ByMean, tabulate
from columns.demand.loads import Loads, load_grid, no_loads
from columns.policies import RESTOCKING
from columns.problem import (
    Operation,
    Problem,
    VehicleType,
    build_problem,
    customer_count,
    negligible_chance,
    overflow_point,
    with_distances,
)
from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints, Records, Stops, records
from scenarios.distributions import Distribution
from scenarios.jit.compiled import Function, dual, either

OPEN = -1  # as a type's end
_TYPE_FIELDS = ("capacity", "fixed_cost", "distance_cost", "max_load", "max_length", "max_duration")


class Stationed(NamedTuple):
    """A type of vehicle, how many there are, and where they go."""

    vehicle: VehicleType
    available: int
    start: int
    end: int  # or OPEN
    barred: Flags  # per customer


def by_operation(plain: Function, with_operation: Callable[..., Any], hot: bool = True) -> Function:
    """A compiled function whose first argument is a problem or a search's solution. Only the
    body that suits it is compiled, so a plain problem pays nothing for the other."""
    return either(plain, with_operation, "operation", hot)


def build_operation(
    distance: Floats,
    demands: Sequence[Distribution],
    fleet: Sequence[Stationed],
    policy: int,
    service: Floats,
    *,
    facilities: Sequence[int],
    drop_costs: Floats,
    trips: int,
    end_empty: bool,
    grid: int = FINE_GRID,
) -> Problem:
    """`service` has an entry for each node of `distance`, and `drop_costs` for each customer."""
    own, count = slice(len(demands) + 1), len(distance) + len(fleet)
    base = build_problem(distance[own, own], demands, _typical(fleet), policy, grid=grid)
    sites = np.array([facilities or [each.start] for each in fleet], np.uint16)
    nodes, barred = (
        np.zeros((len(fleet), count), base.nodes.dtype),
        np.zeros((len(fleet), count), bool),
    )
    nodes[:, own], nodes["service"][:, : len(service)] = base.nodes, service
    for each, its_sites, its_nodes, its_bars in zip(fleet, sites, nodes, barred, strict=True):
        there_and_back = (distance[own, its_sites] + distance[its_sites, own].T).min(axis=1)
        vehicle, its_bars[1 : own.stop] = each.vehicle, each.barred
        its_nodes["round_trip"][own] = vehicle.distance_cost * there_and_back + vehicle.reload_cost

    types = _type_records(fleet, spacing(demands))
    negligible = negligible_chance(nodes["round_trip"] / _rate(base.vehicle), base.typical_leg)
    loads = _stack_loads(types, demands, grid, negligible) if policy == RESTOCKING else None
    operation = Operation(
        types,
        nodes,
        barred,
        sites,
        crossings=_stack_crossings(types, base.demand),
        load_tables=loads.tables if loads else np.zeros((len(fleet), 1), no_loads().tables.dtype),
        drop_costs=np.concatenate([[np.inf], drop_costs]),
        trips=trips,
        end_empty=end_empty,
        restricted=bool(barred.any()),
        droppable=bool(np.isfinite(drop_costs).any()),
    )
    cheapest = nodes[0].copy()
    cheapest["round_trip"] = nodes["round_trip"].min(axis=0)
    problem = with_distances(base, _with_heads(distance, fleet, facilities if end_empty else []))
    return problem._replace(
        nodes=cheapest,
        loads=loads._replace(tables=loads.tables[0]) if loads else base.loads,
        longest_leg=float(problem.distance.max()),
        operation=operation,
    )


def _typical(fleet: Sequence[Stationed]) -> VehicleType:
    """For steering: the largest capacity, the mean costs, and the tightest other limits."""
    vehicles = [each.vehicle for each in fleet if each.available]
    return max(vehicles)._replace(
        fixed_cost=float(np.mean([vehicle.fixed_cost for vehicle in vehicles])),
        distance_cost=float(np.mean([vehicle.distance_cost for vehicle in vehicles])),
        max_length=min(vehicle.max_length for vehicle in vehicles),
        max_duration=min(vehicle.max_duration for vehicle in vehicles),
    )


def _rate(vehicle: VehicleType) -> float:
    return vehicle.distance_cost or 1.0


def _type_records(fleet: Sequence[Stationed], unit: float) -> Records:
    types = records(
        len(fleet),
        **dict.fromkeys(_TYPE_FIELDS, float),
        overflow_at=float,
        available=int,
        has_peer=bool,  # another type has the same start and end
        start=int,
        end=int,
        first_crossing=int,
        end_crossing=int,
        cells_per_unit=float,
        exact_crossings=bool,
        full=int,
        exact_loads=bool,
    )
    depots = Counter((each.start, each.end) for each in fleet)
    for record, each in zip(types, fleet, strict=True):
        for name in _TYPE_FIELDS:
            record[name] = getattr(each.vehicle, name)
        record["available"], record["start"], record["end"] = each.available, each.start, each.end
        record["has_peer"] = depots[each.start, each.end] > 1
        record["overflow_at"] = overflow_point(each.vehicle.capacity, unit)
        record["exact_loads"] = True
    return types


def _stack_crossings(types: Records, demand: Demand) -> Floats:
    """One table for each capacity, if demands are Poisson. Notes in `types` where each is."""
    tables = [demand.by_mean.crossings[:0]]
    for capacity in np.unique(types["capacity"]) if len(demand.by_mean.crossings) else ():
        alike, first = types["capacity"] == capacity, sum(map(len, tables))
        table = tabulate(demand.components["poisson_mean"], capacity, types["max_load"][alike][0])
        tables.append(table.crossings)
        types["first_crossing"][alike] = first
        types["end_crossing"][alike] = first + len(table.crossings)
        types["cells_per_unit"][alike] = table.cells_per_unit
        types["exact_crossings"][alike] = table.exact
    return np.concatenate(tables)


def _stack_loads(
    types: Records, demands: Sequence[Distribution], grid: int, negligible: float
) -> Loads:
    """One grid for each capacity, with a row of `tables` for each type."""
    chances: list[Floats] = []

    @cache
    def grid_for(capacity: float) -> Loads:
        loads = load_grid(demands, capacity, grid, negligible)
        loads.tables["first"] += sum(map(len, chances))
        chances.append(loads.chances)
        return loads

    grids = [grid_for(capacity) for capacity in types["capacity"].tolist()]
    types["full"], types["exact_loads"] = [g.full for g in grids], [g.exact for g in grids]
    tables = np.stack([each.tables for each in grids]).astype(grids[0].tables.dtype)
    full, exact = int(types["full"].max()), bool(types["exact_loads"].all())
    return Loads(tables, np.concatenate(chances), full, exact)


def _with_heads(distance: Floats, fleet: Sequence[Stationed], tips: Sequence[int]) -> Floats:
    first, grown = len(distance), np.pad(distance, (0, len(fleet)))
    for head, each in enumerate(fleet, first):
        home = np.zeros(first) if each.end == OPEN else distance[:, each.end]
        grown[head, :first] = distance[each.start]
        grown[:first, head] = (distance[:, tips] + home[tips]).min(axis=1) if tips else home
    return grown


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
    )


def as_driven_by(problem: Problem, head: int) -> Problem:
    """`for_type`, for any problem and outside kernels."""
    return problem if problem.operation is None else for_type(problem, head)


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
    return np.flatnonzero(~served[: customer_count(problem) + 1]).astype(np.uint16)


def drop_cost(problem: Problem, routes: Routes) -> float:
    """Of the customers that a plan leaves out; infinite if one of them must be served."""
    if problem.operation is None:
        return 0.0
    return float(problem.operation.drop_costs[dropped_from(problem, routes)].sum())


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
