"""Find sets of customers that a point serves with too few vehicles, or with too little recourse.

From each seed a set grows by the customer that is tied to it most strongly.
"""

import math
from typing import NamedTuple

import numpy as np

from columns.cuts.rows import ZERO, Point, theta
from columns.problem import Problem
from columns.search.screen import failures
from scenarios.arrays import STOP, Floats, Records, Stops, records
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import scramble

CAPACITY_SETS = 20
_UNSEEN = -1.0


class Growth(NamedTuple):
    """A ranked set is `orders[seed, start:end]`. The first of a ranking is its worst."""

    orders: Stops
    ties: Floats  # per node
    overloaded: Records
    underpaid: Records


def empty_growth(nodes: int, recourse_sets: int) -> Growth:
    fields = {"score": float, "key": np.uint64, "seed": int, "start": int, "end": int}
    rankings = records(CAPACITY_SETS, **fields), records(recourse_sets, **fields)
    return Growth(np.zeros((nodes, nodes - 1), STOP), np.zeros(nodes), *rankings)


@inline
def vehicles_for(problem: Problem, load: float) -> int:
    return max(1, math.ceil(load / (problem.vehicle.max_load * (1 + 1e-9))))


@inner
def rank_sets(
    problem: Problem, point: Point, growth: Growth, scale: float, all_seeds: bool
) -> None:
    for ranking in (growth.overloaded, growth.underpaid):
        for entry in ranking:
            entry.score, entry.key = 0.0, 0
    total_load = depot_degree = 0.0
    for customer in range(1, len(point.degree)):
        total_load += problem.nodes[customer].mean
        depot_degree += point.x[0, customer]
    for seed in range(1, len(point.degree)):
        within_chain = point.degree[seed] == 2 and point.x[0, seed] < ZERO
        if all_seeds or not within_chain:
            _order_from(point, growth, seed)
            _rank_prefixes(problem, point, growth, seed, scale, total_load, depot_degree)


@inline
def _order_from(point: Point, growth: Growth, seed: int) -> None:
    """Leaves in `ties` how strongly each customer was tied to those before it."""
    order, ties = growth.orders[seed], growth.ties
    for node in range(len(ties)):
        ties[node] = _UNSEEN
    seen, unseen = 0, seed
    for size in range(len(order)):
        if size == seen:
            while ties[unseen] != _UNSEEN:
                unseen = unseen % len(order) + 1
            order[seen], ties[unseen], seen = unseen, 0.0, seen + 1
        best = size
        for index in range(size + 1, seen):
            best = index if ties[order[index]] > ties[order[best]] else best
        order[size], order[best] = order[best], order[size]
        node = order[size]
        ties[node] += 4  # above any tie, which marks it as taken
        for other in point.adjacent[node, : point.degree[node]]:
            if ties[other] == _UNSEEN:
                order[seen], ties[other], seen = other, 0.0, seen + 1
            if ties[other] < 4:
                ties[other] += point.x[node, other]


@inline
def _rank_prefixes(
    problem: Problem,
    point: Point,
    growth: Growth,
    seed: int,
    scale: float,
    total_load: float,
    depot_degree: float,
) -> None:
    order, key = growth.orders[seed], np.uint64(0)
    paths = load = variance = round_trips = paid = at_depot = worst = 0.0
    worst_key, start, end = key, 0, 0
    for size in range(1, len(order) + 1):
        customer = order[size - 1]
        node, key = problem.nodes[customer], key + scramble(np.uint64(customer))
        paths += 5 - growth.ties[customer]
        load, variance = load + node.mean, variance + node.variance
        round_trips, paid = (
            round_trips + node.round_trip,
            paid + point.values[theta(point, customer)],
        )
        at_depot += point.x[0, customer]

        vehicles = vehicles_for(problem, load)
        if vehicles - paths > worst + ZERO:
            worst, worst_key, start, end = vehicles - paths, key, 0, size
        short = vehicles_for(problem, total_load - load) - (paths + depot_degree / 2 - at_depot)
        if short > worst + ZERO and size < len(order):
            worst, worst_key, start, end = short, ~key, size, len(order)

        share = min(1.0, vehicles + 1 - paths)
        if share > ZERO and scale:
            risk = vehicles * failures(problem, load / vehicles, variance / vehicles)
            hope = scale * share * risk * round_trips / size - paid
            _offer(growth.underpaid, hope, key, seed, 0, size)
    _offer(growth.overloaded, worst, worst_key, seed, start, end)


@inline
def _offer(ranking: Records, score: float, key: np.uint64, seed: int, start: int, end: int) -> None:
    if score <= ranking[0].score:
        return
    for entry in ranking:
        if entry.key == key:
            return
    index = 0
    while index + 1 < len(ranking) and ranking[index + 1].score < score:
        ranking[index] = ranking[index + 1]
        index += 1
    entry = ranking[index]
    entry.score, entry.key, entry.seed, entry.start, entry.end = score, key, seed, start, end
