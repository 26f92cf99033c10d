"""From a table of customers to a `Source`. Depots are on any rows, or on none."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from spvrp.data.findings import doubt, note
from spvrp.data.ids import own_ids
from spvrp.data.presence import is_call_in
from spvrp.data.sizes import check_customer_count
from spvrp.errors import InputError, located
from spvrp.formats.places import doubt_coordinates, doubt_depot
from spvrp.formats.source import Source
from spvrp.formats.tables.customers import columns, presences, rows, vehicles, windows
from spvrp.formats.tables.customers.columns import AMOUNTS, LONG_SERVICE, MEANINGS
from spvrp.formats.tables.customers.demands import optional_number, read_demand
from spvrp.formats.tables.customers.rules import doubt_rules
from spvrp.formats.tables.decimals import NOTHING, possible_values
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.lengths_of_time import counts_in_minutes, length_reader
from spvrp.formats.tables.sheet import Row, Sheet
from spvrp.formats.tables.table import Table, chosen_columns

_NUMBERS = (*AMOUNTS, "service", "drop_cost")


def parse_customers(sheets: Sequence[Sheet], options: Mapping[str, Any]) -> Source:
    chosen = chosen_columns(MEANINGS, options)
    sheet, header_at = find_header(
        sheets,
        lambda cells: recognised(cells, MEANINGS, chosen),
        3,
        options.get("sheet"),
        words_only=True,
    )
    table = Table(sheet, header_at, MEANINGS, options)
    check_customer_count(max(1, len(table.body.cells) - 2))  # the depot and totals are none
    axes = columns.choose_axes(table, needed="matrix" not in options or "depot_at" in options)
    presences.choose_presence(table)
    columns.choose_demand(table, needed="history" not in options)
    columns.choose_service(table)
    vehicles.choose_vehicles(table, has_fleet="fleet" in options)
    table.choose("drop_cost", table.named("drop_cost"))
    columns.choose_labels(table)
    windows.choose_windows(table)
    rows.pass_over_totals(table, axes)
    depots = rows.find_depots(table, options.get("depot"), search="depot_at" not in options)
    depot = depots[0] if depots else None
    _check_complete(table, axes, depot, options)
    for meaning in _NUMBERS:
        table.take_off_unit([table.column(meaning)])
    table.expect_numbers(map(table.column, (*axes, *_NUMBERS, "presence")))
    spans = windows.read_windows(table, table.rows)
    table.report("customers", "a row per place")
    rows.check_ids(table)

    customers = [row for row in table.rows if row is not depot]
    sites = rows.find_sites(table, customers, depots)
    optional = {row.place for n, row in enumerate(customers) if n in sites or "history" in options}
    demands = _each(lambda row: read_demand(table, row, row.place not in optional), customers)
    points = _coordinates(table, axes, depot, customers, options)
    doubt_rules(table)
    for meaning in ("demand", "mean"):
        table.doubt_merged(table.column(meaning), range(len(table.rows)))
    rows.doubt_other_stops(table, customers)
    if depot is not None:
        _doubt_demand_of_depot(table, depot)
        presences.doubt_presence_of_depot(table, depot)
    if len(depots) > 1 or options.get("trips", 1) != 1:
        _doubt_service_at_depots(table, depots)
    order = {row.place: index for index, row in enumerate(table.rows)}
    source = Source(
        ids=own_ids([table.text(row, "id") for row in customers]),
        demands=demands,
        coordinates=points,
        geographic="latitude" in axes,
        depot=str(options.get("depot", "depot")) if depot is None else table.text(depot, "id"),
        depot_name="" if depot is None else table.text(depot, "name"),
        rows=[-1 if row is None else order[row.place] for row in [depot, *customers]],
        row_count=len(order),
        names=[table.text(row, "name") for row in customers] if table.has("name") else None,
        service_times=_service_times(table, customers, bool(spans) or counts_in_minutes(options)),
        suspects=sites,
        vehicle_cells=vehicles.vehicle_cells(table, customers),
        drop_costs=_each(partial(_drop_cost, table), customers) if table.has("drop_cost") else None,
        presences=presences.read_presences(table, customers),
        calls_in=[is_call_in(table.text(row, "type")) for row in customers],
    )
    if spans:
        by_node = [(None, None) if row < 0 else spans[row] for row in source.rows]
        source.opens, source.closes = zip(*by_node, strict=True)
    return source


def _each(read: Callable[[Row], Any], rows: list[Row]) -> list[Any]:
    values = []
    for row in rows:
        with located(row):
            values.append(read(row))
    return values


def _check_complete(
    table: Table, axes: tuple[str, ...], depot: Row | None, options: Mapping[str, Any]
) -> None:
    """One message names all that is missing."""
    lacks = []
    if not table.has("id"):
        lacks.append(("a column id or name", "add one, or add --column id=HEADING"))
    named = "add --column latitude=HEADING --column longitude=HEADING"
    if not axes and "roads" in options:
        lacks.append(("columns latitude and longitude", named))
    elif not axes and ("matrix" not in options or "depot_at" in options):
        instead = "drop --depot-at" if "matrix" in options else "give distances with --matrix FILE"
        lacks.append(("columns x and y, or latitude and longitude", f"{named}, or {instead}"))
    if "history" not in options and not any(map(table.has, AMOUNTS)):
        fix = "add --column demand=HEADING, or --history FILE"
        lacks.append(("a column demand, or mean and sd, or low and high", fix))
    in_matrix = "matrix" in options and not axes
    if depot is None and "depot_at" not in options and not in_matrix:
        place = "X,Y" if "x" in axes else "LAT,LON"
        if "depot" in options:
            fix = rows.where_to_find(table, options["depot"])
            lacks.append((f"a row with the id {options['depot']}", fix))
        else:
            fix = f"add --depot-at {place}, or name its row with --depot ID"
            lacks.append(("a row with the id or the type 'depot'", fix))
    if lacks and options.get("capacity") is None and "fleet" not in options:
        lacks.append(("the vehicles' capacity", "add --capacity Q"))
    if lacks:
        raise table.lacking(*lacks)


def _coordinates(
    table: Table,
    axes: tuple[str, ...],
    depot: Row | None,
    customers: list[Row],
    options: Mapping[str, Any],
) -> Any:
    if not axes:
        return None
    geographic, given = "latitude" in axes, options.get("depot_at")
    places = customers if given or depot is None else [depot, *customers]
    points = _each(lambda row: _point(table, row, axes), places)
    if given:
        point = [float(part) for part in given.split(",")][:: -1 if geographic else 1]
        if geographic and (np.abs(point) > (180, 90)).any():
            raise InputError(f"--depot-at {given} is not on earth; give the latitude first")
        points.insert(0, point)
        if depot is not None:
            note(f"the depot of {depot} stands at {given}, as --depot-at says.")
    if given and len(points) > 1:
        doubt_depot(np.array(points), geographic)
    if "matrix" not in options and len(points) > 1:
        headings = [table.header.cell(table.column(axis)) for axis in axes]
        doubt_coordinates(np.array(points[bool(given) :]), geographic, headings)
    return np.array(points)


def _point(table: Table, row: Row, axes: tuple[str, ...]) -> list[float]:
    on_earth = "latitude" in axes
    point = [table.number(row, axis, signed=True, small=on_earth) for axis in axes]
    for axis, value, limit in zip(axes, point, (180, 90), strict=True):
        if on_earth and abs(value) > limit:
            raise InputError(
                f"{axis} is {value:g}, beyond {limit} degrees; check that latitude and longitude "
                "are not swapped, and that the decimal mark is there"
            )
    return point


def _service_times(
    table: Table, customers: list[Row], in_minutes: bool
) -> list[float | None] | None:
    if not table.has("service"):
        return None
    number = partial(optional_number, table, meaning="service")
    times = _each(length_reader(table, "service", in_minutes, number), customers)
    for row, time in zip(customers, times, strict=True):
        if ":" in (cell := table.text(row, "service")) and time >= LONG_SERVICE:
            doubt(
                f"{row}: the service time {cell} was read as {time:g} minutes. For minutes and "
                "seconds add (mm:ss) to the heading; for a time of day, --column service=."
            )
            break
    if in_minutes and 0 < max(filter(None, times), default=0) < 0.1:
        doubt(
            "all service times are under 0.1 minutes. If they are shares of a day, as spreadsheets "
            "store times, format the cells as times, or give minutes."
        )
    return times


def _drop_cost(table: Table, row: Row) -> float | None:
    is_blank = table.text(row, "drop_cost").casefold() in NOTHING
    return None if is_blank else optional_number(table, row, "drop_cost")


def _doubt_service_at_depots(table: Table, depots: list[Row]) -> None:
    if timed := [row for row in depots if re.search("[1-9]", table.text(row, "service"))]:
        doubt(
            f"{timed[0]}: the service time of a depot does not count. For a reload that takes "
            "time, add a row of the type facility at the same place."
        )


def _doubt_demand_of_depot(table: Table, depot: Row) -> None:
    cells = [table.text(depot, meaning) for meaning in ("mean", "demand", "high")]
    for cell in [cell for cell in cells if any(possible_values(cell))][:1]:
        doubt(
            f"{depot}: the depot, {table.text(depot, 'id')}, has a demand of {cell}, which no "
            "route serves. If that row is a customer, give the depot's place with --depot-at."
        )
