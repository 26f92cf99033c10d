"""The ant-colony route generator of Novoa et al., section 3.1.

The paper names the ingredients of an arc's desirability but gives no formula. Ours is

    u / ((distance + epsilon)^2 * (1 + uses)^0.5),    u uniform on (0, 1]

where `uses` counts the arc in earlier routes of the same size, so that ants spread out.

Each ant goes on with the customers that it has not visited until none is left. Its routes then
form a plan, so the pool can always be partitioned.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from columns.ants.walking import (
    CANDIDATES,
    EPSILON,
    Harvest,
    SoFar,
    Walks,
    any_unvisited,
    empty_walks,
    end_route,
    fits,
    harvest,
    none_visited,
)
from columns.costing.cost import turn_and_cost
from columns.problem import Fleet, Problem, customer_count, most_stops
from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints, Stops
from scenarios.distributions import Distribution
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random, below, random_state, scramble, uniform

SHORT_SHARE = 0.1  # of routes, with 2 to `least - 1` customers
TAIL = 0.01  # cut off to get a least and a greatest value of an unbounded demand
_COUNTERS = 2**20


class Sizes(NamedTuple):
    least: int
    most: int


class _Trail(NamedTuple):
    uses: Ints  # by a hash of (size, arc), which bounds the table
    visited: Flags
    random: Random


def size_range(problem: Problem, demands: Sequence[Distribution], fleet: Fleet) -> Sizes:
    """The paper's range of customers per route.

    It is one size wide for fixed demands, so the top is at least a third above the mean size.
    """
    customers, vehicle = customer_count(problem), problem.vehicle
    room = vehicle.max_load if vehicle.max_load < math.inf else vehicle.capacity
    lows, highs = np.sum([demand.extremes(TAIL) for demand in demands], axis=0)
    at_mean, at_most, at_least = (
        min(customers, customers * room / total) if total else customers
        for total in (problem.nodes["mean"].sum(), highs, lows)
    )
    most = max((at_mean + at_least) // 2, math.ceil(4 / 3 * max(at_mean, customers / fleet.most)))
    most = max(1, min(int(most), most_stops(problem, vehicle.max_load)))
    return Sizes(max(1, min(int((at_mean + at_most) // 2), most)), most)


class Colony:
    def __init__(
        self, problem: Problem, sizes: Sizes, fleet: Fleet, seed: np.random.SeedSequence
    ) -> None:
        self._problem, self._sizes, self._fleet = problem, sizes, fleet
        self._trail = _Trail(np.zeros(_COUNTERS, int), none_visited(problem), random_state(seed))

    def single_customer_routes(self) -> tuple[Routes, Floats]:
        routes = Routes.of([customer] for customer in range(1, len(self._problem.nodes)))
        return routes, turn_and_cost(self._problem, routes)

    def send(self, ants: int) -> Harvest:
        walks = empty_walks(self._problem, ants)
        _send_ants(self._problem, self._sizes, self._trail, walks, ants)
        return harvest(self._problem, self._fleet, walks)


@kernel
def _send_ants(problem: Problem, sizes: Sizes, trail: _Trail, walks: Walks, ants: int) -> None:
    while walks.tally[0].ants < ants:
        if sizes.least > 2 and uniform(trail.random) < SHORT_SHARE:
            size = 2 + below(trail.random, sizes.least - 2)
        else:
            size = sizes.least + below(trail.random, sizes.most - sizes.least + 1)
        stops = _walk(problem, trail, size, walks.tour[walks.tally[0].end :])
        end_route(problem, walks, trail.visited, stops)


@inner
def _walk(problem: Problem, trail: _Trail, size: int, route: Stops) -> int:
    """Build a route of `size` customers, or fewer if no more fit. Returns their number."""
    here = any_unvisited(trail.visited, trail.random)
    stops, load, variance, driven = 0, 0.0, 0.0, problem.distance[0, here]
    while here:
        route[stops], trail.visited[here] = here, True
        stops += 1
        load += problem.nodes[here].mean
        variance += problem.nodes[here].variance
        if stops == size:
            break
        following = _most_desirable(problem, trail, size, here, (load, variance, driven))
        trail.uses[_counter(size, here, following)] += 1
        driven += problem.distance[here, following]
        here = following
    return stops


@inline
def _most_desirable(problem: Problem, trail: _Trail, size: int, here: int, so_far: SoFar) -> int:
    """The next customer, or 0 if no neighbour fits."""
    chosen, highest, seen = 0, 0.0, 0
    for customer in problem.neighbours[here]:
        if trail.visited[customer] or not fits(problem, here, customer, so_far):
            continue
        leg = problem.distance[here, customer]
        worn = math.sqrt(1 + trail.uses[_counter(size, here, customer)])
        desire = (1 - uniform(trail.random)) / ((leg + EPSILON * problem.typical_leg) ** 2 * worn)
        if desire > highest:
            chosen, highest = customer, desire
        seen += 1
        if seen == CANDIDATES:
            break
    return chosen


@inline
def _counter(size: int, origin: int, destination: int) -> np.uint64:
    return scramble(np.uint64((size << 32) + (origin << 16) + destination)) % np.uint64(_COUNTERS)
