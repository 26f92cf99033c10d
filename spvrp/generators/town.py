"""A made-up town on two banks of a river, as an OpenStreetMap file, and its shops."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from scenarios.arrays import Floats
from spvrp.data.findings import note
from spvrp.data.instance import Instance
from spvrp.generators.demo import degrees

CAPACITY = 600
_COLUMNS, _ROWS, _BLOCK = 26, 18, 0.22  # junctions, and the km between them
_EAST_BANK, _BRIDGES = 13, (2, 15)  # its first column, and the rows that cross to it
_STREETS = ("Mill", "Bridge", "Market", "Station", "Castle", "Abbey", "Wharf", "Forge")
_KINDS = {"Bakery": 45, "Grocer": 90, "Cafe": 30, "Inn": 70, "School": 60}


def instance(rng: np.random.Generator, customers: int = 40) -> Instance:
    note("this instance has straight lines; `spvrp generate town` writes the roads too.")
    return Instance.from_frame(_stops(rng, _junctions(rng), customers), capacity=CAPACITY)


def tables(rng: np.random.Generator, customers: int = 40) -> dict[str, pd.DataFrame | str]:
    note(f"plan this round with: spvrp solve stops.csv --roads town.osm --capacity {CAPACITY}")
    junctions = _junctions(rng)
    return {"stops.csv": _stops(rng, junctions, customers), "town.osm": _extract(junctions)}


def _junctions(rng: np.random.Generator) -> Floats:
    """Row x column: km east and north. The streets bend with the river."""
    row, column = np.mgrid[:_ROWS, :_COLUMNS]
    east = column + (column >= _EAST_BANK) + 1.5 * np.sin(row / 3)
    north = row + 0.8 * np.sin(column / 4)
    return _BLOCK * (np.dstack([east, north]) + rng.normal(0, 0.1, (_ROWS, _COLUMNS, 2)))


def _stops(rng: np.random.Generator, junctions: Floats, customers: int) -> pd.DataFrame:
    rows, columns = (
        np.r_[first, rng.integers(count, size=customers)]
        for first, count in ((8, _ROWS - 1), (9, _COLUMNS))
    )
    share = rng.uniform(0.2, 0.8, (customers + 1, 1))
    points = share * junctions[rows, columns] + (1 - share) * junctions[rows + 1, columns]
    pairs = list(product(_STREETS, _KINDS))
    picks = [pairs[n % len(pairs)] for n in rng.permutation(max(customers, len(pairs)))[:customers]]
    means = np.rint([_KINDS[kind] for _, kind in picks] * rng.uniform(0.7, 1.3, customers))
    return pd.DataFrame(
        {
            "id": ["depot", *(f"S{number:02}" for number in range(1, customers + 1))],
            "name": ["Yard", *map(" ".join, picks)],
            **degrees(points + np.array([0.015, 0])),  # beside the road
            "mean": pd.Series([None, *means], dtype="Int64"),
            "sd": pd.Series([None, *np.rint(means / 4)], dtype="Int64"),
        }
    )


def _extract(junctions: Floats) -> str:
    where = degrees(junctions.reshape(-1, 2))
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6" generator="spvrp">']
    for number, (north, east) in enumerate(zip(*where.values(), strict=True), 1):
        lines.append(f'<node id="{number}" lat="{north}" lon="{east}"/>')
    for number, (nodes, tags) in enumerate(_ways(), 1):
        parts = [f'<nd ref="{node}"/>' for node in nodes]
        parts += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        lines.append(f'<way id="{number}">{"".join(parts)}</way>')
    return "\n".join([*lines, "</osm>", ""])


def _ways() -> Iterator[tuple[list[int], dict[str, str]]]:
    nodes = np.arange(1, _ROWS * _COLUMNS + 1).reshape(_ROWS, _COLUMNS)
    street, main_road = {"highway": "residential"}, {"highway": "secondary"}
    for number, row in enumerate(nodes.tolist()):
        if number in _BRIDGES:
            yield row, main_road
        else:
            yield from ((bank, street) for bank in (row[:_EAST_BANK], row[_EAST_BANK:]))
    for number, column in enumerate(nodes.T.tolist()):
        one_way = {"oneway": "yes"} if number % 6 == 2 else {}
        yield column, main_road if number in (5, 19) else street | one_way
