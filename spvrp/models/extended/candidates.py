"""The routes that SP-ER chooses from, with the dispatcher's rules."""

from functools import cached_property

import numpy as np
from scipy import sparse

from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints
from scenarios.dispatch.paths import trip_cost
from scenarios.dispatch.rules import Dispatcher, frozen, legs_to


class Candidates:
    def __init__(self, dispatcher: Dispatcher, routes: Routes, trips: Routes | None = None) -> None:
        """Extra trips to several customers follow `trips`, if given: the paper's second way."""
        self.dispatcher, self.routes, self.trips = dispatcher, routes, trips
        self.route_of = np.repeat(np.arange(len(routes)), routes.sizes)  # per stop
        self.position = np.arange(len(routes.stops)) - routes.starts[self.route_of]
        self.is_customer = routes.stops < len(dispatcher.nodes)

    def scaled(self, factor: float, longest: float) -> "Candidates":
        """With all costs times `factor`, and then cut off at `longest`."""
        nodes, rates = self.dispatcher.nodes.copy(), self.dispatcher.types["rate"]
        distance = np.minimum(
            factor * self.dispatcher.distance, longest / min(rates[rates > 0], default=1)
        )
        reload_cost = min(factor * self.dispatcher.reload_cost, longest)
        nodes["full_load_cost"] = np.minimum(factor * nodes["full_load_cost"], longest)
        if shifts := self.dispatcher.shifts:
            types, late_cost = shifts.types.copy(), factor * shifts.late_cost
            types["rate"] *= factor
            shifts = shifts._replace(types=types, late_cost=late_cost, dearest=float(longest))
        dispatcher = self.dispatcher._replace(
            distance=frozen(distance), nodes=nodes, reload_cost=reload_cost, shifts=shifts
        )
        return Candidates(dispatcher, self.routes, self.trips)

    def take(self, indices: Ints) -> "Candidates":
        return Candidates(self.dispatcher, self.routes.take(indices), self.trips)

    def incidence(self, stops: Flags) -> sparse.csc_array:
        """Node x route, for some of the stops."""
        entries = (np.ones(stops.sum()), (self.routes.stops[stops], self.route_of[stops]))
        return sparse.csc_array(entries, (len(self.dispatcher.nodes), len(self.routes)))

    @cached_property
    def customers(self) -> Routes:
        """The routes without their heads."""
        sizes = self.routes.sizes - ~self.is_customer[self.routes.starts[:-1]]
        return Routes.of_sizes(self.routes.stops[self.is_customer], sizes)

    @cached_property
    def kinds(self) -> Ints:
        first = self.routes.stops[self.routes.starts[:-1]].astype(int)
        return np.maximum(0, first - len(self.dispatcher.distance))

    @cached_property
    def straight(self) -> Floats:
        """The cost of the way straight to the end, by type and then by place."""
        types = self.dispatcher.types
        return (types["rate"][:, None] * legs_to(self.dispatcher.distance, types["end"])).ravel()

    @cached_property
    def travel_costs(self) -> Floats:
        """As planned."""
        routes, distance = self.customers, self.dispatcher.distance
        own, origins = self.dispatcher.types[self.kinds], routes.origins()
        origins[routes.starts[:-1]] = own["start"]
        lengths = np.add.reduceat(distance[origins, routes.stops], routes.starts[:-1])
        last = routes.stops[routes.starts[1:] - 1]
        return own["rate"] * lengths + self.straight[self.kinds * len(distance) + last]

    @cached_property
    def as_trips(self) -> Floats:
        """What each costs as an extra trip by its own type; infinite if it is too long."""
        if self.dispatcher.shifts is None:
            return self.travel_costs + self.dispatcher.reload_cost
        trips = zip(self.kinds.tolist(), self.customers.to_lists(), strict=True)
        return np.array([trip_cost(self.dispatcher, *trip) for trip in trips])

    @cached_property
    def followed(self) -> "Candidates | None":
        return None if self.trips is None else Candidates(self.dispatcher, self.trips)

    @cached_property
    def shortcut(self) -> Dispatcher:
        """With the shortest and the quickest ways between all places."""
        shifts = self.dispatcher.shifts
        shifts = shifts and shifts._replace(travel=_shortest(shifts.travel))
        return self.dispatcher._replace(distance=_shortest(self.dispatcher.distance), shifts=shifts)


def _shortest(matrix: Floats) -> Floats:
    from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

    roads = csgraph_from_dense(matrix, null_value=np.inf)  # 0 is a road too
    return frozen(np.ascontiguousarray(floyd_warshall(roads)))
