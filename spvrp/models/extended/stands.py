"""With a clock, a stand is a type of vehicle at a place and a time, from which some route stops.

Times that allow the same completions at the same costs are one stand. If the stands are too many, a
route takes a slightly earlier time than its own. That only allows more, so bounds hold.
A vehicle that stayed at home has a stand of its own, from which the way to the end is free.
"""

import math
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints, Records
from scenarios.dispatch.candidates import Level
from scenarios.dispatch.orders import cheapest_tours
from scenarios.dispatch.rules import Dispatcher

MOST_STANDS = 60_000  # so that their numbers fit into 16 bits


class Stands(NamedTuple):
    of_routes: Ints
    straight: Floats  # per stand: the cost of the way straight to the end
    costs: Floats  # stand x set of the levels; infinite where it does not fit, or may not come


def timed_stands(
    dispatcher: Dispatcher, relaxed: Dispatcher, ends: Records, levels: list[Level], cells: int
) -> Stands:
    """`relaxed` costs the completions, of which there are to be about `cells` at most."""
    order = np.lexsort((ends["time"], ends["at_home"], ends["place"], ends["kind"]))
    ends, width = ends[order], 1 + sum(len(level.demand) for level in levels)
    elsewhere = _changes(np.column_stack([ends["kind"], ends["place"], ends["at_home"]]))
    later = np.cumsum(elsewhere | _changes(ends["time"][:, None]))
    stride = math.ceil(later[-1] / max(1, min(MOST_STANDS, cells // width)))
    leading = elsewhere | _changes(later[:, None] // stride)
    kinds = np.unique(ends["kind"]).tolist()
    starts = (ends[leading & (ends["kind"] == kind)] for kind in kinds)
    rows = np.vstack([_costs(dispatcher, relaxed, own, levels) for own in starts])
    distinct, of_routes = _changes(rows), np.empty(len(ends), int)
    of_routes[order] = np.cumsum(distinct)[np.cumsum(leading) - 1] - 1
    return Stands(of_routes, rows[distinct, 0], rows[distinct, 1:])


def _costs(
    dispatcher: Dispatcher, relaxed: Dispatcher, starts: Records, levels: list[Level]
) -> Floats:
    """Start x set, with the empty set first."""
    start = starts["kind"][0], starts["place"], starts["time"]
    straight = cheapest_tours(dispatcher, *start, np.zeros((1, 0), int), True)["cost"]
    costs = [np.where(starts["at_home"][:, None], 0.0, straight)]
    for level in levels:
        allowed = relaxed.allowed[start[0]][level.members].all(axis=1)
        own = cheapest_tours(relaxed, *start, level.members, False)["cost"]
        costs.append(np.where(allowed, own, np.inf))
    return np.hstack(costs)


def _changes(rows: Floats | Ints) -> np.ndarray:
    return np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
