"""Who needs a visit today: a list of ids, or a table that may add yes or no, and quantities."""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spvrp.checks import check_amount
from spvrp.data.day import Attendance
from spvrp.data.findings import concerning, doubt, note
from spvrp.data.ids import Nodes
from spvrp.data.instance import Instance
from spvrp.errors import InputError, listing
from spvrp.formats.files import file_and_sheet, read_bytes
from spvrp.formats.tables.attendance_columns import ANSWERS, MARKS, MEANINGS, quantity_in, table_of
from spvrp.formats.tables.decimals import is_number
from spvrp.formats.tables.frames import frame_sheet
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.headings import CUSTOMER, read_heading
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.opening import sheets_of
from spvrp.formats.tables.sheet import Row, Sheet
from spvrp.formats.tables.table import Table

# A lone column's heading has only these words. Anything else may be a mistyped id.
_LIST_WORDS = (
    "id ids no nr number code ref name names customer customers client clients stop stops site "
    "sites store stores bin bins tank tanks today todays s present absent skip visit visits due "
    "list to for of"
)
_NOTHING = b" \t\r\n\0\xef\xbb\xbf\xff\xfe"  # with the marks of Unicode


class _Entry(NamedTuple):
    place: str
    name: str
    is_present: bool | None = None  # None if it is only listed
    quantity: float | None = None


def read_attendance(source: Any, instance: Instance, absent: bool = False) -> Attendance:
    """From a file, a DataFrame, a mapping or ids. Whoever is not listed is absent, unless the list
    names the `absent`."""
    nodes = Nodes(instance.node_ids[1:], str(instance.node_ids[0]))
    is_file = isinstance(source, str | PathLike)
    with concerning(name_of(source) if is_file else "the list"):
        if is_file or hasattr(source, "itertuples"):
            entries = _from_sheets(*_sheets(source), instance, nodes, absent)
        else:
            entries = list(_from_python(source))
        listed = _by_node(entries, instance, nodes)
        if not listed:
            doubt(f"it names no customer, so {'everyone' if absent else 'nobody'} needs a visit.")
        present: dict[int, float | None] = {}
        for node in range(1, len(instance.ids) + 1):
            entry = listed.get(node, _Entry("", "", absent))
            if not absent if entry.is_present is None else entry.is_present:
                present[node] = entry.quantity
            elif entry.quantity:
                raise InputError(
                    f"{entry.place}: {entry.name} is absent, but has a quantity; clear either"
                )
        if listed and not present:
            doubt("nobody needs a visit.")
        if empty := [listed[node].name for node, known in present.items() if known == 0]:
            note(f"whoever has a quantity of 0 is visited all the same: {listing(empty)}.")
        return present


def _by_node(entries: list[_Entry], instance: Instance, nodes: Nodes) -> dict[int, _Entry]:
    if unknown := [entry for entry in entries if nodes.get(entry.name) is None]:
        first, others = unknown[0], listing(repr(entry.name[:40]) for entry in unknown[1:])
        raise InputError(
            f"{first.place}: there is no customer {first.name[:40]!r}"
            + (f", nor {others}" if others else "")
            + f"; {_instead_of(first.name, instance)}"
        )
    listed: dict[int, _Entry] = {}
    sites, repeated = [], []
    for entry in entries:
        if not instance.is_customer(node := nodes.get(entry.name) or 0):
            sites.append(entry.name)
        elif (earlier := listed.setdefault(node, entry)) is not entry:
            twice = f"{entry.place}: {entry.name} is listed again, after {earlier.place}"
            if entry.is_present != earlier.is_present:
                raise InputError(f"{twice}, with both yes and no; keep one row")
            if (entry.quantity, earlier.quantity) != (None, None):
                raise InputError(f"{twice}; keep one row, with the whole quantity")
            repeated.append(entry.name)
    if sites:
        note(f"passed over {listing(dict.fromkeys(sites))}, as only customers can be absent.")
    if repeated:
        note(f"whoever is listed again counts once: {listing(dict.fromkeys(repeated))}.")
    return listed


def _instead_of(unknown: str, instance: Instance) -> str:
    """The fix for an id that no customer has. People know their customers by name."""
    for customer, name in zip(instance.ids, instance.names or (), strict=False):
        if name.casefold() == unknown.casefold():
            return f"list ids and not names, such as {customer} for {name[:40]!r}"
    return "correct the id, or add the customer to the instance and the plan"


def _from_python(given: Any) -> Iterator[_Entry]:
    if hasattr(given, "to_frame") and hasattr(given, "index"):  # a Series, by id or of ids
        by_id = given.index.name or given.index.dtype.kind not in "iu" or given.dtype == bool
        given = given.to_dict() if by_id else given
    if not isinstance(given, Iterable):
        raise InputError("give a file, a DataFrame, a list of ids, or a dict by id")
    if isinstance(given, Mapping) and {str(value) for value in given.values()} == {"0", "1"}:
        doubt("its 0 and 1 were read as quantities. For who needs a visit, write True and False.")
    for number, name in enumerate(given, 1):
        place, value = f"entry {number}", given[name] if isinstance(given, Mapping) else None
        if isinstance(value, bool | np.bool_):
            yield _Entry(place, str(name), bool(value))
        elif value is None or (isinstance(value, float) and np.isnan(value)):
            yield _Entry(place, str(name))
        else:
            check_amount(f"the quantity of {name}", value)
            yield _Entry(place, str(name), quantity=float(value))


