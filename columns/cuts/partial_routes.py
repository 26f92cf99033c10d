"""Partial paths: a chain, customers in any order, and another chain.

The edges of a shape are its chains', and those among the customers from `first` to `last` whose
reload costs at least `floor`. If a plan uses size - 1 of them, it follows the shape. Without chains
a shape is a set, and without free customers a path. A closed shape is also a whole route.
"""

import math
from typing import NamedTuple

from columns.costing.restocking import reload_premium
from columns.cuts.rows import Cuts, Point
from columns.problem import Problem
from scenarios.arrays import Ints, Stops
from scenarios.jit.compiled import inline, inner


class Members(NamedTuple):
    order: Stops
    place: Ints  # per node: its position in `order`, or -1


class Shape(NamedTuple):
    size: int
    first: int  # where the leading chain ends; 0 without one
    last: int  # where the trailing chain starts; size - 1 without one
    closed: bool
    floor: float


@inline
def free_range(shape: Shape) -> tuple[int, int]:
    """The start and the end of the positions whose order is open; empty if there is one order."""
    start, end = shape.first + (shape.first > 0), shape.last + (shape.last == shape.size - 1)
    return (start, end) if end - start > 1 else (0, 0)


@inline
def refill_premium(problem: Problem, stop: int, following: int) -> float:
    return max(0.0, reload_premium(problem, stop, following))


@inner
def with_floor(problem: Problem, point: Point, members: Members, shape: Shape, used: bool) -> Shape:
    """Set the floor to the cheapest reload among the edges in use, or among all."""
    floor, order = math.inf, members.order
    for one in range(shape.first, shape.last):
        for other in range(one + 1, shape.last + 1):
            if not used or point.x[order[one], order[other]]:
                floor = min(floor, refill_premium(problem, order[one], order[other]))
    return Shape(shape.size, shape.first, shape.last, shape.closed, floor)


@inline
def _weight(members: Members, shape: Shape, one: int, other: int) -> int:
    """An edge's weight in the indicator, if its reload is not below the floor.

    A closed shape pays for each edge at an end that neither belongs to it nor meets the depot.
    """
    low, high = members.place[one], members.place[other]
    low, high = min(low, high), max(low, high)
    at_ends = int(_is_end(shape, low)) + int(_is_end(shape, high)) if shape.closed else 0
    if low < 0:
        return 0 if one else at_ends
    belongs = high == low + 1 or (shape.first <= low and high <= shape.last)
    return 1 + at_ends if belongs else 0


@inline
def _is_end(shape: Shape, position: int) -> bool:
    if position < 0:
        return False
    one_sided = shape.first == 0 or shape.last == shape.size - 1
    return position in (0, shape.size - 1) or (one_sided and shape.first <= position <= shape.last)


@inline
def _constant(shape: Shape) -> int:
    ends = 0
    for position in range(shape.size if shape.closed else 0):
        ends += _is_end(shape, position)
    return 2 - shape.size - 2 * ends


@inner
def indicator(point: Point, members: Members, shape: Shape) -> float:
    """1 for a plan that follows the shape, and at most 0 for any other."""
    total = float(_constant(shape))
    for node in members.order[: shape.size]:
        total += point.x[0, node] * _weight(members, shape, 0, node)
        for other in point.adjacent[node, : point.degree[node]]:
            total += point.x[node, other] * _weight(members, shape, node, other) / 2
    return total


@inner
def subtract_indicator(
    problem: Problem, point: Point, members: Members, shape: Shape, times: float, cuts: Cuts
) -> float:
    """Take `times` the indicator off the row. Returns the constant, for its side."""
    for edge in range(len(point.ends)):
        one, other = point.ends[edge, 0], point.ends[edge, 1]
        weight = _weight(members, shape, one, other)
        low, high = members.place[one], members.place[other]
        free = shape.first <= min(low, high) and max(low, high) <= shape.last
        if weight and not (
            free and refill_premium(problem, one, other) < shape.floor * (1 - 1e-12)
        ):
            cuts.row[edge] -= times * weight
    return times * _constant(shape)


@inner
def next_link(point: Point, members: Members, shape: Shape, front: bool) -> tuple[float, int, int]:
    """The flow lost by lengthening a chain, the node that leaves the middle, and its successor."""
    order, place = members.order, members.place
    start, end = shape.first + (shape.first > 0), shape.last + (shape.last == shape.size - 1)
    has_chain = shape.first > 0 if front else shape.last < shape.size - 1
    tip = shape.first if front else shape.last
    least, best = math.inf, (math.inf, 0, 0)
    for position in range(tip if has_chain else start, tip + 1 if has_chain else end):
        node, flow, strongest, following = order[position], 0.0, 0.0, 0
        for other in point.adjacent[node, : point.degree[node]]:
            if shape.first <= place[other] <= shape.last:
                flow += point.x[node, other]
                if start <= place[other] < end and point.x[node, other] > strongest:
                    strongest, following = point.x[node, other], other
        rank = 2 * flow - strongest - point.x[0, node] / 8
        if following and rank < least:
            least, best = rank, (flow - strongest, int(node), following)
    return best


@inline
def lengthen(members: Members, shape: Shape, front: bool, node: int, following: int) -> Shape:
    tip, step = (shape.first, 1) if front else (shape.last, -1)
    for moved, position in ((node, tip), (following, tip + step)):
        there, other = members.place[moved], members.order[position]
        members.order[there], members.order[position] = other, moved
        members.place[other], members.place[moved] = there, position
    return Shape(shape.size, shape.first + front, shape.last - (not front), shape.closed, 0.0)
