"""A log's entries, whatever its layout, added up by day and customer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Flags, Floats, Ints
from scenarios.distributions import MAX_DAYS
from spvrp.data.findings import doubt, note
from spvrp.data.ids import STRANGER, Nodes
from spvrp.errors import InputError, counted, listing
from spvrp.formats.tables.decimals import DASHES, possible_values
from spvrp.formats.tables.headings import is_summary
from spvrp.formats.tables.log.calendar import NO_DAY, Calendar
from spvrp.formats.tables.sheet import MAX_CELLS, Sheet
from spvrp.formats.tables.table import Table


class Entries(NamedTuple):
    """Each array has an item per entry. Texts are indices into the lists of different ones."""

    calendar: Calendar
    names: list[str]
    texts: list[str]
    rows: Ints  # in the table's body
    days: Ints
    customers: Ints
    quantities: Ints
    empty_is_unknown: bool = True  # or else an empty cell is like a row that is not there
    dated: bool = True
    wide: bool = False


@dataclass(frozen=True)
class Log:
    calendar: Calendar
    quantities: Floats  # day x node; NaN where no number was recorded
    unknown: Flags  # day x node; true where an entry is there, but blank
    strangers: list[str]  # ids that are not the instance's
    repeated: tuple[str, int] | None  # the place and node of a customer's first entry too many
    dated: bool  # or else the days are only each customer's first, second, ... entry


def report_undated(body: Sheet, rows: list[int], labels: list[str]) -> None:
    say = note if all(map(is_summary, labels)) else doubt
    say(f"passed over {body.places(rows)}, since {listing(labels, 4)} is no date.")


def add_up(entries: Entries, table: Table, nodes: Nodes, occasional: Flags) -> Log:
    """`occasional` marks the nodes that may be absent."""
    node_of = nodes.of(entries.names)
    on_a_day = entries.days != NO_DAY
    strangers = [
        name
        for index in np.unique(entries.customers[on_a_day]).tolist()
        if node_of[index] == STRANGER and not is_summary(name := entries.names[index])
    ]
    node = node_of[entries.customers]
    _doubt_the_depot(entries, table.body, on_a_day & (node == 0))
    ours = np.flatnonzero(on_a_day & (node > 0))
    values, rows = _values(entries, table, ours), entries.rows[ours]
    shape = _checked_shape(len(entries.calendar.labels), len(nodes.ids) + 1)
    cells, seen = entries.days[ours] * shape[1] + node[ours], np.isfinite(values)

    counts = np.bincount(cells[seen], minlength=shape[0] * shape[1])
    sums = np.bincount(cells[seen], values[seen], len(counts))
    quantities = np.where(counts > 0, sums, np.nan).reshape(shape)
    blank = ~seen & ~_are_gaps(entries, ours, occasional[node[ours]])
    unknown = np.zeros(shape, bool)
    unknown.flat[cells[blank]] = True
    unknown &= np.isnan(quantities)

    used = np.flatnonzero((np.isfinite(quantities) | (unknown & occasional)).any(axis=1))
    if 0 < len(used) < shape[0]:
        idle = [entries.calendar.labels[day] for day in np.setdiff1d(range(shape[0]), used)]
        advice = "If nobody wanted anything then, enter a 0."
        if occasional[1:].all():
            advice = "They count as days without a round, and not as absences."
        doubt(
            f"{len(idle):,} of {shape[0]:,} days have no quantity for any of the customers, and "
            f"were passed over: {listing(idle, 4)}. {advice}"
        )
    blank &= np.isin(entries.days[ours], used) & np.isin(node[ours], node[ours][seen])
    if blank.any():
        doubt(
            f"a blank quantity is unknown, not 0 ({counted(int(blank.sum()), 'cell')}, on "
            f"{table.body.places(np.unique(rows[blank]).tolist())})."
        )
    if entries.wide and "" in entries.texts and not entries.empty_is_unknown:
        unclear = np.isin(entries.days[ours], used) & ~occasional[node[ours]]
        _doubt_empty_cells(entries, table.body, ours[unclear])
    repeated = None
    if (shared := seen & (counts[cells] > 1)).any():
        first = _report_repeats(table.body, rows[shared], cells[shared], values[shared])
        repeated = table.body.places([rows[shared][first]]), int(cells[shared][first] % shape[1])
    elif not entries.dated and (again := np.flatnonzero(entries.days[ours])).size:
        repeated = table.body.places([rows[again[0]]]), int(node[ours][again[0]])
    used = used if len(used) else np.arange(shape[0])
    quantities[:, 0] = 0
    calendar = entries.calendar.keeping(used)
    return Log(calendar, quantities[used], unknown[used], strangers, repeated, entries.dated)


def _are_gaps(entries: Entries, ours: Ints, occasional: Flags) -> Flags:
    """Which of these entries are like a row that is not there."""
    texts = entries.quantities[ours]
    is_dash = np.array([text in DASHES for text in entries.texts], bool)[texts]
    is_empty = np.array([not text for text in entries.texts], bool)[texts]
    return is_dash | (is_empty & ((occasional & entries.wide) | (not entries.empty_is_unknown)))


def _values(entries: Entries, table: Table, ours: Ints) -> Floats:
    """Each different text is read once. Other customers' are not read at all."""
    texts, firsts, onto = np.unique(
        entries.quantities[ours], return_index=True, return_inverse=True
    )

    def what(index: int) -> str:
        entry = ours[firsts[index]]
        customer = entries.names[entries.customers[entry]]
        return f"{table.body.places([entries.rows[entry]])}: the quantity of {customer}"

    return table.decimals.read_all([entries.texts[text] for text in texts.tolist()], what)[onto]


