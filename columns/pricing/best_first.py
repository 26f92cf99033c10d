"""List the allowed routes below a reduced cost, most promising first, on their exact costs.

The cost of what follows a partial route depends only on its set of customers and its last stop,
for any demand. So such labels compete, and a labelling from the routes' end bounds what is left.
"""

from typing import NamedTuple

import numpy as np

from columns.costing.cost import evaluate_route
from columns.costing.limits import excess, overload
from columns.costing.workspace import Workspace, workspace
from columns.pricing.graph import Graph
from columns.pricing.labelling import Labelling
from columns.pricing.labels import Labels, pop, push, routes_of
from columns.pricing.ng_memory import NgMemory, shared_penalty, visit
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import STOP, Floats, Ints, Records, Stops, records
from scenarios.jit.compiled import inline, kernel
from scenarios.jit.randomness import scramble


class Query(NamedTuple):
    charges: Floats  # what the duals add to each arc
    memory: NgMemory  # that forgets nothing
    endings: Labelling
    threshold: float


class Listing(NamedTuple):
    routes: Routes
    costs: Floats
    least: float  # no route has a lower reduced cost
    reach: float  # each route below this is listed, or one for its customers that is no dearer


class _Scratch(NamedTuple):
    labels: Labels  # whose `reduced` holds only charges and penalties
    paths: Records  # per label that was taken up: the expected values so far
    rivals: Ints  # a hash table of those labels
    found: Records
    stops: Stops
    work: Workspace


def best_first(problem: Problem, graph: Graph, query: Query, labels: Labels, most: int) -> Listing:
    """Stops at `most` routes, when the labels run out, or on a halt."""
    count = len(labels.table)
    scratch = _Scratch(
        labels,
        records(count, cost=float, length=float),
        np.zeros(count, int),
        records(most, label=int, cost=float, reduced=float),
        np.zeros(len(graph.weights), STOP),
        workspace(problem),
    )
    size, reach = _search(problem, graph, query, scratch)
    found = scratch.found[:size]
    least = found["reduced"].min(initial=reach)
    return Listing(routes_of(labels, found["label"]), found["cost"].copy(), least, reach)


@kernel
def _search(problem: Problem, graph: Graph, query: Query, scratch: _Scratch) -> tuple[int, float]:
    labels, count, found = scratch.labels, 1, 0
    size, rate = push(labels.heap, 0, -np.inf, 0), problem.vehicle.distance_cost
    while size:
        promise, label, size = pop(labels.heap, size)
        full = count + len(graph.weights) > len(labels.table) or found == len(scratch.found)
        if full or labels.halt[0]:
            return found, promise
        route, last = (
            scratch.stops[_trace(labels, label, scratch.stops) :],
            labels.table[label].node,
        )
        cell, here, travel, service = 0, 0, 0.0, 0.0  # the way home is not in them
        for stop in route:
            cell, travel = cell + graph.weights[stop], travel + problem.distance[here, stop]
            here, service = stop, service + problem.nodes[stop].service
        cost, load, empty = problem.vehicle.fixed_cost, 0.0, 0.0
        if label:
            figures = evaluate_route(problem, route, scratch.work)
            cost += rate * travel + figures.recourse
            driven = figures.recourse - figures.reloads * problem.vehicle.reload_cost
            length = travel + (driven / rate if rate else figures.length - figures.travel)
            # A risk over a half may fall again with normal demands.
            hopeless = excess(problem, figures.load, length, service, min(figures.risk, 0.5))
            if hopeless or _is_dominated(scratch, label, cost, length):
                continue
            reduced = figures.cost + labels.table[label].reduced + query.charges[last, 0]
            if reduced < query.threshold and not figures.excess:
                entry, found = scratch.found[found], found + 1
                entry.label, entry.cost, entry.reduced = label, figures.cost, reduced
            load, empty = figures.load, scratch.work.reloads[len(route) - 1]

        for node in range(1, len(graph.weights)):
            charged = labels.table[label].reduced + query.charges[last, node]
            after = cell + graph.weights[node]
            if after >= len(graph.trips) or overload(problem, load + problem.nodes[node].mean):
                continue
            arrival = (
                cost + rate * problem.distance[last, node] + empty * graph.premiums[last, node]
            )
            promise = _best_ending(query, labels, label, after, node, arrival + charged)
            if promise < query.threshold:
                before, members = labels.bits[label], query.memory.members[node]
                new = labels.table[count]
                new.reduced = charged + shared_penalty(query.memory, before, members, np.inf)
                new.parent, new.node = label, node
                visit(query.memory, node, before, labels.bits[count])
                size, count = push(labels.heap, size, promise, count), count + 1
    return found, query.threshold


@inline
def _trace(labels: Labels, label: int, stops: Stops) -> int:
    """Write the label's route at the end of `stops`, and return where it starts."""
    first = len(stops)
    while label:
        first -= 1
        stops[first], label = labels.table[label].node, labels.table[label].parent
    return first


@inline
def _best_ending(
    query: Query, labels: Labels, label: int, cell: int, node: int, so_far: float
) -> float:
    """A bound on the routes that go on to this vertex; the threshold if none is below it."""
    endings, best, bits = query.endings, query.threshold, labels.bits[label]
    if so_far + endings.least[cell, node] >= best or (bits[node >> 6] >> np.uint64(node & 63)) & 1:
        return best
    for ending in range(endings.spans[cell, node, 0], endings.spans[cell, node, 1]):
        total = so_far + endings.labels.table[ending].reduced
        if total >= best:
            break
        total += shared_penalty(query.memory, bits, endings.labels.bits[ending], best - total)
        best = min(best, total)
    return best


@inline
def _is_dominated(scratch: _Scratch, label: int, cost: float, length: float) -> bool:
    """By the latest label with the same customers and last stop. If not, it is the latest now."""
    labels, new = scratch.labels, scratch.labels.table[label]
    key = np.uint64(new.node)
    for word in labels.bits[label]:
        key = scramble(key) ^ word
    slot = scramble(key) % np.uint64(len(scratch.rivals))
    rival = scratch.rivals[slot]
    old, path = labels.table[rival], scratch.paths[rival]
    beaten = old.node == new.node and path.cost <= cost and path.length <= length
    beaten &= path.cost + old.reduced <= cost + new.reduced
    for word in range(labels.bits.shape[1]):
        beaten &= labels.bits[rival, word] == labels.bits[label, word]
    if not beaten:
        scratch.rivals[slot] = label
        scratch.paths[label].cost, scratch.paths[label].length = cost, length
    return beaten
