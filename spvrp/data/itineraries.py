"""Between a plan's ids and the node numbers that the engine works on.

Node 0 is the first depot, nodes 1 to n are the customers, and the sites follow. If an instance
has `features`, the engine's routes are headed by one more number, which stands for the type of
vehicle: the count of nodes plus the type's index.
"""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from spvrp.checks import check_amount
from spvrp.data.answers.base import AnswerWithPlan
from spvrp.data.fleet import Vehicle
from spvrp.data.ids import Id, Nodes
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan
from spvrp.data.positions import check_numbering, node_positions, vehicles_by_position
from spvrp.errors import InputError, counted, listing, located

log = logging.getLogger("spvrp")


class Itinerary(NamedTuple):
    vehicle: Vehicle
    stops: list[int]  # customers, and the sites of planned reloads

    @property
    def path(self) -> list[int]:
        """With the start, and with the end unless the route is open."""
        end = [] if self.vehicle.end is None else [self.vehicle.end]
        return [self.vehicle.start, *self.stops, *end]

    def length(self, instance: Instance) -> float:
        """As planned."""
        path = self.path
        return float(instance.distances[path[:-1], path[1:]].sum())


def itineraries(instance: Instance, routes: Iterable[Sequence[int]]) -> list[Itinerary]:
    """From the engine's routes."""
    if not instance.features:
        return [Itinerary(instance.vehicle_types[0], list(route)) for route in routes]
    first = len(instance.distances)
    return [Itinerary(instance.vehicle_types[head - first], stops) for head, *stops in routes]


def itineraries_of(answer: AnswerWithPlan) -> list[Itinerary]:
    return itineraries(answer.instance, nodes_of(answer.plan, answer.instance))


def engine_route(instance: Instance, vehicle: Vehicle, stops: Sequence[int]) -> list[int]:
    head = (
        [len(instance.distances) + instance.vehicle_types.index(vehicle)]
        if instance.features
        else []
    )
    return [*head, *stops]


def trips_of(instance: Instance, stops: Sequence[int]) -> list[list[int]]:
    """The customers between each two planned reloads, where there are any."""
    trips: list[list[int]] = [[]]
    for stop in stops:
        if instance.is_customer(stop):
            trips[-1].append(stop)
        else:
            trips.append([])
    return [trip for trip in trips if trip]


def dropped_nodes(instance: Instance, routes: Iterable[Sequence[int]]) -> list[int]:
    served = {stop for route in routes for stop in route}
    return [node for node in instance.planned if node not in served]


def cost_of_dropped(instance: Instance, routes: Iterable[Sequence[int]]) -> float:
    return sum((instance.drop_cost(node) or 0 for node in dropped_nodes(instance, routes)), 0.0)


class NamedPlan(NamedTuple):
    """The fields that an answer with a plan has."""

    routes: list[list[Id]]
    route_vehicles: list[str]
    dropped: list[Id]


def named(instance: Instance, routes: Sequence[Sequence[int]]) -> NamedPlan:
    """From the engine's routes."""
    ids, driven = instance.node_ids, itineraries(instance, routes)
    return NamedPlan(
        [[ids[stop] for stop in route.stops] for route in driven],
        route_vehicles=[route.vehicle.name for route in driven],
        dropped=[ids[node] for node in dropped_nodes(instance, routes)],
    )


