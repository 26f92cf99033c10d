"""Which column of a log holds the customers, and which the days. Values count more than names."""

import re
from typing import NamedTuple

from spvrp.data.findings import doubt, on_trial
from spvrp.data.ids import Nodes
from spvrp.formats.tables.headings import CUSTOMER, QUANTITY, Meaning, is_summary
from spvrp.formats.tables.log.dates import ORDERS, is_weekday, parse_date, without_times
from spvrp.formats.tables.table import Table

MEANINGS = {
    "date": Meaning(
        ("date", "day deliverydate orderdate deliveryday scenario datetime timestamp datum"),
        ("date dated datum fecha data day time timestamp datetime when",),
    ),
    "year": Meaning(("year yr",)),
    "month": Meaning(("month",)),
    "week": Meaning(("week wk weekno weeknumber",)),
    "customer": CUSTOMER,
    "quantity": QUANTITY,
}


class _Match(NamedTuple):
    """How a column's cells match the customers' ids."""

    customers: int
    rows: int
    repeats: bool

    @property
    def weight(self) -> int:
        return self.customers * self.rows


def choose_customer(table: Table, nodes: Nodes) -> None:
    """A log's row number may be called id too, but matches each customer only once."""
    named = table.named("customer")
    if "customer" in table.chosen:
        table.choose("customer", named)
        return
    free = table.free_columns()
    headed = [c for c in free if _names_customers(table, c)]
    others = [c for c in free if c not in headed and not _holds_figures(table, c)]
    matches = {column: _match(table, column, nodes) for column in [*named, *headed, *others]}
    best = max(matches, key=lambda column: matches[column].weight, default=None)
    if best is None or not matches[best].rows:
        table.choose("customer", named)
        return
    if len(named) == 1:
        own = matches[named[0]]
        if own.repeats and own.customers >= matches[best].customers:
            best = named[0]
    rivals = [
        column
        for column in {*headed, best}
        if matches[column].weight == matches[best].weight
        and _nodes(table, column, nodes) != _nodes(table, best, nodes)
    ]
    if rivals and [best] != named:
        table.choose("customer", sorted([best, *rivals]))
    if rivals:
        counts = table.sample(best) == [str(n + 1) for n in range(len(table.sample(best)))]
        best, rivals = (rivals[0], [best]) if counts and len(rivals) == 1 else (best, rivals)
        doubt(
            f"{table.titles([best])} was taken as the customer, and not {table.titles(rivals)}. "
            "To change that, add --column customer=HEADING."
        )
    table.choose("customer", [best])


def choose_date(table: Table, among: list[int]) -> None:
    """A column called day may only hold weekdays, or days of the month."""
    named = table.named("date")
    if "date" in table.chosen:
        table.choose("date", named)
        return
    dated = [column for column in sorted({*among, *named}) if _holds_dates(table, column)]
    if sure := [column for column in named if column in dated]:
        table.choose("date", sure)
        if rivals := [c for c in dated if _is_hinted(table, c) and _splits(table, sure[0], c)]:
            doubt(
                f"{table.titles(sure)} was taken as the date, and not {table.titles(rivals)}. "
                "To change that, add --column date=HEADING."
            )
        return
    finer = [c for c in dated if all(_is_part_of(table, other, c) for other in named)]
    finer = [column for column in finer if _is_hinted(table, column)] or finer
    differing = [c for c in finer[1:] if _days(table, c) != _days(table, finer[0])]
    table.choose("date", [finer[0], *differing] if finer else named)


def day_labels(table: Table) -> list[str] | None:
    """Each row's, from one column or from those of its year, month or week, and day."""
    date = table.column("date")
    days = table.sample(date)
    if all(map(is_weekday, days)) and (days or "date" not in table.chosen):
        parts = ["year", "month", "week"]
    elif all(day.isdecimal() for day in days) and days and table.headings[date or 0].has("day"):
        most = max(map(int, days))
        in_month = most <= 31 and bool(table.named("month"))
        parts = ["year", "month"] if in_month else ["year", "week"] if most <= 7 else ["year"]
        parts = parts if most <= 366 else []
    else:
        parts = []
    parts = [meaning for meaning in parts if len(table.named(meaning)) == 1]
    columns = [c for c in (*map(table.column, parts), date) if c is not None]
    cells = list(map(table.body.column, columns))
    if len(cells) < 2:
        return cells[0] if cells else None
    joint = " " if "week" in parts else "-"
    prefix = "week " * ("week" in parts)
    return [prefix + joint.join(own) if all(own) else "" for own in zip(*cells, strict=True)]


def _names_customers(table: Table, column: int) -> bool:
    heading = table.headings[column]
    return CUSTOMER.rank(heading) is not None or CUSTOMER.hint(heading) is not None


def _holds_figures(table: Table, column: int) -> bool:
    """By its heading. Small quantities and the parts of dates are often equal to ids."""
    heading = table.headings[column]
    known = any(
        m.rank(heading) is not None or m.hint(heading) is not None for m in MEANINGS.values()
    )
    figures = known or bool(heading.measure) or heading.text[:1].isdigit()
    return figures and table.holds_numbers(column)


def _nodes(table: Table, column: int, nodes: Nodes) -> list[int | None]:
    return list(map(nodes.get, table.sample(column)))


def _match(table: Table, column: int, nodes: Nodes) -> _Match:
    found = list(filter(None, _nodes(table, column, nodes)))
    return _Match(len(set(found)), len(found), len(set(found)) < len(found))


def _is_hinted(table: Table, column: int) -> bool:
    date, heading = MEANINGS["date"], table.headings[column]
    return date.rank(heading) is not None or date.hint(heading) is not None


def _holds_dates(table: Table, column: int) -> bool:
    """A plain number is a date only under a heading that says so."""
    cells = [cell for cell in table.sample(column)[:30] if not is_summary(cell)]
    if not _is_hinted(table, column) and any(re.fullmatch(r"\d+([.,]\d+)?", c) for c in cells):
        return False
    with on_trial():
        labels = without_times(cells)[0]
    found = [(parse_date(label, order) for order in ORDERS) for label in labels]
    return 2 * sum(any(date and date.whole for date in own) for own in found) > len(labels)


def _is_part_of(table: Table, column: int, dates: int) -> bool:
    """Whether a column holds no more than weekdays, times, or the days of the month of `dates`."""
    rows = [row for row in table.sampled[:30] if row.cell(column) and row.cell(dates)]
    cells = [row.cell(column) for row in rows]
    if all(is_weekday(cell) or re.match(r"\d\d?:\d\d", cell) for cell in cells):
        return True
    with on_trial():
        labels, days = without_times([row.cell(dates) for row in rows])
    return table.headings[column].has("day") and any(
        [cell.lstrip("0") for cell in cells]
        == [(found := parse_date(labels[day], order)) and str(found.date.day) for day in days]
        for order in ORDERS
    )


def _days(table: Table, column: int) -> list[int]:
    with on_trial():
        return without_times([row.cell(column) for row in table.sampled])[1].tolist()


def _splits(table: Table, column: int, other: int) -> bool:
    """Whether rows of one day in `column` have different days in `other`."""
    days = _days(table, column)
    return len(set(zip(days, _days(table, other), strict=True))) > len(set(days))
