"""The units of distance and of money that tables state, in their headings or their cells."""

import re
from collections.abc import Iterable

from spvrp.data.findings import TableReading
from spvrp.data.units import Units
from spvrp.formats.tables.units import measure_of


def stated_units(known: Units, tables: Iterable[TableReading]) -> Units:
    """Money counts only if a vehicle's distance is paid in it, and no other is named."""
    columns = [
        (meaning, text, table) for table in tables for meaning, text in table.columns.items()
    ]
    units = {meaning: table.units.get(heading, "") for meaning, heading, table in columns}
    named = [
        re.split(r"/|\bper\b", unit)[0].strip()
        for meaning, heading, _ in columns
        if meaning.endswith("_cost")
        for unit in (units[meaning], *re.findall(r"[(\[](.*?)[)\]]", heading))
    ]
    is_clear = all(map(measure_of, filter(None, named)))  # "ct" may be a hundredth of the other
    money = _only(named, "money") * is_clear
    return Units(
        _only([units.get("x", ""), units.get("y", "")], "length") or known.distance,
        money if "distance_cost" in units else known.money,
    )


def unit_of_matrix(table: TableReading) -> str:
    return _only(table.units.values(), "length", "time", "money")


def _only(units: Iterable[str], *measures: str) -> str:
    found = {
        unit.strip().casefold(): unit.strip() for unit in units if measure_of(unit) in measures
    }
    return next(iter(found.values()))[:20] if len(found) == 1 else ""
