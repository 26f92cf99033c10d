"""Which writer an output goes to, by what it holds and by its extension."""

from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from spvrp.data.instance import Instance
from spvrp.errors import InputError
from spvrp.formats.files import atomic_path, check_writable

_JSON = {".json": "spvrp.formats.plan_json:write_answer"}
_TABLE = dict.fromkeys([".csv", ".xlsx"], "spvrp.formats.tables.export:write_frame")
_WRITERS = {
    "Result": {
        **_JSON,
        ".sol": "spvrp.formats.plan_sol:write_plan",
        **dict.fromkeys([".csv", ".xlsx"], "spvrp.formats.tables.route_sheet:write_plan"),
        ".geojson": "spvrp.formats.geojson:write_plan",
        **dict.fromkeys([".png", ".svg"], "spvrp.reports.maps:write_map"),
        ".html": "spvrp.reports.page:write_report",
    },
    "Simulation": {**_JSON, **_TABLE},
    "Recovery": _JSON,
    "Bounds": {**_JSON, **_TABLE},
    "Comparison": {
        **_JSON,
        **_TABLE,
        **dict.fromkeys([".png", ".svg"], "spvrp.reports.charts:write_profiles"),
    },
    "Instance": {".json": "spvrp.formats.instance_json:write_instance"},
}


def check_output(kind: str, path: str | PathLike[str], instance: Instance | None = None) -> None:
    """Raise now what `write` would raise after a long run."""
    path, writers = Path(path), _WRITERS[kind]
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: unknown format; end the name in {', '.join(writers)}")
    if path.suffix.lower() == ".geojson" and instance and instance.coordinates is None:
        raise InputError(f"{path}: GeoJSON needs coordinates; save a .png or .svg sketch instead")
    check_writable(path)


def write(content: Any, path: str | PathLike[str]) -> None:
    kind, path = type(content).__name__, Path(path)
    check_output(kind, path, getattr(content, "instance", None))
    with atomic_path(path) as temporary:
        resolve_name(_WRITERS[kind][path.suffix.lower()])(content, temporary)