def _checked_shape(days: int, nodes: int) -> tuple[int, int]:
    if not days:
        raise InputError("there are no days below the header")
    if days > MAX_DAYS or days * nodes > MAX_CELLS:
        raise InputError(
            f"there are {days:,} days; the limits are {MAX_DAYS:,} days and "
            f"{MAX_CELLS:,} days times customers"
        )
    return days, nodes


def _doubt_the_depot(entries: Entries, body: Sheet, at_depot: Flags) -> None:
    texts = np.unique(entries.quantities[at_depot]).tolist()
    amounts = [text for text in texts if any(possible_values(entries.texts[text]))]
    if len(found := np.flatnonzero(at_depot & np.isin(entries.quantities, amounts))):
        doubt(
            f"the depot, {entries.names[entries.customers[found[0]]]}, has a demand on "
            f"{body.places(np.unique(entries.rows[found]).tolist())}, which no route serves. If it "
            "is a customer, give the depot's place with --depot-at instead."
        )


def _doubt_empty_cells(entries: Entries, body: Sheet, ours: Ints) -> None:
    empty = ours[entries.quantities[ours] == entries.texts.index("")]
    if len(empty):
        places = body.places(np.unique(entries.rows[empty]).tolist())
        doubt(
            f"the table writes no zeros, so an empty cell was read as wanting nothing "
            f"({counted(len(empty), 'cell')}, on {places}). If those demands are unknown, add "
            "--missing-days unknown."
        )


def _report_repeats(body: Sheet, rows: Ints, cells: Ints, values: Floats) -> int:
    """Of entries that share their day and customer. Returns the first that is added to another."""
    later = np.ones(len(cells), bool)
    later[np.unique(cells, return_index=True)[1]] = False
    note(f"rows for the same day and customer were added up ({later.sum():,}).")
    order = np.lexsort((values, cells))
    equal = (np.diff(cells[order]) == 0) & (np.diff(values[order]) == 0) & (values[order][1:] > 0)
    suspects = np.unique(rows[order][np.append(equal, False) | np.append(False, equal)]).tolist()
    firsts: dict[str, int] = {}
    if exact := [
        row for row in suspects if firsts.setdefault(str(body.cells.stored[row]), row) != row
    ]:
        doubt(
            f"exact repeats of an earlier row, equal in every cell: {body.places(exact)}. They "
            "were added up like separate visits; remove them if they were entered twice."
        )
    return int(later.argmax())
