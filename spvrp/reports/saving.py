"""Save an answer as a file, a picture or a page, by the extension of its path."""

from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from spvrp.data.instance import Instance
from spvrp.errors import InputError
from spvrp.formats.files import atomic_path, check_writable
from spvrp.formats.writing import FILE_WRITERS

_PLAN_WRITERS = {
    **dict.fromkeys([".png", ".svg"], "spvrp.reports.maps:write_map"),
    ".html": "spvrp.reports.page.writing:write_report",
}
_REPORT_WRITERS = {
    "Result": _PLAN_WRITERS,
    "Today": _PLAN_WRITERS,
    "Comparison": dict.fromkeys([".png", ".svg"], "spvrp.reports.charts:write_profiles"),
}
_WRITERS = {kind: files | _REPORT_WRITERS.get(kind, {}) for kind, files in FILE_WRITERS.items()}


def check_output(kind: str, path: str | PathLike[str], instance: Instance | None = None) -> None:
    """Raise now what `save` would raise after a long run."""
    path, writers = Path(path), _WRITERS[kind]
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: unknown format; end the name in {', '.join(writers)}")
    if path.suffix.lower() == ".geojson" and instance and instance.coordinates is None:
        raise InputError(f"{path}: GeoJSON needs coordinates; save a .png or .svg sketch instead")
    on_earth = instance and instance.geographic and instance.coordinates is not None
    if path.suffix.lower() == ".gpx" and instance and not on_earth:
        raise InputError(f"{path}: GPX needs latitudes and longitudes; add those columns")
    check_writable(path)


def save(content: Any, path: str | PathLike[str]) -> None:
    kind = "Instance" if isinstance(content, Instance) else type(content).__name__
    path = Path(path)
    check_output(kind, path, getattr(content, "instance", None))
    with atomic_path(path) as temporary:
        resolve_name(_WRITERS[kind][path.suffix.lower()])(content, temporary)
