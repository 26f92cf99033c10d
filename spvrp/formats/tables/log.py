"""Demands by day: a row per day and customer (long), or a row or a column per day (wide)."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.distributions import MAX_DAYS
from spvrp.data.ids import Nodes
from spvrp.errors import InputError, located
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.sheet import MAX_CELLS, Row
from spvrp.formats.tables.table import CUSTOMER, QUANTITY, TOTAL, Table, find_header, recognised

_HEADINGS = {
    "date": ("date", "day deliverydate orderdate deliveryday scenario datetime timestamp datum"),
    "customer": CUSTOMER,
    "quantity": QUANTITY,
}
_DAY_HEADING = re.compile(r"(?i)\d.*|(day|d|scenario|s|week)[ _]?\d+|[a-z]{3,9}\.? \d.*")
_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d.*")
_DATE = re.compile(r"\d+([-/.])\d+\1\d+")
_BLANK = {"", "-", "na", "n/a", "nan", "null"}


@dataclass
class Log:
    """`quantities` is day x node, with NaN where nothing was recorded."""

    labels: list[str]
    quantities: Floats
    unknown: list[str]  # ids that are not the instance's
    repeated: list[tuple[str, int]]  # places and nodes of rows added to an earlier one

    def oldest_first(self) -> list[int]:
        """By date where dates start with the year, and otherwise in the file's order."""
        order = list(range(len(self.labels)))
        dated = all(re.fullmatch(r"\d{4}\D\d\d\D\d\d", label) for label in self.labels)
        return sorted(order, key=self.labels.__getitem__) if dated else order


def read_log(source: Any, nodes: Nodes, columns: Any = None, decimal: str | None = None) -> Log:
    chosen = {k: v for k, v in (columns or {}).items() if k in _HEADINGS}

    def merit(row: Row) -> float:
        """Whole-number quantities look like ids, so headings count for more than ids do."""
        headings, ids = recognised(row, _HEADINGS, chosen), nodes.count_in(row.cells)
        mostly_ids = ids > len(row.cells) / 2
        return (headings if len(row.cells) > 1 else 0) + (
            2 * mostly_ids if headings else 0.5 * mostly_ids
        )

    with reading(source) as (sheets, name):
        sheet, header_at = find_header(sheets, merit, enough=3, name=name)
        table, entries = Table(sheet, header_at, _HEADINGS, chosen, decimal), _Entries(nodes)
        if table.has("customer", "quantity"):
            _read_long(table, entries)
        elif table.has("customer") and nodes.count_in(
            [table.text(r, "customer") for r in table.rows]
        ):
            _read_column_per_day(table, entries)
        elif nodes.count_in(table.header.cells):
            _read_row_per_day(table, entries)
        else:
            raise table.lacking(
                "a column for the customer or the quantity",
                "give date, customer and quantity (see --column), or a column per customer id",
            )
        return entries.to_log()


@dataclass
class _Entries:
    nodes: Nodes
    days: dict[str, int] = field(default_factory=dict)
    values: dict[tuple[int, int], float] = field(default_factory=dict)
    unknown: dict[str, None] = field(default_factory=dict)
    repeated: list[tuple[str, int]] = field(default_factory=list)

    def add(self, table: Table, row: Row, label: str, customer: str, cell: str) -> None:
        node = self.nodes.get(customer)
        if TOTAL.fullmatch(label) or (node is None and TOTAL.fullmatch(customer)):
            return
        day = self.days.setdefault(label, len(self.days))
        if node is None:
            self.unknown[customer] = None
        elif node and cell.lower() not in _BLANK:
            if (day, node) in self.values:
                self.repeated.append((row.place, node))
            quantity = table.read(cell, f"the quantity of {customer}")
            self.values[day, node] = self.values.get((day, node), 0.0) + quantity

    def to_log(self) -> Log:
        shape = (len(self.days), len(self.nodes.ids) + 1)
        if not self.days:
            raise InputError("there are no rows below the header")
        if shape[0] > MAX_DAYS or shape[0] * shape[1] > MAX_CELLS:
            raise InputError(
                f"there are {shape[0]:,} days; the limits are {MAX_DAYS:,} days and "
                f"{MAX_CELLS:,} days times customers"
            )
        spellings = {_spelling(label): label for label in self.days if _DATE.fullmatch(label)}
        if len(spellings) > 1:
            one, other, *_ = spellings.values()
            raise InputError(f"dates are written both as {one} and as {other}; use one form")
        quantities = np.full(shape, np.nan)
        quantities[:, 0] = 0
        if self.values:
            quantities[tuple(zip(*self.values, strict=True))] = list(self.values.values())
        return Log(list(self.days), quantities, list(self.unknown), self.repeated)


def _spelling(date: str) -> str:
    return re.sub(r"\d+", lambda digits: "y" if len(digits[0]) == 4 else "n", date)


def _read_long(table: Table, entries: _Entries) -> None:
    table.expect_numbers([table.column("quantity")])
    for row in table.rows:
        if TOTAL.fullmatch(row.cells[0]) and not entries.nodes.get(row.cells[0]):
            continue
        with located(row):
            for meaning in ("date", "customer"):
                if table.has(meaning) and not table.text(row, meaning):
                    raise InputError(f"the {meaning} is empty; fill it in, or remove the row")
            label = _TIME_OF_DAY.sub("", table.text(row, "date"))
            quantity = row.cell(table.column("quantity"))
            entries.add(table, row, label, table.text(row, "customer"), quantity)


def _read_row_per_day(table: Table, entries: _Entries) -> None:
    header, date = table.header.cells, table.column("date")
    if date is None and entries.nodes.get(header[0]) is None:
        date = 0
    customers = [column for column, cell in enumerate(header) if cell and column != date]
    table.expect_numbers(customers)
    for number, row in enumerate(table.rows, 1):
        label = row.cell(date) or str(number)
        with located(row):
            for column in customers:
                entries.add(table, row, label, header[column], row.cell(column))


def _read_column_per_day(table: Table, entries: _Entries) -> None:
    header = table.header.cells
    days = [column for column, cell in enumerate(header) if _DAY_HEADING.fullmatch(cell)]
    if not days:
        raise table.lacking(
            "a column for the quantity, or one per date,", "add --column quantity=HEADING"
        )
    table.expect_numbers(days)
    for row in table.rows:
        with located(row):
            for column in days:
                entries.add(
                    table, row, header[column], table.text(row, "customer"), row.cell(column)
                )
