"""A table of customers, with the depot on any row."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from scenarios.distributions import Distribution, Fixed, Normal, Poisson, Triangular, Uniform
from spvrp.data.ids import own_ids
from spvrp.data.instance import check_customer_count
from spvrp.errors import InputError, listing, located
from spvrp.formats.source import Source
from spvrp.formats.tables.sheet import Row, Sheet
from spvrp.formats.tables.table import (
    CUSTOMER,
    QUANTITY,
    Table,
    find_header,
    recognised,
    simplified,
)

HEADINGS = {
    "id": (*CUSTOMER, "no nr number ref reference", "address"),
    "name": (CUSTOMER[-1], "customer client", "address"),
    "type": ("type", "kind role stoptype locationtype nodetype isdepot depot"),
    "x": ("x", "xcoord xcoordinate coordx easting"),
    "y": ("y", "ycoord ycoordinate coordy northing"),
    "latitude": ("latitude lat",),
    "longitude": ("longitude lon lng long",),
    "demand": QUANTITY,
    "mean": ("mean", "meandemand demandmean average avg averagedemand avgdemand expecteddemand mu"),
    "sd": (
        "sd",
        "std stdev stddev standarddeviation deviation sigma demandsd sddemand demandstd stddemand "
        "demandstddev stddevdemand",
        "sd* std* stdev* stddev* standarddeviation*",
    ),
    "low": ("low", "min minimum mindemand demandmin minimumdemand lower"),
    "high": ("high", "max maximum maxdemand demandmax maximumdemand upper"),
    "distribution": ("distribution",),
    "service": ("service servicetime", "serviceminutes servicemin serviceduration stoptime"),
}
_NUMBERS = ("x", "y", "latitude", "longitude", "demand", "mean", "sd", "low", "high", "service")
_DEPOT_TYPES = {"depot", "warehouse", "base"}
_YES = {"1", "x", "y", "yes", "true"}
_TIME_WINDOWS = (
    "timewindow",
    "twstart",
    "twend",
    "readytime",
    "duetime",
    "windowstart",
    "windowend",
    "opens",
    "closes",
    "timefrom",
)
_FAMILIES: dict[str, tuple[Callable[..., Distribution], tuple[str, ...]]] = {
    "normal": (Normal, ("mean", "sd")),
    "uniform": (Uniform, ("low", "high")),
    "triangular": (Triangular, ("low", "high")),
    "poisson": (Poisson, ("mean",)),
    "fixed": (Fixed, ("mean",)),
}


def parse_customers(sheets: Sequence[Sheet], options: Mapping[str, Any]) -> Source:
    chosen = {k: v for k, v in options.get("columns", {}).items() if k in HEADINGS}
    sheet, header_at = find_header(
        sheets, lambda row: recognised(row, HEADINGS, chosen), 3, options.get("sheet")
    )
    table = Table(sheet, header_at, HEADINGS, chosen, options.get("decimal"))
    _check_header(table)
    check_customer_count(max(1, len(table.rows) - 1))
    table.expect_numbers(table.column(meaning) for meaning in _NUMBERS)
    _check_ids(table)
    depot = _find_depot(table, options.get("depot"))
    customers = [row for row in table.rows if row is not depot]

    axes = _axes(table, chosen, needed="matrix" not in options)
    points = _each(lambda row: _point(table, row, axes), [depot, *customers]) if axes else None
    demands = _each(lambda row: _demand(table, row, needed="history" not in options), customers)
    service = _each(lambda row: _optional(table, row, "service"), customers)
    named = table.column("name") not in (None, table.column("id"))
    return Source(
        ids=own_ids([table.text(row, "id") for row in customers]),
        demands=demands,
        coordinates=None if points is None else np.array(points),
        geographic="latitude" in axes,
        depot=table.text(depot, "id"),
        depot_at=table.rows.index(depot),
        names=[table.text(row, "name") for row in customers] if named else None,
        service_times=service if table.has("service") else None,
    )


def _each(read: Callable[[Row], Any], rows: list[Row]) -> list[Any]:
    values = []
    for row in rows:
        with located(row):
            values.append(read(row))
    return values


def _check_header(table: Table) -> None:
    if not table.has("id"):
        raise table.lacking("a column id or name", "add one, or add --column id=HEADING")
    for heading in table.header.cells:
        if simplified(heading).startswith(_TIME_WINDOWS):
            raise InputError(
                f"{table.header}: time windows are not supported; "
                f"remove the column {heading!r} to plan without them"
            )


def _check_ids(table: Table) -> None:
    seen: dict[str, Row] = {}
    for row in table.rows:
        name = table.text(row, "id")
        if not name:
            raise InputError(f"{row}: the id is empty; fill it in, or remove the row")
        if name.casefold() in ("total", "totals", "sum", "grand total", "subtotal"):
            raise InputError(f"{row}: this looks like a row of totals; remove it")
        if seen.setdefault(name, row) is not row:
            raise InputError(f"{row}: the id {name} is also on {seen[name]}; ids must be unique")


def _find_depot(table: Table, chosen: object) -> Row:
    column = table.column("type")
    marks = _YES if "depot" in simplified(table.header.cell(column)) else _DEPOT_TYPES
    tests: list[Callable[[Row], bool]] = [
        lambda row: (
            simplified(table.text(row, "id")) == "depot" or simplified(row.cell(column)) in marks
        ),
        lambda row: simplified(table.text(row, "name")) == "depot",
    ]
    if chosen is not None:
        tests = [lambda row: table.text(row, "id") == str(chosen)]
    for test in tests:
        if len(depots := list(filter(test, table.rows))) > 1:
            raise InputError(
                f"{depots[1]}: several depots are not supported, and {depots[0]} is one already; "
                "keep one, or choose with --depot ID"
            )
        if depots:
            return depots[0]
    if chosen is not None:
        raise InputError(f"no row has the id {chosen}; check --depot")
    raise InputError("no row has the id or the type 'depot'; mark one so, or add --depot ID")


def _axes(table: Table, chosen: Mapping[str, str], needed: bool) -> tuple[str, ...]:
    if table.has("longitude", "latitude") and "x" not in chosen:
        if table.has("x", "y"):
            logging.getLogger("spvrp").info(
                "Using latitude and longitude. To use x and y instead, add --column x=HEADING."
            )
        return "longitude", "latitude"
    if table.has("x", "y"):
        return "x", "y"
    if needed:
        raise table.lacking(
            "a pair of columns x and y, or latitude and longitude,",
            "name them as in --column latitude=HEADING, or give distances with --matrix FILE",
        )
    return ()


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


def _optional(table: Table, row: Row, meaning: str) -> float | None:
    try:
        return table.number(row, meaning) if table.text(row, meaning) else None
    except InputError as error:
        if any(character.isdigit() for character in table.text(row, meaning)):
            raise
        raise InputError(
            f"{error}. If the column means something else, add --column {meaning}="
        ) from None


def _demand(table: Table, row: Row, needed: bool) -> Distribution | None:
    given = {name: _optional(table, row, name) for name in ("mean", "sd", "low", "high")}
    if not table.has("low", "high"):  # one alone is about something else
        given["low"] = given["high"] = None
    if given["mean"] is None or table.is_chosen("demand"):
        given["mean"] = _optional(table, row, "demand")
    present = {name for name, value in given.items() if value is not None}
    family = simplified(table.text(row, "distribution"))
    if not family and not present:
        if needed:
            raise InputError(
                "there is no demand; give demand, or mean and sd, or low and high "
                "(see --column), or add --history FILE"
            )
        return None
    if not family:
        family = "normal" if "sd" in present else "uniform" if present - {"mean"} else "fixed"
    if family == "uniform" and present == {"mean", "low", "high"}:
        mean, low, high = (given[name] or 0 for name in ("mean", "low", "high"))
        if abs(2 * mean - low - high) > 0.02 * (low + high) + 1:
            raise InputError(
                f"the mean {mean:g} is not the middle of {low:g} to {high:g}; leave one out with "
                "--column low= or with --column mean= --column demand="
            )
    if family not in _FAMILIES:
        raise InputError(f"the distribution is {family!r}; it must be {listing(_FAMILIES)}")
    make, parameters = _FAMILIES[family]
    if missing := [name for name in parameters if name not in present]:
        raise InputError(
            f"{missing[0]} is empty; a {family} demand needs {' and '.join(parameters)}"
        )
    return make(*(given[name] for name in parameters))
