"""Cuts on the recourse of parts of a plan: theta(S) >= a bound times an indicator.

These are the path, set and edge-set cuts of Legault, Jodiawan, Côté and Coelho (2025). Partial
routes on one set with bounds P_1 < P_2 < ... share a cut:

    theta(S) >= sum of (P_k - P_{k-1}) indicator_k.
"""

from typing import NamedTuple

from columns.costing.workspace import Workspace
from columns.cuts.growth import Growth, vehicles_for
from columns.cuts.partial_routes import (
    Members,
    PartialRoute,
    free_range,
    indicator,
    lengthen,
    next_link,
    subtract_indicator,
    with_floor,
)
from columns.cuts.refills import bound_by_scenarios, bound_by_total, bound_restocking
from columns.cuts.round_trips import bound_partial_route, bound_split
from columns.cuts.routing import place_members
from columns.cuts.rows import (
    EDGE_SET,
    PARTIAL_ROUTE,
    PATH,
    SET,
    ZERO,
    Cuts,
    Point,
    finish_row,
    subtract_degrees,
    theta,
)
from columns.cuts.validity import Validity
from columns.problem import Problem
from columns.scaling import CEILING
from scenarios.arrays import Floats, Stops
from scenarios.jit.compiled import inline, inner

STEP = 0.03  # the least relative rise in a bound that earns a partial route its place in a cut
DENSE = 8  # free customers from which the edges that leave them are fewer than those within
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
    partial: PartialRoute
    bound: float
    share: float  # the indicator's value


@inline
def in_model(bounder: Bounder, cost: float) -> float:
    return min(bounder.scale * cost, CEILING)


@inner
def cut_underpaid_sets(
    problem: Problem,
    point: Point,
    growth: Growth,
    bounder: Bounder,
    cuts: Cuts,
    least: float,
    most: int,
) -> None:
    """Judge each ranked set in every valid way, and cut with the most violated."""
    for entry in growth.underpaid:
        if entry.score > 0:
            members, entry.score = growth.orders[entry.seed, : entry.end], 0.0
            for way in range(3):
                violation = _judge(problem, point, bounder, members, way, cuts, 0.0) - paid_by(
                    point, members
                )
                if violation > entry.score:
                    entry.score, entry.start = violation, way
    for _ in range(most):
        best = growth.underpaid[0]
        for entry in growth.underpaid:
            if entry.score > best.score:
                best = entry
        if best.score <= least:
            return
        members = growth.orders[best.seed, : best.end]
        _judge(problem, point, bounder, members, best.start, cuts, best.score)
        best.score = 0.0


@inner
def _judge(
    problem: Problem,
    point: Point,
    bounder: Bounder,
    members: Stops,
    way: int,
    cuts: Cuts,
    violation: float,
) -> float:
    """What the members owe by one kind of cut. Given its `violation`, write that cut."""
    valid, order, size, load = bounder.valid, bounder.members.order, len(members), 0.0
    for position in range(size):
        order[position], load = members[position], load + problem.nodes[members[position]].mean
    place_members(bounder.members.place, order[:size])
    partial, paths = (
        PartialRoute(size, 0, size - 1, way == CLOSED, 0.0),
        vehicles_for(problem, load),
    )
    if way == SPLIT and bounder.sets and (paths > 1 or valid.scenarios):
        found = _judge_split(problem, point, bounder, partial, paths)
        if violation:
            lower = _charge(problem, point, bounder, found.partial, found.bound, cuts)
            _finish(point, bounder, found.partial, lower + found.bound * (paths - 1), cuts)
        return found.bound * found.share
    wanted = valid.monotone or valid.refills if way == OPEN else valid.detour and not valid.monotone
    if way != SPLIT and wanted and paths == 1:
        return judge_chains(problem, point, bounder, partial, cuts, violation)[0]
    return 0.0


