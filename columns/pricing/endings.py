"""Labelling under restocking, from the routes' end (Florio, Gendreau, Hartl, Minner and Vidal).

What an ending costs depends on the load that is left, so a label holds its cost-to-go for every
load. Labels compete at the same vertex, by what one can lose to the other whatever comes before.
"""

from typing import NamedTuple

import numpy as np

from columns.costing.restocking import arrive
from columns.pricing.cost_to_go import (
    Legs,
    capped_mean,
    leave,
    scratch_for,
    surplus,
    weighted_rises,
)
from columns.pricing.labels import Labels, pop, push, routes_of
from columns.pricing.ng_memory import NgMemory, extra_penalty, shared_penalty, visit
from columns.pricing.reload_bounds import LoadChances
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import Floats, Ints, Records, records, wide
from scenarios.jit.compiled import inline, kernel
from scenarios.jit.randomness import scramble

MOST_VALUES = 32_000_000  # in the vectors that are still needed
SLOTS = 2**18  # of the hash table


class EndingTask(NamedTuple):
    charges: Floats  # what the duals add to each arc
    memory: NgMemory
    starts: Floats  # cell x node x level: bounds on the reduced cost up to that stop
    threshold: float
    listing: bool = False  # a label competes only with those for the same customers


class Endings(NamedTuple):
    """A label's vector starts from 0 at its lowest, and its `reduced` and `cost` hold the rest.
    Vectors lie in a ring, since a label is done with once the labelling has moved a stop on."""

    labels: Labels
    figures: Records  # per label: its vector at a full load and its mean, and the twin before it
    spans: Ints  # cell x node x (first label, end)
    vectors: Floats  # place in the ring x cells used
    worths: Floats  # place x level: `reduced` plus the vector's capped mean
    least: Floats  # cell x node x level, of those
    by_arc: Floats  # a bound on the routes that use it
    latest: Ints  # a hash table of labels
    scratch: Floats  # two rows


