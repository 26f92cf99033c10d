"""What one scenario offers to SP-ER: where each route ends, completions, and extra trips.

If there are too many sets of customers to list, each tour of the largest size listed also covers,
free, every customer that is nearer to the depot and would fit, and distances become shortest paths.
A larger tour then costs no less than the listed one over its farthest customers, so bounds hold.

A stand is a type of vehicle at a place: kind * places + place. If a vehicle stays at home, one more
stand per type follows, from which the way to the end is free. With a clock, see `stands`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from scenarios.arrays import ABSENT, TOLERANCE, Floats, Ints
from scenarios.dispatch.candidates import (
    Level,
    fitting_subsets,
    stage_one,
    tour_costs,
    trip_costs,
)
from scenarios.dispatch.orders import Start
from scenarios.dispatch.recovery import split_demands
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.stands import timed_stands
from spvrp.models.extended.terms import NO_LOAD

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
    def __init__(self, candidates: Candidates, day: Floats, scenarios: int = 1) -> None:
        self._candidates = candidates
        self.dispatcher = dispatcher = candidates.dispatcher
        self.absent = day[: len(dispatcher.nodes)] == ABSENT
        routes, demands = candidates.routes, np.where(self.absent, 0.0, day[: len(self.absent)])
        self.ends = stage_one(dispatcher, routes.stops, routes.starts, day)
        self.stands: Ints = self.ends["kind"] * len(dispatcher.distance) + self.ends["place"]
        self.straight: Floats = candidates.straight
        waiting = candidates.position >= self.ends["served"][candidates.route_of]
        waiting[waiting] = ~self.absent[routes.stops[waiting]]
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
            self._relaxed = candidates.shortcut
            self._subsets = fitting_subsets(self._relaxed, *limits)
        self.covers_twice = not self._subsets.complete or candidates.trips is not None
        self._levels, self._costs = self._subsets.levels[: dispatcher.completion_size], None
        if dispatcher.shifts is not None:
            self.stands, self.straight, self._costs = timed_stands(
                dispatcher, self._relaxed, self.ends, self._levels, MAX_CELLS // scenarios
            )
        elif (at_home := self.ends["at_home"]).any():
            self.stands[at_home] = len(self.straight) + self.ends["kind"][at_home]
            self.straight = np.append(self.straight, np.zeros(len(dispatcher.types)))

    @property
    def completion_count(self) -> int:
        return sum(len(level.demand) for level in self._levels)

    def fitting(self, completions: Completions) -> Ints:
        """Per route, how many of the completions its load allows."""
        enough = self.ends["load"] + TOLERANCE * self.dispatcher.capacity
        return np.searchsorted(completions.demands, enough, side="right")

    def further_trips(self) -> Ints:
        """Per route, at most how many trips beyond one its waiting customers need.

        The limit has a trip for each vehicle, but none for the call-ins.
        """
        waiting = self.unserved.sum(axis=0).astype(int)
        capacities = self.dispatcher.types["capacity"][self.ends["kind"]]
        fit = self._demands @ self.unserved <= capacities
        if shifts := self.dispatcher.shifts:
            fit &= (shifts.types["end"][self.ends["kind"]] == np.inf) | (waiting == 0)
        return np.where(fit & (waiting <= self._trip_size), 0, waiting - (capacities != NO_LOAD))

    def completions(self) -> Completions:
        demands = np.concatenate([[], *(level.demand for level in self._levels)])
        order, nobody = (
            np.argsort(demands, kind="stable"),
            sparse.csc_array((len(self._demands), 0)),
        )
        members, covers = (
            sparse.hstack([nobody, *(self._covers(level, size) for level in self._levels)], "csc")
            for size in (0, self.dispatcher.completion_size)
        )
        costs = self._costs
        if costs is None:
            costs = np.hstack(
                [np.zeros((len(self.straight), 0)), *map(self._from_all, self._levels)]
            )
        return Completions(demands[order], members[:, order], covers[:, order], costs[:, order])

    def _from_all(self, level: Level) -> Floats:
        """Stand x set, without a clock."""
        dispatcher = self._relaxed
        places, sets = np.indices((len(dispatcher.distance), len(level.demand)))
        starts = (Start(kind, places.ravel(), 0.0, False) for kind in range(len(dispatcher.types)))
        costs = [tour_costs(dispatcher, start, level, sets.ravel()) for start in starts]
        by_type = np.reshape(costs, (len(costs), *places.shape))
        from_home = by_type[np.arange(len(costs)), dispatcher.types["start"]]
        return np.vstack([*by_type, from_home])[: len(self.straight)]

    def trips(self) -> Trips:
        parts = [
            Trips(trip_costs(self._relaxed, level)[0], self._covers(level, self._trip_size))
            for level in self._subsets.levels[: self._trip_size]
        ]
        if self._candidates.followed is not None:
            parts.append(self._following(self._candidates.followed))
        costs = np.concatenate([part.costs for part in parts])
        covers = sparse.hstack([part.covers for part in parts], "csc")
        return Trips(costs[costs < np.inf], covers[:, costs < np.inf])

    def _following(self, given: Candidates) -> Trips:
        """Each by its own type."""
        visits, capacities = given.incidence(given.is_customer), self.dispatcher.types["capacity"]
        fits = self._demands @ visits <= capacities[given.kinds] * (1 + TOLERANCE)
        fits &= given.customers.sizes <= self.dispatcher.trip_size
        return Trips(given.as_trips[fits], visits[:, fits])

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
