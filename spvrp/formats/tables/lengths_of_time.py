"""Cells that say how long something takes: a number in the column's unit, 0:15 or 1h30."""

from collections.abc import Callable, Mapping
from typing import Any

from spvrp.data.clock_times import check_not_days, length_of_time
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.table import Table

_IN_MINUTES = ("speed", "durations", "roads", "shift_start", "shift_end")


def counts_in_minutes(options: Mapping[str, Any]) -> bool:
    """Otherwise distances count as times, in a unit that only the user knows."""
    return any(options.get(name) is not None for name in _IN_MINUTES)


def typed_length(cell: str, heading: str) -> float | None:
    """In minutes, unless the cell is a plain number or no time at all."""
    minutes = length_of_time(cell)
    is_short = cell.count(":") == 1 and "m:ss" in heading.casefold().replace("h:mm:ss", "")
    return minutes / 60 if minutes and is_short else minutes


def length_reader(
    table: Table, meaning: str, in_minutes: bool, number: Callable[[Row], float | None]
) -> Callable[[Row], float | None]:
    """`number` reads any other cell."""
    column = table.column(meaning)
    heading = table.header.cell(column)

    def typed(row: Row) -> float | None:
        return None if table.has_lost_unit(column) else typed_length(row.cell(column), heading)

    convert = table.as_time(meaning, in_minutes or any(map(typed, table.rows)))

    def read(row: Row) -> float | None:
        if (minutes := typed(row)) is not None:
            check_not_days(meaning, row.cell(column), minutes)
            return minutes
        return (value := number(row)) and convert(value)

    return read
