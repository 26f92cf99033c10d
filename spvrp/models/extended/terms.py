"""What SP-ER's plans pay on any day, and how many routes they may have."""

from typing import NamedTuple

import numpy as np

from columns.extended.cover import Cover
from columns.problem import Fleet
from columns.routes import Routes
from scenarios.arrays import Floats, Ints
from scenarios.dispatch.rules import SHIFT, Dispatcher, type_records
from spvrp.data.instance import Instance
from spvrp.models.extended.candidates import Candidates

NO_LOAD = -np.inf  # a capacity with which a vehicle stops at once, even before a demand of 0


class Terms(NamedTuple):
    fleet: Fleet
    counts: Ints  # per type
    fixed_costs: Floats
    drop_costs: dict[int, float]  # by node


def terms_of(instance: Instance, fleet: Fleet) -> Terms:
    vehicles, nodes = instance.vehicle_types, range(1, len(instance.ids) + 1)
    return Terms(
        fleet,
        np.array([min(vehicle.count or fleet.most, fleet.most) for vehicle in vehicles]),
        np.array([vehicle.fixed_cost for vehicle in vehicles], float),
        {node: cost for node in nodes if (cost := instance.drop_cost(node)) is not None},
    )


def with_dummies(given: Candidates, terms: Terms) -> tuple[Candidates, Cover, Floats]:
    """The candidates, their rows, and what each pays on any day.

    Each customer who may be dropped adds a route, of a type that carries anything. The call-ins
    add one together, of a type that carries nothing, and so leaves them waiting. Every plan then
    serves each customer once, and stage two needs no special case.
    """
    dispatcher, routes = given.dispatcher, given.routes
    charges = np.append(terms.fixed_costs[given.kinds], list(terms.drop_costs.values()))
    if terms.drop_costs:
        dispatcher, head = _with_dummy_type(dispatcher, np.inf)
        routes = Routes.joined([routes, Routes.of([head, node] for node in terms.drop_costs)])
    if len(call_ins := dispatcher.call_ins):
        dispatcher, head = _with_dummy_type(dispatcher._replace(call_ins=call_ins[:0]), NO_LOAD)
        routes = Routes.joined([routes, Routes.of([[head, *call_ins]])])
        charges = np.append(charges, 0.0)
    full = given if routes is given.routes else Candidates(dispatcher, routes, given.trips)
    kinds, customers = np.minimum(full.kinds, len(terms.counts)), len(dispatcher.nodes) - 1
    return full, Cover(full.customers, kinds, customers, terms.fleet, terms.counts), charges


def completed(plan: Ints, cover: Cover) -> Ints:
    """The indices of a plan's routes, and of the dummies for whom it leaves out."""
    dummies = np.flatnonzero(cover.kinds == len(cover.counts))
    firsts = cover.routes.stops[cover.routes.starts[dummies]]
    return np.concatenate([plan, dummies[~np.isin(firsts, cover.routes.take(plan).stops)]])


def _with_dummy_type(dispatcher: Dispatcher, capacity: float) -> tuple[Dispatcher, int]:
    """With its head. It drives for nothing, has no shift, and helps nobody."""
    types = dispatcher.types[["capacity", "rate", "start", "end"]].tolist()
    if shifts := dispatcher.shifts:
        shifts = shifts._replace(types=np.append(shifts.types, np.array([(0, 0, np.inf)], SHIFT)))
    dispatcher = dispatcher._replace(
        types=type_records([*types, (capacity, 0, 0, types[0][-1])]),
        allowed=np.pad(dispatcher.allowed, ((0, 1), (0, 0))),
        shifts=shifts,
    )
    return dispatcher, len(dispatcher.distance) + len(types)
