"""A plan's routes as a picture."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from scenarios.arrays import Floats
from spvrp.data.answers.result import Result
from spvrp.data.instance import Instance
from spvrp.data.itineraries import nodes_of
from spvrp.errors import counted
from spvrp.reports.figures import INK, MUTED, canvas, colour, label, save
from spvrp.reports.text.formatting import number_format

SIZE = (9.0, 6.5)
LABELLED_STOPS = 60
LISTED_ROUTES = 10  # as many as there are colours


def write_map(result: Result, path: Path) -> None:
    with canvas(*SIZE) as axes:
        draw_routes(axes, result)
        cost = f"{result.expected_cost:{number_format(result.expected_cost)}}"
        routes = counted(len(result.routes), "route")
        axes.set_title(
            f"{label(result.instance.name or 'Plan', 40)}: {routes}, expected cost {cost}"
        )
        save(axes, path)


def draw_routes(axes: Any, result: Result) -> None:
    instance, routes = result.instance, nodes_of(result.plan, result.instance)
    points, few = _positions(instance), len(instance.ids) <= LABELLED_STOPS
    colours = [colour(index) for index in range(len(routes))]
    # The legs to and from the depot would hide everything else, so they are faint.
    ends = [points[[route[0], 0, route[-1]]] for route in routes]
    faint = (
        {"linewidths": 1.0, "alpha": 0.6, "linestyles": "--"}
        if few
        else {"linewidths": 0.5, "alpha": 0.25}
    )
    axes.add_collection(LineCollection(ends, colors=colours, **faint))
    lines = [points[route] for route in routes]
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=1.8 if few else 1.1))
    stop_colours = np.repeat(colours, [len(route) for route in routes])
    axes.scatter(*np.vstack(lines).T, c=stop_colours, s=26 if few else 7, zorder=3)
    axes.plot(*points[0], "s", color=INK, markersize=9, zorder=5, label="Depot")

    for number, (line, shade, details) in enumerate(
        zip(lines, colours, result.route_details, strict=True), 1
    ):
        if len(routes) <= LISTED_ROUTES:
            axes.plot(
                [], color=shade, label=f"Route {number}: fails {details.failure_probability:.0%}"
            )
        if len(routes) <= 100:
            badge = {"boxstyle": "circle,pad=0.2", "facecolor": shade, "edgecolor": "white"}
            axes.text(
                *line[0],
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
    axes.plot([], " ", label="A route's number marks\nits first stop")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    _frame(axes, instance, points)


def _label_stops(axes: Any, instance: Instance, points: Floats) -> None:
    """Leave out a label that would lie on another."""
    room, placed = np.ptp(points, axis=0) * (0.06, 0.025), np.zeros((0, 2))
    for name, point in zip(instance.ids, points[1:], strict=True):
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