def label_endings(
    problem: Problem,
    weights: Ints,
    legs: Legs,
    chances: LoadChances,
    task: EndingTask,
    labels: Labels,
) -> Endings | None:
    """None if the labels do not fit, or on a halt."""
    (cells, nodes, levels), used = task.starts.shape, problem.loads.full + 1
    places = min(len(labels.table), MOST_VALUES // (used + levels))
    endings = Endings(
        labels,
        records(len(labels.table), cost=float, full=float, mean=float, twin=int),
        np.zeros((cells, nodes, 2), int),
        np.zeros((places, used)),
        np.zeros((places, levels)),
        np.full(task.starts.shape, np.inf),
        np.full((nodes, nodes), np.inf),
        np.zeros(SLOTS, int),
        scratch_for(problem),
    )
    return endings if _label(problem, weights, legs, chances, task, endings) else None


def whole_routes(
    weights: Ints, legs: Legs, task: EndingTask, endings: Endings
) -> tuple[Routes, Floats, Floats]:
    """Those below the threshold, with their costs and reduced costs."""
    nodes = np.flatnonzero(weights < len(endings.spans))
    spans = endings.spans[weights[nodes], nodes]
    ends = np.concatenate([np.arange(*span) for span in spans])
    figures, firsts = endings.figures[ends], np.repeat(nodes, spans[:, 1] - spans[:, 0])
    way_out = legs.travel[0, firsts] + figures["full"]
    reduced = endings.labels.table["reduced"][ends] + way_out + task.charges[0, firsts]
    below = reduced < task.threshold
    routes = routes_of(endings.labels, ends[below], backward=True)
    return routes, (figures["cost"] + way_out)[below], reduced[below]


@kernel
def _label(
    problem: Problem, weights: Ints, legs: Legs, chances: LoadChances, task: EndingTask, to: Endings
) -> bool:
    cells, count, heaviest = len(to.spans), 1, 0
    for weight in weights:
        heaviest = max(heaviest, weight)
    for cell in range(cells - 1, 0, -1):
        to.spans[cell, 0, 0] = to.spans[cell, 0, 1] = count
        oldest = to.spans[min(cells - 1, cell + heaviest), 0, 0]
        limit = min(len(to.figures), oldest + len(to.vectors))
        for node in range(1, len(weights)):
            if cell < weights[node] or task.starts[cell, node, 0] == np.inf:
                continue
            size = _gather(weights, legs, chances, task, to, cell, node)
            end = _keep_undominated(legs, chances, task, to, cell, node, size, count, limit)
            if size < 0 or end < 0:
                return False
            for label in range(count, end):
                _serve(problem, legs, chances, to, label, cell, cell - weights[node])
            to.spans[cell, node, 0], to.spans[cell, node, 1], count = count, end, end
    return True


@inline
def _gather(
    weights: Ints,
    legs: Legs,
    chances: LoadChances,
    task: EndingTask,
    to: Endings,
    cell: int,
    node: int,
) -> int:
    """Heap the labels that may follow this vertex. Returns their number, or -1 if too many."""
    labels, starts, size, levels = to.labels, task.starts[cell, node], 0, chances.levels
    home = legs.travel[node, 0] + task.charges[node, 0]
    if home + starts[0] < task.threshold:
        size = push(labels.heap, 0, home, 0)
    for other in range(1, len(weights)):
        source, arc = cell + weights[other], legs.travel[node, other] + task.charges[node, other]
        if (
            source >= len(to.spans)
            or starts[0] + arc + to.least[source, other, 0] >= task.threshold
        ):
            continue
        premium = legs.premiums[node, other]
        if arc + _promise(starts, to.least[source, other], levels, premium) >= task.threshold:
            continue
        for label in range(to.spans[source, other, 0], to.spans[source, other, 1]):
            promise = arc + _promise(starts, to.worths[label % len(to.worths)], levels, premium)
            if promise >= task.threshold:
                continue
            members = task.memory.members[node]
            paid = shared_penalty(task.memory, labels.bits[label], members, np.inf)
            if paid < np.inf:
                if size == len(labels.heap):
                    return -1
                usual = labels.table[label].reduced + min(to.figures[label].mean, premium)
                size = push(labels.heap, size, usual + arc + paid, label)
    return size


@inline
def _promise(starts: Floats, worths: Floats, levels: Floats, premium: float) -> float:
    """A bound on a start and an ending together, without the leg between them. The reload there
    cuts a vector that is capped at some level by no more than premium over level."""
    best = starts[0] + worths[0]
    for level in range(1, len(levels)):
        share = min(1.0, premium / levels[level])
        best = max(best, starts[level] + worths[0] + share * (worths[level] - worths[0]))
    return best


@inline
def _keep_undominated(
    legs: Legs,
    chances: LoadChances,
    task: EndingTask,
    to: Endings,
    cell: int,
    node: int,
    size: int,
    first: int,
    limit: int,
) -> int:
    """Turn the heap into labels from `first` on. Returns their end, or -1 if they do not fit.

    For now their vectors are the rises from load to load, each times the chance to get that far.
    """
    labels, end, leaving = to.labels, first, to.scratch[0, : to.vectors.shape[1]]
    row = min(cell, len(chances.reached) - 1)
    while size > 0:
        if end >= limit or labels.halt[0]:
            return -1
        _, parent, size = pop(labels.heap, size)
        old, new, own = labels.table[parent], labels.table[end], to.figures[end]
        premium, members = legs.premiums[node, old.node], task.memory.members[node]
        leave(to.vectors[parent % len(to.vectors)], premium, parent == 0, leaving)
        new.parent, new.node, own.full = parent, node, leaving[0]
        new.reduced = old.reduced + legs.travel[node, old.node] + task.charges[node, old.node]
        # A start may have paid for a cut at this stop, so the promise leaves that penalty out.
        promise = new.reduced + _with_best_start(chances, task.starts[cell, node], row, leaving)
        if promise >= task.threshold:
            continue
        to.by_arc[node, old.node] = min(to.by_arc[node, old.node], promise)
        new.reduced += shared_penalty(task.memory, labels.bits[parent], members, np.inf)
        own.cost = to.figures[parent].cost + legs.travel[node, old.node]
        own.mean = weighted_rises(leaving, chances.reached[row], to.vectors[end % len(to.vectors)])
        visit(task.memory, node, labels.bits[parent], labels.bits[end])
        beaten = (
            _has_better_twin(to, first, end) if task.listing else _is_beaten(task, to, first, end)
        )
        end += not beaten
    return end


@inline
def _with_best_start(chances: LoadChances, starts: Floats, cell: int, leaving: Floats) -> float:
    best = starts[0]
    for level in range(1, len(starts)):
        mean = capped_mean(leaving, chances.caps[cell, level], chances.passive[cell])
        best = max(best, starts[level] + mean)
    return best


@inline
def _is_beaten(task: EndingTask, to: Endings, first: int, label: int) -> bool:
    table, bits, own = to.labels.table, to.labels.bits, to.figures[label]
    for rival in range(first, label):
        lead = table[label].reduced + own.full - table[rival].reduced - to.figures[rival].full
        least_loss = max(0.0, to.figures[rival].mean - own.mean)
        if lead >= least_loss:
            lead -= extra_penalty(task.memory, bits[rival], bits[label], lead - least_loss)
            if lead >= least_loss and lead >= _loss(to, rival, label):
                return True
    return False


@inline
def _has_better_twin(to: Endings, first: int, label: int) -> bool:
    """A label for the same customers, which is no worse in cost or in reduced cost."""
    table, bits, own, key = to.labels.table, to.labels.bits, to.figures[label], np.uint64(0)
    for word in bits[label]:
        key = scramble(key ^ word)
    slot = key % np.uint64(len(to.latest))
    rival = own.twin = to.latest[slot]
    while rival >= first:
        other = to.figures[rival]
        lead = min(own.cost - other.cost, table[label].reduced - table[rival].reduced)
        lead, same = lead + own.full - other.full, True
        for word in range(bits.shape[1]):
            same &= bits[rival, word] == bits[label, word]
        if same and lead >= 0 and lead >= _loss(to, rival, label):
            return True
        rival = other.twin
    to.latest[slot] = label
    return False


@inline
def _loss(to: Endings, rival: int, label: int) -> float:
    return surplus(to.vectors[rival % len(to.vectors)], to.vectors[label % len(to.vectors)])


@inline
def _serve(
    problem: Problem,
    legs: Legs,
    chances: LoadChances,
    to: Endings,
    label: int,
    cell: int,
    before: int,
) -> None:
    """Give a new label its cost-to-go on arriving at its stop, and what follows from that."""
    new, own, place = to.labels.table[label], to.figures[label], label % len(to.vectors)
    vector, premium = to.vectors[place], legs.premiums[new.node, to.labels.table[new.parent].node]
    arriving = to.scratch[0, : len(vector)]
    leave(to.vectors[new.parent % len(to.vectors)], premium, new.parent == 0, arriving)
    arrive(problem, wide(new.node), to.scratch[0], to.scratch[1], len(vector) - 1)
    lowest = arriving[0]
    for value in arriving:
        if value < lowest:
            lowest = value
    for used in range(len(vector)):
        vector[used] = arriving[used] - lowest
    new.reduced, own.cost, own.full = new.reduced + lowest, own.cost + lowest, vector[0]
    before = min(before, len(chances.passive) - 1)
    for level in range(len(chances.levels)):
        own.mean = capped_mean(vector, chances.caps[before, level], chances.passive[before])
        to.worths[place, level] = new.reduced + own.mean
        to.least[cell, new.node, level] = min(
            to.least[cell, new.node, level], new.reduced + own.mean
        )
