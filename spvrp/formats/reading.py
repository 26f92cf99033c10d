"""Which reader a file goes to. A format is one module and one line in a table here."""

import logging
import re
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from spvrp.data.distances import outliers
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan
from spvrp.data.rules import READING_OPTIONS
from spvrp.errors import InputError, listing, located
from spvrp.formats.files import decode, read_bytes
from spvrp.formats.source import Source
from spvrp.formats.tables.customers import HEADINGS, parse_customers
from spvrp.formats.tables.opening import is_workbook, sheets_of
from spvrp.formats.tables.sheet import frame_sheet

_VRPLIB_START = r"(?is).*?^[ \t]*(DIMENSION[: \t]+\S+[ \t]*$|[A-Z_]+_SECTION\b)"
# By how the text starts, since benchmark files often lack a telling extension. The rest are tables.
_INSTANCE_READERS = {
    r"\s*<": "spvrp.formats.vrprep:parse_instance",
    r"\s*\{": "spvrp.formats.instance_json:parse_instance",
    _VRPLIB_START: "spvrp.formats.vrplib:parse_instance",
    r"\s*(\d+(\.\d*)?\s+){4}": "spvrp.formats.jabali:parse_instance",
}
_PLAN_READERS = {
    r"\s*[\[{]": "spvrp.formats.plan_json:parse_plan",
    r"(?is).*?^[ \t]*route[ \t]*#?[ \t]*\d": "spvrp.formats.plan_sol:parse_plan",
}
_SUPPLEMENTS = {
    "matrix": "spvrp.formats.supplements:add_matrix",
    "history": "spvrp.formats.supplements:add_history",
}


def read_instance(path: str | PathLike[str], **options: Any) -> Instance:
    """Read a table of customers (CSV, TSV, xlsx), or a VRPLIB, VRP-REP, Jabali or spvrp file.

    A table has no capacity of its own, so it needs that option.

    Parameters
    ----------
    matrix, history
        Files or DataFrames of distances and of past days.
    history_model, missing_days, osrm, max_snap, round, sheet, columns, decimal, depot
        As the command's options. `columns` maps meanings to headings: `{"demand": "Litres"}`.
    name
        Instead of the file's.
    options
        Override the file; see `Instance.with_options`.
    """
    name = options.pop("name", None)
    path, options = Path(path), _checked(options)
    with located(path):
        data = read_bytes(path)
        parse, text = _text_reader(_INSTANCE_READERS, data)
        source: Source = parse(text) if parse else parse_customers(sheets_of(data), options)
    source.name = name or source.name or re.sub(r"(?i)\.(csv|tsv|xlsx|txt|json)$", "", path.name)
    return _complete(source, options, path, is_table=parse is None)


def read_frame(frame: Any, **options: Any) -> Instance:
    options = _checked(options)
    source = parse_customers([frame_sheet(frame)], options)
    source.name = options.pop("name", "table")
    return _complete(source, options, "the table", is_table=True)


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan from a JSON result, a CVRPLIB `.sol` file, or a route sheet."""
    path = Path(path)
    with located(path):
        data = read_bytes(path)
        parse, text = _text_reader(_PLAN_READERS, data)
        if parse and not (path.suffix.lower() in (".csv", ".tsv") and "sol" in parse.__module__):
            return parse(text, str(path))
        parse_sheet = resolve_name("spvrp.formats.tables.route_sheet:parse_plan")
        return parse_sheet(sheets_of(data), str(path))


def _text_reader(readers: dict[str, str], data: bytes) -> tuple[Callable[..., Any] | None, str]:
    text = "" if is_workbook(data) else decode(data)
    for pattern, name in readers.items():
        if re.match(pattern, text[:4_000], re.MULTILINE):
            return resolve_name(name), text
    return None, text


def _complete(source: Source, options: dict[str, Any], place: object, is_table: bool) -> Instance:
    for option, add in _SUPPLEMENTS.items():
        if option in options:
            resolve_name(add)(source, options)
    with located(place):
        instance = source.to_instance(**options)
    if (is_table or "matrix" in options) and (far := outliers(instance.distances)):
        names = listing(instance.ids[node - 1] if node else "the depot" for node in far)
        logging.getLogger("spvrp").warning(
            f"Implausibly far from the other stops: {names}. Check for a wrong sign, a missing "
            "decimal mark or swapped coordinates."
        )
    return instance


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    options = {k: v for k, v in options.items() if v is not None or k not in READING_OPTIONS}
    columns, meanings = (
        options.get("columns", {}),
        [*HEADINGS, "date", "customer", "quantity", "from", "to", "distance"],
    )
    if not isinstance(columns, Mapping) or not columns.keys() <= set(meanings):
        raise InputError(f"--column takes MEANING=HEADING; the meanings are {', '.join(meanings)}")
    if "history" not in options and options.keys() & {"history_model", "missing_days"}:
        raise InputError("--history-model and --missing-days need --history FILE")
    return options
