"""One scenario's part of SP-ER, in compact form.

A completion depends only on where a vehicle stands and on its load, so there is one column per
place and set of customers, and for each load L that a route may have left at a place:

    completions there that need at least L  <=  chosen routes that end there with at least L

Each customer's row says that it is served in stage two if its route left it unserved.

The limit on extra trips is left out, since a scenario may exceed it. If there are too many sets to
list, each tour of the largest size listed also covers, free, every customer that is nearer to the
depot and would fit, and distances become shortest paths. A larger tour then costs no less than
the listed one over its farthest customers. Both changes can only lower the cost, so bounds hold.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.routes import Routes
from scenarios.arrays import TOLERANCE, Flags, Floats, Ints
from scenarios.dispatch.candidates import Level, fitting_subsets, stage_one, ways_home
from scenarios.dispatch.recovery import split_demands
from scenarios.dispatch.state import Dispatcher
from scenarios.reloading import DEPOT, round_trip_cost
from spvrp.backends import Program

MAX_SETS = 3_000


class Candidates:
    """The routes that a model chooses from."""

    def __init__(self, dispatcher: Dispatcher, routes: Routes, as_trips: bool = False) -> None:
        self.dispatcher, self.routes = dispatcher, routes
        self.as_trips = as_trips  # extra trips follow these routes, the paper's second way
        self.route_of = np.repeat(np.arange(len(routes)), routes.sizes)  # per stop
        self.position = np.arange(len(routes.stops)) - routes.starts[self.route_of]

    def scaled(self, factor: float, longest: float) -> "Candidates":
        """With all costs times `factor`, and then cut off at `longest`."""
        distance = np.minimum(factor * self.dispatcher.distance, longest)
        distance.flags.writeable = False  # or numba would compile anew
        reload_cost = min(factor * self.dispatcher.reload_cost, longest)
        dispatcher = self.dispatcher._replace(distance=distance, reload_cost=reload_cost)
        return Candidates(dispatcher, self.routes, self.as_trips)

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


class _Tours(NamedTuple):
    costs: Floats
    covers: sparse.csc_array  # node x tour
    thresholds: Ints  # a completion's row: the least load at its place that is enough

    @classmethod
    def none(cls, nodes: int) -> "_Tours":
        return cls(np.zeros(0), sparse.csc_array((nodes, 0)), np.zeros(0, int))


def _joined(kinds: list[_Tours]) -> _Tours:
    costs, covers, thresholds = zip(*kinds, strict=True)
    return _Tours(np.concatenate(costs), sparse.hstack(covers, "csc"), np.concatenate(thresholds))


class ScenarioBlock:
    """Given chosen routes x, the scenario costs `first_stage @ x` plus the least of `program`,
    whose rows' sides are moved up by `linking @ x`."""

    def __init__(self, candidates: Candidates, demands: Floats) -> None:
        self._candidates = candidates
        self._dispatcher = dispatcher = candidates.dispatcher
        routes, distance = candidates.routes, dispatcher.distance
        ends = stage_one(dispatcher, routes.stops, routes.starts, demands)
        waiting = candidates.position >= ends["served"][candidates.route_of]
        unserved = candidates.incidence(waiting)
        loads, self._demands = split_demands(demands, dispatcher.capacity)
        round_trips = round_trip_cost(
            distance, np.arange(len(distance)), DEPOT, dispatcher.reload_cost
        )
        self.first_stage: Floats = ends["driven"] + (loads * round_trips) @ unserved

        self._nodes = np.unique(routes.stops[waiting]).astype(int)
        largest = max(dispatcher.trip_size, dispatcher.completion_size)
        if candidates.as_trips:
            largest = dispatcher.completion_size
        limits = (self._nodes, self._demands, dispatcher.capacity, largest, MAX_SETS)
        self._distance, self._subsets = distance, fitting_subsets(distance, *limits)
        self.exact = self._subsets.complete
        if not self.exact:
            self._distance = candidates.shortest
            self._subsets = fitting_subsets(self._distance, *limits)

        # Each distinct place and load is a threshold, sorted by place and then by load.
        pairs = np.column_stack([ends["place"], np.round(ends["load"] / dispatcher.capacity, 12)])
        pairs, route_threshold = np.unique(pairs, axis=0, return_inverse=True)
        self._places, self._loads = pairs[:, 0].astype(int), pairs[:, 1] * dispatcher.capacity
        self._assemble(unserved, route_threshold.ravel())

    def sides(self, chosen: Floats) -> tuple[Floats, Floats]:
        moved = self.linking @ chosen
        return self.program.lower + moved, self.program.upper + moved

    def _assemble(self, unserved: sparse.csc_array, route_threshold: Ints) -> None:
        """Each place's cheapest way home is paid in stage one. Then no column costs less than
        nothing, and a place needs one for going straight home only if that is not the cheapest."""
        completions = _joined(self._completions() or [_Tours.none(len(self._distance))])
        places, straight = self._places[completions.thresholds], self._dispatcher.distance[:, 0]
        cheapest = straight.copy()
        np.minimum.at(cheapest, places, completions.costs)
        self.first_stage += cheapest[self._places[route_threshold]]
        dearer = np.flatnonzero(straight > cheapest)
        lowest, nodes = np.searchsorted(self._places, dearer), len(straight)
        costs, covers, column_threshold = _joined(
            [
                completions._replace(costs=completions.costs - cheapest[places]),
                _Tours(
                    (straight - cheapest)[dearer], sparse.csc_array((nodes, len(dearer))), lowest
                ),
                *self._trips(),
            ]
        )
        used = np.unique(column_threshold[column_threshold >= 0])
        matrix = sparse.vstack([covers, self._reaching(column_threshold, used)], "csc")
        self.linking = sparse.vstack([unserved, self._reaching(route_threshold, used)], "csr")
        equations, count = self.exact and not self._candidates.as_trips, len(costs)
        lower = np.concatenate([np.zeros(nodes), np.where(np.isin(used, lowest), 0, -np.inf)])
        upper = np.concatenate([np.full(nodes, 0 if equations else np.inf), np.zeros(len(used))])
        self.program = Program(costs, matrix, lower, upper, np.ones(count), np.ones(count, bool))

    def _reaching(self, thresholds: Ints, rows: Ints) -> sparse.csc_array:
        """Row x item: 1 where the item's threshold is at the row's place, and no lower."""
        first = np.searchsorted(rows, np.searchsorted(self._places, self._places[thresholds]))
        counts = np.maximum(0, np.searchsorted(rows, thresholds, side="right") - first)
        starts = np.concatenate([[0], np.cumsum(counts)])
        indices = np.arange(starts[-1]) + np.repeat(first - starts[:-1], counts)
        shape = (len(rows), len(thresholds))
        return sparse.csc_array((np.ones(len(indices)), indices, starts), shape)

    def _completions(self) -> list[_Tours]:
        dispatcher, places, tours = self._dispatcher, self._places, []
        enough = self._loads + TOLERANCE * dispatcher.capacity
        too_little = np.where(np.diff(places, prepend=-1), -1.0, np.roll(enough, 1))
        for level in self._subsets.levels[: dispatcher.completion_size]:
            fits = (level.demand > too_little[:, None]) & (level.demand <= enough[:, None])
            thresholds, sets = np.nonzero(fits)
            start = places[thresholds]
            costs = ways_home(self._distance, start, level, sets)
            covers = self._covers(level, dispatcher.completion_size)
            tours.append(_Tours(costs, covers[:, sets], thresholds))
        return tours

    def _trips(self) -> list[_Tours]:
        dispatcher, trips = self._dispatcher, []
        size = 1 if self._candidates.as_trips else dispatcher.trip_size
        for level in self._subsets.levels[:size]:
            costs = ways_home(self._distance, 0, level, np.arange(len(level.demand)))
            trips.append((costs, self._covers(level, size)))
        if self._candidates.as_trips:
            trips.append(self._routes_as_trips())
        return [
            _Tours(costs + dispatcher.reload_cost, covers, np.full(len(costs), -1))
            for costs, covers in trips
        ]

    def _routes_as_trips(self) -> tuple[Floats, sparse.csc_array]:
        dispatcher, routes = self._dispatcher, self._candidates.routes
        visits = self._candidates.incidence(np.ones(len(routes.stops), bool))
        fits = self._demands @ visits <= dispatcher.capacity * (1 + TOLERANCE)
        fits &= routes.sizes <= dispatcher.trip_size
        return self._candidates.lengths[fits], visits[:, fits]

    def _covers(self, level: Level, allowed_size: int) -> sparse.csc_array:
        count, size = level.members.shape
        covered = np.zeros((count, len(self._distance)), bool)
        if not self.exact and level is self._subsets.levels[-1] and size < allowed_size:
            rank = np.argsort(np.argsort(self._distance[0]))
            room = self._dispatcher.capacity * (1 + TOLERANCE) - level.demand[:, None]
            covered = (rank < rank[level.members].min(axis=1, keepdims=True)) & (
                self._demands <= room
            )
        covered[np.arange(count)[:, None], level.members] = True
        return sparse.csc_array(covered.T, dtype=float)
