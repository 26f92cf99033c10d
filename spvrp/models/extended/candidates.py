"""The routes that SP-ER chooses from, with the dispatcher's rules."""

from functools import cached_property

import numpy as np
from scipy import sparse

from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints
from scenarios.dispatch.state import Dispatcher


class Candidates:
    def __init__(self, dispatcher: Dispatcher, routes: Routes, trips: Routes | None = None) -> None:
        """Extra trips to several customers follow `trips`, if given: the paper's second way."""
        self.dispatcher, self.routes, self.trips = dispatcher, routes, trips
        self.route_of = np.repeat(np.arange(len(routes)), routes.sizes)  # per stop
        self.position = np.arange(len(routes.stops)) - routes.starts[self.route_of]

    def scaled(self, factor: float, longest: float) -> "Candidates":
        """With all costs times `factor`, and then cut off at `longest`."""
        distance = np.minimum(factor * self.dispatcher.distance, longest)
        distance.flags.writeable = False  # or numba would compile anew
        reload_cost = min(factor * self.dispatcher.reload_cost, longest)
        dispatcher = self.dispatcher._replace(distance=distance, reload_cost=reload_cost)
        return Candidates(dispatcher, self.routes, self.trips)

    def take(self, indices: Ints) -> "Candidates":
        return Candidates(self.dispatcher, self.routes.take(indices), self.trips)

    def incidence(self, stops: Flags) -> sparse.csc_array:
        """Node x route, for some of the stops."""
        entries = (np.ones(stops.sum()), (self.routes.stops[stops], self.route_of[stops]))
        return sparse.csc_array(entries, (len(self.dispatcher.distance), len(self.routes)))

    @cached_property
    def lengths(self) -> Floats:
        """As planned."""
        origins, destinations, owners = self.routes.arcs()
        return np.bincount(owners, self.dispatcher.distance[origins, destinations]).astype(float)

    @cached_property
    def shortest(self) -> Floats:
        from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

        roads = csgraph_from_dense(self.dispatcher.distance, null_value=np.inf)  # 0 is a road too
        distance = np.ascontiguousarray(floyd_warshall(roads))
        distance.flags.writeable = False
        return distance
