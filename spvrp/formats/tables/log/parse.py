"""Find a log's header and its layout."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spvrp.data.findings import doubt
from spvrp.data.ids import Nodes
from spvrp.errors import InputError
from spvrp.formats.tables.decimals import is_number
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.log.columns import MEANINGS, choose_customer
from spvrp.formats.tables.log.dates import looks_like_date
from spvrp.formats.tables.log.day_columns import choose_date
from spvrp.formats.tables.log.entries import Entries, Log, add_up
from spvrp.formats.tables.log.long import read_long
from spvrp.formats.tables.log.wide import columns_of_days, read_column_per_day, read_row_per_day
from spvrp.formats.tables.quantities import choose_quantity, unexplained_numbers
from spvrp.formats.tables.table import Table, chosen_columns

_MAIN = {meaning: MEANINGS[meaning] for meaning in ("date", "customer", "quantity")}


def read_log(
    source: Any, nodes: Nodes, options: Mapping[str, Any], role: str, occasional: Sequence[int] = ()
) -> Log:
    """The `occasional` nodes may be absent, which an empty cell of a wide log then means."""
    chosen = chosen_columns(MEANINGS, options)

    def merit(cells: list[str]) -> float:
        """Whole-number quantities look like ids, so headings count for more than ids do."""
        words = [cell for cell in cells if not is_number(cell)]
        headings = recognised(words, _MAIN, chosen) * (len(cells) > 1)
        ids = nodes.count_in(cells)
        dates = sum(looks_like_date(cell) and not nodes.get(cell) for cell in cells)
        mostly_ids = 2 * ids > sum(map(bool, cells))
        if dates == 1 and ids:  # a row of data
            return 0.0
        if headings >= 1:
            return headings + 2 * mostly_ids
        if mostly_ids:
            return 0.5
        if dates > 1 and not ids:
            return 0.45
        return 0.0 if any(is_number(cell) and not nodes.get(cell) for cell in cells) else headings

    with reading(source) as (sheets, name):
        table = Table(*find_header(sheets, merit, enough=3, name=name), MEANINGS, options)
        entries = _read(table, nodes, role, options.get("date_order"))
        if entries.wide and "missing_days" in options:  # the user has said what a gap means
            entries = entries._replace(empty_is_unknown=False, wide=False)
        return add_up(entries, table, nodes, np.isin(range(len(nodes.ids) + 1), occasional))


def _read(table: Table, nodes: Nodes, role: str, order: str | None) -> Entries:
    header = table.header.cells
    ids_on_top = nodes.count_in(header)
    if (
        ids_on_top
        and not table.named("customer")
        and (ids_on_top > 1 or not table.named("quantity"))
    ):
        return read_row_per_day(table, nodes, role, order)
    choose_customer(table, nodes)
    has_ids = nodes.count_in(table.sample(table.column("customer")))
    if ids_on_top and not has_ids and not table.named("quantity"):
        return read_row_per_day(table, nodes, role, order)
    days = columns_of_days(table) if has_ids and "quantity" not in table.chosen else []
    dates_on_top = sum(looks_like_date(header[column]) for column in days)
    if dates_on_top < 2 or table.named("date"):
        if not days or table.named("quantity") or table.named("date"):
            choose_date(table, table.free_columns())
            choose_quantity(table, "quantity")
            _by_elimination(table)
        if table.has("customer", "quantity"):
            return read_long(table, nodes, role, order)
    if days and (entries := read_column_per_day(table, role, order)):
        return entries
    lacks = {
        "customer": ("a column of the customers' ids", "add --column customer=HEADING"),
        "quantity": ("a column for the quantity", "add --column quantity=HEADING"),
    }
    error = table.lacking(*(lack for meaning, lack in lacks.items() if not table.has(meaning)))
    raise InputError(f"{error}. Or give a column per customer, or one per date")


def _by_elimination(table: Table) -> None:
    """In a log in another language, the quantity is the only column of numbers left."""
    if table.has("quantity") or "quantity" in table.chosen:
        return
    if len(numeric := unexplained_numbers(table)) == 1:
        table.choose("quantity", numeric)
        doubt(
            f"{table.titles(numeric)} was taken as the quantity, only because no other column "
            "can be. Check that it is one, and not money, say."
        )