def nodes_of(plan: Plan, instance: Instance, as_start: bool = False) -> list[list[int]]:
    """The engine's routes, once it is clear that they serve or drop each customer once.

    A plan that is only a start may lack customers and vehicles.
    """
    names = node_positions(instance) if plan.by_position else instance.node_ids
    nodes = Nodes(names[1:], str(names[0]))
    with located(plan.source):
        if plan.by_position:
            check_numbering(plan, instance)
        routes = [_stops(instance, nodes, n, route) for n, route in enumerate(plan.routes, 1)]
        _check_single_visits(instance, routes, names)
        _check_dropped(instance, nodes, routes, plan.dropped)
        given = [*_vehicle_names(plan, instance)]
        missing = [n for n in dropped_nodes(instance, routes) if instance.drop_cost(n) is None]
        if missing and not as_start:
            raise InputError(
                f"no route visits customer {listing(names[n] for n in missing)}; add a stop"
            )
        if missing:
            log.info(
                f"{plan.source} lacks customer {listing(names[n] for n in missing)}; "
                "each starts on a new route."
            )
            routes, given = routes + [[node] for node in missing], given + [None] * len(missing)
        driven = [
            Itinerary(_vehicle(instance, number, stops, name, as_start), stops)
            for number, (stops, name) in enumerate(zip(routes, given, strict=True), 1)
            if stops
        ]
    if not missing:
        _doubt_length(plan, instance, driven)
    return [engine_route(instance, *route) for route in driven]


def _doubt_length(plan: Plan, instance: Instance, routes: list[Itinerary]) -> None:
    """A plan's options do not tell of a table that came from a saved instance or a DataFrame."""
    if (stated := plan.stated_length) is None:
        return
    length = sum(route.length(instance) for route in routes)
    if not math.isclose(length, stated, rel_tol=1e-4):
        log.warning(
            f"{plan.source} gives its routes a length of {stated:,.6g}, but here they measure "
            f"{length:,.6g}. Unless you changed the routes or the distances, use the instance, "
            "--roads or --matrix that it was made with."
        )


def departures_of(plan: Plan, instance: Instance) -> list[float | None] | None:
    """Those that the plan gives, for the routes that `nodes_of` returns."""
    if plan.departures is None or not instance.has_clock:
        return None
    with located(plan.source):
        given = list(plan.departures) if isinstance(plan.departures, Iterable) else []
        if len(given) != len(plan.routes):
            raise InputError(
                f"departures has {counted(len(given), 'time')} for "
                f"{counted(len(plan.routes), 'route')}; give one for each, or null for the best"
            )
        for number, time in enumerate(given, 1):
            if time is not None:
                check_amount(f"the departure of route {number}", time)
    return [time for time, route in zip(given, plan.routes, strict=True) if len(route)]


def _stops(instance: Instance, nodes: Nodes, number: int, route: Any) -> list[int]:
    is_list = isinstance(route, Iterable) and not isinstance(route, str | Mapping)
    names = list(route) if is_list else []
    if not is_list or not all(isinstance(name, str | Integral) for name in names):
        raise InputError(f"route {number} must be a list of customer ids")
    depots = () if instance.facilities or instance.rules.trips == 1 else instance.depots
    sites, found = {*instance.facilities, *depots}, list(map(nodes.get, names))
    unknown = [
        name
        for name, node in zip(names, found, strict=True)
        if not instance.is_customer(node or 0) and node not in sites
    ]
    if unknown and instance.sites and nodes.get(unknown[0]) in instance.depots:
        raise InputError(
            f"route {number} stops at the depot {unknown[0]}; leave its start and end out, and "
            + ("reload at a facility" if instance.facilities else "allow a reload with --trips")
        )
    if unknown:
        raise InputError(
            f"route {number} visits {listing(unknown)}, but the instance has no such customer"
            + (" or facility" if instance.facilities else "")
            + "; check the id, and leave the depot out"
            + ("" if instance.facilities or depots else ", or allow a reload there with --trips")
        )
    stops = [node or 0 for node in found]
    if called := [instance.ids[stop - 1] for stop in stops if stop in instance.call_in_nodes]:
        raise InputError(
            f"route {number} visits the call-in {listing(called)}, whom the dispatcher serves; "
            "take it off the route, or make it an ordinary customer"
        )
    if stops and not any(map(instance.is_customer, stops)):
        raise InputError(f"route {number} visits no customer; remove it")
    if stops and (stops[0] in depots or stops[-1] in depots):
        raise InputError(f"route {number} starts or ends with a depot; list only the stops between")
    return stops


