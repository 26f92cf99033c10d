"""From an `Instance` to the dispatcher's rules."""

import logging
from collections.abc import Iterable

import numpy as np

from scenarios.arrays import Floats
from scenarios.clock import ON_TIME
from scenarios.dispatch.rules import NODE, SHIFT, Dispatcher, Shifts, frozen, legs_to, type_records
from scenarios.reloading import OPEN
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary
from spvrp.errors import InputError, listing
from spvrp.evaluation.translation import check_pace, service_times_of


def dispatcher_of(instance: Instance) -> Dispatcher:
    rules, customers, vehicles = instance.rules, len(instance.ids), instance.vehicle_types
    types = [
        (each.capacity, each.distance_cost, each.start, OPEN if each.end is None else each.end)
        for each in vehicles
    ]
    allowed = [
        [False, *(each.count != 0 and instance.may_serve(each, n + 1) for n in range(customers))]
        for each in vehicles
    ]
    nodes = np.zeros(customers + 1, NODE)
    if rules.stop_below:  # P(demand <= load) < p exactly where the load is below this quantile
        level = np.array([max(0.0, rules.stop_below - 1e-12)])
        nodes["least_load"][1:] = [demand.quantile(level)[0] for demand in instance.demands]
    dispatcher = Dispatcher(
        frozen(np.asarray(instance.distances)),
        type_records(types),
        nodes,
        np.array(allowed),
        capacity=float(instance.capacity),
        completion_size=rules.completion_size,
        trip_size=rules.extra_trip_size or customers,
        most_trips=min(customers, instance.most_routes or customers),
        reload_cost=float(rules.reload_cost),
        shifts=_shifts_of(instance) if instance.has_clock else None,
        call_ins=np.array(sorted(instance.call_in_nodes), int),
    )
    _choose_carriers(dispatcher)
    return dispatcher


def _shifts_of(instance: Instance) -> Shifts:
    check_pace(instance)
    (travel, pace), service = instance.travel_times, np.zeros(len(instance.distances) + 1)
    service[1 : len(instance.ids) + 1] = service_times_of(instance)
    types = [
        (
            each.time_cost,
            each.shift_start or 0,
            np.inf if each.shift_end is None else each.shift_end,
        )
        for each in instance.vehicle_types
    ]
    late_cost = float(instance.rules.late_cost)
    return Shifts(
        frozen(np.asarray(travel)), float(pace), service, np.array(types, SHIFT), late_cost
    )


def _round_trips(dispatcher: Dispatcher, matrix: Floats) -> Floats:
    """Type x node: from the type's start to its end."""
    types, own = dispatcher.types, slice(len(dispatcher.nodes))
    return matrix[types["start"], own] + legs_to(matrix, types["end"])[:, own]


def _choose_carriers(dispatcher: Dispatcher) -> None:
    """Full loads go by the largest type that may come, and the cheapest of those."""
    types, nodes = dispatcher.types, dispatcher.nodes
    capacities = np.where(dispatcher.allowed, types["capacity"][:, None], 0)
    driving, parts = types["rate"][:, None] * _round_trips(dispatcher, dispatcher.distance), {}
    if shifts := dispatcher.shifts:  # the service counts once, with the last load
        minutes, own = shifts.pace * _round_trips(dispatcher, shifts.travel), shifts.types[:, None]
        over = own["start"] + minutes - own["end"]
        late = shifts.late_cost * np.where(over > ON_TIME, over, 0)
        parts = {"time_cost": own["rate"] * minutes, "late_cost": late}
    costs = np.where(capacities == capacities.max(axis=0), driving + sum(parts.values()), np.inf)
    nodes["carrier"] = costs.argmin(axis=0)
    nodes["full_load_cost"] = costs.min(axis=0) + dispatcher.reload_cost
    for name, part in parts.items():
        nodes[name] = part[nodes["carrier"], np.arange(len(nodes))]


def check_servable(instance: Instance, dispatcher: Dispatcher, stops: Iterable[int]) -> None:
    """Stage two has no answer if one of these customers waits and nobody may come."""
    barred = set(np.flatnonzero(~dispatcher.allowed.any(axis=0)).tolist()) - {0}
    if found := [instance.ids[stop - 1] for stop in stops if stop in barred]:
        raise InputError(
            f"no vehicle of the fleet may serve customer {listing(found)}, so the dispatcher "
            "cannot; allow another type there, raise a type's count, or drop the customer"
        )


def warn_of_long_trips(instance: Instance, stops: Iterable[int]) -> None:
    """No limit on lateness binds a single customer's extra trip, so say where one must be late."""
    dispatcher = dispatcher_of(instance)
    shifts, nodes = dispatcher.shifts, len(dispatcher.nodes)
    minutes = shifts.pace * _round_trips(dispatcher, shifts.travel) + shifts.service[:nodes]
    lengths = (shifts.types["end"] - shifts.types["start"])[:, None]
    fits = (dispatcher.allowed & (minutes <= lengths + ON_TIME)).any(axis=0)
    served = [*stops, *dispatcher.call_ins]
    if found := [stop for stop in served if stop < nodes and not fits[stop]]:
        names = listing(instance.ids[stop - 1] for stop in found)
        droppable = not instance.call_in_nodes.issuperset(found)
        logging.getLogger("spvrp").warning(
            f"No shift is long enough for a trip straight to customer {names}. An extra "
            "trip goes all the same, and ends late; --late-cost prices that, and --max-late-risk "
            f"does not limit it. Lengthen a shift{', or allow --drop-cost' * droppable}."
        )


def mean_arrivals(instance: Instance, route: Itinerary, departure: float) -> list[float]:
    """At each customer, if the vehicle never stops short."""
    (travel, pace), stops = instance.travel_times, np.array(route.stops, int)
    service = service_times_of(instance)[stops - 1]
    legs = pace * travel[[route.vehicle.start, *stops[:-1]], stops]
    return (departure + np.cumsum(legs + service) - service).tolist()
