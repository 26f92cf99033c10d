"""What one scenario offers to SP-ER: where each route ends, completions, and extra trips.

If there are too many sets of customers to list, each tour of the largest size listed also covers,
free, every customer that is nearer to the depot and would fit, and distances become shortest paths.
A larger tour then costs no less than the listed one over its farthest customers, so bounds hold.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from scenarios.arrays import TOLERANCE, Floats, Ints
from scenarios.dispatch.candidates import Level, fitting_subsets, stage_one, ways_home
from scenarios.dispatch.recovery import split_demands
from scenarios.reloading import DEPOT, round_trip_cost
from spvrp.models.extended.candidates import Candidates

MAX_SETS, MAX_CELLS = 3_000, 40_000_000  # per scenario; and sets x nodes x scenarios


class Completions(NamedTuple):
    """Sets of customers, by rising demand."""

    demands: Floats
    members: sparse.csc_array  # node x set
    covers: sparse.csc_array  # with those served free
    costs: Floats  # place x set, to the depot


class Trips(NamedTuple):
    costs: Floats
    covers: sparse.csc_array


class ScenarioColumns:
    def __init__(self, candidates: Candidates, demands: Floats, scenarios: int = 1) -> None:
        self._candidates = candidates
        self.dispatcher = dispatcher = candidates.dispatcher
        routes, distance = candidates.routes, dispatcher.distance
        self.ends = stage_one(dispatcher, routes.stops, routes.starts, demands)
        waiting = candidates.position >= self.ends["served"][candidates.route_of]
        self.unserved = candidates.incidence(waiting)
        loads, self._demands = split_demands(demands, dispatcher.capacity)
        round_trips = round_trip_cost(
            distance, np.arange(len(distance)), DEPOT, dispatcher.reload_cost
        )
        self.first_stage: Floats = self.ends["driven"] + (loads * round_trips) @ self.unserved

        self._trip_size = dispatcher.trip_size if candidates.trips is None else 1
        nodes = np.unique(routes.stops[waiting]).astype(int)
        largest = max(self._trip_size, dispatcher.completion_size)
        most = min(MAX_SETS, MAX_CELLS // (scenarios * len(distance)))
        limits = (nodes, self._demands, dispatcher.capacity, largest, most)
        self._distance, self._subsets = distance, fitting_subsets(distance, *limits)
        if not self._subsets.complete:
            self._distance = candidates.shortest
            self._subsets = fitting_subsets(self._distance, *limits)
        self.covers_twice = not self._subsets.complete or candidates.trips is not None

    @property
    def completion_count(self) -> int:
        levels = self._subsets.levels[: self.dispatcher.completion_size]
        return sum(len(level.demand) for level in levels)

    def fitting(self, completions: Completions) -> Ints:
        """Per route, how many of the completions its load allows."""
        enough = self.ends["load"] + TOLERANCE * self.dispatcher.capacity
        return np.searchsorted(completions.demands, enough, side="right")

    def further_trips(self) -> Ints:
        """Per route, at most how many trips beyond one its waiting customers need."""
        waiting = self.unserved.sum(axis=0).astype(int)
        fit = self._demands @ self.unserved <= self.dispatcher.capacity
        return np.where(fit & (waiting <= self._trip_size), 0, waiting - 1)

    def completions(self) -> Completions:
        size, nodes = self.dispatcher.completion_size, len(self._distance)
        nobody = sparse.csc_array((nodes, 0))
        kinds = [Completions(np.zeros(0), nobody, nobody, np.zeros((nodes, 0)))]
        for level in self._subsets.levels[:size]:
            places, sets = np.indices((nodes, len(level.demand)))
            costs = ways_home(self._distance, places.ravel(), level, sets.ravel())
            members, covers = self._covers(level, 0), self._covers(level, size)
            kinds.append(Completions(level.demand, members, covers, costs.reshape(sets.shape)))
        demands, *matrices, costs = zip(*kinds, strict=True)
        order = np.argsort(np.concatenate(demands), kind="stable")
        members, covers = (sparse.hstack(parts, "csc")[:, order] for parts in matrices)
        return Completions(
            np.concatenate(demands)[order], members, covers, np.hstack(costs)[:, order]
        )

    def trips(self) -> Trips:
        kinds = [
            Trips(
                ways_home(self._distance, 0, level, np.arange(len(level.demand))),
                self._covers(level, self._trip_size),
            )
            for level in self._subsets.levels[: self._trip_size]
        ]
        if self._candidates.trips is not None:
            kinds.append(self._following(Candidates(self.dispatcher, self._candidates.trips)))
        costs, covers = zip(*kinds, strict=True)
        return Trips(
            np.concatenate(costs) + self.dispatcher.reload_cost, sparse.hstack(covers, "csc")
        )

    def _following(self, given: Candidates) -> Trips:
        visits = given.incidence(np.ones(len(given.routes.stops), bool))
        fits = self._demands @ visits <= self.dispatcher.capacity * (1 + TOLERANCE)
        fits &= given.routes.sizes <= self.dispatcher.trip_size
        return Trips(given.lengths[fits], visits[:, fits])

    def _covers(self, level: Level, allowed_size: int) -> sparse.csc_array:
        count, size = level.members.shape
        covered = np.zeros((count, len(self._distance)), bool)
        if not self._subsets.complete and level is self._subsets.levels[-1] and size < allowed_size:
            rank = np.argsort(np.argsort(self._distance[0]))
            room = self.dispatcher.capacity * (1 + TOLERANCE) - level.demand[:, None]
            covered = (rank < rank[level.members].min(axis=1, keepdims=True)) & (
                self._demands <= room
            )
        covered[np.arange(count)[:, None], level.members] = True
        return sparse.csc_array(covered.T, dtype=float)
