"""What a table of travel times has over one of distances: cells like 0:25, and units of time."""

from dataclasses import replace
from functools import cache

from spvrp.data.findings import doubt, note
from spvrp.data.ids import Nodes
from spvrp.formats.tables.headings import Heading
from spvrp.formats.tables.lengths_of_time import typed_length
from spvrp.formats.tables.sheet import Cells, Sheet, cell_text
from spvrp.formats.tables.units import SECONDS

_ROWS_SEEN = 20


def with_plain_times(sheet: Sheet, nodes: Nodes) -> tuple[Sheet, set[int]]:
    """Cells like 0:25 become minutes. Also gives the columns that have any."""
    headings = " ".join(cell for cells in sheet.cells[:3] for cell in cells[:9])

    @cache
    def minutes(cell: str) -> float | None:
        found = typed_length(cell, headings)
        return found if found is not None and nodes.get(cell) is None else None

    seen = [*sheet.cells[:_ROWS_SEEN], *sheet.cells[-_ROWS_SEEN:]]
    if not any(minutes(cell) is not None for cells in seen for cell in cells[:200]):
        return sheet, set()
    rows, typed = [list(cells) for cells in sheet.cells], set()
    for cells in rows:
        for column, cell in enumerate(cells):
            if (found := minutes(cell)) is not None:
                cells[column] = cell_text(found)
                typed.add(column)
    return replace(sheet, cells=Cells(rows)), typed


def minutes_per_unit(heading: Heading) -> float:
    if heading.measure == "length":
        doubt(f"{heading.text!r} looks like a distance, but was read as minutes.")
    if (seconds := SECONDS.get(heading.unit.casefold(), 60)) != 60:
        note(f"the times under {heading.text!r} were converted to minutes.")
    return seconds / 60
