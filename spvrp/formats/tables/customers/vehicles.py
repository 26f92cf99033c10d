"""The column `vehicles`: which types may come to a customer."""

import re
from collections.abc import Sequence

from spvrp.data.findings import doubt
from spvrp.data.ids import Nodes
from spvrp.errors import InputError, listing
from spvrp.formats.source import Cell
from spvrp.formats.tables.decimals import NOTHING
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.table import Table

_ALL = {*NOTHING, "all", "any", "both", "*"} - {"none"}
_GAPS = re.compile(r"(?i)[\s,;|/+&\[\]()'\"]+|\b(and|or|only)\b")


def choose_vehicles(table: Table, has_fleet: bool) -> None:
    """Without a fleet, a column that is not called `vehicles` is likely about something else."""
    named = table.named("vehicles")
    if not has_fleet and "vehicles" not in table.chosen:
        named = [column for column in named if table.headings[column].bare == "vehicles"]
    table.choose("vehicles", named)


def vehicle_cells(table: Table, rows: Sequence[Row]) -> list[Cell] | None:
    if (column := table.column("vehicles")) is None:
        return None
    if column == len(table.headings) - 1 and table.body.delimiter:  # a list may lack its quotes
        return [Cell(row.place, ", ".join(row.cells[column:])) for row in rows]
    for row in rows if table.body.delimiter else ():
        if len(row.cells) > len(table.headings):
            raise InputError(
                f"{row}: there are more cells than headings; put quotation marks around a list "
                "of vehicles, or give each column a heading"
            )
    return [Cell(row.place, row.cell(column)) for row in rows]


def doubt_restricted_site(cell: Cell) -> None:
    if cell.text.casefold() not in _ALL:
        doubt(f"{cell.place}: only customers can be restricted, so all vehicles may use this site.")


def allowed_types(
    cells: Sequence[Cell], types: Sequence[str], has_fleet: bool
) -> list[tuple[str, ...] | None]:
    """A name may hold spaces and commas itself, so the names are looked for, the longest first."""
    numbers, longest = Nodes(types, ""), sorted(types, key=len, reverse=True)
    spellings = "|".join(r"\s+".join(map(re.escape, name.split())) for name in longest)
    names = re.compile(rf"(?i)(?<!\w)(?:{spellings})(?!\w)")

    def allowed(cell: Cell) -> tuple[str, ...] | None:
        if number := numbers.get(cell.text):
            return (types[number - 1],)
        if cell.text.casefold() in _ALL:
            return None
        found = [numbers.get(name) or 0 for name in names.findall(cell.text)]
        if found and all(found) and not _GAPS.sub("", names.sub(" ", cell.text)):
            return tuple(types[number - 1] for number in dict.fromkeys(found))
        fix = f"use {listing(types)}" if has_fleet else "add --fleet FILE"
        raise InputError(
            f"{cell.place}: vehicles is {cell.text[:80]!r}, which names an unknown type; {fix}, "
            "or leave the cell empty for all. If the column means something else, add "
            "--column vehicles="
        )

    return list(map(allowed, cells))
