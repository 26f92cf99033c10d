"""Blind changes of vehicle and of whom to drop, for a cost that the estimates know little of."""

import math
from typing import Any

from columns.operation import first_head
from columns.search.editing import insert, take_out
from columns.search.operations.reloads import rearrange
from columns.search.operations.vehicles import head_of, is_spare
from columns.search.shuffle import any_planned
from columns.search.working_solution import NOWHERE, max_stops, position_of, spare_slot
from scenarios.jit.compiled import inline
from scenarios.jit.randomness import Random, below, heads, uniform

CHANCE = 0.2  # of such a change, in place of a plain one
NEAR = 15


def change_blindly(problem: Any, solution: Any, random: Random) -> bool:
    """Sometimes drop a customer, serve a dropped one, or give a route another type."""
    if uniform(random) >= CHANCE:
        return False
    customer = any_planned(problem, random)
    slot, operation = solution.slot_of[customer], problem.operation
    if slot == NOWHERE:
        _recall(problem, solution, customer, random)
    elif operation.drop_costs[customer] < math.inf and heads(random):
        take_out(problem, solution, customer)
        solution.slot_of[customer] = NOWHERE
    else:
        head = first_head(problem) + below(random, len(operation.types))
        _retype(problem, solution, slot, head, random)
    return solution.tally[0].edited > 0


@inline
def _recall(problem: Any, solution: Any, customer: int, random: Random) -> None:
    """Next to a near customer, or alone if that one is dropped too."""
    near = problem.neighbours[customer, below(random, min(NEAR, problem.neighbours.shape[1]))]
    slot, after = solution.slot_of[near], 0
    if slot == NOWHERE:
        slot = spare_slot(solution)
    else:
        after = position_of(solution, near) - below(random, 2)
    if slot != NOWHERE and solution.slots[slot].size < max_stops(solution):
        insert(problem, solution, customer, slot, after)


@inline
def _retype(problem: Any, solution: Any, slot: int, head: int, random: Random) -> None:
    """If no such vehicle is spare, trade with any route that has one."""
    own, end = head_of(solution, slot), solution.tally[0].end
    if head == own or not problem.operation.types[head - first_head(problem)].available:
        return
    if not is_spare(problem, solution, head):
        other = below(random, end)
        while not solution.slots[other].size or head_of(solution, other) != head:
            other = (other + 1) % end
        rearrange(problem, solution, other, solution.slots[other].size, own)
    rearrange(problem, solution, slot, solution.slots[slot].size, head)
