"""A log with a row per day and customer."""

import math

import numpy as np

from scenarios.arrays import Ints
from spvrp.data.findings import doubt, note
from spvrp.data.ids import Nodes
from spvrp.errors import InputError, counted, listing
from spvrp.formats.tables.decimals import possible_values
from spvrp.formats.tables.headings import is_summary, is_total
from spvrp.formats.tables.log.calendar import NO_DAY, Calendar, read_calendar
from spvrp.formats.tables.log.dates import is_weekday
from spvrp.formats.tables.log.day_columns import day_labels
from spvrp.formats.tables.log.entries import Entries, report_undated
from spvrp.formats.tables.sheet import distinct
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.units import measure_of


def read_long(table: Table, nodes: Nodes, role: str, order: str | None) -> Entries:
    customer, quantity = table.mapping["customer"], table.mapping["quantity"]
    assert customer is not None and quantity is not None
    table.body.columns([0, *(column for column in table.mapping.values() if column is not None)])
    table.take_off_unit([quantity])
    table.expect_numbers([quantity])
    labels, names = day_labels(table), table.body.column(customer)
    if totals := _totals(table, nodes, labels, names):
        table.pass_over(totals, "of totals")
        labels, names = day_labels(table), table.body.column(customer)
    table.report(role, "a row per visit")
    _doubt_mixed_units(table)

    names, customers = distinct(_filled_down(table, names, "customer"))
    rows = np.arange(len(customers))
    texts, quantities = distinct(*table.amounts([quantity]))
    if labels is None:
        days = _turns(nodes.of(names)[customers])
        calendar = Calendar([str(turn + 1) for turn in range(days.max(initial=-1) + 1)], [])
    else:
        calendar, days = read_calendar(_filled_down(table, labels, "date"), order)
        _report_days(table, calendar, labels, days, days * len(names) + customers)
    if table.body.merged:  # one number across a visit's rows counts once
        continued = np.array([(n, quantity) in table.body.merged for n in table.body.numbers])
        rows = rows[
            ~(continued & (customers == np.roll(customers, 1)) & (days == np.roll(days, 1)))
        ]
        table.doubt_merged(quantity, rows.tolist())
    arrays = rows, days[rows], customers[rows], quantities[rows]
    return Entries(calendar, names, texts, *arrays, dated=labels is not None)


def _totals(table: Table, nodes: Nodes, labels: list[str] | None, names: list[str]) -> set[int]:
    """Rows that lack a date or a customer, and say that they are totals or add up the rest."""
    dates, found = names if labels is None else labels, set()
    if "" in names or "" in dates:
        gaps = np.flatnonzero(
            ~np.logical_and(list(map(bool, names)), list(map(bool, dates)))
        ).tolist()
        rows = table.body.cells.rows(gaps)
        for index, cells in zip(gaps, rows, strict=True):
            words = [cell for cell in cells if cell[:1].isalpha() and not nodes.get(cell)]
            if any(is_total(word) or (is_summary(word) and " " not in word) for word in words):
                found.add(index)
        last = len(names) - 1
        unnamed = last > 1 and last not in found and not names[last]
        if unnamed and table.adds_up(last, [table.mapping["quantity"]]):
            found.add(last)
    return found | _subtotals(table, names, dates)


def _subtotals(table: Table, names: list[str], dates: list[str]) -> set[int]:
    """Total is also a brand, so a row with a date and a customer must add up to be a subtotal."""
    firsts, amounts = table.body.columns([0, table.mapping["quantity"] or 0])
    if 0 in table.mapping.values() or "total" not in "".join(firsts).lower():
        return set()
    marks, found = set(filter(is_total, set(firsts))), set()
    visits: dict[tuple[str, str], list[int]] = {
        (names[index], dates[index]): [] for index, first in enumerate(firsts) if first in marks
    }
    for index, visit in enumerate(zip(names, dates, strict=True)):
        if (rows := visits.get(visit)) is not None and firsts[index] not in marks:
            rows.append(index)
        elif rows:
            total, *parts = (min(possible_values(amounts[n]), default=0) for n in [index, *rows])
            found |= {index} if math.isclose(total, sum(parts), rel_tol=1e-6) else set()
    return found


def _filled_down(table: Table, cells: list[str], meaning: str) -> list[str]:
    """Reports write a name or a date once, above its rows. Any other gap is a mistake."""
    if "" not in cells:
        return cells
    written = list(filter(None, cells))
    if not cells[0] or len(set(written)) < len(written) or 4 * len(written) > 3 * len(cells):
        place = table.body.places([cells.index("")])
        raise InputError(f"{place}: the {meaning} is empty; fill it in, or remove the row")
    note(f"an empty {meaning} was read as the one above it ({counted(cells.count(''), 'row')}).")
    above = np.maximum.accumulate(np.where(list(map(bool, cells)), np.arange(len(cells)), 0))
    return [cells[index] for index in above.tolist()]


def _turns(nodes: Ints) -> Ints:
    """How many earlier rows each row's customer has."""
    order, turns = np.argsort(nodes, kind="stable"), np.zeros(len(nodes), int)
    turns[order] = np.arange(len(nodes)) - np.searchsorted(nodes[order], nodes[order])
    return np.where(nodes > 0, turns, 0)


def _report_days(
    table: Table, calendar: Calendar, labels: list[str], days: Ints, keys: Ints
) -> None:
    if len(others := np.flatnonzero(days == NO_DAY).tolist()):
        report_undated(table.body, others, list(dict.fromkeys(labels[n] for n in others)))
    if all(map(is_weekday, calendar.labels)) and len(np.unique(keys)) < len(keys):
        doubt(
            f"{table.titles([table.column('date')])} holds weekdays, so different weeks may have "
            "been added up. Add a column of dates, or name it with --column date=HEADING."
        )


def _doubt_mixed_units(table: Table) -> None:
    for column in table.free_columns():
        if table.headings[column].has("unit units uom"):
            units = {cell.casefold() for cell in set(table.body.column(column)) if cell}
            if len(units) > 1 and any(map(measure_of, units)):
                doubt(
                    f"{table.titles([column])} names several units: {listing(sorted(units))}. "
                    "spvrp converts none, so give all quantities in the capacity's."
                )
