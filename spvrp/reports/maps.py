"""A plan's routes as a picture."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from scenarios.arrays import Floats
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import Today, route_numbers
from spvrp.data.day import Day
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, dropped_nodes, itineraries_of, trips_of
from spvrp.errors import counted
from spvrp.reports.figures import INK, MUTED, canvas, colour, label, save
from spvrp.reports.text.formatting import number_format

SIZE = (9.0, 6.5)
LABELLED_STOPS = 60
LISTED_ROUTES = 10  # as many as there are colours
FACILITY_FILL, CALL_IN_FILL, ABSENT_FILL = "#f7c948", "#bfe3f5", "#c3cbd4"


def write_map(result: Result, path: Path) -> None:
    with canvas(*SIZE) as axes:
        draw_routes(axes, result)
        cost = f"{result.expected_cost:{number_format(result.expected_cost)}}"
        routes = counted(len(result.routes), "route")
        name = label(result.instance.name or "Plan", 40) + ", today" * isinstance(result, Today)
        axes.set_title(f"{name}: {routes}, expected cost {cost}")
        save(axes, path)


def draw_routes(axes: Any, result: Result) -> None:
    instance, routes = result.instance, itineraries_of(result)
    few, numbers = len(instance.ids) <= LABELLED_STOPS, route_numbers(result)
    points = (
        _draw_absent(axes, instance, few) if isinstance(instance, Day) else _positions(instance)
    )
    if routes:
        _draw_lines(axes, instance, dict(zip(numbers, routes, strict=True)), points, few)
    _draw_places(axes, instance, routes, points, few)
    for number, route, details in zip(numbers, routes, result.route_details, strict=True):
        index = number - 1
        if len(routes) <= LISTED_ROUTES:
            vehicle = f" ({label(route.vehicle.name, 16)})" if instance.fleet else ""
            words = f"Route {number}{vehicle}: fails {details.failure_probability:.0%}"
            axes.plot([], color=colour(index), label=words)
        if len(routes) <= 100:
            badge = {"boxstyle": "circle,pad=0.2", "facecolor": colour(index), "edgecolor": "white"}
            axes.text(
                *points[next(filter(instance.is_customer, route.stops))],
                str(number),
                color="white",
                size=8 if few else 6,
                ha="center",
                va="center",
                bbox=badge,
                zorder=6,
            )
    if few:
        _label_stops(axes, instance, points)
    if routes:
        axes.plot([], " ", label="A route's number marks\nits first stop")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    _frame(axes, instance, points)


def _draw_absent(axes: Any, day: Day, few: bool) -> Floats:
    """Returns the others' positions, which are the same on every day."""
    points = _positions(day.whole)
    if len(absent := np.delete(points, day.nodes, axis=0)):
        words = f"Absent today ({len(absent):,})"
        axes.plot(*absent.T, ".", color=ABSENT_FILL, markersize=7 if few else 3, label=words)
    return points[list(day.nodes)]


def _draw_lines(
    axes: Any, instance: Instance, routes: dict[int, Itinerary], points: Floats, few: bool
) -> None:
    """`routes` are by number."""
    links, link_colours, trips, colours, stops = [], [], [], [], []
    for number, route in routes.items():
        for link in _links(instance, route):
            links.append(points[link])
            link_colours.append(colour(number - 1))
        for trip in trips_of(instance, route.stops):
            trips.append(points[trip])
            colours.append(colour(number - 1))
            stops += trip
    # The legs to and from depots and facilities would hide everything else, so they are faint.
    faint = (
        {"linewidths": 1.0, "alpha": 0.6, "linestyles": "--"}
        if few
        else {"linewidths": 0.5, "alpha": 0.25}
    )
    axes.add_collection(LineCollection(links, colors=link_colours, **faint))
    axes.add_collection(LineCollection(trips, colors=colours, linewidths=1.8 if few else 1.1))
    stop_colours = np.repeat(colours, [len(trip) for trip in trips])
    axes.scatter(*np.vstack(trips).T, c=stop_colours, s=26 if few else 7, zorder=3)
    if occasional := [stop for stop in stops if instance.presence(stop) < 1]:
        axes.scatter(*points[occasional].T, c="white", s=13 if few else 3.5, linewidths=0, zorder=3)
        words = f"May be absent ({len(occasional):,})"
        axes.plot([], "o", color=MUTED, markerfacecolor="white", markersize=5, label=words)


