"""What one scenario offers to SP-ER: where each route ends, completions, and extra trips.

If there are too many sets of customers to list, each tour of the largest size listed also covers,
free, every customer that is nearer to the depot and would fit, and distances become shortest paths.
A larger tour then costs no less than the listed one over its farthest customers, so bounds hold.

A stand is a type of vehicle at a place: kind * places + place.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from scenarios.arrays import TOLERANCE, Floats, Ints
from scenarios.dispatch.candidates import (
    Level,
    fitting_subsets,
    stage_one,
    tour_costs,
    trip_costs,
)
from scenarios.dispatch.recovery import split_demands
from spvrp.models.extended.candidates import Candidates

MAX_SETS, MAX_CELLS = 3_000, 40_000_000  # per scenario; and sets x nodes x scenarios


class Completions(NamedTuple):
    """Sets of customers, by rising demand."""

    demands: Floats
    members: sparse.csc_array  # node x set
    covers: sparse.csc_array  # with those served free
    costs: Floats  # stand x set, to the end; infinite where the type may not come


class Trips(NamedTuple):
    costs: Floats
    covers: sparse.csc_array


class ScenarioColumns:
    def __init__(self, candidates: Candidates, demands: Floats, scenarios: int = 1) -> None:
        self._candidates = candidates
        self.dispatcher = dispatcher = candidates.dispatcher
        routes = candidates.routes
        self.ends = stage_one(dispatcher, routes.stops, routes.starts, demands)
        self.stands: Ints = self.ends["kind"] * len(dispatcher.distance) + self.ends["place"]
        self.straight: Floats = candidates.straight
        waiting = candidates.position >= self.ends["served"][candidates.route_of]
        self.unserved = candidates.incidence(waiting)
        loads, self._demands = split_demands(dispatcher, np.arange(len(demands)), demands)
        full_loads = (loads * dispatcher.nodes["full_load_cost"]) @ self.unserved
        self.first_stage: Floats = self.ends["cost"] + full_loads

        self._trip_size = dispatcher.trip_size if candidates.trips is None else 1
        nodes = np.unique(routes.stops[waiting]).astype(int)
        largest = max(self._trip_size, dispatcher.completion_size)
        most = min(MAX_SETS, MAX_CELLS // (scenarios * len(self.straight)))
        limits = (nodes, self._demands, largest, most)
        self._relaxed, self._subsets = dispatcher, fitting_subsets(dispatcher, *limits)
        if not self._subsets.complete:
            self._relaxed = dispatcher._replace(distance=candidates.shortest)
            self._subsets = fitting_subsets(self._relaxed, *limits)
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
        fit = self._demands @ self.unserved <= self.dispatcher.types["capacity"][self.ends["kind"]]
        return np.where(fit & (waiting <= self._trip_size), 0, waiting - 1)

    def completions(self) -> Completions:
        dispatcher, size = self._relaxed, self.dispatcher.completion_size
        nobody = sparse.csc_array((len(self._demands), 0))
        sizes = [Completions(np.zeros(0), nobody, nobody, np.zeros((len(self.straight), 0)))]
        for level in self._subsets.levels[:size]:
            places, sets = np.indices((len(dispatcher.distance), len(level.demand)))
            costs = [
                tour_costs(dispatcher, kind, places.ravel(), level, sets.ravel()).reshape(
                    sets.shape
                )
                for kind in range(len(dispatcher.types))
            ]
            members, covers = self._covers(level, 0), self._covers(level, size)
            sizes.append(Completions(level.demand, members, covers, np.vstack(costs)))
        demands, *matrices, costs = zip(*sizes, strict=True)
        order = np.argsort(np.concatenate(demands), kind="stable")
        members, covers = (sparse.hstack(parts, "csc")[:, order] for parts in matrices)
        return Completions(
            np.concatenate(demands)[order], members, covers, np.hstack(costs)[:, order]
        )

    def trips(self) -> Trips:
        parts = [
            Trips(trip_costs(self._relaxed, level)[0], self._covers(level, self._trip_size))
            for level in self._subsets.levels[: self._trip_size]
        ]
        if self._candidates.trips is not None:
            parts.append(self._following(Candidates(self.dispatcher, self._candidates.trips)))
        costs = np.concatenate([part.costs for part in parts])
        covers = sparse.hstack([part.covers for part in parts], "csc")
        return Trips(costs[costs < np.inf], covers[:, costs < np.inf])

    def _following(self, given: Candidates) -> Trips:
        """Each by its own type."""
        visits, capacities = given.incidence(given.is_customer), self.dispatcher.types["capacity"]
        fits = self._demands @ visits <= capacities[given.kinds] * (1 + TOLERANCE)
        fits &= given.customers.sizes <= self.dispatcher.trip_size
        return Trips(given.travel_costs[fits] + self.dispatcher.reload_cost, visits[:, fits])

    def _covers(self, level: Level, allowed_size: int) -> sparse.csc_array:
        count, size = level.members.shape
        covered = np.zeros((count, len(self._demands)), bool)
        if not self._subsets.complete and level is self._subsets.levels[-1] and size < allowed_size:
            rank = np.argsort(np.argsort(self._relaxed.distance[0, : len(self._demands)]))
            room = self.dispatcher.capacity * (1 + TOLERANCE) - level.demand[:, None]
            covered = (rank < rank[level.members].min(axis=1, keepdims=True)) & (
                self._demands <= room
            )
        covered[np.arange(count)[:, None], level.members] = True
        return sparse.csc_array(covered.T, dtype=float)