@inner
def judge_chains(
    problem: Problem,
    point: Point,
    bounder: Bounder,
    partial: PartialRoute,
    cuts: Cuts,
    violation: float,
) -> tuple[float, Finding]:
    """Lengthen the chains as cheaply as possible, and take stock before each loss of flow.

    Returns what the partial routes ask together, and the one that asks most. A cut takes stock at
    each step, since shorter chains cover more plans.
    """
    members, owed, lower = bounder.members, 0.0, 0.0
    best = last = Finding(partial, 0.0, 0.0)
    while True:
        at_front, at_back = (
            next_link(point, members, partial, True),
            next_link(point, members, partial, False),
        )
        shorter = partial.first <= partial.size - 1 - partial.last
        front = at_front[0] < at_back[0] + (ZERO if shorter else -ZERO)
        loss, node, following = at_front if front else at_back
        start, end = free_range(partial)
        plain = start == end or (bounder.sets and end - start == partial.size)
        due = loss > ZERO or not following if bounder.edge_sets else plain
        if due or (violation and bounder.edge_sets):
            found = _finding(problem, point, bounder, partial)
            rise = found.bound - last.bound
            if rise > STEP * found.bound + ZERO or (due and rise * found.share > violation / 8):
                owed, last = owed + rise * found.share, found
                if violation:
                    lower += _charge(problem, point, bounder, found.partial, rise, cuts)
            if found.bound * found.share > best.bound * best.share:
                best = found
            following *= found.share > 0 or partial.closed
        if not following:
            if violation:
                _finish(point, bounder, last.partial, lower, cuts)
            return owed, best
        partial = lengthen(members, partial, front, node, following)


@inner
def _charge(
    problem: Problem,
    point: Point,
    bounder: Bounder,
    partial: PartialRoute,
    amount: float,
    cuts: Cuts,
) -> float:
    lower = subtract_indicator(problem, point, bounder.members, partial, amount, cuts)
    if partial.last - partial.first < DENSE:
        return lower
    all_ends = partial.closed and (partial.first == 0 or partial.last == partial.size - 1)
    weight = -amount * (3 if all_ends else 1)
    return lower + subtract_degrees(
        point, cuts, bounder.members.place, partial.first, partial.last, weight
    )


@inner
def _finish(
    point: Point, bounder: Bounder, partial: PartialRoute, lower: float, cuts: Cuts
) -> None:
    for customer in bounder.members.order[: partial.size]:
        cuts.row[theta(point, customer)] = 1.0
    start, end = free_range(partial)
    every_edge = not partial.floor or not bounder.edge_sets
    family = (
        PATH if start == end else SET if end - start == partial.size and every_edge else EDGE_SET
    )
    finish_row(point, cuts, lower, PARTIAL_ROUTE if partial.closed else family)


@inline
def paid_by(point: Point, members: Stops) -> float:
    paid = 0.0
    for customer in members:
        paid += point.values[theta(point, customer)]
    return paid


@inner
def _finding(problem: Problem, point: Point, bounder: Bounder, partial: PartialRoute) -> Finding:
    members, work = bounder.members, bounder.work
    share = indicator(point, members, partial)
    if share <= 0:
        return Finding(partial, 0.0, 0.0)
    if partial.closed or bounder.valid.monotone:
        bound = bound_partial_route(problem, bounder.valid, members.order, partial, work)
    else:
        partial = with_floor(problem, point, members, partial, bounder.edge_sets)
        bound = bound_restocking(problem, members.order, partial, work, bounder.totals)
    return Finding(partial, in_model(bounder, bound), share)


@inline
def _judge_split(
    problem: Problem, point: Point, bounder: Bounder, partial: PartialRoute, paths: int
) -> Finding:
    valid, members, bound = bounder.valid, bounder.members.order[: partial.size], 0.0
    share = indicator(point, bounder.members, partial) + paths - 1
    if not valid.monotone and not (valid.scenarios and valid.detour):
        partial = with_floor(problem, point, bounder.members, partial, bounder.edge_sets)
    if valid.monotone:
        bound = bound_split(problem, valid, members, paths, bounder.by_spread)
    elif valid.refills:
        bound = bound_by_total(problem, members, paths, partial.floor, bounder.totals)
    elif valid.scenarios:
        bound = bound_by_scenarios(problem, valid, members, paths, partial.floor)
    place_members(bounder.members.place, members)
    return Finding(partial, in_model(bounder, bound), share)
