"""Distances and times between all places, asked for in blocks that the router takes."""

import math
from itertools import product
from typing import Any

import numpy as np

from scenarios.arrays import Floats, Ints
from spvrp.errors import InputError
from spvrp.roads.router import Refusal, Router
from spvrp.runtime.progress import work_bar

DECIMALS = 5  # OSRM counts tenths of metres and of seconds; more digits only swell saved files
_ROUNDING_METRES = 2.0


def road_tables(router: Router, points: Floats) -> tuple[Floats, Floats]:
    """Kilometres and minutes along the fastest routes, and inf where there is none."""
    metres, seconds = router.fitted(lambda: _in_blocks(router, points))
    router.fitted(lambda: _mend_negatives(router, points, metres, seconds))
    for table, unit in ((metres, 1_000), (seconds, 60)):
        np.round(np.divide(table.clip(0, out=table), unit, out=table), DECIMALS, out=table)
    return metres, seconds


def groups_of(count: int, most: int) -> list[Ints]:
    """Each is spread over the whole list. OSRM joins a place to the main network, unless all
    places of a request lie on the same island, and neighbours in a list well may."""
    groups = math.ceil(count / most)
    return [np.arange(first, count, groups) for first in range(groups)]


def ask_table(router: Router, origins: Floats, targets: Floats, *annotations: str) -> Any:
    asked: dict[str, Any] = {"annotations": list(annotations), "generate_hints": False}
    if origins is targets and len(origins) > 1:
        return router.ask("table", origins, **asked)
    places, first = list(range(len(origins) + len(targets))), len(origins)
    ends = {"sources": places[:first], "destinations": places[first:]}
    return router.ask("table", np.vstack([origins, targets]), **ends, **asked)


def _in_blocks(router: Router, points: Floats) -> tuple[Floats, Floats]:
    count = len(points)
    groups = groups_of(count, count if count <= router.batch else router.batch // 2)
    blocks = list(product([(group, points[group]) for group in groups], repeat=2))
    metres, seconds = np.empty((count, count)), np.empty((count, count))

    def fill(block: tuple[tuple[Ints, Floats], ...]) -> None:
        (rows, origins), (columns, targets) = block
        answer = ask_table(router, origins, targets, "distance", "duration")
        for table, key in ((metres, "distances"), (seconds, "durations")):
            table[np.ix_(rows, columns)] = _block(answer, key, (len(rows), len(columns)))

    with work_bar() as show:
        for done, _ in enumerate(router.each(fill, blocks), 1):
            show(done / len(blocks), "road distances")
    missing = ~(np.isfinite(metres) & np.isfinite(seconds))
    for table in (metres, seconds):
        table[missing] = np.inf
        np.fill_diagonal(table, 0)
    return metres, seconds


def _block(answer: Any, key: str, shape: tuple[int, int]) -> Floats:
    if key not in answer:
        raise InputError(f"the server's table has no {key}; it needs OSRM 5.20 or later")
    block = np.array([list(row) for row in answer[key]], float)  # null becomes NaN
    if block.shape != shape:
        raise ValueError(key)
    return block


def _mend_negatives(router: Router, points: Floats, metres: Floats, seconds: Floats) -> None:
    """The table service gives some on the same stretch of road, where a route is right."""
    for origin, target in np.argwhere((metres < -_ROUNDING_METRES) | (seconds < -1)):
        try:
            route = router.ask("route", points[[origin, target]], overview="false")["routes"][0]
        except Refusal:
            route = {"distance": np.inf, "duration": np.inf}
        metres[origin, target], seconds[origin, target] = route["distance"], route["duration"]
