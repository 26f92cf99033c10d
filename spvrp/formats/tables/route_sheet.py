"""A plan as a table with a row per stop, which a planner may edit and read back."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from spvrp.data.answers.result import Result, RouteDetails
from spvrp.data.findings import doubt, note
from spvrp.data.itineraries import nodes_of
from spvrp.data.plan import Plan
from spvrp.data.reload_rule import in_words
from spvrp.errors import InputError, listing, located
from spvrp.formats.tables.export import write_tables
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.headings import CUSTOMER, Meaning, is_total
from spvrp.formats.tables.sheet import Row, Sheet
from spvrp.formats.tables.table import Table

_MEANINGS = {
    "route": Meaning(("route", "vehicle truck van driver tour"), ("route tour", "vehicle truck")),
    "stop": Meaning(("stop", "sequence seq order position")),
    "id": Meaning((*CUSTOMER.names[:2], "customer client", CUSTOMER.names[-1]), ("id",)),
}


def write_plan(result: Result, path: Path) -> None:
    totals: list[Sequence[Any]] = [["route", "stops", *(f.name for f in fields(RouteDetails))]]
    for number, details in enumerate(result.route_details, 1):
        figures = [round(figure, 4) for figure in astuple(details)]
        totals.append([number, len(result.routes[number - 1]), *figures])
    stops = list(stop_rows(result))
    write_tables(
        {"Stops": [list(stops[0]), *(list(s.values()) for s in stops)], "Routes": totals}, path
    )


def stop_rows(result: Result) -> Iterator[dict[str, Any]]:
    instance = result.instance
    axes = ("longitude", "latitude") if instance.geographic else ("x", "y")
    for number, route in enumerate(nodes_of(result.plan, instance), 1):
        for stop, (previous, node) in enumerate(zip([0, *route], route, strict=False), 1):
            row: dict[str, Any] = {"route": number, "stop": stop, "id": instance.ids[node - 1]}
            if instance.names:
                row["name"] = instance.names[node - 1]
            if instance.coordinates is not None:
                row |= sorted(zip(axes, instance.coordinates[node].tolist(), strict=True))
            row["expected_demand"] = round(instance.demands[node - 1].moments[0], 4)
            row["distance_from_previous"] = round(float(instance.distances[previous, node]), 4)
            if result.reload_rules is not None:
                rule = result.reload_rules[number - 1][stop - 1]
                last = stop == len(route)
                row["driver_rule"] = "drive home" if last else in_words(rule, instance.capacity)
            yield row


def parse_plan(sheets: Sequence[Sheet], source: str) -> Plan:
    header = find_header(sheets, lambda cells: recognised(cells, _MEANINGS), 3, words_only=True)
    table = Table(*header, _MEANINGS)
    for meaning in ("route", "id"):
        table.infer(meaning, lambda column: bool(table.sample(column)))
    if missing := [meaning for meaning in ("route", "id") if not table.has(meaning)]:
        fix = "a plan is a sheet with route and id, or JSON, or lines like 'Route #1: 4 2 7'"
        raise table.lacking((f"the column {' and '.join(missing)}", fix))
    if totals := [n for n, row in enumerate(table.rows) if _is_totals(table, row)]:
        table.pass_over(totals, "of totals")
    table.expect_numbers([table.column("stop")])
    table.report("plan", "a row per stop")
    routes: dict[str, list[Row]] = {}
    for row in table.rows:
        for meaning in ("route", "id"):
            if not table.text(row, meaning):
                raise InputError(f"{row}: the {meaning} is empty; fill it in, or remove the row")
        label = re.sub(r"[.,]0+$", "", " ".join(table.text(row, "route").casefold().split()))
        routes.setdefault(label, []).append(row)
    labels = sorted(routes, key=lambda label: int(label) if label.isdecimal() else math.inf)
    if labels != [str(number) for number in range(1, len(labels) + 1)]:
        names = (
            f"{table.text(routes[label][0], 'route')} is {n}" for n, label in enumerate(labels, 1)
        )
        note(f"the sheet's routes are numbered: {listing(names, 50)}.")
    stops = [_without_depot(table, _in_order(table, label, routes[label])) for label in labels]
    return Plan([[table.text(row, "id") for row in rows] for rows in stops], source=source)


def _is_totals(table: Table, row: Row) -> bool:
    """A customer may be called Total, but then it has a route."""
    route, name = table.text(row, "route"), table.text(row, "id")
    return is_total(route) or (not (route and name) and any(map(is_total, row.cells)))


def _without_depot(table: Table, rows: list[Row]) -> list[Row]:
    for row in rows[1:-1]:
        if table.text(row, "id").casefold() == "depot":
            raise InputError(f"{row}: a route cannot pass the depot; make two routes of it")
    return [row for row in rows if table.text(row, "id").casefold() != "depot"]


def _in_order(table: Table, route: str, rows: list[Row]) -> list[Row]:
    """Stop numbers decide if they are all there and differ; otherwise the rows' order does."""
    numbers = {}
    for row in rows:
        if table.text(row, "stop") and table.column("stop") != table.column("id"):
            with located(row):
                numbers[table.number(row, "stop", small=True)] = row
    by_number = [numbers[number] for number in sorted(numbers)]
    if numbers and by_number != rows:
        followed = "stop numbers" if len(numbers) == len(rows) else "order of the rows"
        doubt(
            f"in route {route} the stop numbers and the order of the rows differ; "
            f"the {followed} decided."
        )
    return by_number if len(numbers) == len(rows) else rows
