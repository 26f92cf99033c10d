"""Reading and writing files. A format is one module and one line in a table here."""

import re
from collections.abc import Callable
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spvrp.errors import InputError, located
from spvrp.formats.files import atomic_path, check_writable, decode, read_bytes
from spvrp.formats.source import Source
from spvrp.instance import Instance
from spvrp.plan import Plan

if TYPE_CHECKING:
    from pandas import DataFrame

    from spvrp.result import Result

# By how the text starts, since benchmark files often lack a telling extension.
_INSTANCE_READERS = {
    r"\s*<": "vrprep:parse_instance",
    r"(?is).*?^\s*(DIMENSION\s*[:\s]\s*\S+\s*$|[A-Z_]+_SECTION\b)": "vrplib:parse_instance",
    r"\s*(\d+(\.\d*)?\s+){4}": "jabali:parse_instance",
    r"": "customers:parse_instance",
}
_PLAN_READERS = {r"\s*[\[{]": "plan_json:parse_plan", r"": "plan_sol:parse_plan"}
_PLAN_WRITERS = {".json": "plan_json:write_plan", ".sol": "plan_sol:write_plan"}


def read_instance(path: str | PathLike[str], **options: Any) -> Instance:
    """Read a VRPLIB, VRP-REP XML or Jabali file, or a table of customers.

    `options` override the file: `round` ("none" or "nearest") and those of
    `Instance.with_options`. A table has no capacity of its own, so it needs that one.
    """
    path = Path(path)
    with located(path):
        text = decode(read_bytes(path))
        source: Source = _matching(_INSTANCE_READERS, text)(text)
        source.name = source.name or path.name.removesuffix(".csv")
        return source.to_instance(**options)


def read_frame(frame: "DataFrame", **options: Any) -> Instance:
    source: Source = _load("customers:parse_frame")(frame)
    return source.to_instance(**options)


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan from a JSON result or a CVRPLIB `.sol` file."""
    path = Path(path)
    with located(path):
        text = decode(read_bytes(path))
        return _matching(_PLAN_READERS, text)(text, str(path))


def check_output(path: str | PathLike[str]) -> None:
    """Raise now what `write_result` would raise after a long run."""
    _writer(Path(path))
    check_writable(Path(path))


def write_result(result: "Result", path: str | PathLike[str]) -> None:
    write = _writer(Path(path))
    with atomic_path(Path(path)) as temporary:
        write(result, temporary)


def _writer(path: Path) -> Callable[..., None]:
    if path.suffix.lower() not in _PLAN_WRITERS:
        raise InputError(f"{path}: unknown format; end the name in {', '.join(_PLAN_WRITERS)}")
    return _load(_PLAN_WRITERS[path.suffix.lower()])


def _matching(readers: dict[str, str], text: str) -> Callable[..., Any]:
    start = text[:4_000]
    return _load(next(name for key, name in readers.items() if re.match(key, start, re.MULTILINE)))


def _load(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    return getattr(import_module(f"{__name__}.{module}"), function)
