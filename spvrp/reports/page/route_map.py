"""The page's map: its marks and lines for the template, and their details for the script."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.distances import EARTH_RADIUS
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import route_numbers
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, dropped_nodes, itineraries_of
from spvrp.formats.stop_rows import StopRow, full_name, place
from spvrp.formats.stop_times import Dial
from spvrp.reports.figures import colour, label
from spvrp.reports.layout import Layout, layout_of
from spvrp.reports.page.sheets import demand_columns
from spvrp.reports.text.times import stop_columns

EXTENT = 100_000  # whole units along the longer side, which keeps paths short
KINDS = {
    "depot": "Depot",
    "facility": "Facility",
    "occasional": "May be absent",
    "open": "End of an open route",
    "dropped": "Dropped",
    "call-in": "Call-in",
    "absent": "Absent today",
}
_UNCOUNTED = ("depot", "facility", "open")
_SHOWN = ("arrival", "5% to 95%", "window", "late", "reached")


class Mark(NamedTuple):
    kind: str
    x: int
    y: int


class DrawnRoute(NamedTuple):
    trips: str  # as SVG paths
    links: str
    marks: list[Mark]


class RouteMap(NamedTuple):
    size: list[int]
    routes: list[DrawnRoute]
    marks: list[Mark]  # on no route
    key: dict[str, str]  # words by kind of mark
    caption: str
    script_data: dict[str, Any]


class Projection:
    """From a layout's coordinates to the map's, in which y runs down."""

    def __init__(self, layout: Layout) -> None:
        lines = [line for own in layout.lines for line in (*own.trips, *own.links)]
        self._axes = np.array([1, -layout.stretch])
        points = np.vstack([layout.points, layout.absent, *lines]) * self._axes
        self._corner, spans = points.min(axis=0), np.ptp(points, axis=0)
        self.unit = float(spans.max() or 1) / EXTENT  # in those of the first coordinate
        self.size: list[int] = np.rint(spans / self.unit).astype(int).tolist()

    def __call__(self, points: Floats) -> Ints:
        return np.rint((points * self._axes - self._corner) / self.unit).astype(np.int64)

    def path(self, lines: list[Floats]) -> str:
        steps = (np.diff(self(line), axis=0, prepend=0).ravel().tolist() for line in lines)
        return "".join(f"M{x} {y}l{' '.join(map(str, rest))}" for x, y, *rest in steps)


def route_map(result: Result, dial: Dial, rows: list[list[StopRow]]) -> RouteMap:
    """`rows` has the stops of each route."""
    instance, routes = result.instance, itineraries_of(result)
    project = Projection(layout := layout_of(instance, routes))
    points = project(layout.points).tolist()
    kinds = {
        **dict.fromkeys(dropped_nodes(instance, [route.stops for route in routes]), "dropped"),
        **dict.fromkeys(sorted(instance.call_in_nodes), "call-in"),
        **dict.fromkeys(instance.facilities, "facility"),
        **dict.fromkeys(instance.depots, "depot"),
    }
    drawn = [
        DrawnRoute(
            project.path(own.trips), project.path(own.links), _marks(instance, route, points)
        )
        for route, own in zip(routes, layout.lines, strict=True)
    ]
    marks = [Mark("absent", *point) for point in project(layout.absent).tolist()]
    marks += [Mark(kind, *points[node]) for node, kind in kinds.items()]
    details = {
        "size": project.size,
        "metres": _metres(instance, layout, project.unit),
        "others": [_other(instance, node, kind, points[node]) for node, kind in kinds.items()],
        "routes": [
            {
                "number": number,
                "colour": colour(number - 1),
                "sites": [node for node in route.path if not instance.is_customer(node)],
                "stops": _stops(instance, dial, route, own, points, project(lines.kerbs)),
            }
            for number, route, own, lines in zip(
                route_numbers(result), routes, rows, layout.lines, strict=True
            )
        ],
    }
    key = _key([*marks, *(mark for route in drawn for mark in route.marks)])
    return RouteMap(project.size, drawn, marks, key, layout.caption, details)


def _marks(instance: Instance, route: Itinerary, points: list[list[int]]) -> list[Mark]:
    marks = [
        Mark("occasional" if instance.presence(node) < 1 else "stop", *points[node])
        for node in filter(instance.is_customer, route.stops)
    ]
    return marks + [Mark("open", *points[route.stops[-1]])] * (route.vehicle.end is None)


def _key(marks: list[Mark]) -> dict[str, str]:
    counts = Counter(mark.kind for mark in marks)
    return {
        kind: words + f" ({counts[kind]:,})" * (kind not in _UNCOUNTED)
        for kind, words in KINDS.items()
        if counts[kind]
    }


def _metres(instance: Instance, layout: Layout, unit: float) -> float | None:
    """In one of the map's units."""
    if instance.coordinates is None or not instance.geographic:
        return None
    return float(1_000 * EARTH_RADIUS * np.radians(unit) / layout.stretch)


def _other(instance: Instance, node: int, kind: str, point: list[int]) -> dict[str, Any]:
    row = place(instance, node)
    facts = [[name, cell] for name, (cell,) in demand_columns([row]).items()]
    details = _details(row, point, facts) | {"node": node, "kind": kind, "role": KINDS[kind]}
    if not instance.is_customer(node):  # the sheets call a site by its id
        details["short"] = label(full_name(row), 24)
    return details


def _stops(
    instance: Instance,
    dial: Dial,
    route: Itinerary,
    rows: list[StopRow],
    points: list[list[int]],
    kerbs: Ints,
) -> list[dict[str, Any]]:
    times = stop_columns(instance, dial, rows)
    if "arrival" in times and not dial.is_clock and instance.rules.speed:
        times["arrival"] = [f"{time} min" for time in times["arrival"]]
    columns = demand_columns(rows) | {name: times[name] for name in _SHOWN if name in times}
    stops = []
    for index, (node, row) in enumerate(zip(route.stops, rows, strict=True)):
        facts = [[name, cells[index]] for name, cells in columns.items() if cells[index]]
        stops.append(stop := _details(row, points[node], facts))
        if (kerb := kerbs[index].tolist()) != points[node]:
            stop["kerb"] = kerb
        if not instance.is_customer(node):
            stop |= {"name": f"Reload at {stop['name']}", "reload": True}
    return stops


def _details(row: StopRow, point: list[int], facts: list[list[str]]) -> dict[str, Any]:
    short, name = label(row.get("name") or row["id"], 24), label(full_name(row), 200)
    return {"at": point, "name": name, "short": short, "facts": facts}
