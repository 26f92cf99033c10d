"""A plan as a table with a row per stop, which a planner may edit and read back."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spvrp.data.answers.result import Result
from spvrp.data.answers.today import Today
from spvrp.data.findings import doubt, note
from spvrp.data.fleet import OPEN
from spvrp.data.plan import Plan
from spvrp.errors import InputError, listing, located
from spvrp.formats.stop_rows import CALL_IN, COLUMNS, DROPPED, route_rows, stop_rows
from spvrp.formats.stop_times import Dial
from spvrp.formats.tables.departures import DEPARTURES, read_departures
from spvrp.formats.tables.export import Cells, write_tables
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.headings import CUSTOMER, Meaning, is_total
from spvrp.formats.tables.sheet import Row, Sheet
from spvrp.formats.tables.table import Table

_MEANINGS = {
    "route": Meaning(
        ("route", "routeno routenumber routeid", "vehicle truck van driver tour"),
        ("route tour", "vehicle truck"),
    ),
    "stop": Meaning(("stop", "sequence seq order position")),
    "id": Meaning((*CUSTOMER.names[:2], "customer client", CUSTOMER.names[-1]), ("id",)),
}
_VEHICLE = Meaning(("vehicletype trucktype", "vehicle", "truck"))


def write_plan(result: Result, path: Path) -> None:
    dial = Dial.of(result)
    stops = [dial.cells(row) for row in stop_rows(result)]
    used = set[str]().union(["route", "stop", "id"], *stops)
    tables = {"Stops": _cells([column for column in COLUMNS if column in used], stops)}
    if totals := [dial.cells(row) for row in _route_totals(result)]:
        header = dict.fromkeys(column for row in sorted(totals, key=len)[::-1] for column in row)
        tables["Routes"] = _cells([name for name in header if name != "exact_departure"], totals)
    if isinstance(result, Today) and (remarks := result.warnings + result.notes):
        tables["Notes"] = [["note"], *([remark] for remark in remarks)]
    write_tables(tables, path)


def _cells(header: list[str], rows: list[dict[str, Any]]) -> Cells:
    return [header, *([row.get(column) for column in header] for row in rows)]


def _route_totals(result: Result) -> list[dict[str, Any]]:
    rows = []
    for stops, details in zip(result.routes, route_rows(result), strict=True):
        row: dict[str, Any] = {"route": details["route"], "stops": len(stops)}
        row |= {k: round(v, 4) if isinstance(v, float) else v for k, v in details.items()}
        if not result.instance.is_textbook:
            end = OPEN if details["end"] is None else details["end"]
            row |= {"end": end, "trips": len(details["trips"])}
        rows.append(row)
    for idle in result.idle_routes if isinstance(result, Today) else ():
        cost = {"expected_cost": idle.fixed_cost}
        rows.append({"route": idle.route, "stops": 0, "vehicle": idle.vehicle, **cost})
    return sorted(rows, key=lambda row: row["route"])


def parse_plan(sheets: Sequence[Sheet], source: str) -> Plan:
    header = find_header(sheets, lambda cells: recognised(cells, _MEANINGS), 3, words_only=True)
    table = Table(*header, _MEANINGS | {"vehicle": _VEHICLE} | DEPARTURES)
    for meaning in ("route", "id"):
        table.infer(meaning, lambda column: bool(table.sample(column)))
    if missing := [meaning for meaning in ("route", "id") if not table.has(meaning)]:
        fix = "a plan is a sheet with route and id, or JSON, or lines like 'Route #1: 4 2 7'"
        raise table.lacking((f"the column {' and '.join(missing)}", fix))
    table.choose("vehicle", [c for c in table.named("vehicle") if c in table.free_columns()])
    if totals := [n for n, row in enumerate(table.rows) if _is_totals(table, row)]:
        table.pass_over(totals, "of totals")
    table.expect_numbers([table.column(meaning) for meaning in ("stop", *DEPARTURES)])
    table.report("plan", "a row per stop")
    routes: dict[str, list[Row]] = {}
    for row in table.rows:
        for meaning in ("route", "id"):
            if not table.text(row, meaning):
                raise InputError(f"{row}: the {meaning} is empty; fill it in, or remove the row")
        label = re.sub(r"[.,]0+$", "", " ".join(table.text(row, "route").casefold().split()))
        routes.setdefault(label, []).append(row)
    dropped = routes.pop(DROPPED, [])
    routes.pop(CALL_IN, None)  # the instance says who they are
    labels = sorted(routes, key=lambda label: int(label) if label.isdecimal() else math.inf)
    if labels != [str(number) for number in range(1, len(labels) + 1)]:
        names = (
            f"{table.text(routes[label][0], 'route')} is {n}" for n, label in enumerate(labels, 1)
        )
        note(f"the sheet's routes are numbered: {listing(names, 50)}.")
    stops = [_without_depot(table, _in_order(table, label, routes[label])) for label in labels]
    return Plan(
        [[table.text(row, "id") for row in rows] for rows in stops],
        source=source,
        route_vehicles=[_vehicle(table, label, routes[label]) for label in labels],
        dropped=[table.text(row, "id") for row in dropped],
        from_sheet=True,
        departures=read_departures(table, {label: routes[label] for label in labels}),
    )


def _is_totals(table: Table, row: Row) -> bool:
    """A customer may be called Total, but then it has a route."""
    route, name = table.text(row, "route"), table.text(row, "id")
    return is_total(route) or (not (route and name) and any(map(is_total, row.cells)))


def _without_depot(table: Table, rows: list[Row]) -> list[Row]:
    """At either end. In between, it is a planned reload."""
    kept = [n for n, row in enumerate(rows) if table.text(row, "id").casefold() != "depot"]
    return rows[kept[0] : kept[-1] + 1] if kept else []


def _vehicle(table: Table, route: str, rows: list[Row]) -> str | None:
    """The one that most rows name, as a row that was moved still names its old route's."""
    names = [name for row in rows if (name := table.text(row, "vehicle"))]
    ranked = Counter(name.casefold() for name in names).most_common()
    if not ranked:
        return None
    chosen = next(name for name in names if name.casefold() == ranked[0][0])
    if len(ranked) > 1:
        odd = next(r for r in rows if table.text(r, "vehicle").casefold() == ranked[1][0])
        both = f"{odd}: route {route} has both {chosen!r} and {table.text(odd, 'vehicle')!r}"
        if ranked[0][1] == ranked[1][1]:
            raise InputError(f"{both} as its vehicle; give all its rows the same")
        doubt(f"{both} as its vehicle; {chosen!r} was taken, as most of its rows say.")
    return chosen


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
