"""Ants that learn from the model's LP, and so bring routes of low reduced cost.

The routes that the model picks lay pheromone on their arcs. An ant takes an arc in proportion to

    (trace + pheromone) * exp(surplus) / (distance + epsilon)^2

where a customer's surplus is how far its dual exceeds that of its neighbours, load for load. An ant
walks until nothing fits, and then goes home from the stop at which its reduced cost was least.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.ants.paper import Sizes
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
from columns.problem import Fleet, Problem
from columns.routes import Routes
from columns.search.screen import failures
from scenarios.arrays import Flags, Floats, Stops
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random, uniform

EVAPORATION = 0.3  # per generation
TRACE = 0.1  # of pheromone, on every arc
MOST_SURPLUS = 2.0  # in typical legs
HOMING = 2.0  # in typical legs: how much chance and pheromone may each move a route's end
FOLLOWING = 0.7  # the chance that a route starts where picked routes do
LONGEST = 1.5  # times the paper's largest size


class Lessons:
    """What the model has taught so far."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._neighbours = problem, problem.neighbours.astype(int)
        self.duals = np.zeros(len(problem.nodes))
        self._on_arcs, self.at_depot = np.zeros(problem.neighbours.shape), np.zeros(len(self.duals))
        legs = np.take_along_axis(problem.distance, self._neighbours, 1) / problem.typical_leg
        self._nearness = (legs + EPSILON) ** -2
        self.desire = self._nearness

    def learn(self, duals: Floats, picked: Routes, shares: Floats) -> None:
        self.duals = duals
        self._lay_pheromone(picked, shares)
        means, near = self._problem.nodes["mean"], self._neighbours[:, :CANDIDATES]
        loads = means + EPSILON * self._problem.typical_demand
        usual = loads * duals[near].sum(axis=1) / loads[near].sum(axis=1)
        surplus = np.clip((duals - usual) / self._problem.typical_leg, -MOST_SURPLUS, MOST_SURPLUS)
        self.desire = (TRACE + self._on_arcs) * np.exp(surplus)[self._neighbours] * self._nearness

    def _lay_pheromone(self, picked: Routes, shares: Floats) -> None:
        origins, destinations, owners = picked.arcs()
        ways = [(origins, destinations), (destinations, origins)][: 1 + self._problem.symmetric]
        self._on_arcs *= 1 - EVAPORATION
        self.at_depot *= 1 - EVAPORATION
        for tails, heads in ways:
            laid = EVAPORATION * shares[owners]
            np.add.at(self.at_depot, heads[tails == 0], laid[tails == 0])
            arcs, ranks = np.nonzero(self._neighbours[tails] == heads[:, None])
            np.add.at(self._on_arcs, (tails[arcs], ranks), laid[arcs])


class _Trail(NamedTuple):
    duals: Floats
    desire: Floats  # node x rank among its neighbours
    at_depot: Floats
    visited: Flags
    random: Random


def send_learners(
    problem: Problem, sizes: Sizes, fleet: Fleet, lessons: Lessons, ants: int, random: Random
) -> Harvest:
    trail = _Trail(lessons.duals, lessons.desire, lessons.at_depot, none_visited(problem), random)
    walks = empty_walks(problem, ants)
    _send_ants(problem, math.ceil(LONGEST * sizes.most), trail, walks, ants)
    return harvest(problem, fleet, walks)


@kernel
def _send_ants(problem: Problem, size: int, trail: _Trail, walks: Walks, ants: int) -> None:
    while walks.tally[0].ants < ants:
        stops = _walk(problem, trail, size, walks.tour[walks.tally[0].end :])
        end_route(problem, walks, trail.visited, stops)


@inner
def _walk(problem: Problem, trail: _Trail, size: int, route: Stops) -> int:
    """Returns the number of stops that the ant keeps."""
    before, here = 0, _first_stop(trail)
    stops, load, variance, driven, reduced, failed = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    kept, least = 1, math.inf
    while here:
        route[stops], trail.visited[here], node = here, True, problem.nodes[here]
        stops += 1
        load, variance = load + node.mean, variance + node.variance
        driven += problem.distance[before, here]
        failing = failures(problem, load, variance)
        reduced += (failing - failed) * node.round_trip - trail.duals[here]
        pull = HOMING * problem.typical_leg * (uniform(trail.random) + trail.at_depot[here])
        home = driven + reduced + problem.distance[here, 0] - pull
        if home < least:
            kept, least = stops, home
        before, failed = here, failing
        here = 0 if stops == size else _next_stop(problem, trail, here, (load, variance, driven))
    for position in range(kept, stops):
        trail.visited[route[position]], route[position] = False, 0
    return kept


@inline
def _first_stop(trail: _Trail) -> int:
    chosen, highest = any_unvisited(trail.visited, trail.random), 0.0
    if uniform(trail.random) < FOLLOWING:
        for customer, pheromone in enumerate(trail.at_depot):
            if pheromone > highest and not trail.visited[customer]:
                desire = pheromone * uniform(trail.random)
                if desire > highest:
                    chosen, highest = customer, desire
    return chosen


@inline
def _next_stop(problem: Problem, trail: _Trail, here: int, so_far: SoFar) -> int:
    """0 if no neighbour fits."""
    chosen, highest, seen = 0, 0.0, 0
    for rank, customer in enumerate(problem.neighbours[here]):
        if trail.visited[customer] or not fits(problem, here, customer, so_far):
            continue
        desire = trail.desire[here, rank] / -math.log(uniform(trail.random))
        if desire > highest:
            chosen, highest = customer, desire
        seen += 1
        if seen == CANDIDATES:
            break
    return chosen
