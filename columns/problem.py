"""A routing problem as arrays that kernels can read. Node 0 is the depot."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from columns.clock import Clock, mismatch
from columns.demand.arrays import FINE_GRID, Demand, demand_arrays, spacing
from columns.demand.loads import NEGLIGIBLE, Loads, load_grid, no_loads
from columns.neighbours import nearest
from columns.policies import RESTOCKING
from columns.presence import Presence
from scenarios.arrays import Flags, Floats, Records, Stops, records
from scenarios.distances import Distances, OnDemand, longest
from scenarios.distributions import Distribution
from scenarios.jit.compiled import dual
from scenarios.reloading import DEPOT, round_trip_cost

MISMATCH_WEIGHT = 0.6  # of a minute by which two windows clash, against one of driving
FAR = 100  # times the usual distance, beyond which an entry is taken for a missing road


class VehicleType(NamedTuple):
    """What its routes pay and must keep to. A limit that is not set is infinite."""

    capacity: float
    fixed_cost: float = 0.0  # per route
    reload_cost: float = 0.0
    reload_site: Any = DEPOT  # a node, or an array of those to choose from
    max_load: float = math.inf  # a quantity, not a share of the capacity
    max_length: float = math.inf
    max_risk: float = math.inf
    max_duration: float = math.inf
    pace: float = 1.0  # time per unit of distance
    distance_cost: float = 1.0


class Fleet(NamedTuple):
    """The least and the greatest number of routes in a plan."""

    least: int
    most: int


class Operation(NamedTuple):
    """What goes beyond one depot and one type of vehicle; see `columns.operation`."""

    types: Records
    nodes: Records  # type x node, since a round trip's cost depends on the type
    barred: Flags  # type x node
    sites: Stops  # per type: where it may reload
    crossings: Floats  # the tables of `ByMean` for all capacities, end to end
    load_tables: Records  # type x node
    drop_costs: Floats  # per customer's node; infinite if it must be served
    trips: int  # the most on a route
    end_empty: bool
    restricted: bool  # some type is barred from some customer
    droppable: bool  # some customer may be dropped


class Problem(NamedTuple):
    distance: Distances  # [origin, destination]
    distance_to: Distances  # [destination, origin]: columns as rows, which are faster to scan
    neighbours: Stops  # per customer: itself, then the nearest other customers
    nodes: Records  # mean, variance, service time, and the cost of a round trip to reload
    demand: Demand
    loads: Loads  # only for restocking
    vehicle: VehicleType  # with an operation, only a typical one
    policy: int  # what the driver does
    typical_demand: float
    typical_leg: float
    longest_leg: float
    overflow_at: float  # the capacity, with a continuity correction for normal approximations
    certain: bool  # no demand varies
    symmetric: bool
    operation: Operation | None = None
    clock: Clock | None = None
    presence: Presence | None = None


def build_problem(
    distance: Distances,
    demands: Sequence[Distribution],
    vehicle: VehicleType,
    policy: int,
    service: Floats | float = 0.0,
    grid: int = FINE_GRID,
) -> Problem:
    """`demands` and `service` have one entry per customer; `distance` also has the depot, first."""
    nodes = records(len(distance), mean=float, variance=float, service=float, round_trip=float)
    nodes["service"][1:] = service
    nodes["mean"][1:], nodes["variance"][1:] = np.array([d.moments for d in demands]).T
    every = np.arange(len(distance))
    nodes["round_trip"] = round_trip_cost(distance, every, vehicle.reload_site, vehicle.reload_cost)

    distance, distance_to = both_ways(distance)
    neighbours = nearest(distance, distance_to, len(demands))
    typical_leg = _typical_leg(distance, neighbours)
    negligible = negligible_chance(nodes["round_trip"], typical_leg)
    capacity, restocks = vehicle.capacity, policy == RESTOCKING
    return Problem(
        distance,
        distance_to,
        neighbours,
        nodes,
        demand_arrays(demands, grid, capacity, vehicle.max_load),
        load_grid(demands, capacity, grid, negligible) if restocks else no_loads(),
        vehicle,
        policy,
        typical_demand=float(nodes["mean"][1:].mean()) or 1.0,
        typical_leg=typical_leg,
        longest_leg=longest(distance),
        overflow_at=overflow_point(capacity, spacing(demands)),
        certain=not nodes["variance"].any(),
        symmetric=distance_to is distance,
    )


def negligible_chance(round_trips: Floats, typical_leg: float) -> float:
    """A failure where no road leads home is so dear that the least chance of it counts."""
    return 0.0 if round_trips.max() > FAR**2 * typical_leg else NEGLIGIBLE


def overflow_point(capacity: float, unit: float) -> float:
    corrected = (math.floor(capacity / unit + 1e-9) + 0.5) * unit if unit else capacity
    return max(corrected, capacity * (1 + 1e-9))


def both_ways(matrix: Distances) -> tuple[Distances, Distances]:
    """It and its transpose, which are one object if they are equal."""
    if isinstance(matrix, OnDemand):
        return matrix, matrix if np.array_equal(matrix.outward, matrix.inward) else matrix.T
    matrix = _read_only(matrix)
    return matrix, matrix if np.array_equal(matrix, matrix.T) else _read_only(matrix.T)


def with_distances(problem: Problem, distance: Distances) -> Problem:
    distance, distance_to = both_ways(distance)
    return problem._replace(
        distance=distance, distance_to=distance_to, symmetric=distance_to is distance
    )


def with_neighbours(problem: Problem) -> Problem:
    """Found afresh. Customers whose windows clash count as further apart."""
    own, clock = slice(len(problem.neighbours)), problem.clock

    def apart(rows: slice) -> Floats | float:
        if clock is None or clock.reversible:
            return 0.0
        speed = problem.typical_leg / clock.leg_time
        return MISMATCH_WEIGHT * speed * mismatch(clock, problem.nodes["service"][own], rows)

    found = nearest(problem.distance, problem.distance_to, customer_count(problem), apart)
    return problem._replace(neighbours=found)


def with_legs_up_to(problem: Problem, most: float) -> Problem:
    """A relaxation, in which no leg between two customers costs more."""
    if problem.longest_leg * problem.vehicle.distance_cost <= most:
        return problem
    distance, own = problem.distance.copy(), slice(1, customer_count(problem) + 1)
    distance[own, own] = np.minimum(distance[own, own], most / problem.vehicle.distance_cost)
    return problem._replace(distance=_read_only(distance), distance_to=_read_only(distance.T))


@dual
def customer_count(problem: Problem) -> int:
    return len(problem.neighbours) - 1


def leg_cost(problem: Problem) -> float:
    """Of a typical leg. It is the unit of a search's temperature."""
    cost = problem.typical_leg * problem.vehicle.distance_cost
    if problem.clock is not None:
        cost += problem.clock.leg_time * float(problem.clock.windows["time_cost"].max())
    return cost or problem.typical_leg


