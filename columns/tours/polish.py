"""Annealing on a whole tour's expected cost.

A few stops before a change, the cost-to-go differs from the old one by a constant alone, because
a reload wipes out the difference. So a move is costed near the places where it cuts the tour.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.problem import Problem
from columns.tours.tour import (
    Tour,
    cost_tour,
    empty_tour,
    exchange,
    flip,
    recost,
    step_back,
    take_up,
)
from scenarios.arrays import Floats, Ints, Stops
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random, below, heads, uniform

NEAR = 12
SHORT_STRING, LONGEST_STRING, LONGEST_FLIP = 3, 12, 30
# The change that a uniform draw picks. From FLIP_UP_TO on, a string moves.
SWAP_UP_TO, FLIP_UP_TO, SHORT_STRING_UP_TO = 0.15, 0.3, 0.65
CONSTANT = 0.1  # a difference that varies by less, in typical legs


class State(NamedTuple):
    tour: Tour
    trial: Stops
    position: Ints  # per node, in the tour
    best: Stops
    best_cost: Floats  # one value
    random: Random


class Polisher:
    """One thread's search."""

    def __init__(self, problem: Problem, stops: Stops, random: Random) -> None:
        tour = empty_tour(problem)
        tour.stops[:] = stops
        cost = np.array([cost_tour(problem, tour)])
        self.problem = problem
        position = np.argsort(stops[:-1])
        self.state = State(tour, stops.copy(), position, stops.copy(), cost, random)

    def run(self, iterations: int, temperature: float) -> None:
        """`temperature` is in units of a typical leg."""
        _anneal(self.problem, self.state, iterations, temperature * self.problem.typical_leg)

    @property
    def best_cost(self) -> float:
        return float(self.state.best_cost[0])


@kernel
def _anneal(problem: Problem, state: State, iterations: int, heat: float) -> None:
    tour, trial = state.tour, state.trial
    for _ in range(iterations):
        first, last = _change(problem, state)
        allowed = tour.to_go[0, 0] - heat * math.log(1 - uniform(state.random))
        if first >= last or _trial_cost(problem, state, last) > allowed:
            _copy(tour.stops, trial, first, last)
            continue
        for position in range(first, last + 1):
            tour.stops[position], state.position[trial[position]] = trial[position], position
        if recost(problem, tour, last) < state.best_cost[0]:
            state.best_cost[0] = tour.to_go[0, 0]
            _copy(trial, state.best, 0, len(trial) - 1)


@inline
def _change(problem: Problem, state: State) -> tuple[int, int]:
    """Bring two near customers together, or swap them. Returns the positions that span that."""
    trial, random, customers = state.trial, state.random, len(state.trial) - 2
    here = 1 + below(random, customers)
    near = problem.neighbours[trial[here], below(random, min(NEAR, customers))]
    there, draw = state.position[near], uniform(random)
    if here == there:
        there = min(customers, here + 1 + below(random, LONGEST_STRING))
        flip(trial, here, there)
        return here, there
    first, last = min(here, there), max(here, there)
    if draw < SWAP_UP_TO:
        trial[here], trial[there] = trial[there], trial[here]
        return first, last
    if draw < FLIP_UP_TO and last - first < LONGEST_FLIP:
        side = below(random, 2)
        flip(trial, first + 1 - side, last - side)
        return first, last
    size = 1 + below(random, SHORT_STRING if draw < SHORT_STRING_UP_TO else LONGEST_STRING)
    first = max(1, here - size + 1) if heads(random) else here
    last = min(customers, first + size - 1) if first == here else here
    if first <= there <= last:
        return here, here
    behind = heads(random)
    if behind != (first == here):
        flip(trial, first, last)
    after = there if behind else there - 1
    if after >= last:
        exchange(trial, first, last + 1, after)
        return first, after
    exchange(trial, after + 1, first, last)
    return after + 1, last


@inner
def _trial_cost(problem: Problem, state: State, last: int) -> float:
    tour, trial, position = state.tour, state.trial, last
    take_up(tour, last + 1, 0.0)
    while position >= 0:
        step_back(problem, trial[position], trial[position + 1], tour.scratch)
        old = state.position[trial[position]]
        if position and trial[position - 1] == tour.stops[old - 1]:
            difference = _constant_difference(tour, old, CONSTANT * problem.typical_leg)
            if not math.isnan(difference):
                while position and trial[position - 1] == tour.stops[old - 1]:
                    position, old = position - 1, old - 1
                take_up(tour, old, difference)
        position -= 1
    return tour.scratch[0, 0]


@inline
def _constant_difference(tour: Tour, position: int, tolerance: float) -> float:
    """Between the cost-to-go in hand and a position's; NaN if it is not constant."""
    new, old, total = tour.scratch[0], tour.to_go[position], 0.0
    for used in range(len(old)):
        if abs(new[used] - old[used] - new[0] + old[0]) > tolerance:
            return math.nan
        total += new[used] - old[used]
    return total / len(old)


@inline
def _copy(source: Stops, target: Stops, first: int, last: int) -> None:
    for position in range(first, last + 1):
        target[position] = source[position]
