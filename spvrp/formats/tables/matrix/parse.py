"""Find a matrix's layout: a row per pair of places, or a square."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from spvrp.data.ids import Nodes
from spvrp.errors import InputError
from spvrp.formats.source import Source
from spvrp.formats.tables.decimals import is_number
from spvrp.formats.tables.delimited import split_at_spaces
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.headings import Heading, Meaning
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.matrix.square import DISTANCES, DURATIONS, Role, read_square
from spvrp.formats.tables.matrix.times import minutes_per_unit, with_plain_times
from spvrp.formats.tables.sheet import Sheet, distinct
from spvrp.formats.tables.table import Table, chosen_columns

_ENDS = {
    "from": Meaning(("from origin source fromid originid",), ("from origin source start",)),
    "to": Meaning(("to destination toid destinationid",), ("to destination target dest end",)),
}
_LENGTHS, _TIMES = "distance* km* miles* length*", "time* duration* minutes* seconds*"
_DISTANCE = Meaning((f"{_LENGTHS} {_TIMES} cost* value",), ("[length] [time]",))
_DISTANCE_BESIDE_TIMES = Meaning((_LENGTHS, *_DISTANCE.names), ("[length]", "[time]"))
_DURATION = Meaning((f"{_TIMES} traveltime* drivetime* drivingtime* mins hours",), ("[time] min",))
_WIDEST_PAIRS = 50  # columns


def read_matrix(
    given: Any, source: Source, options: Mapping[str, Any], role: Role
) -> tuple[Floats, float]:
    """Other ids than the instance's are passed over. Durations come with their unit in minutes."""
    distance = _DISTANCE_BESIDE_TIMES if "durations" in options else _DISTANCE
    meanings = {**_ENDS, role.entry: _DURATION if role is DURATIONS else distance}
    nodes, chosen = source.nodes, chosen_columns(meanings, options)
    size = len(source.node_ids)

    def is_pairs(cells: list[str]) -> bool:
        if len(cells) > _WIDEST_PAIRS:
            return False
        merits = [recognised(cells, {end: _ENDS[end]}, chosen) for end in _ENDS]
        return min(merits) >= 1 or (
            min(merits) >= 0.1 and len(cells) > 2 and not nodes.count_in(cells)
        )

    def merit(cells: list[str]) -> float:
        if 200 < len(cells) < 2 * size and not nodes.count_in(cells[1 :: len(cells) // 50]):
            return 1  # it would take long to look at every distance
        return size if is_pairs(cells) else nodes.count_in(cells) + 1

    def read(sheet: Sheet, header_at: int) -> tuple[Floats, Heading]:
        if is_pairs(sheet.cells[header_at]):
            return _read_pairs(Table(sheet, header_at, meanings, options), nodes, role)
        if _lists_pairs(sheet, nodes):
            return _read_pairs(Table(sheet, 0, meanings, options), nodes, role)
        return read_square(sheet, header_at, source, options.get("decimal"), role)

    with reading(given) as (sheets, name):
        sheet, header_at = find_header(list(map(split_at_spaces, sheets)), merit, size, name)
        if role is DISTANCES:
            return read(sheet, header_at)[0], 1.0
        plain, typed = with_plain_times(sheet, nodes)
        matrix, heading = read(plain, header_at)
        titles = [plain.row(header_at).cell(column) for column in typed]
        is_typed = heading.text in titles or len(typed) >= size - 1
        return matrix, 1.0 if is_typed else minutes_per_unit(heading)


def _lists_pairs(sheet: Sheet, nodes: Nodes) -> bool:
    """Under any headings: many short rows that start with two ids."""
    rows = list(sheet.cells[:20])
    if len(rows) <= len(rows[0]) + 1 or any(
        is_number(c) or nodes.get(c) is not None for c in rows[0]
    ):
        return False
    return (
        len(rows[0]) > 2
        and all(len(cells) > 2 for cells in rows)
        and (
            len({cells[0] for cells in rows}) < len(rows)
            and nodes.count_in(sheet.column(1)) == len(nodes.ids)
        )
    )


def _read_pairs(table: Table, nodes: Nodes, role: Role) -> tuple[Floats, Heading]:
    for end in _ENDS:
        table.infer(end, lambda column: bool(nodes.count_in(table.sample(column))))
    for column, end in enumerate(_ENDS):  # under any headings, the first two columns
        if not (table.has(end) or end in table.chosen) and column in table.free_columns():
            table.choose(end, [column])
    table.infer(role.entry, table.holds_numbers)
    if not table.has(role.entry) and role.entry not in table.chosen:
        table.choose(role.entry, list(filter(table.holds_numbers, table.free_columns())))
    if missing := [meaning for meaning in table.meanings if not table.has(meaning)]:
        raise table.lacking(*((f"a column {m}", f"add --column {m}=HEADING") for m in missing))
    columns = [table.column(meaning) or 0 for meaning in table.meanings]
    table.body.columns(columns)
    table.take_off_unit(columns[2:])
    table.expect_numbers(columns[2:])
    table.report(role.option, "a row per pair")
    ends = map(distinct, table.body.columns(columns[:2]))
    origins, targets = (nodes.of(names)[indices] for names, indices in ends)
    rows = np.flatnonzero((origins >= 0) & (targets >= 0) & (origins != targets))
    matrix = np.full((len(nodes.ids) + 1,) * 2, np.nan)
    pairs = np.ravel_multi_index((origins[rows], targets[rows]), matrix.shape)
    for row in np.delete(rows, np.unique(pairs, return_index=True)[1])[:1]:
        raise InputError(f"{table.body.row(row)}: this pair is listed twice; keep one row")
    (cells,) = table.amounts(columns[2:])
    matrix.flat[pairs] = table.decimals.read_all(
        [cells[row] for row in rows.tolist()],
        lambda index: f"{table.body.row(rows[index])}: the {role.entry}",
        huge=True,
    )
    return matrix, table.headings[columns[2]]