def most_stops(problem: Problem, load: float) -> int:
    """The most customers whose mean demands fit into `load`."""
    lightest_first = np.cumsum(np.sort(problem.nodes["mean"][1 : customer_count(problem) + 1]))
    return int(np.searchsorted(lightest_first, load * (1 + 1e-9), side="right"))


def usual_round_trips(problem: Problem) -> Floats:
    """Each customer's, cut down where no road leads to the depot. For steering alone."""
    trips = problem.nodes["round_trip"][1 : customer_count(problem) + 1]
    reach = _least_positive(trips) + len(trips) * leg_cost(problem)
    return np.where(trips > FAR * reach, reach, trips)


def _typical_leg(distance: Distances, neighbours: Stops) -> float:
    """The mean distance to a customer's five nearest others, without the missing roads."""
    near = distance[np.arange(1, len(neighbours))[:, None], neighbours[1:, 1:6]]
    to_depot = _least_positive(np.concatenate([distance[0], distance[:, 0]]))
    usual = max(to_depot, np.median(near.min(axis=1)) if near.size else 0.0)
    roads = near[near <= FAR * usual]
    return float(roads.mean()) if roads.any() else to_depot or 1.0


def _least_positive(values: Floats) -> float:
    return float(values[values > 0].min()) if (values > 0).any() else 0.0


def _read_only(matrix: Floats) -> Floats:
    """numba compiles anew for each layout and write flag, so settle on one."""
    view = np.ascontiguousarray(matrix, dtype=float).view()
    view.flags.writeable = False
    return view
