"""The live state of a day: a row per vehicle, and a row per unserved customer."""

from typing import Any

from spvrp.errors import InputError, located
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.table import CUSTOMER, QUANTITY, Table, find_header, recognised

_HEADINGS = {
    "vehicle": ("vehicle", "truck van driver route"),
    "customer": (*CUSTOMER, "at position"),
    "load": ("load", "onboard left remaining"),
    "demand": QUANTITY,
}


def read_state(source: Any, decimal: str | None = None) -> dict[str, dict[str, Any]]:
    """A vehicle's row may also give the demand of the customer where it stands."""
    state: dict[str, dict[str, Any]] = {"vehicles": {}, "unserved": {}}
    with reading(source) as (sheets, name):
        table = Table(
            *find_header(sheets, lambda r: recognised(r, _HEADINGS), 4, name),
            _HEADINGS,
            None,
            decimal,
        )
        if missing := [meaning for meaning in _HEADINGS if not table.has(meaning)]:
            raise table.lacking(f"the column {missing[0]}", f"give {', '.join(_HEADINGS)}")
        table.expect_numbers([table.column("load"), table.column("demand")])
        for row in table.rows:
            vehicle, customer = table.text(row, "vehicle"), table.text(row, "customer")
            with located(row):
                if not customer:
                    raise InputError(
                        "the customer is empty; write depot for a vehicle that is there"
                    )
                if vehicle:
                    _put(state["vehicles"], vehicle, (customer, table.number(row, "load")))
                if not vehicle or table.text(row, "demand"):
                    _put(state["unserved"], customer, table.number(row, "demand"))
    return state


def _put(entries: dict[str, Any], name: str, value: Any) -> None:
    if name in entries:
        raise InputError(f"{name} is listed twice; keep one row")
    entries[name] = value
