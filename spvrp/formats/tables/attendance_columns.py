"""Which column of a day's list holds the customers, the yes or no, and the quantities."""

import math
from itertools import pairwise

import numpy as np

from spvrp.data.findings import doubt, note
from spvrp.data.ids import Nodes
from spvrp.data.instance import Instance
from spvrp.errors import InputError, listing, located
from spvrp.formats.tables.decimals import BLANKS
from spvrp.formats.tables.header import spelled
from spvrp.formats.tables.headings import QUANTITY, Meaning, is_total, read_heading
from spvrp.formats.tables.log.columns import MEANINGS as LOG_MEANINGS
from spvrp.formats.tables.log.columns import choose_customer
from spvrp.formats.tables.log.dates import without_times
from spvrp.formats.tables.quantities import choose_quantity
from spvrp.formats.tables.sheet import Row, Sheet
from spvrp.formats.tables.table import Table

MARKS = "today", "absent"
MEANINGS = {
    "customer": LOG_MEANINGS["customer"],
    "today": Meaning(
        ("today present", "visit visittoday needsvisit needsavisit due duetoday presenttoday")
    ),
    "absent": Meaning(("absent", "absenttoday skip skiptoday cancelled canceled")),
    "quantity": QUANTITY._replace(
        unless=f"{QUANTITY.unless} mean average avg expected usual typical last load present"
    ),
    "date": Meaning(("date day weekday datum deliverydate deliveryday visitdate",)),
}
_YES, _NO = (
    "yes y true 1 1.0 x ja oui si wahr \u2713 \u2714",
    "no n false 0 0.0 nein nee non falsch",
)
ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_AWAY = {"closed", "shut", "cancelled", "canceled", "absent", "skip"}


def table_of(sheet: Sheet, header_at: int, instance: Instance, nodes: Nodes) -> Table:
    table = Table(sheet, header_at, MEANINGS, _options(sheet.cells[header_at], instance))
    marks = [(meaning, column) for meaning in MARKS for column in table.named(meaning)]
    if len(marks) > 1:
        raise InputError(
            f"{table.header}: the columns {table.titles(column for _, column in marks)} could each "
            "say who is present; rename all but one"
        )
    table.mapping |= {**dict.fromkeys(MARKS), **dict(marks)}
    _choose_customer(table, nodes)
    choose_quantity(table, "quantity")
    if totals := [
        index
        for index, row in enumerate(table.rows)
        if not nodes.get(table.text(row, "customer")) and any(map(is_total, row.cells))
    ]:
        table.pass_over(totals, "of totals")
    table.take_off_unit([table.column("quantity")])
    table.expect_numbers([table.column("quantity")])
    if _repeats_the_means(table, instance, nodes):
        note(f"{table.titles([table.column('quantity')])} holds the usual demands, not today's.")
        table.mapping["quantity"] = None
    table.report("today", "a row per customer")
    if not marks:
        _check_one_day(table)
        _doubt_other_marks(table)
    return table


def quantity_in(table: Table, row: Row) -> float | None:
    if table.text(row, "quantity").casefold() in BLANKS:
        return None
    with located(row):
        return table.number(row, "quantity")


def _options(header: list[str], instance: Instance) -> dict[str, object]:
    """A `--column` that names none of these headings may be meant for another table."""
    headings, given = list(map(read_heading, header)), instance.options.get("columns") or {}
    given = {"customer": given["id"], **given} if given.get("id") else given
    columns = {
        meaning: text
        for meaning, text in given.items()
        if meaning in MARKS or (spelled(headings, text) if text else meaning == "date")
    }
    return {**instance.options, "columns": columns}


def _choose_customer(table: Table, nodes: Nodes) -> None:
    """Numbers of rows or stops are often ids too. Unlike in a log, so are a list's true ids."""
    meaning = MEANINGS["customer"]
    ranks = {
        column: len(meaning.names) if rank is None else rank
        for column in ([] if "customer" in table.chosen else table.free_columns())
        for rank in [meaning.rank(table.headings[column])]
        if meaning.may_be(table.headings[column])
        and 2 * nodes.count_in(cells := table.sample(column)) > len(cells)
    }
    likely = [c for c in ranks if not _counts_up(table.sample(c))] or list(ranks)
    likely = [c for c in likely if table.headings[c].bare != "stop"] or likely
    if (best := min((ranks[c] for c in likely), default=math.inf)) < len(meaning.names):
        table.choose("customer", [c for c in likely if ranks[c] == best])
        table.doubt_choice("customer", [c for c, rank in ranks.items() if rank < best])
    else:
        choose_customer(table, nodes)
    if not table.has("customer"):
        raise table.lacking(("the column of the customers", "call it id"))


def _counts_up(cells: list[str]) -> bool:
    """From 1, perhaps afresh for each route."""
    if not all(cell.isdecimal() and cell[0] != "0" for cell in cells):
        return False
    return all(after in (1, before + 1) for before, after in pairwise([0, *map(int, cells)]))


def _repeats_the_means(table: Table, instance: Instance, nodes: Nodes) -> bool:
    """As a copy of the customer table does. Its demands are not known for being listed."""
    heading = table.header.cell(table.column("quantity"))
    if not any(
        heading in own.columns.values()
        for own in instance.findings.tables
        if own.role == "customers"
    ):
        return False
    means = dict(enumerate((demand.moments[0] for demand in instance.demands), 1))
    pairs = [(nodes.get(table.text(r, "customer")), quantity_in(table, r)) for r in table.rows]
    return all(known is None or np.isclose(known, means.get(n or 0, known)) for n, known in pairs)


def _check_one_day(table: Table) -> None:
    for column in table.named("date"):
        if len(cells := table.sample(column)) > 1 and len(days := without_times(cells)[0]) > 1:
            raise InputError(
                f"{table.header}: {table.titles([column])} has several days ({listing(days, 3)}); "
                "keep only today's rows, or add --column date= if all of them count"
            )


def _doubt_other_marks(table: Table) -> None:
    for column in table.free_columns():
        cells = {row.cell(column).casefold() for row in table.sampled}
        answers = {ANSWERS.get(cell) for cell in cells - {""}}
        is_mixed = answers and None not in answers and (False in answers or "" in cells)
        if (is_mixed or cells & _AWAY) and not table.headings[column].has("route trip stop"):
            doubt(
                f"{table.titles([column])} was passed over, so every row counts. If it says who "
                "needs a visit, write yes or no, and add --column today=HEADING; if it says who "
                "does not, --column absent=HEADING."
            )
