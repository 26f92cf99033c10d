"""A log with a row per day and a column per customer, or the other way round."""

import re
from collections import Counter
from itertools import chain

import numpy as np

from scenarios.arrays import Ints
from spvrp.data.findings import doubt
from spvrp.data.ids import Nodes
from spvrp.errors import listing
from spvrp.formats.tables.headings import is_summary
from spvrp.formats.tables.log.calendar import NO_DAY, Calendar, read_calendar, shape
from spvrp.formats.tables.log.dates import is_weekday, looks_like_date
from spvrp.formats.tables.log.day_columns import choose_date, day_labels
from spvrp.formats.tables.log.entries import Entries, report_undated
from spvrp.formats.tables.sheet import distinct
from spvrp.formats.tables.table import Table

_DAY_HEADING = re.compile(r"(?i)\d.*|(day|d|scenario|s|week)[ _]?\d+|[a-z]{3,9}\.? \d.*")


def read_row_per_day(table: Table, nodes: Nodes, role: str, order: str | None) -> Entries:
    header = table.header.cells
    table.choose("customer", [])
    table.choose("quantity", [])
    choose_date(table, [c for c in table.free_columns() if nodes.get(header[c]) is None])
    labels = _row_labels(table, nodes)
    columns = [c for c in table.free_columns() if nodes.get(header[c]) is not None]
    strangers = [c for c in table.free_columns() if c not in columns and header[c]]
    table.report(role, "a row per day and a column per customer", columns)
    columns += [column for column in strangers if table.holds_numbers(column)]

    count = len(table.body.cells)
    undated = [index for index in range(count) if not (labels and labels[index])]
    dated = np.setdiff1d(range(count), undated)
    calendar, days = Calendar([], []), np.full(count, NO_DAY)
    if labels and len(dated):
        calendar, days[dated] = read_calendar([labels[index] for index in dated], order)
        if undated[-1:] == [count - 1] and count > 2 and table.adds_up(count - 1, columns[:1]):
            undated.pop()
    if undated:
        days[undated] = len(calendar.labels) + np.arange(len(undated))
        calendar = Calendar([*calendar.labels, *(str(index + 1) for index in undated)], [])
    if labels and (others := np.flatnonzero(days == NO_DAY).tolist()):
        report_undated(table.body, others, [labels[index] or "a sum" for index in others])
    names = [header[column] for column in columns]
    by_cell = np.tile(days, len(columns)), np.repeat(range(len(columns)), count)
    return _entries(table, columns, calendar, names, *by_cell)


def _row_labels(table: Table, nodes: Nodes) -> list[str] | None:
    """Rows of one date are added up, but not those that only share a remark."""
    headed = table.has("date") or "date" in table.chosen
    spare = nodes.get(table.header.cells[0]) is None and not table.headings[0].has(
        "year month week"
    )
    if spare and not headed:
        table.choose("date", [0])
    labels = day_labels(table)
    counts = Counter(label for label in labels or [] if label and not is_summary(label))
    if not labels or max(counts.values(), default=1) == 1:
        return labels
    if all(map(is_weekday, counts)):
        return _told_apart(labels)
    if headed or all(map(looks_like_date, counts)):
        return labels
    table.mapping.clear()
    return None


def _told_apart(labels: list[str]) -> list[str]:
    """Two Mondays are two days."""
    return [f"{label} ({n})" if is_weekday(label) else label for n, label in enumerate(labels, 1)]


def read_column_per_day(table: Table, role: str, order: str | None) -> Entries | None:
    """None if no heading is a day."""
    table.choose("quantity", [])
    table.choose("date", [])
    columns = columns_of_days(table)
    calendar, days = read_calendar(_told_apart([table.header.cells[c] for c in columns]), order)
    if not calendar.labels:
        return None
    columns, days = np.array(columns)[days != NO_DAY].tolist(), days[days != NO_DAY]
    table.report(role, "a row per customer and a column per day", columns)
    names, customers = distinct(table.body.column(table.column("customer") or 0))
    by_cell = np.repeat(days, len(customers)), np.tile(customers, len(columns))
    return _entries(table, columns, calendar, names, *by_cell)


def columns_of_days(table: Table) -> list[int]:
    """Headings such as "Tank 1 size" have a number too, but more words than the days' have."""
    shapes = {
        column: shape(text)
        for column in table.free_columns()
        if not is_summary(text := table.header.cells[column])
        and not table.headings[column].has("[money]")
        and (_DAY_HEADING.fullmatch(text) or looks_like_date(text) or is_weekday(text))
    }
    dates = [column for column in shapes if looks_like_date(table.header.cells[column])]
    counts = Counter(shapes[column] for column in dates or shapes)
    usual = max(counts, key=lambda form: (counts[form], -len(form)), default="")
    return [c for c, form in shapes.items() if c in dates or form.count("a") <= usual.count("a")]


def _entries(
    table: Table, columns: list[int], calendar: Calendar, names: list[str], days: Ints, owners: Ints
) -> Entries:
    """A pivot table leaves a cell empty for nothing. One that writes zeros means something else."""
    unheaded = [c for c in range(max(columns, default=0) + 2) if not table.header.cell(c)]
    if lost := [
        c + 1 for c in unheaded if c not in table.mapping.values() and c and table.holds_numbers(c)
    ]:
        doubt(f"passed over column {listing(lost)}, which holds numbers but has no heading.")
    table.take_off_unit(columns)
    table.expect_numbers(columns)
    texts, quantities = distinct(list(chain.from_iterable(table.amounts(columns))))
    rows = np.tile(np.arange(len(table.body.cells)), len(columns))
    writes_zeros = any(re.fullmatch(r"0([.,]0*)?", text) for text in texts)
    return Entries(calendar, names, texts, rows, days, owners, quantities, writes_zeros, wide=True)
