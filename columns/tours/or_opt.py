"""Or-opt (Bianchi et al., section 2.1): move a string of up to three customers further on.

A move is judged by an estimate: the change in length (equation 5), or the mean change in the
cost-to-go over all loads (equation 4).
"""

import math
from typing import NamedTuple

from columns.problem import Problem
from columns.tours.tour import Tour, exchange, recost, step_back, take_up
from scenarios.arrays import Ints
from scenarios.jit.compiled import inline, inner, kernel
from scenarios.jit.randomness import Random, below, heads, uniform

LONGEST = 3
FREE_CHANCE, TABU_CHANCE = 0.8, 0.3  # that tabu search looks at a move


class Move(NamedTuple):
    first: int
    size: int
    after: int  # the position behind which the string goes


class Trials(NamedTuple):
    """How annealing draws and judges moves."""

    by_length: bool
    backwards: bool = False  # as well
    slack: float = math.inf  # a move that adds more length than this is not worth an estimate
    to_beat: float = 0.0


@kernel
def descend(
    problem: Problem, tour: Tour, size: int, by_length: bool, moves: int, random: Random
) -> bool:
    """Make the best move of this size, up to `moves` times. False once none seems to gain."""
    for _ in range(moves):
        least, best = -1e-9 * problem.typical_leg, Move(0, 0, 0)
        for first in range(1, len(tour.stops) - 1 - size):
            move = _random_move(tour, first, size, random)
            change = estimate(problem, tour, move, by_length)
            if change < least:
                least, best = change, move
        if not best.size:
            return False
        _make(problem, tour, best, not by_length)
    return True


@kernel
def try_moves(
    problem: Problem, tour: Tour, trials: Trials, heat: float, moves: int, random: Random
) -> int:
    """Returns how many are left, since it stops at a tour that costs less than `to_beat`."""
    for left in range(moves - 1, -1, -1):
        if _try_move(problem, tour, trials, heat, random) and tour.to_go[0, 0] < trials.to_beat:
            return left
    return 0


@inline
def _try_move(problem: Problem, tour: Tour, trials: Trials, heat: float, random: Random) -> bool:
    """Draw one move, and make it if Metropolis's rule accepts its estimate."""
    customers = len(tour.stops) - 2
    size = 1 + below(random, min(LONGEST, customers - 1))
    move = _random_move(tour, 1 + below(random, customers - size), size, random)
    if trials.backwards and heads(random):  # the last few go before all the others
        move = Move(move.first, move.after + 1 - move.first - size, move.after)
    allowance = -heat * math.log(1 - uniform(random))
    if estimate(problem, tour, move, True) > allowance + trials.slack:
        return False
    if estimate(problem, tour, move, trials.by_length) > allowance:
        return False
    _make(problem, tour, move, True)
    return True


@kernel
def tabu_move(
    problem: Problem, tour: Tour, by_length: bool, tabu: Ints, to_beat: float, random: Random
) -> None:
    """Make the best move of a sample. `tabu` holds the moves for which each customer must rest."""
    customers, least, best = len(tour.stops) - 2, math.inf, Move(0, 0, 0)
    for size in range(1, LONGEST + 1):
        for first in range(1, customers + 1 - size):
            resting = tabu[tour.stops[first]] > 0
            if uniform(random) < (TABU_CHANCE if resting else FREE_CHANCE):
                move = _random_move(tour, first, size, random)
                change = estimate(problem, tour, move, by_length)
                if change < least and (not resting or tour.to_go[0, 0] + change < to_beat):
                    least, best = change, move
    for customer in range(len(tabu)):
        tabu[customer] -= 1
    if best.size:
        tabu[tour.stops[best.first]] = 1 + below(random, customers // 2)
        _make(problem, tour, best, True)


@inner
def estimate(problem: Problem, tour: Tour, move: Move, by_length: bool) -> float:
    stops, distance, (first, size, after) = tour.stops, problem.distance, move
    before, last, following = stops[first - 1], first + size - 1, stops[first + size]
    if by_length:
        added = distance[stops[after], stops[first]] + distance[stops[last], stops[after + 1]]
        removed = distance[before, stops[first]] + distance[stops[last], following]
        return (
            added - removed + distance[before, following] - distance[stops[after], stops[after + 1]]
        )
    take_up(tour, last + 1, 0.0)
    step_back(problem, before, following, tour.scratch)
    change = _mean_change(tour, first - 1)
    take_up(tour, after + 1, 0.0)
    following = stops[after + 1]
    for position in range(last, first - 1, -1):
        step_back(problem, stops[position], following, tour.scratch)
        following = stops[position]
    step_back(problem, stops[after], following, tour.scratch)
    return change + _mean_change(tour, after)


@inline
def _mean_change(tour: Tour, position: int) -> float:
    total = 0.0
    for used in range(tour.to_go.shape[1]):
        total += tour.scratch[0, used] - tour.to_go[position, used]
    return total / tour.to_go.shape[1]


@inline
def _random_move(tour: Tour, first: int, size: int, random: Random) -> Move:
    return Move(first, size, first + size + below(random, len(tour.stops) - 1 - first - size))


@inline
def _make(problem: Problem, tour: Tour, move: Move, update: bool) -> None:
    exchange(tour.stops, move.first, move.first + move.size, move.after)
    if update:
        recost(problem, tour, move.after)
