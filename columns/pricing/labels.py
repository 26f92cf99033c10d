"""Partial routes, each a node added to an earlier one, and a heap to put them in order."""

from typing import NamedTuple

import numpy as np

from columns.pricing.ng_memory import Bits
from columns.routes import Routes
from scenarios.arrays import STOP, Flags, Ints, Records, records
from scenarios.jit.compiled import inline


class Labels(NamedTuple):
    """Label 0 is the depot."""

    table: Records
    bits: Bits  # label x word
    heap: Records
    halt: Flags  # one value, which another thread may set


def empty_labels(most: int, words: int, halt: Flags) -> Labels:
    table = records(most, reduced=float, parent=np.int32, node=np.int32)
    heap = records(most, key=float, label=int)
    return Labels(table, np.zeros((most, words), np.uint64), heap, halt)


def with_words(labels: Labels, words: int) -> Labels:
    """The same arrays, laid out for fewer bits."""
    most = len(labels.table)
    bits = labels.bits.reshape(-1)[: most * words].reshape(most, words)
    bits[0] = 0
    return labels._replace(bits=bits)


def routes_of(labels: Labels, ends: Ints, backward: bool = False) -> Routes:
    steps = [np.zeros(len(ends), STOP)]
    while ends.any():
        steps.append(labels.table["node"][ends].astype(STOP))
        ends = labels.table["parent"][ends]
    padded = np.column_stack(steps if backward else steps[::-1])
    return Routes.of_sizes(padded[padded > 0], (padded > 0).sum(axis=1))


@inline
def push(heap: Records, size: int, key: float, label: int) -> int:
    """Returns the new size."""
    place = size
    while place and heap[(place - 1) >> 1].key > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place].key, heap[place].label = key, label
    return size + 1


@inline
def pop(heap: Records, size: int) -> tuple[float, int, int]:
    """Returns the least key, its label and the new size."""
    key, label, size = heap[0].key, heap[0].label, size - 1
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1].key < heap[child].key
        if heap[child].key >= heap[size].key:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = heap[size]
    return key, label, size