def _sheets(source: Any) -> tuple[list[Sheet], str | None]:
    """None of an empty file, which is a list like any other."""
    if not isinstance(source, str | PathLike):
        unnamed = list(source.columns) == [0]  # pandas' number for it could pass for an id
        return [frame_sheet(source.set_axis(["id"], axis=1) if unnamed else source)], None
    file, name = file_and_sheet(name_of(source))
    data = read_bytes(Path(file))
    return (sheets_of(data) if data.strip(_NOTHING) else []), name


def _from_sheets(
    sheets: list[Sheet], name: str | None, instance: Instance, nodes: Nodes, absent: bool
) -> list[_Entry]:
    if not any(sheet.cells for sheet in sheets):
        return []

    def merit(cells: list[str]) -> float:
        return 0.0 if nodes.count_in(cells) else recognised(cells, MEANINGS)

    sheet, header_at = find_header(sheets, merit, 1, name)
    if name is None:
        _check_one_list(sheets, sheet, nodes)
    if len(sheet.cells) == 1 and nodes.count_in(sheet.cells[0]):
        return _from_line(sheet.row(0))
    if len({n for cells in sheet.cells for n, cell in enumerate(cells) if cell}) == 1:
        return _from_column(sheet, nodes, absent)
    if not merit(sheet.cells[header_at]) or any(map(nodes.count_in, _above(sheet, header_at))):
        raise InputError(
            f"{sheet.row(0)}: there are several columns, but no headings; add a first row such as "
            "id,quantity or id,today, or keep only the ids"
        )
    return _from_table(table_of(sheet, header_at, instance, nodes), absent, len(instance.ids))


def _above(sheet: Sheet, header_at: int) -> list[list[str]]:
    """A title may hold a number that is an id as well, but does not start with it."""
    return [cells[:1] for cells in sheet.cells[:header_at]]


def _check_one_list(sheets: list[Sheet], chosen: Sheet, nodes: Nodes) -> None:
    """A list needs no heading, so any sheet with ids may be it."""
    lists = [s for s in sheets if s is chosen or any(map(nodes.count_in, s.cells))]
    if len(lists) > 1:
        raise InputError(
            f"the sheets {listing(repr(sheet.name) for sheet in lists)} could each be meant; "
            "choose one as FILE.xlsx#NAME"
        )


def _from_line(row: Row) -> list[_Entry]:
    cells = list(filter(None, row.cells))
    if len(cells) == 2 and is_number(cells[1]):
        raise InputError(
            f"{row}: {cells[1]} may be an id or a quantity; put each id on a line of its own, or "
            "add the headings id,quantity"
        )
    return [_Entry(row.place, cell) for cell in cells]


def _from_column(sheet: Sheet, nodes: Nodes, absent: bool) -> list[_Entry]:
    """Titles may stand above its heading."""
    rows = [sheet.row(index) for index in range(len(sheet.cells))]
    entries, first = [_Entry(row.place, row.cells[-1]) for row in rows], 0
    for count, entry in enumerate(entries, 1):
        if nodes.get(entry.name):
            break
        heading = read_heading(entry.name)
        is_plain = heading.words and set(heading.words) <= set(_LIST_WORDS.split())
        if is_plain or CUSTOMER.rank(heading) is not None:
            first = count
            if heading.has("absent skip") and not absent:
                raise InputError(f"{entry.place}: this seems to list the absent; add --absent")
            if absent and heading.has("present visit visits due"):
                raise InputError(f"{entry.place}: this seems to list the present; drop --absent")
    if entries and not first and nodes.get(entries[0].name) is None:
        raise InputError(
            f"{entries[0].place}: there is no customer {entries[0].name[:40]!r}; correct the id, "
            "or if this is a heading, write id"
        )
    return entries[first:]


def _from_table(table: Table, absent: bool, customers: int) -> list[_Entry]:
    if table.has("today") and absent:
        raise InputError(
            f"{table.header}: {table.titles([table.column('today')])} says who is present; "
            "drop --absent"
        )
    if table.has("absent") and not absent and len(table.rows) < customers:
        raise InputError(
            f"{table.header}: this seems to list the absent, and lacks some customers; "
            "add --absent if those need a visit, or else use a column today"
        )
    entries = []
    for row, is_present in zip(table.rows, _marks(table), strict=True):
        if not (name := table.text(row, "customer")):
            raise InputError(f"{row}: the id is empty; fill it in, or remove the row")
        entries.append(_Entry(row.place, name, is_present, quantity_in(table, row)))
    return entries


def _marks(table: Table) -> list[bool | None]:
    """Whether each row's customer is present. In a column of ticks, a blank is a no."""
    meaning = next((each for each in MARKS if table.has(each)), None)
    if meaning is None:
        return [None] * len(table.rows)
    cells = [table.text(row, meaning).casefold() for row in table.rows]
    blank = None if any(ANSWERS.get(cell) is False for cell in cells) else False
    answers = [blank if cell in ("", "-") else ANSWERS.get(cell) for cell in cells]
    if None in answers:
        row = table.rows[answers.index(None)]
        said = repr(table.text(row, meaning)[:40]) if table.text(row, meaning) else "empty"
        raise InputError(
            f"{row}: {table.titles([table.column(meaning)])} is {said}; write yes or no"
            + ", and call a column of quantities quantity" * is_number(table.text(row, meaning))
        )
    return [answer == (meaning == "today") for answer in answers]
