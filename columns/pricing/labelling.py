"""Labelling on the load graph, from the routes' start or from their end.

Labels compete only at the same vertex, where they share all that lies ahead but their ng-memory. So
dominance needs no assumption on how costs grow with the load.
"""

from typing import NamedTuple

import numpy as np

from columns.pricing.graph import Graph
from columns.pricing.labels import Labels, pop, push
from columns.pricing.ng_memory import NgMemory, extra_penalty, shared_penalty, visit
from scenarios.arrays import Floats, Ints
from scenarios.jit.compiled import inline, kernel

UNLIMITED = 2**62


class Labelling(NamedTuple):
    """A label's reduced cost includes its own stop. A vertex's labels are cheapest first."""

    labels: Labels
    spans: Ints  # cell x node x (first label, end)
    least: Floats  # cell x node
    has_cuts: bool = False


class LabellingTask(NamedTuple):
    forward: bool
    arcs: Floats  # reduced costs, origin x destination
    memory: NgMemory
    beyond: Floats  # cell x node: `least` of a labelling in the other direction
    threshold: float  # only routes of lower reduced cost matter
    width: int = UNLIMITED  # labels per vertex
    pays_twice: bool = False  # `beyond` may hold a cut's penalty for the vertex's own stop


def run_labelling(graph: Graph, task: LabellingTask, labels: Labels) -> Labelling | None:
    """None if the labels do not fit, or on a halt."""
    shape = graph.trips.shape
    result = Labelling(labels, np.zeros((*shape, 2), int), np.full(shape, np.inf))
    if task.forward:  # a vertex scans one row for its neighbours
        task = task._replace(arcs=task.arcs.T.copy())
        graph = graph._replace(premiums=graph.premiums.T.copy())
    return result if _label(graph, task, result) else None


@kernel
def _label(graph: Graph, task: LabellingTask, result: Labelling) -> bool:
    cells, count = len(graph.trips), 1
    for step in range(1, cells):
        cell = step if task.forward else cells - step
        for node in range(1, len(graph.weights)):
            if cell < graph.weights[node] or task.beyond[cell, node] == np.inf:
                continue
            size = _gather(graph, task, result, cell, node)
            end = _keep_undominated(task, result.labels, size, node, count)
            if size < 0 or end < 0:
                return False
            if end > count:
                result.spans[cell, node, 0], result.spans[cell, node, 1] = count, end
                result.least[cell, node], count = result.labels.table[count].reduced, end
    return True


@inline
def _gather(graph: Graph, task: LabellingTask, result: Labelling, cell: int, node: int) -> int:
    """Heap the labels that may go on to this vertex. Returns their number, or -1 if too many."""
    labels, size, here = result.labels, 0, graph.trips[cell, node]
    ceiling = task.threshold - task.beyond[cell, node] + here
    at_depot = cell == graph.weights[node] or not task.forward
    if at_depot and task.arcs[node, 0] + here < ceiling:
        size = push(labels.heap, size, task.arcs[node, 0] + here, 0)
    for other in range(1, len(graph.weights)):
        source = cell - graph.weights[node] if task.forward else cell + graph.weights[other]
        if source >= len(graph.trips):
            continue
        step = task.arcs[node, other] + here
        if result.least[source, other] + step >= ceiling + abs(graph.premiums[node, other]):
            continue
        empty = graph.empties[source, other] if task.forward else graph.empties[cell, node]
        step += empty * graph.premiums[node, other]
        for label in range(result.spans[source, other, 0], result.spans[source, other, 1]):
            reduced = labels.table[label].reduced + step
            if reduced >= ceiling:
                break
            slack = np.inf if task.pays_twice else ceiling - reduced
            paid = shared_penalty(task.memory, labels.bits[label], task.memory.members[node], slack)
            if paid < slack:
                if size == len(labels.heap):
                    return -1
                size = push(labels.heap, size, reduced + paid, label)
    return size


@inline
def _keep_undominated(task: LabellingTask, labels: Labels, size: int, node: int, first: int) -> int:
    """Turn the heap into labels from `first` on. Returns their end, or -1 if they do not fit."""
    end = first
    while size > 0 and end - first < task.width:
        if end == len(labels.table) or labels.halt[0]:
            return -1
        reduced, parent, size = pop(labels.heap, size)
        visit(task.memory, node, labels.bits[parent], labels.bits[end])
        for rival in range(first, end):
            lead = reduced - labels.table[rival].reduced
            if extra_penalty(task.memory, labels.bits[rival], labels.bits[end], lead) <= lead:
                break
        else:
            new = labels.table[end]
            new.reduced, new.parent, new.node = reduced, parent, node
            end += 1
    return end
