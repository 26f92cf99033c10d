"""Cuts that do not depend on the recourse."""

from columns.cuts.growth import Growth, vehicles_for
from columns.cuts.rows import (
    CAPACITY,
    TWO_MATCHING,
    ZERO,
    Cuts,
    Point,
    finish_row,
    subtract_degrees,
)
from columns.problem import Problem
from scenarios.arrays import Ints, Stops
from scenarios.jit.compiled import inner


@inner
def cut_overloads(
    problem: Problem, point: Point, growth: Growth, place: Ints, cuts: Cuts, least: float, most: int
) -> None:
    """Rounded capacity cuts: x(edges inside S) <= |S| - the vehicles that S needs."""
    for entry in growth.overloaded[-most:]:
        if entry.score > least:
            members, load = growth.orders[entry.seed, entry.start : entry.end], 0.0
            place_members(place, members)
            for customer in members:
                load += problem.nodes[customer].mean
            inside = leaving = 0
            for edge in range(len(point.ends)):
                one, other = place[point.ends[edge, 0]] >= 0, place[point.ends[edge, 1]] >= 0
                cuts.row[edge] = -1.0 if one and other else 0.0
                inside, leaving = inside + (one and other), leaving + (one != other)
            lower = float(vehicles_for(problem, load) - len(members))
            if leaving < inside:
                lower += subtract_degrees(point, cuts, place, 0, len(members) - 1, -1.0)
            finish_row(point, cuts, lower, CAPACITY)


@inner
def cut_odd_handles(point: Point, block: Ints, queue: Stops, cuts: Cuts) -> None:
    """2-matching cuts. An even number of edges leave a set H, so for an odd set T of them,
    x(the others) + |T| - x(T) >= 1. Each block of fractional edges is tried as H."""
    for node in range(len(block)):
        block[node] = 0
    for seed in range(1, len(block)):
        if block[seed]:
            continue
        queue[0], block[seed], done, size = seed, seed, 0, 1
        while done < size:
            node, done = queue[done], done + 1
            for other in point.adjacent[node, : point.degree[node]]:
                if not block[other] and point.x[node, other] < 1 - ZERO:
                    queue[size], block[other], size = other, seed, size + 1
        if size < 2:
            continue
        teeth = 0
        for edge in range(len(point.ends)):
            if (block[point.ends[edge, 0]] == seed) != (block[point.ends[edge, 1]] == seed):
                cuts.row[edge] = -1.0 if point.values[edge] > 0.5 else 1.0
                teeth += point.values[edge] > 0.5
        finish_row(point, cuts, 1.0 - teeth if teeth % 2 else -1e9, TWO_MATCHING)


@inner
def place_members(place: Ints, members: Stops) -> None:
    """Give each member its position, and all other nodes -1."""
    for node in range(len(place)):
        place[node] = -1
    for position in range(len(members)):
        place[members[position]] = position