def _links(instance: Instance, route: Itinerary) -> list[list[int]]:
    """The stretches that pass a depot or a facility."""
    path = route.path
    visits = [index for index, node in enumerate(path) if instance.is_customer(node)]
    out, back = path[: visits[0] + 1][::-1], path[visits[-1] :][::-1]
    between = [path[here : there + 1] for here, there in pairwise(visits) if there > here + 1]
    return between + ([out + back[1:]] if out[-1] == back[0] else [out, back])


def _draw_places(
    axes: Any, instance: Instance, routes: list[Itinerary], points: Floats, few: bool
) -> None:
    """Depots, facilities, dropped customers, call-ins and the ends of open routes."""
    dropped = dropped_nodes(instance, [route.stops for route in routes])
    called = sorted(instance.call_in_nodes)
    ends = [route.stops[-1] for route in routes if route.vehicle.end is None]
    for name, nodes, marker, size, style in (
        ("Depot", instance.depots, "s", 9, {}),
        ("Facility", instance.facilities, "^", 11, {"markerfacecolor": FACILITY_FILL}),
        ("End of an open route", ends, "o", 15 if few else 9, {"markerfacecolor": "none"}),
        (f"Dropped ({len(dropped):,})", dropped, "x", 6 if few else 4, {}),
        (f"Call-in ({len(called):,})", called, "D", 6 if few else 3, {"mfc": CALL_IN_FILL}),
    ):
        if nodes:
            where = points[list(nodes)].T
            axes.plot(*where, marker, color=INK, markersize=size, zorder=5, label=name, **style)
    if 0 < len(instance.sites) <= LABELLED_STOPS:
        plate = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
        font = {"textcoords": "offset points", "size": 8, "weight": "bold", "bbox": plate}
        for nodes, rise in ((instance.depots, 6), (instance.facilities, -12)):  # they may coincide
            for node in nodes:
                name = label(instance.node_ids[node], 16)
                axes.annotate(name, points[node], (8, rise), zorder=4, **font)


def _label_stops(axes: Any, instance: Instance, points: Floats) -> None:
    """Leave out a label that would lie on another."""
    room, placed = np.ptp(points, axis=0) * (0.06, 0.025), np.zeros((0, 2))
    for name, point in zip(instance.ids, points[1:], strict=False):
        if not (np.abs(placed - point) < room).all(axis=1).any():
            placed = np.vstack([placed, point])
            axes.annotate(
                label(name, 12), point, (6, 4), textcoords="offset points", size=7, color=MUTED
            )


def _frame(axes: Any, instance: Instance, points: Floats) -> None:
    stretch = 1 / max(0.05, np.cos(np.radians(points[:, 1].mean()))) if instance.geographic else 1
    axes.set_aspect(stretch, adjustable="datalim")
    axes.tick_params(colors=MUTED, labelsize=8)
    if instance.coordinates is None:
        axes.set(
            xticks=[], yticks=[], xlabel="A sketch from the distances; there are no coordinates"
        )
    elif instance.geographic:
        axes.set(xlabel="Longitude", ylabel="Latitude")


def _positions(instance: Instance) -> Floats:
    if instance.coordinates is None:
        return _sketch(_bridged(instance.distances, instance.no_road))
    points = instance.coordinates.copy()
    if instance.geographic:  # keep a region that spans the date line in one piece
        points[:, 0] = (points[:, 0] - points[0, 0] + 180) % 360 - 180 + points[0, 0]
    return points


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
