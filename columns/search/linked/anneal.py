"""Annealing on rings, for one type of vehicle with a limit on load alone.

It knows distances exactly and recourse roughly, so with random demand it only outlines a plan.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.decomposition import spatial_order
from columns.problem import FAR, Problem
from columns.routes import Routes
from columns.search.linked.rings import (
    Rings,
    Territory,
    begin_step,
    rings_of,
    undo_step,
    write_routes,
)
from columns.search.linked.strings import NEAR, Ruin, empty_ruin, reinsert, remove_strings
from scenarios.arrays import STOP, Floats, Ints, Stops
from scenarios.jit.compiled import kernel
from scenarios.jit.randomness import Random, random_state, uniform

LOAD_CELLS = 2_000
# Temperature follows this power of the mean way to so many nearest customers:
LOCAL_HEAT, NEARBY = 0.5, 11
_BLOCK = 2_000  # customers at a time


class _Sweep(NamedTuple):
    centres: Stops  # in turn, so that each step finds in the cache what the last one read
    at: Ints  # one entry
    least_routes: int
    random: Random
    tour: Stops


def territory_of(problem: Problem) -> Territory:
    nodes, max_load = np.append(STOP(0), spatial_order(problem)), problem.vehicle.max_load
    near = problem.neighbours[nodes]
    spans = np.concatenate(
        [_spans(problem, some) for some in np.array_split(nodes, 1 + len(nodes) // _BLOCK)]
    )
    legs = np.clip(spans[:, :NEARBY].mean(axis=1) / 2 / problem.typical_leg, 1 / FAR, FAR)
    return Territory(
        problem.distance,
        nodes,
        problem.nodes["mean"][nodes],
        np.argsort(nodes).astype(STOP)[near],
        spans,
        problem.typical_leg * legs**LOCAL_HEAT,
        max_load * (1 + 1e-10),
        problem.vehicle.fixed_cost,
        _failures(problem, max_load),
        LOAD_CELLS / max_load,
    )


def _spans(problem: Problem, nodes: Stops) -> Floats:
    own, near = nodes[:, None], problem.neighbours[nodes, :NEAR]
    there = problem.distance[own, near]
    return there + (there if problem.symmetric else problem.distance[near, own])


def _failures(problem: Problem, max_load: float) -> Floats:
    """As if any load were normal, with the variance of the average one."""
    if problem.certain:
        return np.zeros(0)
    loads = np.linspace(0, max_load, LOAD_CELLS + 1)[1:]
    spread = np.sqrt(2 * loads * problem.nodes["variance"].mean() / problem.typical_demand)
    return np.array([0, *map(math.erfc, (problem.overflow_at - loads) / spread)]) / 2


class RingAnnealer:
    """One thread's search of some routes. It never opens one, or exceeds the load limit."""

    def __init__(
        self,
        problem: Problem,
        territory: Territory,
        routes: Routes,
        least_routes: int,
        seed: np.random.SeedSequence,
    ) -> None:
        stops, random = np.argsort(territory.nodes).astype(STOP)[routes.stops], random_state(seed)
        self._territory, self._ruin = territory, empty_ruin()
        self._rings = rings_of(territory, Routes(stops, routes.starts))
        ends = routes.stops[[routes.starts[:-1], routes.starts[1:] - 1]]
        self._rings.routes["rescue"] = problem.nodes["round_trip"][ends].min(axis=0)
        at = np.array([int(random[1]) % len(stops)])
        self._sweep = _Sweep(np.sort(stops), at, least_routes, random, np.zeros_like(stops))

    def run(self, iterations: int, temperature: float) -> None:
        """`temperature` is in legs."""
        _anneal(self._territory, self._rings, self._ruin, self._sweep, iterations, temperature)

    def current(self) -> Routes:
        self.run(0, 0.0)
        sizes = self._rings.routes["size"]
        return Routes.of_sizes(self._sweep.tour.copy(), sizes[sizes > 0])


@kernel
def _anneal(
    territory: Territory, rings: Rings, ruin: Ruin, sweep: _Sweep, iterations: int, heat: float
) -> None:
    """Without iterations, it writes the routes into the tour."""
    for _ in range(iterations):
        sweep.at[0] = sweep.at[0] + 1 if sweep.at[0] + 1 < len(sweep.centres) else 0
        centre = sweep.centres[sweep.at[0]]
        allowance = -heat * territory.heats[centre] * math.log(1 - uniform(sweep.random))
        begin_step(rings)
        remove_strings(territory, rings, ruin, centre, sweep.random)
        is_whole = reinsert(territory, rings, ruin, allowance, sweep.random)
        if not is_whole or rings.tally[0].used < sweep.least_routes:
            undo_step(rings)
    if not iterations:
        write_routes(rings, sweep.tour)
