"""Distances between coordinates, worked out when asked for. A large problem has no table."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from scenarios.arrays import Floats, Ints, Stops

EARTH_RADIUS = 6371.0088  # km, the mean
MOST_TABULATED = 2_500  # nodes; their table takes 50 MB
_BLOCK = 2**15  # entries at a time, which stay in the cache


class Rounding(NamedTuple):
    """Down to a multiple of 1 / `scale`, after `shift` of one is added. A negative scale rounds up,
    and 0 leaves all as it is."""

    scale: float = 0.0
    shift: float = 0.0

    def __call__(self, values: Any) -> Any:
        if not self.scale:
            return values
        return np.floor(self.scale * values + self.shift) / self.scale + 0.0  # and not -0.0


EXACT, DOWN, UP = Rounding(), Rounding(1.0), Rounding(-1.0)
NEAREST = Rounding(1.0, 0.5)  # as in TSPLIB, where halves go up
TENTHS = Rounding(10.0, 1e-9)  # as in the DIMACS challenge; the shift keeps 0.3 from becoming 0.2


@dataclass(frozen=True, eq=False)
class OnDemand(NDArrayOperatorsMixin):
    """Is indexed like a table of all pairs. For any other use it makes that table, and keeps it.

    The last nodes may have no place, but a row and a column of their own.
    """

    points: Floats  # place x 3; on earth they lie at 1 from its centre
    on_earth: bool
    rounding: Rounding = EXACT
    outward: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # such a node x all nodes
    inward: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def __len__(self) -> int:
        return len(self.points) + len(self.outward)

    def __iter__(self) -> Iterator[Floats]:
        return (self[origin] for origin in range(len(self)))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    @property
    def T(self) -> "OnDemand":
        return replace(self, outward=self.inward, inward=self.outward)

    def __getitem__(self, key: Any) -> Any:
        nodes = self._nodes
        if isinstance(key, tuple) and len(key) == 2 and all(map(_is_number, key)):
            return self._between(nodes[key[0]], nodes[key[1]])[()]
        origins, targets = np.broadcast_arrays(nodes[:, None], nodes)
        return self._between(origins[key], targets[key])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self._table, dtype, copy=copy)

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **options: Any) -> Any:
        tables = (np.asarray(each) if isinstance(each, OnDemand) else each for each in inputs)
        return getattr(function, method)(*tables, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(self._table, name)

    @cached_property
    def _nodes(self) -> Ints:
        return np.arange(len(self))

    @cached_property
    def _table(self) -> Floats:
        table, places, step = np.empty(self.shape), len(self.points), 1 + _BLOCK // len(self)
        by_axis = np.ascontiguousarray(self.points.T[: 2 + self.on_earth])
        for first in range(0, places, step):
            rows = slice(first, min(places, first + step))
            squares = sum((axis - axis[rows, None]) ** 2 for axis in by_axis)
            table[rows, :places] = self._from_squares(squares)
        if len(self.outward):
            table[:, places:], table[places:] = self.inward.T, self.outward
        table.flags.writeable = False
        return table

    def _between(self, origins: Any, targets: Any) -> Any:
        places, squares = len(self.points), 0.0
        for axis in self.points.T[: 2 + self.on_earth]:
            ends = axis[np.minimum(origins, places - 1)], axis[np.minimum(targets, places - 1)]
            squares = squares + (ends[0] - ends[1]) ** 2
        lengths = self._from_squares(squares)
        if len(self.outward):
            for table, own, other in (
                (self.inward, targets, origins),
                (self.outward, origins, targets),
            ):
                lengths = np.where(
                    own >= places, table[np.maximum(0, own - places), other], lengths
                )
        return lengths

    def _from_squares(self, squares: Any) -> Any:
        lengths = np.sqrt(squares)
        if self.on_earth:  # from the chord through it
            lengths = 2 * EARTH_RADIUS * np.arcsin(np.minimum(1, lengths / 2))
        return self.rounding(lengths)


# A table, origin x destination, or an `OnDemand`.
Distances: TypeAlias = Any


def between_points(coordinates: Floats, on_earth: bool) -> OnDemand:
    """On earth they are longitudes and latitudes, and distances are kilometres."""
    points = on_sphere(coordinates) if on_earth else np.pad(coordinates, ((0, 0), (0, 1)))
    return OnDemand(np.ascontiguousarray(points, float), on_earth)


def on_sphere(coordinates: Floats) -> Floats:
    """Pairs of longitude and latitude as points at a distance of 1 from the earth's centre."""
    longitude, latitude = np.radians(coordinates).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def table_if_small(distances: OnDemand) -> Distances:
    return np.asarray(distances) if len(distances) <= MOST_TABULATED else distances


def among(distances: Distances, nodes: Ints | Stops) -> Distances:
    """Those between some nodes, which end with all that have no place. Tables are read-only."""
    if not isinstance(distances, OnDemand):
        table = distances[np.ix_(nodes, nodes)]
        table.flags.writeable = False
        return table
    smaller = replace(distances, points=distances.points[nodes[nodes < len(distances.points)]])
    if len(distances.outward):
        outward, inward = distances.outward.take(nodes, 1), distances.inward.take(nodes, 1)
        smaller = replace(smaller, outward=outward, inward=inward)
    return table_if_small(smaller)


def rounded(distances: Distances, rounding: Rounding) -> Distances:
    if isinstance(distances, OnDemand):
        return replace(distances, rounding=rounding)
    return rounding(distances)


def longest(distances: Distances) -> float:
    """On demand, it is that across the box around all places."""
    if not isinstance(distances, OnDemand):
        return float(distances.max())
    across = distances._from_squares((np.ptp(distances.points, axis=0) ** 2).sum())
    return float(max(across, distances.outward.max(initial=0), distances.inward.max(initial=0)))


def _is_number(key: Any) -> bool:
    return isinstance(key, int | np.integer)