def _check_single_visits(instance: Instance, routes: list[list[int]], names: Sequence[Id]) -> None:
    visits = Counter(stop for route in routes for stop in route if instance.is_customer(stop))
    if repeated := [node for node, count in visits.items() if count > 1]:
        where = [number for number, route in enumerate(routes, 1) if repeated[0] in route]
        raise InputError(
            f"customer {listing(names[node] for node in repeated)} is visited more than once "
            f"(first in route {listing(where)}); keep one visit"
        )


def _check_dropped(
    instance: Instance, nodes: Nodes, routes: list[list[int]], dropped: Sequence[Id]
) -> None:
    left_out = set(dropped_nodes(instance, routes))
    for name in dropped:
        if (node := nodes.get(name)) is None or not instance.is_customer(node):
            raise InputError(f"{name} is dropped, but there is no such customer; check the id")
        if node in instance.call_in_nodes:
            raise InputError(
                f"customer {name} is dropped, but is a call-in, whom the dispatcher serves; "
                "take it out of dropped"
            )
        if node not in left_out:
            raise InputError(f"customer {name} is both dropped and on a route; keep one of the two")
        if instance.drop_cost(node) is None:
            raise InputError(
                f"customer {name} is dropped, but has no drop cost; add a stop, or --drop-cost C"
            )


def _vehicle_names(plan: Plan, instance: Instance) -> Sequence[str | None]:
    if plan.by_position:
        return vehicles_by_position(plan, instance)
    if plan.route_vehicles is None or (plan.from_sheet and not instance.has_named_vehicles):
        return [None] * len(plan.routes)
    if len(plan.route_vehicles) != len(plan.routes):
        raise InputError(
            f"route_vehicles has {counted(len(plan.route_vehicles), 'name')} for "
            f"{counted(len(plan.routes), 'route')}; give one for each"
        )
    return plan.route_vehicles


def _vehicle(
    instance: Instance, number: int, stops: list[int], name: str | None, as_start: bool
) -> Vehicle:
    vehicles = instance.vehicle_types
    if name is None:
        vehicle = _fitting_vehicle(instance, number, stops, as_start)
    elif (vehicle := instance.vehicle_named(name)) is None:  # type: ignore[assignment]
        known = listing(each.name for each in vehicles)
        raise InputError(
            f"route {number} is driven by {name!r}, but there is no such type of vehicle; "
            + (f"use {known}" if instance.has_named_vehicles else "add its --fleet")
        )
    if foreign := [stop for stop in stops if stop in instance.depots and stop != vehicle.start]:
        raise InputError(
            f"route {number} reloads at {instance.node_ids[foreign[0]]}, but vehicle "
            f"{vehicle.name} reloads at its start, {instance.node_ids[vehicle.start]}"
        )
    return vehicle


def _fitting_vehicle(instance: Instance, number: int, stops: list[int], as_start: bool) -> Vehicle:
    if len(instance.vehicle_types) == 1:
        return instance.vehicle_types[0]
    trips, limit = trips_of(instance, stops), instance.rules.max_load
    load = max(sum(instance.daily_demands[stop - 1].moments[0] for stop in trip) for trip in trips)
    based = [
        vehicle
        for vehicle in instance.vehicle_types
        if all(stop == vehicle.start for stop in stops if stop in instance.depots)
    ] or list(instance.vehicle_types)
    fitting = [
        vehicle
        for vehicle in based
        if vehicle.count != 0
        and (limit is None or load <= limit * vehicle.capacity * (1 + 1e-9))
        and all(instance.may_serve(vehicle, stop) for trip in trips for stop in trip)
    ]
    if len(fitting) == 1:
        return fitting[0]
    if as_start and fitting:
        return min(fitting, key=lambda v: (v.capacity, instance.distances[v.start, stops[0]]))
    if as_start:
        return max(based, key=lambda vehicle: vehicle.capacity)
    which = f"types {listing(v.name for v in fitting)} all fit" if fitting else "no type fits"
    raise InputError(
        f"route {number} names no vehicle, and {which} it; give each route's type, as "
        '"route_vehicles" in JSON or in the column "vehicle" of a route sheet'
    )
