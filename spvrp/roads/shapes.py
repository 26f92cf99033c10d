"""The lines that routes draw: along the roads where those are at hand, and otherwise straight."""

import logging
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import on_sphere
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary
from spvrp.data.roads import Roads
from spvrp.errors import InputError
from spvrp.roads.router import Refusal, Router, open_router

log = logging.getLogger("spvrp")


class Shape(NamedTuple):
    legs: list[Floats]  # the points between each two nodes of a route's path, ends included
    on_roads: bool

    @property
    def line(self) -> Floats:
        if self.on_roads:
            return joined(self.legs)
        return np.vstack([self.legs[0][:1], *(leg[1:] for leg in self.legs)])


def joined(legs: Sequence[Floats]) -> Floats:
    points = np.vstack(legs)
    moves = np.diff(points, axis=0).any(axis=1)
    return points[np.r_[True, moves]] if moves.any() else points[[0, -1]]


def route_shapes(instance: Instance, routes: Sequence[Itinerary], places: Floats) -> list[Shape]:
    """`places` has a point for each node, and with roads is the instance's coordinates."""
    paths = [places[route.path] for route in routes]
    if instance.roads is None:
        return [_straight(path) for path in paths]
    known = instance.roads.shapes
    if wanted := [path for path in paths if path.tobytes() not in known]:
        _fetch(instance.roads, wanted)
    return [known[path.tobytes()] for path in paths]


def _straight(path: Floats) -> Shape:
    return Shape([np.array(ends) for ends in pairwise(path)], on_roads=False)


def _fetch(roads: Roads, paths: list[Floats]) -> None:
    """The plan must not be lost for want of a drawing."""
    try:
        if not roads.address:
            raise InputError("a saved instance keeps only their tables; add --roads SOURCE")
        router = open_router(roads)
        for path in paths:
            roads.shapes[path.tobytes()] = router.fitted(partial(_along_roads, router, path))
    except (InputError, KeyboardInterrupt) as error:
        where, why = f" of {roads.name}" * bool(roads.name), str(error) or "interrupted"
        log.warning(f"Routes are drawn as straight lines, and not along the roads{where}: {why}.")
    for path in paths:
        roads.shapes.setdefault(path.tobytes(), _straight(path))


def _along_roads(router: Router, path: Floats) -> Shape:
    firsts = range(0, len(path) - 1, router.batch - 1)
    parts = [_legs(router, path[first : first + router.batch]) for first in firsts]
    return Shape([leg for part in parts for leg in part.legs], all(p.on_roads for p in parts))


def _legs(router: Router, path: Floats) -> Shape:
    try:
        # The tables let a vehicle turn round at a stop, so the line must too.
        answer = router.ask(
            "route",
            path,
            overview="full",
            geometries="geojson",
            continue_straight=False,
            generate_hints=False,
        )
    except Refusal as refusal:
        if refusal.code != "NoRoute":
            raise
        if len(path) == 2:
            return _straight(path)
        parts = [_legs(router, np.array(ends)) for ends in pairwise(path)]
        return Shape([part.legs[0] for part in parts], all(part.on_roads for part in parts))
    route = answer["routes"][0]
    line = np.array([list(point) for point in route["geometry"]["coordinates"]], float)
    stops = np.array([list(waypoint["location"]) for waypoint in answer["waypoints"]], float)
    lengths = np.array([leg["distance"] for leg in route["legs"]], float)
    if not (len(stops) == len(path) == len(lengths) + 1 and np.isfinite(line).all()):
        raise ValueError("legs")
    return Shape(_cut(line, stops, lengths), on_roads=True)


def _cut(line: Floats, stops: Floats, lengths: Floats) -> list[Floats]:
    """A line may pass a stop more than once, and the legs' lengths tell which pass is the visit."""
    steps = np.linalg.norm(np.diff(on_sphere(line), axis=0), axis=1)
    along = np.r_[0, steps.cumsum()] * lengths.sum() / (steps.sum() or 1)
    cuts = [0]
    for stop, length in zip(stops[1:-1], lengths, strict=False):
        off = np.abs(line[cuts[-1] :] - stop).sum(axis=1)
        passes = cuts[-1] + np.flatnonzero(off <= off.min() + 1e-7)
        cuts.append(passes[np.abs(along[passes] - along[cuts[-1]] - length).argmin()])
    return [line[first : last + 1] for first, last in pairwise([*cuts, len(line) - 1])]
