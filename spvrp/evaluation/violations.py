"""The rules that a plan breaks, in words."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from columns.costing.cost import evaluate_as_written
from columns.costing.limits import broken_limits
from columns.costing.trip import RouteEvaluation
from columns.operation import as_driven_by, trips_apart
from columns.problem import Problem
from columns.routes import Routes
from spvrp.checks import flag
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries, trips_of
from spvrp.errors import counted, listing

_QUANTITIES = {
    "load": "an expected load",
    "length": "an expected length",
    "duration": "an expected duration",
    "risk": "a risk",
}


def violations(
    instance: Instance, problem: Problem, routes: list[list[int]], figures: list[RouteEvaluation]
) -> list[str]:
    driven, found = itineraries(instance, routes), []
    for number, (route, itinerary, own) in enumerate(zip(routes, driven, figures, strict=True), 1):
        faults = [*_limits(instance, problem, route, own), *_stops(instance, itinerary)]
        found += [f"route {number} {fault}" for fault in faults]
    return [*found, *_counts(instance, driven), *_missing_roads(instance, driven, figures)]


def limit_source(instance: Instance, vehicle: Vehicle, name: str) -> str:
    """The option or the fleet's cell that sets a limit."""
    row = next((row for row in instance.fleet if row.vehicle == vehicle.name), None)
    is_own = getattr(row, f"max_{name}", None) is not None
    return f"the max_{name} of vehicle {vehicle.name}" if is_own else flag(f"max_{name}")


def _limits(
    instance: Instance, problem: Problem, route: list[int], own: RouteEvaluation
) -> Iterator[str]:
    typed, vehicle = as_driven_by(problem, route[0]), itineraries(instance, [route])[0].vehicle
    trips = trips_apart(problem, Routes.of([route]))
    if len(trips) == 1:
        checks = {"": {name: getattr(own, name) for name in _QUANTITIES}}
    else:
        checks = {"": {"length": own.length, "duration": own.duration}}
        for number, trip in enumerate(evaluate_as_written(problem, trips), 1):
            checks[f" on trip {number}"] = {"load": trip.load, "risk": trip.risk}
    for where, values in checks.items():
        for name, value, limit in broken_limits(typed, **values):
            if name == "length" and vehicle.max_length is None:  # it only bars missing roads
                yield "is likely to drive where there is no road"
                continue
            yield (
                f"has {_QUANTITIES[name]} of {value:.6g}{where}, over the limit of {limit:.6g} "
                f"({limit_source(instance, vehicle, name)})"
            )


def _stops(instance: Instance, route: Itinerary) -> Iterator[str]:
    if not instance.features:
        return
    rules, trips = instance.rules, trips_of(instance, route.stops)
    customers = (stop for trip in trips for stop in trip)
    if barred := [
        instance.node_ids[c] for c in customers if not instance.may_serve(route.vehicle, c)
    ]:
        yield f"takes vehicle {route.vehicle.name} to {listing(barred)}, where it may not go"
    if rules.trips is not None and len(trips) > rules.trips:
        yield f"has {len(trips)} trips, over the limit of {rules.trips} (--trips)"
    ends_empty = not instance.is_customer(route.stops[-1])
    if rules.end_empty and not ends_empty:
        yield "does not end at a facility (--end-empty)"
    if ends_empty and not rules.end_empty:
        yield "ends with a reload, which takes --end-empty"
    if len(route.stops) - sum(map(len, trips)) - ends_empty >= len(trips):
        yield "has a reload with no customer before it"


def _counts(instance: Instance, driven: list[Itinerary]) -> Iterator[str]:
    rules, used = instance.rules, len(driven)
    if rules.vehicles and (used > rules.vehicles or (rules.exact_fleet and used < rules.vehicles)):
        how_many = "exactly" if rules.exact_fleet else "at most"
        yield f"there are {used} routes for {how_many} {rules.vehicles} vehicles"
    for vehicle, count in Counter(route.vehicle for route in driven).items():
        if vehicle.count is not None and count > vehicle.count:
            yield (
                f"vehicle {vehicle.name} drives {counted(count, 'route')}, but the fleet has "
                f"{vehicle.count} of that type"
            )


def _skipping_legs(
    instance: Instance, route: Itinerary, no_road: float
) -> Iterator[tuple[int, int]]:
    """The first that lacks a road, and is likely enough to add a unit of distance."""
    path = route.path if instance.skips_stops else []
    shares = [instance.presence(node) if instance.is_customer(node) else 1.0 for node in path]
    for first, last in np.argwhere(np.triu(instance.distances[np.ix_(path, path)] >= no_road, 2)):
        is_idle = first == 0 and last > len(route.stops)
        chance = shares[first] * shares[last] * math.prod(1 - p for p in shares[first + 1 : last])
        if chance * no_road >= 1 and not is_idle:
            yield path[first], path[last]
            return


def _missing_roads(
    instance: Instance, driven: list[Itinerary], figures: list[RouteEvaluation]
) -> Iterator[str]:
    """A driver who always reloads between two customers needs no road between them."""
    if (no_road := instance.no_road) is None:
        return
    names = instance.node_ids if instance.sites else ("the depot", *instance.ids)
    for number, (route, own) in enumerate(zip(driven, figures, strict=True), 1):
        for origin, target in _skipping_legs(instance, route, no_road):
            yield (
                f"route {number} drives from {names[origin]} to {names[target]} when the stops "
                "between are absent, but there is no road; enter the length of the way round"
            )
        for origin, target in pairwise(route.path):
            if min(instance.distances[origin, target], 2 * own.length) >= no_road:
                yield (
                    f"route {number} drives from {names[origin]} to {names[target]}, "
                    "where there is no road"
                )
