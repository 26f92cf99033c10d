"""A point of the edge model, and the rows that cut it off.

Columns are the edges, then each customer's recourse. A depot edge has two columns, the second for
the way back from a lone customer. Every row is an "at least".
"""

from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints, Records, records
from scenarios.jit.compiled import inline, inner

FAMILIES = (
    *("capacity", "two_matching", "optimality", "functional"),
    *("route", "partial_route", "path", "set", "edge_set"),
)
CAPACITY, TWO_MATCHING, OPTIMALITY, FUNCTIONAL, ROUTE, PARTIAL_ROUTE, PATH, SET, EDGE_SET = range(9)
ZERO = 1e-6
LEAST_VIOLATION = 1e-4
MOST_ROWS = 100  # per call


class Point(NamedTuple):
    ends: Ints  # per edge, the lower node first
    values: Floats  # per column
    x: Floats  # node x node
    adjacent: Ints  # per node: the customers that it has an edge in use to
    degree: Ints  # how many those are


class Cuts(NamedTuple):
    """A sparse matrix by rows, and a dense row that is being written."""

    starts: Ints
    columns: Ints
    weights: Floats
    rows: Records
    written: Ints  # one value: the number of rows
    row: Floats


def empty_point(ends: Ints, nodes: int) -> Point:
    values, square = np.zeros(len(ends) + nodes - 1), (nodes, nodes)
    return Point(ends, values, np.zeros(square), np.zeros(square, int), np.zeros(nodes, int))


def empty_cuts(columns: int) -> Cuts:
    entries, rows = MOST_ROWS * columns, records(MOST_ROWS, lower=float, family=int)
    starts, count = np.zeros(MOST_ROWS + 1, int), np.zeros(1, int)
    return Cuts(starts, np.zeros(entries, int), np.zeros(entries), rows, count, np.zeros(columns))


@inline
def load_point(point: Point, integral: bool) -> None:
    """Bring the graph up to date with `point.values`. A solver's 0 may be as large as 1e-5."""
    for node in range(len(point.degree)):
        for other in point.adjacent[node, : point.degree[node]]:
            point.x[node, other] = point.x[other, node] = 0.0
        point.degree[node] = 0
    for edge in range(len(point.ends)):
        one, other = point.ends[edge, 0], point.ends[edge, 1]
        if point.values[edge] > (0.5 if integral else ZERO):
            if not point.x[one, other]:
                _link(point, one, other)
                if one:
                    _link(point, other, one)
            point.x[other, one] = point.x[one, other] = point.x[one, other] + point.values[edge]


@inline
def theta(point: Point, customer: int) -> int:
    """The column of a customer's recourse."""
    return len(point.ends) + customer - 1


@inner
def subtract_degrees(
    point: Point, cuts: Cuts, place: Ints, first: int, last: int, weight: float
) -> float:
    """Take `weight / 2` times the degree equations of the nodes placed from `first` to `last` off
    the row, which clears the edges among them. Returns the change in the row's side."""
    for edge in range(len(point.ends)):
        one, other = place[point.ends[edge, 0]], place[point.ends[edge, 1]]
        cuts.row[edge] -= (int(first <= one <= last) + int(first <= other <= last)) * weight / 2
    return -weight * (last - first + 1)


@inner
def finish_row(point: Point, cuts: Cuts, lower: float, family: int) -> bool:
    """Keep the row if the point violates it, and clear it."""
    index = cuts.written[0]
    end, total = cuts.starts[index], 0.0
    for column in range(len(cuts.row)):
        if abs(cuts.row[column]) > 1e-9 and index < MOST_ROWS:
            cuts.columns[end], cuts.weights[end] = column, cuts.row[column]
            end, total = end + 1, total + cuts.row[column] * point.values[column]
        cuts.row[column] = 0.0
    if index == MOST_ROWS or total > lower - LEAST_VIOLATION:
        return False
    cuts.rows[index].lower, cuts.rows[index].family = lower, family
    cuts.starts[index + 1], cuts.written[0] = end, index + 1
    return True


@inline
def _link(point: Point, node: int, other: int) -> None:
    point.adjacent[node, point.degree[node]] = other
    point.degree[node] += 1
