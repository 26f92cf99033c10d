"""A plan as GeoJSON: a line per route, and a point per stop."""

import logging
from pathlib import Path
from typing import Any

from spvrp.data.answers.result import Result
from spvrp.data.itineraries import nodes_of
from spvrp.formats.json_text import dump_json
from spvrp.formats.tables.route_sheet import stop_rows


def write_plan(result: Result, path: Path) -> None:
    instance = result.instance
    assert instance.coordinates is not None
    if not instance.geographic:
        logging.getLogger("spvrp").warning(
            "The GeoJSON holds x and y as given. Web maps expect longitude and latitude."
        )
    points, routes = instance.coordinates.tolist(), nodes_of(result.plan, instance)
    details = result.to_dict()["route_details"]
    features = [
        _feature("LineString", [points[node] for node in (0, *route, 0)], route=number, **d)
        for number, (route, d) in enumerate(zip(routes, details, strict=True), 1)
    ]
    features.append(_feature("Point", points[0], id=instance.depot, depot=True))
    nodes = (node for route in routes for node in route)
    for node, row in zip(nodes, stop_rows(result), strict=True):
        features.append(_feature("Point", points[node], **row))
    path.write_text(dump_json({"type": "FeatureCollection", "features": features}), "utf-8")


def _feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
