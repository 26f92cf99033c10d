"""A plan as GPX 1.1, for navigation devices: each vehicle's stops as waypoints, and its track."""

import logging
import re
from pathlib import Path
from xml.etree import ElementTree

from scenarios.arrays import Floats
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import route_numbers
from spvrp.data.itineraries import itineraries_of
from spvrp.data.roads import CREDIT, LICENCE
from spvrp.formats.stop_rows import StopRow, full_name, place, rows_with_nodes
from spvrp.formats.stop_times import Dial
from spvrp.roads.shapes import route_shapes
from spvrp.runtime.terminal import printable

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def write_plan(result: Result, path: Path) -> None:
    instance, routes, dial = result.instance, itineraries_of(result), Dial.of(result)
    points = instance.coordinates
    assert points is not None
    if instance.roads is None:
        logging.getLogger("spvrp").warning(
            "The GPX tracks are straight lines. For tracks along the roads, add --roads SOURCE."
        )
    root = ElementTree.Element("gpx", version="1.1", creator="spvrp", xmlns=_NAMESPACE)
    metadata = _add(root, "metadata", name=instance.name or "Plan")
    if instance.roads:
        _add(metadata, "desc").text = CREDIT
        _add(metadata, "copyright", license=LICENCE).set("author", "OpenStreetMap contributors")
    ends = {node for route in routes for node in (route.vehicle.start, route.vehicle.end)}
    for node in sorted(node for node in ends if node is not None):
        _add(root, "wpt", points[node], name=full_name(place(instance, node)), type="Depot")
    for node, row in rows_with_nodes(result):
        if "stop" in row:  # devices sort by name, and need each to differ
            name, kind = (
                f"{row['route']}.{row['stop']:02} {full_name(row)}",
                f"Route {row['route']}",
            )
            _add(root, "wpt", points[node], name=name, desc=_description(row, dial), type=kind)
    shapes = route_shapes(instance, routes, points)
    for number, route, shape in zip(route_numbers(result), routes, shapes, strict=True):
        vehicle = f" ({route.vehicle.name})" * instance.has_named_vehicles
        remark = {} if shape.on_roads else {"desc": "Straight lines, and not the roads"}
        track = _add(root, "trk", None, name=f"Route {number}{vehicle}", **remark, number=number)
        segment = _add(track, "trkseg")
        for point in shape.line:
            _add(segment, "trkpt", point)
    ElementTree.indent(root, space="")
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _add(
    parent: ElementTree.Element, tag: str, point: Floats | None = None, **texts: object
) -> ElementTree.Element:
    where = {} if point is None else {"lat": f"{point[1]:.6f}", "lon": f"{point[0]:.6f}"}
    element = ElementTree.SubElement(parent, tag, where)
    for name, text in texts.items():  # XML has no way to spell the last two
        child = ElementTree.SubElement(element, name)
        child.text = re.sub("[\ufffe\uffff]", "\ufffd", printable(str(text)))
    return element


def _description(row: StopRow, dial: Dial) -> str:
    parts = [
        f"Expected demand {row['expected_demand']:g}" if "expected_demand" in row else "Reload"
    ]
    parts += [
        f"{key} {dial.text(row[key])}" for key in ("arrival", "opens", "closes") if key in row
    ]
    return ", ".join(parts) + (f". Then {row['driver_rule']}" if "driver_rule" in row else "")
