"""Take a plan apart near one customer."""

from columns.clock import may_turn
from columns.operation import by_operation
from columns.problem import Problem, customer_count
from columns.search.editing import reverse, rewrite
from columns.search.operations.shaking import shake
from columns.search.working_solution import (
    NOWHERE,
    WorkingSolution,
    max_stops,
    position_of,
    spare_slot,
    unplace,
)
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, heads, uniform

LONGEST_STRING = 10
RECONNECT_CHANCE = 0.2
TURN_CHANCE = 0.1
NEAR = 12  # customers that one may be reconnected to


@inner
def ruin(problem: Problem, solution: WorkingSolution, mean_removed: int, random: Random) -> None:
    """Remove strings of customers from neighbouring routes (Christiaens and Vanden Berghe, 2020).

    Strings alone rarely reshape long routes, so sometimes two routes first swap their tails, or a
    part of one is reversed.
    """
    customers = customer_count(problem)
    centre = 1 + below(random, customers)
    if uniform(random) < RECONNECT_CHANCE and solution.slot_of[centre] != NOWHERE:
        reconnect(problem, solution, centre, random)
        if heads(random):
            centre = _end_of_edited_route(solution, centre, random)

    longest = min(LONGEST_STRING, mean_removed, customers / solution.tally[0].used)
    # Their equation for the most strings, with which `mean_removed` customers go on average.
    strings = 1 + int(uniform(random) * (4 * mean_removed / (1 + longest) - 1))
    solution.tally[0].scans += 1
    for customer in problem.neighbours[centre]:
        slot = solution.slot_of[customer]
        if slot == NOWHERE or solution.slots[slot].scanned_at == solution.tally[0].scans:
            continue
        # With few routes a second string from the same route has to stand in for another route's.
        if solution.tally[0].used > 2 or heads(random):
            solution.slots[slot].scanned_at = solution.tally[0].scans
        _remove_string(problem, solution, customer, longest, random)
        if may_turn(problem) and uniform(random) < TURN_CHANCE:
            reverse(problem, solution, slot, 1, solution.slots[slot].size)
        strings -= 1
        if not strings:
            break
    _shake(problem, solution, centre, random)


def _leave(problem: Problem, solution: WorkingSolution, centre: int, random: Random) -> None:
    pass


_shake = by_operation(_leave, shake)


@inline
def _end_of_edited_route(solution: WorkingSolution, customer: int, random: Random) -> int:
    """The first or the last customer of this customer's route."""
    slot = solution.slot_of[customer]
    return solution.stops[slot, 1 if heads(random) else solution.slots[slot].size]


@inline
def _remove_string(
    problem: Problem, solution: WorkingSolution, customer: int, longest: float, random: Random
) -> None:
    """Remove a string through the customer; half of the time, spare a run within it."""
    slot = solution.slot_of[customer]
    stops, size = solution.stops[slot], solution.slots[slot].size
    removed = min(size, 1 + int(uniform(random) * min(size, longest)))
    spared = 0
    if 1 < removed < size and heads(random):
        spared = 1 + below(random, size - removed)
    span, position = removed + spared, position_of(solution, customer)
    earliest, latest = max(1, position - span + 1), min(position, size - span + 1)
    first = earliest + below(random, latest - earliest + 1)
    first_spared = first + 1 + below(random, removed - 1)

    kept = first
    for position in range(first, size + 1):
        if position >= first + span or first_spared <= position < first_spared + spared:
            stops[kept] = stops[position]
            kept += 1
        else:
            unplace(solution, stops[position])
    rewrite(problem, solution, slot, size - removed)


@inner
def reconnect(problem: Problem, solution: WorkingSolution, customer: int, random: Random) -> None:
    """Make a near customer, or the depot, this customer's successor."""
    slot = solution.slot_of[customer]
    if may_turn(problem) and heads(random):
        reverse(problem, solution, slot, 1, solution.slots[slot].size)
    cut = position_of(solution, customer)
    near = problem.neighbours[customer, below(random, min(NEAR, problem.neighbours.shape[1]))]
    if near == customer or solution.slot_of[near] == NOWHERE:
        if spare_slot(solution) != NOWHERE:
            _swap_tails(problem, solution, slot, cut, spare_slot(solution), 0)
        elif may_turn(problem):
            reverse(problem, solution, slot, 1, cut)
    elif solution.slot_of[near] == slot:
        other_cut = position_of(solution, near)
        if may_turn(problem) or abs(cut - other_cut) <= LONGEST_STRING:
            reverse(problem, solution, slot, min(cut, other_cut) + 1, max(cut, other_cut))
    else:
        other = solution.slot_of[near]
        if may_turn(problem) and heads(random):
            reverse(problem, solution, other, 1, solution.slots[other].size)
        _swap_tails(problem, solution, slot, cut, other, position_of(solution, near) - 1)


@inner
def _swap_tails(
    problem: Problem, solution: WorkingSolution, slot: int, cut: int, other: int, other_cut: int
) -> None:
    """Exchange what follows position `cut` in one route and `other_cut` in the other."""
    tail, other_tail = solution.slots[slot].size - cut, solution.slots[other].size - other_cut
    if max(cut + other_tail, other_cut + tail) > max_stops(solution):
        return
    ours, theirs = solution.stops[slot, cut + 1 :], solution.stops[other, other_cut + 1 :]
    for offset in range(max(tail, other_tail)):
        ours[offset], theirs[offset] = theirs[offset], ours[offset]
    rewrite(problem, solution, slot, cut + other_tail)
    rewrite(problem, solution, other, other_cut + tail)
