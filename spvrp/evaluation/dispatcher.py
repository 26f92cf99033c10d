"""From an `Instance` to the dispatcher's rules."""

from collections.abc import Iterable

import numpy as np

from scenarios.dispatch.rules import NODE, Dispatcher, legs_to, type_records
from scenarios.reloading import OPEN
from spvrp.data.instance import Instance
from spvrp.errors import InputError, listing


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
        instance.distances,
        type_records(types),
        nodes,
        np.array(allowed),
        capacity=float(instance.capacity),
        completion_size=rules.completion_size,
        trip_size=rules.extra_trip_size or customers,
        most_trips=min(customers, instance.most_routes or customers),
        reload_cost=float(rules.reload_cost),
    )
    _choose_carriers(dispatcher)
    return dispatcher


def _choose_carriers(dispatcher: Dispatcher) -> None:
    """Full loads go by the largest type that may come, and the cheapest of those."""
    types, nodes = dispatcher.types, dispatcher.nodes
    capacities = np.where(dispatcher.allowed, types["capacity"][:, None], 0)
    distance, own = dispatcher.distance, slice(len(nodes))
    lengths = distance[types["start"], own] + legs_to(distance, types["end"])[:, own]
    costs = np.where(capacities == capacities.max(axis=0), types["rate"][:, None] * lengths, np.inf)
    nodes["carrier"] = costs.argmin(axis=0)
    nodes["full_load_cost"] = costs.min(axis=0) + dispatcher.reload_cost


def check_servable(instance: Instance, dispatcher: Dispatcher, stops: Iterable[int]) -> None:
    """Stage two has no answer if one of these customers waits and nobody may come."""
    barred = set(np.flatnonzero(~dispatcher.allowed.any(axis=0)).tolist()) - {0}
    if found := [instance.ids[stop - 1] for stop in stops if stop in barred]:
        raise InputError(
            f"no vehicle of the fleet may serve customer {listing(found)}, so the dispatcher "
            "cannot; allow another type there, raise a type's count, or drop the customer"
        )
