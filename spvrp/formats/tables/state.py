"""The live state of a day: a row per vehicle, and a row per unserved customer."""

from typing import Any

from spvrp.errors import InputError, listing, located
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.headings import CUSTOMER, QUANTITY, Meaning
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.quantities import choose_quantity
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.time_cells import TimeCell, read_times

_MEANINGS = {
    "vehicle": Meaning(("vehicle", "truck van driver route")),
    "customer": Meaning((*CUSTOMER.names, "at position")),
    "load": Meaning(("load", "onboard left remaining")),
    "demand": QUANTITY,
}
_TYPE = {"type": Meaning(("vehicletype trucktype", "type kind class"))}
_TIME = {"time": Meaning(("time stoptime stopped stoppedat timestopped", "clock when now"))}


def read_state(
    source: Any, decimal: str | None = None, typed: bool = False, timed: bool = False
) -> dict[str, dict[str, Any]]:
    """A vehicle's row may also give the demand of the customer where it stands.

    Its type is read only if `typed`, and its time if `timed`, since columns of those names may mean
    anything otherwise.
    """
    state: dict[str, dict[str, Any]] = {"vehicles": {}, "unserved": {}}
    with reading(source) as (sheets, name):
        table = Table(
            *find_header(sheets, lambda r: recognised(r, _MEANINGS), 4, name),
            _MEANINGS | (_TYPE if typed else {}) | (_TIME if timed else {}),
            {"decimal": decimal},
        )
        table.choose("load", table.named("load"))
        choose_quantity(table, "demand")
        if missing := [meaning for meaning in _MEANINGS if not table.has(meaning)]:
            raise table.lacking((f"the column {listing(missing)}", f"give {', '.join(_MEANINGS)}"))
        typed, timed = typed and table.has("type"), timed and table.has("time")
        table.report("state", "a row per vehicle or unserved customer")
        table.expect_numbers([table.column("load"), table.column("demand")])
        for row in table.rows:
            vehicle, customer = table.text(row, "vehicle"), table.text(row, "customer")
            with located(row):
                if not customer:
                    raise InputError(
                        "the customer is empty; write depot for a vehicle that is there"
                    )
                if vehicle:
                    kind = table.text(row, "type") if typed else None
                    _put(state["vehicles"], vehicle, (customer, table.number(row, "load"), kind))
                if not vehicle or table.text(row, "demand"):
                    _put(state["unserved"], customer, table.number(row, "demand"))
        if timed:
            state["times"] = _times(table)
    return state


def _times(table: Table) -> dict[str, float]:
    unit = table.headings[table.column("time") or 0].unit.casefold()
    cells = {
        vehicle: TimeCell(text, row.place, "time", unit, in_range=False)
        for row in table.rows
        if (vehicle := table.text(row, "vehicle")) and (text := row.cell(table.column("time")))
    }
    times = read_times(list(cells.values()), table.decimals)
    return {vehicle: float(times[cell].minutes) for vehicle, cell in cells.items()}


def _put(entries: dict[str, Any], name: str, value: Any) -> None:
    if name in entries:
        raise InputError(f"{name} is listed twice; keep one row")
    entries[name] = value
