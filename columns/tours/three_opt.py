"""3-opt on a tour's length, with neighbour lists and don't-look bits."""

from typing import NamedTuple

import numpy as np

from columns.problem import Problem
from scenarios.arrays import Flags, Floats, Ints, Stops
from scenarios.jit.compiled import inline, inner, kernel

NEIGHBOURS = 12


class Cycle(NamedTuple):
    distance: Floats  # symmetric
    neighbours: Ints
    position: Ints  # per node
    links: Ints  # per node: its two neighbours in the tour
    awake: Flags  # nodes at which a move may have become possible


def empty_cycle(problem: Problem) -> Cycle:
    distance, nodes = (problem.distance + problem.distance_to) / 2, len(problem.nodes)
    ranked = [np.argsort(row, kind="stable")[: NEIGHBOURS + 1].copy() for row in distance]
    links = np.full((nodes, 2), -1)
    return Cycle(distance, np.array(ranked), np.zeros(nodes, int), links, np.zeros(nodes, bool))


@kernel
def shorten(cycle: Cycle, stops: Stops, moves: int) -> bool:
    """Make up to `moves` moves; False once there is none. Looks where the last tour differed."""
    for position in range(len(stops) - 1):
        node, before = stops[position], stops[position - 1 if position else len(stops) - 2]
        one, other = cycle.links[node, 0], cycle.links[node, 1]
        following = stops[position + 1]
        kept = (one == before and other == following) or (one == following and other == before)
        cycle.awake[node] |= not kept
        cycle.links[node, 0], cycle.links[node, 1] = before, following
        cycle.position[node] = position
    node = asleep = 0
    while asleep < len(cycle.awake):
        if cycle.awake[node] and (_improve(cycle, node, 0) or _improve(cycle, node, 1)):
            _walk(cycle, stops)
            asleep, moves = 0, moves - 1
            if not moves:
                return True
        else:
            cycle.awake[node] = False
            node, asleep = (node + 1) % len(cycle.awake), asleep + 1
    return False


@inner
def _improve(cycle: Cycle, a: int, way: int) -> bool:
    """Replace the edges ab and cd, or ab, cd and ef, by bc and da, or by bc, de and fa."""
    distance, links, b = cycle.distance, cycle.links, cycle.links[a, way]
    for c in cycle.neighbours[b]:
        gain = distance[a, b] - distance[b, c]
        if gain <= 0 or c in (b, links[b, 0], links[b, 1]):
            continue
        for closes in (True, False):  # whether the edge da would make a tour
            d = links[c, 1 - way if closes else way]
            open_gain = gain + distance[c, d]
            old, new = distance[a, b] + distance[c, d], distance[b, c]
            if closes and _is_shorter(new + distance[d, a], old):
                _relink(cycle, (a, b, c, d, d, d))
                return True
            for e in cycle.neighbours[d]:
                if open_gain <= distance[d, e] or e in (a, d, links[d, 0], links[d, 1]):
                    continue
                inside = _between(cycle, way, b, e, c)
                for side in range(2):
                    f = links[e, side]
                    valid = (side == way) == inside if closes else inside and f != a and d != a
                    added = distance[d, e] + distance[f, a]
                    if valid and _is_shorter(new + added, old + distance[e, f]):
                        _relink(cycle, (a, b, c, d, e, f))
                        return True
    return False


@inline
def _is_shorter(new: float, old: float) -> bool:
    """By more than rounding, or moves could go round in circles."""
    return new < old * (1 - 1e-12)


@inline
def _between(cycle: Cycle, way: int, start: int, node: int, end: int) -> bool:
    sign, count, origin = 1 if way else -1, len(cycle.position), cycle.position[start]
    reach = sign * (cycle.position[end] - origin) % count
    return sign * (cycle.position[node] - origin) % count <= reach


@inner
def _relink(cycle: Cycle, ends: tuple[int, int, int, int, int, int]) -> None:
    """Each node gives up its partner in an old edge for the one in a new edge."""
    count = 4 if ends[3] == ends[4] else 6
    for index in range(count):
        node, links = ends[index], cycle.links[ends[index]]
        old, new = ends[index ^ 1], ends[(index + (1 if index % 2 else -1)) % count]
        links[0 if links[0] == old else 1], cycle.awake[node] = new, True


@inline
def _walk(cycle: Cycle, stops: Stops) -> None:
    """Read the tour off the links, and order each node's links as before and after."""
    before, node = cycle.links[0, 0], 0
    for position in range(len(stops) - 1):
        following = cycle.links[node, 0] + cycle.links[node, 1] - before
        stops[position], cycle.position[node] = node, position
        cycle.links[node, 0], cycle.links[node, 1] = before, following
        before, node = node, following
