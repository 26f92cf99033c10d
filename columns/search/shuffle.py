"""Small changes made blindly, which find what estimates of cost would pass over."""

from columns.problem import Problem, customer_count
from columns.search.editing import insert, reverse, rewrite, take_out
from columns.search.working_solution import (
    NOWHERE,
    WorkingSolution,
    max_stops,
    position_of,
    spare_slot,
)
from scenarios.arrays import wide
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, uniform

NEAR = 15
TURN_UP_TO, SWAP_UP_TO = 0.1, 0.55  # of a uniform draw; a higher one moves the customer
TURN_AFTER_CHANCE = 0.2  # per changed route


@inline
def any_planned(problem: Problem, random: Random) -> int:
    """A customer is its own first neighbour. A call-in's is the nearest who is planned."""
    return wide(problem.neighbours[1 + below(random, customer_count(problem)), 0])


@inner
def shuffle(problem: Problem, solution: WorkingSolution, random: Random) -> None:
    """Turn a route, or move a customer next to a near one, or swap the two."""
    customer = any_planned(problem, random)
    near = problem.neighbours[customer, below(random, min(NEAR, problem.neighbours.shape[1]))]
    slot, other, draw = solution.slot_of[customer], solution.slot_of[near], uniform(random)
    if slot == NOWHERE or other == NOWHERE:  # dropped
        return
    if draw < TURN_UP_TO:
        reverse(problem, solution, slot, 1, solution.slots[slot].size)
        return
    if near == customer:
        other = spare_slot(solution)
        if other != NOWHERE:
            take_out(problem, solution, customer)
            insert(problem, solution, customer, other, 0)
        return
    if draw < SWAP_UP_TO or solution.slots[other].size == max_stops(solution):
        here, there = position_of(solution, customer), position_of(solution, near)
        solution.stops[slot, here], solution.stops[other, there] = near, customer
        rewrite(problem, solution, slot, solution.slots[slot].size)
        rewrite(problem, solution, other, solution.slots[other].size)
    else:
        take_out(problem, solution, customer)
        insert(problem, solution, customer, other, position_of(solution, near) - below(random, 2))
    for changed in (slot, other):
        if uniform(random) < TURN_AFTER_CHANCE:
            reverse(problem, solution, changed, 1, solution.slots[changed].size)
