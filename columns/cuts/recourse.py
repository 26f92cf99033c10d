"""Cuts on the recourse of parts of a plan: theta(S) >= a bound times an indicator.

They generalise the path, set and edge-set cuts of Legault, Jodiawan, Côté and Coelho (2025).
"""

from typing import NamedTuple

from columns.cuts.growth import Growth, vehicles_for
from columns.cuts.refills import bound_by_days, bound_by_total, bound_restocking
from columns.cuts.round_trips import bound_shape, bound_split
from columns.cuts.routing import place_members
from columns.cuts.rows import (
    EDGE_SET,
    LEAST_VIOLATION,
    PARTIAL_ROUTE,
    PATH,
    SET,
    ZERO,
    Cuts,
    Point,
    finish_row,
    theta,
    thin_out,
)
from columns.cuts.shapes import (
    Members,
    Shape,
    free_range,
    indicator,
    lengthen,
    next_link,
    subtract_indicator,
    with_floor,
)
from columns.cuts.validity import Validity
from columns.problem import Problem
from columns.workspace import Workspace
from scenarios.arrays import Floats, Stops
from scenarios.compiled import inline, inner

MOST_CUTS = 8  # per point
KEPT = 0.98  # of a bound, when chains are shortened so that a cut covers more plans
OPEN, CLOSED, SPLIT = range(3)


class Bounder(NamedTuple):
    """What is needed to bound recourse."""

    valid: Validity
    sets: bool  # whether those cuts are wanted
    edge_sets: bool
    scale: float  # of the model's costs
    members: Members
    by_spread: Stops  # customers by variance over mean
    work: Workspace
    totals: Floats


class Finding(NamedTuple):
    shape: Shape
    bound: float
    paths: int  # that the members are split into
    share: float  # the indicator's value


@inner
def cut_underpaid_sets(
    problem: Problem, point: Point, growth: Growth, bounder: Bounder, cuts: Cuts, least: float
) -> None:
    """Judge each ranked set in every valid way, and cut with the most violated."""
    for entry in growth.underpaid:
        if entry.score > 0:
            members, entry.score = growth.orders[entry.seed, : entry.end], 0.0
            for way in range(3):
                found = judge(problem, point, bounder, members, way)
                violation = found.bound * found.share - paid_by(point, members)
                if violation > entry.score:
                    entry.score, entry.start = violation, way
    for _ in range(MOST_CUTS):
        best = growth.underpaid[0]
        for entry in growth.underpaid:
            if entry.score > best.score:
                best = entry
        if best.score <= least:
            return
        found = judge(problem, point, bounder, growth.orders[best.seed, : best.end], best.start)
        cut_with(
            problem, point, bounder, _widened(problem, point, bounder, found, best.score), cuts
        )
        best.score = 0.0


@inner
def judge(problem: Problem, point: Point, bounder: Bounder, members: Stops, way: int) -> Finding:
    """The strongest finding of one kind. It leaves the members in `bounder.members`."""
    valid, order, size, load = bounder.valid, bounder.members.order, len(members), 0.0
    for position in range(size):
        order[position], load = members[position], load + problem.nodes[members[position]].mean
    place_members(bounder.members.place, order[:size])
    shape, paths = Shape(size, 0, size - 1, way == CLOSED, 0.0), vehicles_for(problem, load)
    if way == SPLIT and bounder.sets and (paths > 1 or valid.days):
        return _judge_split(problem, point, bounder, shape, paths)
    wanted = valid.monotone or valid.refills if way == OPEN else valid.detour and not valid.monotone
    if way != SPLIT and wanted and paths == 1:
        return judge_chains(problem, point, bounder, shape)
    return Finding(shape, 0.0, 1, 0.0)


