"""The departures of a route sheet, which a planner may have edited."""

from collections.abc import Mapping

from spvrp.data.findings import doubt
from spvrp.errors import listing, located
from spvrp.formats.stop_times import whole_minute
from spvrp.formats.tables.decimals import BLANKS, is_number
from spvrp.formats.tables.headings import Meaning
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.time_cells import TimeCell, is_clock_time, read_times

DEPARTURES = {
    "departure": Meaning(("departure", "departuretime")),
    "exact_departure": Meaning(("exactdeparture",)),
}


def read_departures(table: Table, routes: Mapping[str, list[Row]]) -> list[float | None] | None:
    """A route's may stand in any of its rows, since stops get reordered."""
    if not (shown := _shown(table)):
        return None
    departures = []
    for route, rows in routes.items():
        times = {_exact(table, row, shown[row.place]): row for row in rows if row.place in shown}
        if len(times) > 1:
            doubt(
                f"route {route} has different departures ({listing(map(str, times.values()))}), "
                "so the best one is chosen instead. To set it, keep one and clear the others."
            )
        departures.append(next(iter(times)) if len(times) == 1 else None)
    return departures


def _shown(table: Table) -> dict[str, float]:
    """By the row's place. The arrivals tell whether 8.15 is a clock time or a plain number."""
    if (column := table.column("departure")) is None:
        return {}
    found = (n for n, heading in enumerate(table.headings) if heading.bare == "arrival")
    arrivals = table.sample(next(found, None))
    is_plain = arrivals and all(map(is_number, arrivals))
    unit = "min" if is_plain else table.headings[column].unit.casefold()
    cells = [
        TimeCell(row.cell(column), row.place, "departure", unit, False)
        for row in table.rows
        if row.cell(column).casefold() not in BLANKS
    ]
    clocks = [TimeCell(text, "", "arrival", "", False) for text in arrivals if is_clock_time(text)]
    times = read_times(cells + clocks[:1], table.decimals)
    return {cell.place: times[cell].minutes for cell in cells}


def _exact(table: Table, row: Row, shown: float) -> float:
    """The exact departure counts only while the clock time beside it is as it was written."""
    if not table.text(row, "exact_departure"):
        return shown
    with located(row):
        exact = table.number(row, "exact_departure", small=True)
    return exact if whole_minute(exact) == shown else shown
