"""Small changes made blindly, which find what estimates of cost would pass over."""

from columns.problem import Problem
from columns.search.working_solution import (
    NOWHERE,
    Draft,
    insert,
    max_stops,
    position_of,
    reverse,
    rewrite,
    spare_slot,
)
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, uniform

NEAR = 15


@inner
def shuffle(problem: Problem, draft: Draft, random: Random) -> None:
    """Turn a route, or move a customer next to a near one, or swap the two."""
    customer = 1 + below(random, len(problem.nodes) - 1)
    near = problem.neighbours[customer, below(random, min(NEAR, problem.neighbours.shape[1]))]
    slot, other, draw = draft.slot_of[customer], draft.slot_of[near], uniform(random)
    if draw < 0.1:
        reverse(problem, draft, slot, 1, draft.slots[slot].length)
        return
    if near == customer:
        other = spare_slot(draft)
        if other != NOWHERE:
            _take_out(problem, draft, customer)
            insert(problem, draft, customer, other, 0)
        return
    if draw < 0.55 or draft.slots[other].length == max_stops(draft):
        here, there = position_of(draft, customer), position_of(draft, near)
        draft.stops[slot, here], draft.stops[other, there] = near, customer
        rewrite(problem, draft, slot, draft.slots[slot].length)
        rewrite(problem, draft, other, draft.slots[other].length)
    else:
        _take_out(problem, draft, customer)
        insert(problem, draft, customer, other, position_of(draft, near) - below(random, 2))
    for changed in (slot, other):
        if uniform(random) < 0.2:
            reverse(problem, draft, changed, 1, draft.slots[changed].length)


@inline
def _take_out(problem: Problem, draft: Draft, customer: int) -> None:
    slot = draft.slot_of[customer]
    length = draft.slots[slot].length
    for position in range(position_of(draft, customer), length):
        draft.stops[slot, position] = draft.stops[slot, position + 1]
    rewrite(problem, draft, slot, length - 1)
