"""Which reader a file goes to. A format is one module and one line in a table here."""

import math
import re
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from spvrp.checks import check_choice, flag
from spvrp.data.distances import outliers
from spvrp.data.findings import collecting, concerning, current, doubt, note
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan
from spvrp.data.presence_doubts import doubt_presences
from spvrp.data.rules import DATE_ORDERS, READING_OPTIONS
from spvrp.data.time_doubts import doubt_times
from spvrp.errors import InputError, listing
from spvrp.formats.files import decode, read_bytes
from spvrp.formats.sites import set_sites_apart
from spvrp.formats.source import Source
from spvrp.formats.stated_units import stated_units
from spvrp.formats.tables.customers.vehicles import allowed_types
from spvrp.formats.tables.fleet import read_fleet
from spvrp.formats.tables.frames import frame_sheet
from spvrp.formats.tables.lengths_of_time import counts_in_minutes
from spvrp.formats.tables.opening import is_workbook, sheets_of
from spvrp.formats.tables.units import SECONDS

_VRPLIB_START = r"(?is).*?^[ \t]*(DIMENSION[: \t]+\S+[ \t]*$|[A-Z_]+_SECTION\b)"
# A line of four counts, one of two limits for each depot or day, and a numbered one per place.
_CORDEAU_START = (
    r"\s*[0-7]([ \t]+\d+){3}[ \t]*$(\s+\S+[ \t]+\S+[ \t]*$)+"
    r"\s+(0([ \t]+\S+){6}.*\s+1|1([ \t]+\S+){4}.*\s+2)[ \t]"
)
# Without the lines on vehicles, a heading that is set out with tabs is a table's.
_SOLOMON_START = (
    r"(?is).*?^[ \t]*(VEHICLES?\s+NUMBER\b[\s\d:]+CAPACITY\b.*\bREADY.TIME|CUST NO\. +XCOORD\. )"
)
# By how the text starts, since benchmark files often lack a telling extension. The rest are tables.
_INSTANCE_READERS = {
    r"\s*<": "spvrp.formats.vrprep:parse_instance",
    r"\s*((//|```).*\n\s*)*\{": "spvrp.formats.instance_json:parse_instance",
    _VRPLIB_START: "spvrp.formats.vrplib:parse_instance",
    _SOLOMON_START: "spvrp.formats.solomon:parse_instance",
    _CORDEAU_START: "spvrp.formats.cordeau:parse_instance",
    r"\s*(\d+(\.\d*)?\s+){4}": "spvrp.formats.jabali:parse_instance",
}
_TABLE_READER = "spvrp.formats.tables.customers.parse:parse_customers"
_PLAN_READERS = {
    r"\s*[\[{]": "spvrp.formats.plan_json:parse_plan",
    r"(?is).*?^[ \t]*route[ \t]*#?[ \t]*\d": "spvrp.formats.plan_sol:parse_plan",
}


def read_instance(path: str | PathLike[str], **options: Any) -> Instance:
    """Read a table of customers (CSV or a workbook), or a benchmark's or spvrp's own file.

    A table has no capacity of its own, so it needs that option or a fleet.

    Parameters
    ----------
    matrix, durations, history
        Files or DataFrames of distances, of travel times and of past days.
    roads
        An OpenStreetMap extract, or the address of an OSRM server, for distances and times.
    fleet
        A file, a DataFrame or a list of dicts, with a row per type of vehicle.
    history_model, missing_days, weekdays, since, date_order, osrm, max_snap, round, sheet,
    columns, decimal, depot, depot_at, road_profile, road_batch
        As the command's options. `columns` maps meanings to headings: `{"demand": "Litres"}`.
        `weekdays` may be a list, `since` a date, and `depot_at` a pair of numbers.
    name
        Instead of the file's.
    options
        Override the file; see `Instance.with_options`.
    """
    name = options.pop("name", None)
    path, options = Path(path), _checked(options)
    with collecting():
        with concerning(path):
            if path.suffix.lower() in (".osm", ".pbf"):
                raise InputError("this is a map; name the list of stops first, and this as --roads")
            data = read_bytes(path)
            parse, text = _text_reader(_INSTANCE_READERS, data)
            source: Source = (
                parse(text) if parse else resolve_name(_TABLE_READER)(sheets_of(data), options)
            )
            if parse and "depot_at" in options:
                doubt("--depot-at is for customer tables, and this file places its own depot.")
            if parse and "depot" in options and source.sites and "fleet" not in options:
                doubt("--depot is for customer tables, so all of this file's depots are used.")
        stem = re.sub(r"(?i)\.(csv|tsv|xlsx?|ods|txt|json)$", "", path.name)
        source.name = name or source.name or stem
        return _complete(source, options, path, is_table=parse is None)


