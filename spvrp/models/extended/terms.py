"""What SP-ER's plans pay on any day, and how many routes they may have."""

from typing import NamedTuple

import numpy as np

from columns.extended.cover import Cover
from columns.problem import Fleet
from columns.routes import Routes
from scenarios.arrays import Floats, Ints
from scenarios.dispatch.rules import SHIFT, type_records
from spvrp.data.instance import Instance
from spvrp.models.extended.candidates import Candidates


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


def with_drops(given: Candidates, terms: Terms) -> tuple[Candidates, Cover, Floats]:
    """The candidates, their rows, and what each pays on any day.

    Each customer who may be dropped adds a route, of a type that carries anything for nothing and
    helps nobody. So every plan serves each customer once, and stage two needs no special case.
    """
    charges = np.append(terms.fixed_costs[given.kinds], list(terms.drop_costs.values()))
    if terms.drop_costs:
        dispatcher = given.dispatcher
        types = dispatcher.types[["capacity", "rate", "start", "end"]].tolist()
        head = len(dispatcher.distance) + len(types)
        dispatcher = dispatcher._replace(
            types=type_records([*types, (np.inf, 0, 0, types[0][-1])]),
            allowed=np.pad(dispatcher.allowed, ((0, 1), (0, 0))),
        )
        if shifts := dispatcher.shifts:
            free = np.append(shifts.types, np.array([(0, 0, np.inf)], SHIFT))
            dispatcher = dispatcher._replace(shifts=shifts._replace(types=free))
        drops = Routes.of([head, node] for node in terms.drop_costs)
        given = Candidates(dispatcher, Routes.joined([given.routes, drops]), given.trips)
    customers = len(given.dispatcher.nodes) - 1
    return given, Cover(given.customers, given.kinds, customers, terms.fleet, terms.counts), charges


def with_dropped(plan: Ints, routes: Routes, terms: Terms) -> Ints:
    """The indices of a plan's routes, and of those from `with_drops` for whom it leaves out."""
    left_out = ~np.isin(list(terms.drop_costs), routes.take(plan).stops)
    return np.concatenate([plan, len(routes) + np.flatnonzero(left_out)])
