"""A plan's routes as a picture."""

from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from scenarios.arrays import Floats
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import Today, route_numbers
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, dropped_nodes, itineraries_of
from spvrp.data.roads import CREDIT
from spvrp.errors import counted
from spvrp.reports.figures import INK, MUTED, canvas, colour, label, save
from spvrp.reports.layout import Layout, layout_of
from spvrp.reports.text.formatting import with_unit

SIZE = (9.0, 6.5)
LABELLED_STOPS = 60
LISTED_ROUTES = 10  # as many as there are colours
NUMBERED_ROUTES = 100
CROWD = 1_000  # stops, beyond which dots and lines get finer
FACILITY_FILL, CALL_IN_FILL, ABSENT_FILL = "#f7c948", "#bfe3f5", "#c3cbd4"


def write_map(result: Result, path: Path) -> None:
    with canvas(*SIZE) as axes:
        _draw_routes(axes, result)
        cost = label(with_unit(result.instance, result.expected_cost))
        routes = counted(len(result.routes), "route")
        name = label(result.instance.name or "Plan", 40) + ", today" * isinstance(result, Today)
        axes.set_title(f"{name}: {routes}, expected cost {cost}")
        save(axes, path)


def _draw_routes(axes: Any, result: Result) -> None:
    instance, routes = result.instance, itineraries_of(result)
    few, numbers = len(instance.ids) <= LABELLED_STOPS, route_numbers(result)
    layout, colours = layout_of(instance, routes), [colour(number - 1) for number in numbers]
    points = layout.points
    if len(layout.absent):
        words, size = f"Absent today ({len(layout.absent):,})", 7 if few else 3
        axes.plot(*layout.absent.T, ".", color=ABSENT_FILL, markersize=size, label=words)
    if routes:
        scale = min(1.0, CROWD / len(instance.ids)) ** 0.4
        _draw_lines(axes, layout, colours, few, scale)
        stops = {
            stop: own
            for route, own in zip(routes, colours, strict=True)
            for stop in filter(instance.is_customer, route.stops)
        }
        _draw_stops(axes, instance, stops, points, few, scale)
    _draw_places(axes, instance, routes, points, few)
    for number, route, details in zip(numbers, routes, result.route_details, strict=True):
        index = number - 1
        if len(routes) <= LISTED_ROUTES:
            vehicle = f" ({label(route.vehicle.name, 16)})" if instance.fleet else ""
            words = f"Route {number}{vehicle}: fails {details.failure_probability:.0%}"
            axes.plot([], color=colour(index), label=words)
        if len(routes) <= NUMBERED_ROUTES:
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
    if 0 < len(routes) <= NUMBERED_ROUTES:
        axes.plot([], " ", label="A route's number marks\nits first stop")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    _frame(axes, instance, layout)


def _draw_lines(axes: Any, layout: Layout, colours: list[str], few: bool, scale: float) -> None:
    # The legs to and from depots and facilities would hide everything else, so they are faint.
    faint: dict[str, Any] = {"linewidths": 0.5 * scale, "alpha": 0.25}
    if few or layout.on_roads:
        faint = {"linewidths": 1.0, "alpha": 0.6, "linestyles": "-" if layout.on_roads else "--"}
    bold = {"linewidths": 1.8 if few else 1.1 * scale}
    for kind, style in (("links", faint), ("trips", bold)):
        own = [getattr(lines, kind) for lines in layout.lines]
        tints = np.repeat(colours, list(map(len, own)))
        axes.add_collection(LineCollection(list(chain(*own)), colors=tints, **style))


def _draw_stops(
    axes: Any, instance: Instance, stops: dict[int, str], points: Floats, few: bool, scale: float
) -> None:
    """`stops` has each customer's colour."""
    area, colours = 26 if few else 7 * scale**2, list(stops.values())
    axes.scatter(*points[list(stops)].T, c=colours, s=area, linewidths=scale, zorder=3)
    if occasional := [stop for stop in stops if instance.presence(stop) < 1]:
        axes.scatter(*points[occasional].T, c="white", s=area / 2, linewidths=0, zorder=3)
        words = f"May be absent ({len(occasional):,})"
        axes.plot([], "o", color=MUTED, markerfacecolor="white", markersize=5, label=words)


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


def _frame(axes: Any, instance: Instance, layout: Layout) -> None:
    axes.set_aspect(layout.stretch, adjustable="datalim")
    axes.tick_params(colors=MUTED, labelsize=8)
    if instance.coordinates is None:
        axes.set(xticks=[], yticks=[], xlabel=layout.caption)
    elif instance.geographic:
        axes.set(xlabel=f"Longitude\n{layout.caption}".rstrip(), ylabel="Latitude")
    if instance.roads:
        corner = {"xycoords": "figure fraction", "ha": "right", "size": 8, "color": MUTED}
        axes.annotate(CREDIT, (0.995, 0.01), in_layout=False, **corner)