def read_frame(frame: Any, **options: Any) -> Instance:
    name, options = options.pop("name", "table"), _checked(options)
    with collecting():
        with concerning("the table"):
            source = resolve_name(_TABLE_READER)([frame_sheet(frame)], options)
        source.name = name
        return _complete(source, options, "the table", is_table=True)


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan from a JSON result, a CVRPLIB `.sol` file, or a route sheet."""
    path = Path(path)
    with concerning(path):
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
    """The history tells sites from customers, and a smoothed one needs the distances."""
    options = source.options | options
    if "history" in options:
        resolve_name("spvrp.formats.history:read_history")(source, options)
    elif "missing_days" in options:
        note("without --history, --missing-days only counts for the days of simulate and recover.")
    with concerning(place):
        set_sites_apart(source, one_depot="depot" in options and "fleet" not in options)
    _add_vehicles(source, options, place)
    source.units = stated_units(source.units, current().tables)
    if "matrix" in options:
        resolve_name("spvrp.formats.matrix:add_matrix")(source, options)
    if "roads" in options:
        resolve_name("spvrp.formats.roads:add_roads")(source, options)
    with concerning(place):
        source.settle_distances(options.get("round"))
    if "durations" in options:
        resolve_name("spvrp.formats.matrix:add_durations")(source, options)
    if "history" in options:
        resolve_name("spvrp.formats.history:learn_demands")(source, options)
    with concerning(place):
        instance = source.to_instance(**options)
    if "matrix" in options and instance.has_clock:
        instance = resolve_name("spvrp.formats.matrix:with_its_times")(instance, source, options)
    is_typed = (is_table or "matrix" in options) and "roads" not in options  # roads check better
    if is_typed and (far := outliers(instance.distances, source.no_road)):
        doubt(
            f"Implausibly far from the other stops: {listing(source.node_names[n] for n in far)}. "
            "Check for a wrong sign, a missing decimal mark or swapped coordinates."
        )
    doubt_times(instance, options)
    doubt_presences(instance)
    return instance


def _add_vehicles(source: Source, options: dict[str, Any], place: object) -> None:
    if "fleet" in options:
        known = source.rules | options
        source.fleet = read_fleet(
            options["fleet"], source.depots, known, source.geographic, source.has_hours
        )
        if not (source.has_hours or counts_in_minutes(known)):
            _doubt_service_unit(source)
    if source.vehicle_cells:
        types = [row.vehicle for row in source.fleet] or list(map(str, source.depots.values()))
        with concerning(place):
            source.allowed_vehicles = allowed_types(source.vehicle_cells, types, bool(source.fleet))


def _doubt_service_unit(source: Source) -> None:
    """Service times were read before the fleet's shifts showed that times are minutes."""
    if any(row.shift_start or row.shift_end for row in source.fleet):
        for table in current().tables:
            unit = table.units.get(table.columns.get("service", ""), "min")
            if SECONDS.get(unit.casefold(), 60) != 60:
                doubt(f"service times in {unit} count as minutes, like the shifts; convert them.")


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Lists and dates become text, which a plan file can store."""
    options = {k: v for k, v in options.items() if v is not None or k not in READING_OPTIONS}
    if "columns" in options:
        resolve_name("spvrp.formats.tables.customers.columns:check_columns")(options["columns"])
    for name in ("history_model", "missing_days", "weekdays", "since"):
        for_given_days = name == "missing_days" and options.get(name) == "absent"
        if name in options and "history" not in options and not for_given_days:
            raise InputError(f"{flag(name)} needs --history FILE")
    if {"roads", "matrix"} <= options.keys():
        raise InputError("--roads and --matrix both give the distances; drop one of them")
    for name in sorted(options.keys() & {"road_profile", "road_batch"}):
        if "roads" not in options:
            raise InputError(f"{flag(name)} needs --roads SOURCE")
    if "date_order" in options:
        check_choice("date_order", options["date_order"], DATE_ORDERS)
    for name in options.keys() & {"weekdays", "since", "depot_at"}:
        is_list = isinstance(value := options[name], Iterable) and not isinstance(value, str)
        options[name] = ",".join(map(str, value)) if is_list else str(value)
    if "depot_at" in options and not _is_point(options["depot_at"]):
        raise InputError(
            "--depot-at takes LAT,LON or X,Y with decimal points, such as 52.14,-0.47, "
            f"not {options['depot_at']!r}"
        )
    return options


def _is_point(text: str) -> bool:
    try:
        return [math.isfinite(float(part)) for part in text.split(",")] == [True, True]
    except ValueError:
        return False
