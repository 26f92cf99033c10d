"""Take a plan apart near one customer."""

from columns.problem import Problem
from columns.search.working_solution import (
    NOWHERE,
    Draft,
    max_stops,
    position_of,
    reverse,
    rewrite,
    spare_slot,
)
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, below, uniform

LONGEST_STRING = 10
RECONNECT_CHANCE = 0.2
TURN_CHANCE = 0.1


@inner
def ruin(problem: Problem, draft: Draft, mean_removed: int, random: Random) -> None:
    """Remove strings of customers from neighbouring routes (Christiaens and Vanden Berghe, 2020).

    Strings alone rarely reshape long routes, so sometimes two routes first swap their tails, or a
    part of one is reversed.
    """
    customers = len(problem.nodes) - 1
    centre = 1 + below(random, customers)
    if uniform(random) < RECONNECT_CHANCE:
        reconnect(problem, draft, centre, random)
        if uniform(random) < 0.5:
            centre = _end_of_edited_route(draft, centre, random)

    longest = min(LONGEST_STRING, mean_removed, customers / draft.tally[0].used)
    strings = 1 + int(uniform(random) * (4 * mean_removed / (1 + longest) - 1))
    draft.tally[0].scans += 1
    for customer in problem.neighbours[centre]:
        slot = draft.slot_of[customer]
        if slot == NOWHERE or draft.slots[slot].scanned_at == draft.tally[0].scans:
            continue
        # With few routes a second string from the same route has to stand in for another route's.
        if draft.tally[0].used > 2 or uniform(random) < 0.5:
            draft.slots[slot].scanned_at = draft.tally[0].scans
        _remove_string(problem, draft, customer, longest, random)
        if uniform(random) < TURN_CHANCE:
            reverse(problem, draft, slot, 1, draft.slots[slot].length)
        strings -= 1
        if not strings:
            return


@inline
def _end_of_edited_route(draft: Draft, customer: int, random: Random) -> int:
    """The first or the last customer of this customer's route."""
    slot = draft.slot_of[customer]
    return draft.stops[slot, 1 if uniform(random) < 0.5 else draft.slots[slot].length]


@inline
def _remove_string(
    problem: Problem, draft: Draft, customer: int, longest: float, random: Random
) -> None:
    """Remove a string through the customer; half of the time, spare a run within it."""
    slot, tally = draft.slot_of[customer], draft.tally[0]
    stops, length = draft.stops[slot], draft.slots[slot].length
    removed = min(length, 1 + int(uniform(random) * min(length, longest)))
    spared = 0
    if 1 < removed < length and uniform(random) < 0.5:
        spared = 1 + below(random, length - removed)
    span, position = removed + spared, position_of(draft, customer)
    earliest, latest = max(1, position - span + 1), min(position, length - span + 1)
    first = earliest + below(random, latest - earliest + 1)
    first_spared = first + 1 + below(random, removed - 1)

    kept = first
    for position in range(first, length + 1):
        if position >= first + span or first_spared <= position < first_spared + spared:
            stops[kept] = stops[position]
            kept += 1
        else:
            draft.slot_of[stops[position]] = NOWHERE
            draft.unplaced[tally.unplaced] = stops[position]
            tally.unplaced += 1
    rewrite(problem, draft, slot, length - removed)


@inner
def reconnect(problem: Problem, draft: Draft, customer: int, random: Random) -> None:
    """Make a near customer, or the depot, this customer's successor."""
    slot = draft.slot_of[customer]
    if uniform(random) < 0.5:
        reverse(problem, draft, slot, 1, draft.slots[slot].length)
    cut = position_of(draft, customer)
    near = problem.neighbours[customer, below(random, min(12, problem.neighbours.shape[1]))]
    if near == customer:
        if spare_slot(draft) != NOWHERE:
            _swap_tails(problem, draft, slot, cut, spare_slot(draft), 0)
        else:
            reverse(problem, draft, slot, 1, cut)
    elif draft.slot_of[near] == slot:
        other_cut = position_of(draft, near)
        reverse(problem, draft, slot, min(cut, other_cut) + 1, max(cut, other_cut))
    else:
        other = draft.slot_of[near]
        if uniform(random) < 0.5:
            reverse(problem, draft, other, 1, draft.slots[other].length)
        _swap_tails(problem, draft, slot, cut, other, position_of(draft, near) - 1)


@inner
def _swap_tails(
    problem: Problem, draft: Draft, slot: int, cut: int, other: int, other_cut: int
) -> None:
    """Exchange what follows position `cut` in one route and `other_cut` in the other."""
    tail, other_tail = draft.slots[slot].length - cut, draft.slots[other].length - other_cut
    if max(cut + other_tail, other_cut + tail) > max_stops(draft):
        return
    ours, theirs = draft.stops[slot, cut + 1 :], draft.stops[other, other_cut + 1 :]
    for offset in range(max(tail, other_tail)):
        ours[offset], theirs[offset] = theirs[offset], ours[offset]
    rewrite(problem, draft, slot, cut + other_tail)
    rewrite(problem, draft, other, other_cut + tail)