@inner
def judge_chains(problem: Problem, point: Point, bounder: Bounder, shape: Shape) -> Finding:
    """Lengthen the chains as cheaply as possible, and take stock before each loss of flow."""
    best, members = Finding(shape, 0.0, 1, 0.0), bounder.members
    while True:
        at_front, at_back = (
            next_link(point, members, shape, True),
            next_link(point, members, shape, False),
        )
        shorter = shape.first <= shape.size - 1 - shape.last
        front = at_front[0] < at_back[0] + (ZERO if shorter else -ZERO)
        loss, node, following = at_front if front else at_back
        start, end = free_range(shape)
        allowed = start == end or (bounder.sets and end - start == shape.size)
        if (loss > ZERO or not following) if bounder.edge_sets else allowed:
            found = _finding(problem, point, bounder, shape)
            if found.bound * found.share > best.bound * best.share:
                best = found
            if found.share <= 0 and not shape.closed:
                return best
        if not following:
            return best
        shape = lengthen(members, shape, front, node, following)


@inner
def cut_with(problem: Problem, point: Point, bounder: Bounder, found: Finding, cuts: Cuts) -> bool:
    shape, members = found.shape, bounder.members
    for customer in members.order[: shape.size]:
        cuts.row[theta(point, customer)] = 1.0
    lower = subtract_indicator(problem, point, members, shape, found.bound, cuts)
    lower += found.bound * (found.paths - 1)
    whole = shape.first == 0 or shape.last == shape.size - 1
    weight = -found.bound * (3 if shape.closed and whole else 1)
    lower += thin_out(point, cuts, members.place, shape.first, shape.last, weight)
    start, end = free_range(shape)
    every_edge = not shape.floor or not bounder.edge_sets
    family = PATH if start == end else SET if end - start == shape.size and every_edge else EDGE_SET
    return finish_row(point, cuts, lower, PARTIAL_ROUTE if shape.closed else family)


@inline
def paid_by(point: Point, members: Stops) -> float:
    paid = 0.0
    for customer in members:
        paid += point.values[theta(point, customer)]
    return paid


@inner
def _finding(problem: Problem, point: Point, bounder: Bounder, shape: Shape) -> Finding:
    members, work = bounder.members, bounder.work
    share = indicator(point, members, shape)
    if share <= 0:
        return Finding(shape, 0.0, 1, 0.0)
    if shape.closed or bounder.valid.monotone:
        bound = bound_shape(problem, bounder.valid, members.order, shape, work)
    else:
        shape = with_floor(problem, point, members, shape, bounder.edge_sets)
        bound = bound_restocking(problem, members.order, shape, work, bounder.totals)
    return Finding(shape, bounder.scale * bound, 1, share)


@inline
def _judge_split(
    problem: Problem, point: Point, bounder: Bounder, shape: Shape, paths: int
) -> Finding:
    valid, members, bound = bounder.valid, bounder.members.order[: shape.size], 0.0
    share = indicator(point, bounder.members, shape) + paths - 1
    if not valid.monotone and not (valid.days and valid.detour):
        shape = with_floor(problem, point, bounder.members, shape, bounder.edge_sets)
    if valid.monotone:
        bound = bound_split(problem, valid, members, paths, bounder.by_spread)
    elif valid.refills:
        bound = bound_by_total(problem, members, paths, shape.floor, bounder.totals)
    elif valid.days:
        bound = bound_by_days(problem, valid, members, paths, shape.floor)
    place_members(bounder.members.place, members)
    return Finding(shape, bounder.scale * bound, paths, share)


@inline
def _widened(
    problem: Problem, point: Point, bounder: Bounder, found: Finding, violation: float
) -> Finding:
    """Shorten the chains for as long as that costs little of the bound."""
    value = found.bound * found.share
    enough = max(KEPT * value, value - violation / 4 + LEAST_VIOLATION)
    for front in range(2 if bounder.edge_sets else 0):
        while found.shape.first > 0 if front else found.shape.last < found.shape.size - 1:
            size, first, last, closed, _ = found.shape
            wider = _finding(
                problem, point, bounder, Shape(size, first - front, last + 1 - front, closed, 0.0)
            )
            if wider.bound * wider.share < enough:
                break
            found = wider
    return found
