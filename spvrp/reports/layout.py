"""Where a map's places and lines lie."""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from spvrp.data.day import Day
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary
from spvrp.roads.shapes import Shape, joined, route_shapes


class Lines(NamedTuple):
    """One route's."""

    trips: list[Floats]  # from customer to customer
    links: list[Floats]  # to and from depots and facilities
    kerbs: Floats  # where it stands at each of its stops


class Layout(NamedTuple):
    points: Floats  # by node
    absent: Floats
    lines: list[Lines]
    stretch: float  # of the second coordinate, for equal lengths to look equal
    on_roads: bool
    caption: str


def layout_of(instance: Instance, routes: list[Itinerary]) -> Layout:
    """A day's places lie where they do on every other day."""
    whole = instance.whole if isinstance(instance, Day) else instance
    nodes = list(instance.nodes if isinstance(instance, Day) else range(len(whole.distances)))
    everywhere = whole.coordinates
    if everywhere is None:
        everywhere = _sketch(_bridged(whole.distances, whole.no_road))
    shapes = route_shapes(instance, routes, everywhere[nodes])
    if on_earth := whole.geographic and whole.coordinates is not None:
        meridian = everywhere[0, 0]
        everywhere = _around(meridian, everywhere)
        shapes = [s._replace(legs=[_around(meridian, leg) for leg in s.legs]) for s in shapes]
    return Layout(
        everywhere[nodes],
        np.delete(everywhere, nodes, axis=0),
        [_lines(instance, *pair) for pair in zip(routes, shapes, strict=True)],
        1 / max(0.05, np.cos(np.radians(everywhere[:, 1].mean()))) if on_earth else 1.0,
        any(shape.on_roads for shape in shapes),
        _caption(instance, shapes),
    )


def _around(meridian: float, points: Floats) -> Floats:
    """Keeps a region that spans the date line in one piece."""
    return np.column_stack([(points[:, 0] - meridian + 180) % 360 - 180 + meridian, points[:, 1]])


def _lines(instance: Instance, route: Itinerary, shape: Shape) -> Lines:
    lines = Lines([], [], np.array([leg[-1] for leg in shape.legs[: len(route.stops)]]))
    in_trip = [all(map(instance.is_customer, ends)) for ends in pairwise(route.path)]
    for is_trip, pairs in groupby(zip(in_trip, shape.legs, strict=True), key=lambda pair: pair[0]):
        (lines.trips if is_trip else lines.links).append(joined([leg for _, leg in pairs]))
    return lines


def _caption(instance: Instance, shapes: list[Shape]) -> str:
    if instance.coordinates is None:
        return "A sketch from the distances; there are no coordinates"
    if instance.roads and not all(shape.on_roads for shape in shapes):
        return "Straight lines stand for roads that could not be drawn"
    return ""


def _bridged(distances: Floats, no_road: float | None) -> Floats:
    """A missing road as the way back, or else as the longest road, to give the sketch a scale."""
    if no_road is None:
        return distances
    longest = distances.max(where=distances < no_road, initial=0)
    return np.where(distances < no_road, distances, np.minimum(distances.T, longest))


def _sketch(distances: Floats) -> Floats:
    """Classical multidimensional scaling, from a few hundred landmarks."""
    step = 1 + len(distances) // 300
    squares = ((distances[:, ::step] + distances[::step].T) / 2) ** 2
    centred = squares - squares[::step].mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-centred[::step] / 2)
    return (
        -centred
        @ vectors[:, :-3:-1]
        / (2 * np.sqrt(np.maximum(values[:-3:-1], 1e-9 * values[-1] + 1e-30)))
    )
