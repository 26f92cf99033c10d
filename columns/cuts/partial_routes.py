"""Partial routes: a chain, customers in any order, and another chain.

Its edges are the chains', and those among the customers from `first` to `last` whose reload costs
at least `floor`. A plan that uses size - 1 of them follows it. Without chains it is a set, and
without free customers a path. A closed one starts and ends at the depot, as in Laporte et al.
"""

import math
from typing import NamedTuple

from columns.cuts.rows import Cuts, Point
from columns.problem import Problem
from scenarios.arrays import Ints, Stops
from scenarios.jit.compiled import inline, inner
from scenarios.reloading import reload_premium


class Members(NamedTuple):
    order: Stops
    place: Ints  # per node: its position in `order`, or -1


class PartialRoute(NamedTuple):
    size: int
    first: int  # where the leading chain ends; 0 without one
    last: int  # where the trailing chain starts; size - 1 without one
    closed: bool
    floor: float


@inline
def free_range(partial: PartialRoute) -> tuple[int, int]:
    """The start and the end of the positions whose order is open; empty if there is one order."""
    start, end = (
        partial.first + (partial.first > 0),
        partial.last + (partial.last == partial.size - 1),
    )
    return (start, end) if end - start > 1 else (0, 0)


@inline
def refill_premium(problem: Problem, stop: int, following: int) -> float:
    site, charge = problem.vehicle.reload_site, problem.vehicle.reload_cost
    return max(0.0, reload_premium(problem.distance, stop, site, following, charge))


@inner
def with_floor(
    problem: Problem, point: Point, members: Members, partial: PartialRoute, used: bool
) -> PartialRoute:
    """Set the floor to the cheapest reload among the edges in use, or among all."""
    floor, order = math.inf, members.order
    for one in range(partial.first, partial.last):
        for other in range(one + 1, partial.last + 1):
            if not used or point.x[order[one], order[other]]:
                floor = min(floor, refill_premium(problem, order[one], order[other]))
    return PartialRoute(partial.size, partial.first, partial.last, partial.closed, floor)


@inline
def _weight(members: Members, partial: PartialRoute, one: int, other: int) -> int:
    """An edge's weight in the indicator, if its reload is not below the floor.

    A closed one pays for each edge at an end that neither belongs to it nor meets the depot.
    """
    low, high = members.place[one], members.place[other]
    low, high = min(low, high), max(low, high)
    at_ends = int(_is_end(partial, low)) + int(_is_end(partial, high)) if partial.closed else 0
    if low < 0:
        return 0 if one else at_ends
    belongs = high == low + 1 or (partial.first <= low and high <= partial.last)
    return 1 + at_ends if belongs else 0


@inline
def _is_end(partial: PartialRoute, position: int) -> bool:
    if position < 0:
        return False
    one_sided = partial.first == 0 or partial.last == partial.size - 1
    return position in (0, partial.size - 1) or (
        one_sided and partial.first <= position <= partial.last
    )


@inline
def _constant(partial: PartialRoute) -> int:
    ends = 0
    for position in range(partial.size if partial.closed else 0):
        ends += _is_end(partial, position)
    return 2 - partial.size - 2 * ends


@inner
def indicator(point: Point, members: Members, partial: PartialRoute) -> float:
    """1 for a plan that follows the partial route, and at most 0 for any other."""
    total = float(_constant(partial))
    for node in members.order[: partial.size]:
        total += point.x[0, node] * _weight(members, partial, 0, node)
        for other in point.adjacent[node, : point.degree[node]]:
            total += point.x[node, other] * _weight(members, partial, node, other) / 2
    return total


@inner
def subtract_indicator(
    problem: Problem,
    point: Point,
    members: Members,
    partial: PartialRoute,
    times: float,
    cuts: Cuts,
) -> float:
    """Take `times` the indicator off the row. Returns the constant, for its side."""
    for edge in range(len(point.ends)):
        one, other = point.ends[edge, 0], point.ends[edge, 1]
        weight = _weight(members, partial, one, other)
        low, high = members.place[one], members.place[other]
        free = partial.first <= min(low, high) and max(low, high) <= partial.last
        if weight and not (
            free and refill_premium(problem, one, other) < partial.floor * (1 - 1e-12)
        ):
            cuts.row[edge] -= times * weight
    return times * _constant(partial)


@inner
def next_link(
    point: Point, members: Members, partial: PartialRoute, front: bool
) -> tuple[float, int, int]:
    """The flow lost by lengthening a chain, the node that leaves the middle, and its successor."""
    order, place = members.order, members.place
    start, end = (
        partial.first + (partial.first > 0),
        partial.last + (partial.last == partial.size - 1),
    )
    has_chain = partial.first > 0 if front else partial.last < partial.size - 1
    tip = partial.first if front else partial.last
    least, best = math.inf, (math.inf, 0, 0)
    for position in range(tip if has_chain else start, tip + 1 if has_chain else end):
        node, flow, strongest, following = order[position], 0.0, 0.0, 0
        for other in point.adjacent[node, : point.degree[node]]:
            if partial.first <= place[other] <= partial.last:
                flow += point.x[node, other]
                if start <= place[other] < end and point.x[node, other] > strongest:
                    strongest, following = point.x[node, other], other
        rank = 2 * flow - strongest - point.x[0, node] / 8
        if following and rank < least:
            least, best = rank, (flow - strongest, int(node), following)
    return best


@inline
def lengthen(
    members: Members, partial: PartialRoute, front: bool, node: int, following: int
) -> PartialRoute:
    tip, step = (partial.first, 1) if front else (partial.last, -1)
    for moved, position in ((node, tip), (following, tip + step)):
        there, other = members.place[moved], members.order[position]
        members.order[there], members.order[position] = other, moved
        members.place[other], members.place[moved] = there, position
    return PartialRoute(
        partial.size, partial.first + front, partial.last - (not front), partial.closed, 0.0
    )
