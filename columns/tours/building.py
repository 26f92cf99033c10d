"""Ways to make a new tour. Each starts and ends with the depot."""

import numpy as np

from scenarios.arrays import STOP, Floats, Ints, Stops
from scenarios.jit.compiled import kernel
from scenarios.jit.randomness import Random, below, uniform

SHARED_EDGE = 10  # outweighs a node's four links, so that an edge of both parents goes first


def farthest_insertion(distance: Floats, first: int) -> Stops:
    """Grow a cycle from `first`: the farthest node joins next, where it adds least."""
    cycle = np.full(len(distance) + 1, first, STOP)
    _insert_farthest(distance, cycle, distance[first].copy())
    return np.append(np.roll(cycle[:-1], -int(cycle.argmin())), STOP(0))


def double_bridge(stops: Stops, rng: np.random.Generator) -> Stops:
    head, *segments, tail = np.split(stops, np.sort(rng.integers(1, len(stops), 4)))
    return np.concatenate([head, *segments[::-1], tail])


def ant_walk(trails: Floats, random: Random) -> Stops:
    """Choose each next customer in proportion to the trail that leads there."""
    stops = np.append(np.arange(len(trails)), 0).astype(STOP)
    _follow_trails(trails, stops, random)
    return stops


def recombine_edges(one: Stops, other: Stops, random: Random) -> Stops:
    """Follow the parents' edges: shared ones first, then those to the nodes with fewest left."""
    links = np.zeros((len(one) - 1, 4), int)
    for side, parent in enumerate((one, other)):
        links[parent[:-1], 2 * side], links[parent[1:], 2 * side + 1] = parent[1:], parent[:-1]
    child = np.zeros_like(one)
    _follow_edges(links, child, np.ones(len(links), np.int64), random)
    return child


@kernel
def _insert_farthest(distance: Floats, cycle: Stops, away: Floats) -> None:
    away[cycle[0]] = -1
    for size in range(1, len(distance)):
        node = 0
        for other in range(len(away)):
            node = other if away[other] > away[node] else node
        least, best = np.inf, 0
        for position in range(size):
            left, right = cycle[position], cycle[position + 1]
            added = distance[left, node] + distance[node, right] - distance[left, right]
            if added < least:
                least, best = added, position
        for position in range(size, best, -1):
            cycle[position + 1] = cycle[position]
        cycle[best + 1], away[node] = node, -1
        for other in range(len(away)):
            away[other] = min(away[other], distance[node, other])


@kernel
def _follow_trails(trails: Floats, stops: Stops, random: Random) -> None:
    for position in range(1, len(stops) - 2):
        row, total = trails[stops[position - 1]], 0.0
        for customer in stops[position:-1]:
            total += row[customer]
        chosen, left = position, uniform(random) * total - row[stops[position]]
        while left > 0 and chosen < len(stops) - 2:
            chosen += 1
            left -= row[stops[chosen]]
        stops[position], stops[chosen] = stops[chosen], stops[position]


@kernel
def _follow_edges(links: Ints, child: Stops, free: Ints, random: Random) -> None:
    for position in range(1, len(child) - 1):
        here, least, best = child[position - 1], np.inf, 0
        free[here] = 0
        for node in links[here]:
            key = uniform(random)
            for side in range(4):
                key += free[links[node, side]] - SHARED_EDGE * (links[here, side] == node)
            if free[node] and key < least:
                least, best = key, node
        while not free[best]:
            best = below(random, len(links))
        child[position] = best
