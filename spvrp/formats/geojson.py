"""A plan as GeoJSON: a line per route, and a point per site, stop and other customer."""

import logging
from pathlib import Path
from typing import Any

from spvrp.data.answers.result import Result
from spvrp.data.itineraries import itineraries_of
from spvrp.data.roads import CREDIT, LICENCE
from spvrp.formats.json_text import dump_json
from spvrp.formats.stop_rows import place, route_rows, rows_with_nodes
from spvrp.roads.shapes import route_shapes


def write_plan(result: Result, path: Path) -> None:
    instance = result.instance
    assert instance.coordinates is not None
    if not instance.geographic:
        logging.getLogger("spvrp").warning(
            "The GeoJSON holds x and y as given. Web maps expect longitude and latitude."
        )
    points = instance.coordinates.tolist()
    shapes = route_shapes(instance, itineraries_of(result), instance.coordinates)
    features = []
    for shape, row in zip(shapes, route_rows(result), strict=True):
        row |= {"on_roads": shape.on_roads} if instance.roads else {}
        features.append(_feature("LineString", shape.line.tolist(), **row))
    if instance.is_textbook:
        features.append(_feature("Point", points[0], id=instance.depot, depot=True))
    else:
        for node in (*instance.depots, *instance.facilities):
            site = place(instance, node)
            features.append(_feature("Point", points[node], **site, **{site["type"]: True}))
    features += [_feature("Point", points[node], **row) for node, row in rows_with_nodes(result)]
    credit = {"attribution": f"{CREDIT}, {LICENCE}"} if instance.roads else {}
    content = {"type": "FeatureCollection", **credit, "features": features}
    path.write_text(dump_json(content), "utf-8")


def _feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
