"""Annealing within linear limits on a plan's edges, which gives local branching a first plan."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from columns.problem import Problem
from columns.routes import Routes, Solution
from columns.search.anneal import Annealer, State, accept, is_acceptable
from columns.search.insertion import Weights
from columns.search.recreate import recreate
from columns.search.ruin import reconnect, ruin
from columns.search.shuffle import shuffle
from columns.search.working_solution import WorkingSolution, rollback
from scenarios.arrays import Floats
from scenarios.jit.compiled import inline, kernel
from scenarios.jit.randomness import below, uniform

MEAN_REMOVED, STEPS = 2, 1_000
HOT, COLD = 1.0, 0.05  # in typical legs
RUIN_UP_TO, SHUFFLE_UP_TO = 0.1, 0.4  # of a uniform draw; a higher one reconnects once or twice


class Confines(NamedTuple):
    weights: Floats  # limit x node x node
    lower: Floats
    upper: Floats


def walk_from(
    search: Annealer, routes: Routes, confines: Confines, batches: Iterable[int]
) -> Solution | None:
    """The best plan of one cooling of `STEPS`. Only the start may lie outside the confines."""
    search.restart(routes)
    search.state.score["best"], done = math.inf, 0
    for count in batches:
        _walk(search.problem, search.state, confines, done, done + count)
        done += count
    return search.best()


@kernel
def _walk(problem: Problem, state: State, confines: Confines, first: int, end: int) -> None:
    solution, random = state.solution, state.random
    for step in range(first, end):
        draw = uniform(random)
        if draw < RUIN_UP_TO:
            ruin(problem, solution, MEAN_REMOVED, random)
            recreate(problem, solution, Weights(1.0, state.score[0].penalty), random)
        elif draw < SHUFFLE_UP_TO:
            shuffle(problem, solution, random)
        else:
            for _ in range(1 + below(random, 2)):
                reconnect(problem, solution, 1 + below(random, len(problem.nodes) - 1), random)
        heat = problem.typical_leg * HOT * (COLD / HOT) ** (step / STEPS)
        allowance = -heat * math.log(1 - uniform(random))
        if _is_within(solution, confines) and is_acceptable(problem, state, allowance):
            accept(problem, state)
        else:
            rollback(solution)


@inline
def _is_within(solution: WorkingSolution, confines: Confines) -> bool:
    for limit in range(len(confines.lower) - 1, -1, -1):  # the newest is the tightest
        total, weights = 0.0, confines.weights[limit]
        for slot in range(solution.tally[0].end):
            for position in range(solution.slots[slot].size + 1):
                total += weights[solution.stops[slot, position], solution.stops[slot, position + 1]]
        if not confines.lower[limit] <= total <= confines.upper[limit]:
            return False
    return True
