"""The columns that a scenario offers to a model: where routes stop, completions and extra trips."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import TOLERANCE, Flags, Floats, Ints, Records, Stops, records
from scenarios.dispatch.held_karp import way_home
from scenarios.dispatch.state import Dispatcher, follow
from scenarios.jit.compiled import kernel


class Level(NamedTuple):
    """Sets of customers of one size, each with the best way home from each of its members."""

    members: Ints  # set x member: nodes
    demand: Floats
    paths: Floats  # set x first member


class Subsets(NamedTuple):
    levels: list[Level]  # by size, from 1
    complete: bool  # no set that fits was left out


def stage_one(dispatcher: Dispatcher, stops: Stops, starts: Ints, demands: Floats) -> Records:
    """Per route: the distance driven, the place, the load, how many it served."""
    ends = records(len(starts) - 1, driven=float, place=int, load=float, served=int)
    _fill_ends(dispatcher, stops, starts, demands, ends)
    return ends


def fitting_subsets(
    distance: Floats, nodes: Ints, demands: Floats, capacity: float, largest: int, most: int
) -> Subsets:
    """All sets of up to `largest` nodes that fit, size by size, while there are at most `most`.

    `demands` is by node. The paths come from the Held-Karp recursion.
    """
    numbers = np.random.default_rng(0).integers(2**64, size=len(distance), dtype=np.uint64)
    levels = [Level(nodes[:, None], demands[nodes], distance[nodes, 0][:, None])]
    while len(levels) < largest:
        last = levels[-1]
        fits = last.demand[:, None] + demands[nodes] <= capacity * (1 + TOLERANCE)
        parents, added = np.nonzero(fits & (nodes > last.members[:, -1:]))
        if not len(parents):
            break
        if len(parents) + sum(len(level.demand) for level in levels) > most:
            return Subsets(levels, complete=False)
        members = np.column_stack([last.members[parents], nodes[added]])
        keys = numbers[last.members].sum(axis=1)
        order = np.argsort(keys)
        others = numbers[members].sum(axis=1, keepdims=True) - numbers[members]
        rest = order[np.searchsorted(keys, others, sorter=order)]
        paths = ways_home(distance, members.ravel(), last, rest.ravel()).reshape(members.shape)
        levels.append(Level(members, last.demand[parents] + demands[nodes[added]], paths))
    return Subsets(levels, complete=True)


def ways_home(distance: Floats, start: Ints | int, level: Level, sets: Ints | Flags) -> Floats:
    """The shortest way from a start, or from one start per set, through each set to the depot."""
    return _ways(distance, start, level, sets)["length"].copy()


def path_length(distance: Floats, start: int, nodes: list[int]) -> float:
    """From the start through the nodes to the depot."""
    return float(distance[[start, *nodes], [*nodes, 0]].sum())


def best_order(distance: Floats, start: int, members: Sequence[int], subsets: Subsets) -> list[int]:
    """The order in which `ways_home` visits a set."""
    order, left = [start], sorted(members)
    while left:
        level = subsets.levels[len(left) - 1]
        (way,) = _ways(distance, order[-1], level, (level.members == left).all(axis=1))
        order.append(left.pop(way["first"]))
    return order[1:]


def _ways(distance: Floats, start: Ints | int, level: Level, sets: Ints | Flags) -> Records:
    members = level.members[sets]
    ways = records(len(members), start=int, length=float, first=int)
    ways["start"] = start
    _fill_ways(distance, members, level.paths[sets], ways)
    return ways


@kernel
def _fill_ways(distance: Floats, members: Ints, paths: Floats, ways: Records) -> None:
    everyone = (1 << members.shape[1]) - 1
    for index in range(len(ways)):
        way = ways[index]
        way.length, way.first = way_home(
            distance, way.start, members[index], everyone, paths[index]
        )


@kernel
def _fill_ends(
    dispatcher: Dispatcher, stops: Stops, starts: Ints, demands: Floats, ends: Records
) -> None:
    for index in range(len(ends)):
        end = ends[index]
        end.driven, end.place, end.load, end.served = follow(
            dispatcher, stops[starts[index] : starts[index + 1]], demands
        )
