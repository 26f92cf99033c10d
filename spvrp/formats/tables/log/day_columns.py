"""Which columns of a log tell its days."""

import operator
import re

from spvrp.data.findings import on_trial
from spvrp.formats.tables.headings import is_summary
from spvrp.formats.tables.log.columns import MEANINGS
from spvrp.formats.tables.log.dates import (
    ORDERS,
    WEEKDAYS,
    Parsed,
    is_weekday,
    parse_date,
    without_times,
)
from spvrp.formats.tables.table import Table


def choose_date(table: Table, among: list[int]) -> None:
    """A column called day may only hold weekdays, or days of the month."""
    named = table.named("date")
    if "date" in table.chosen:
        table.choose("date", named)
        return
    dated = [column for column in sorted({*among, *named}) if _holds_dates(table, column)]
    if sure := [column for column in named if column in dated]:
        table.choose("date", sure)
        table.doubt_choice(
            "date", [c for c in dated if _is_hinted(table, c) and _splits(table, sure[0], c)]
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


def _is_hinted(table: Table, column: int) -> bool:
    return MEANINGS["date"].may_be(table.headings[column])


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
    """Whether a column holds only times, or only something about `dates`, such as weekdays."""
    rows = [row for row in table.sampled if row.cell(column) and row.cell(dates)]
    cells = [row.cell(column) for row in rows]
    if all(re.match(r"\d\d?:\d\d", cell) for cell in cells):
        return True
    with on_trial():
        labels, days = without_times([row.cell(dates) for row in rows])
    pairs = set(zip(cells, days.tolist(), strict=True))
    if len(pairs) > len(labels) or not (table.headings[column].has("day") or is_weekday(cells[0])):
        return False
    customers = [row.cell(table.mapping.get("customer")) for row in rows]
    visits = (len(set(zip(own, customers, strict=True))) for own in (cells, days.tolist()))
    if operator.lt(*visits):  # it would join different days
        return True
    return any(
        all(_describes(cell, parse_date(labels[day], order)) for cell, day in pairs)
        for order in ORDERS
    )


def _describes(cell: str, found: Parsed | None) -> bool:
    if found is None:
        return False
    weekday = is_weekday(cell) and WEEKDAYS[found.date.weekday()][:3] == cell[:3].lower()
    return weekday or cell.lstrip("0") == str(found.date.day)


def _days(table: Table, column: int) -> list[int]:
    with on_trial():
        return without_times([row.cell(column) for row in table.sampled])[1].tolist()


def _splits(table: Table, column: int, other: int) -> bool:
    """Whether rows of one day in `column` have different days in `other`."""
    days = _days(table, column)
    return len(set(zip(days, _days(table, other), strict=True))) > len(set(days))
