"""A square matrix, in which a row is where a trip starts. Either side may lack its ids."""

import re
from collections import Counter
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from spvrp.data.findings import TableReading, current_file, doubt, note, on_trial, understood
from spvrp.data.ids import Nodes
from spvrp.errors import InputError, listing
from spvrp.formats.source import Source
from spvrp.formats.tables.decimals import BLANKS, Decimals, is_number, possible_values
from spvrp.formats.tables.headings import Heading, read_heading
from spvrp.formats.tables.sheet import Sheet
from spvrp.formats.tables.table import check_widths

_ROWS_SEEN = 50  # for the diagonal and the decimal mark


class Role(NamedTuple):
    option: str
    entry: str  # also the meaning of its column in a list of pairs


DISTANCES, DURATIONS = Role("matrix", "distance"), Role("durations", "duration")


class _Layout(NamedTuple):
    body: Sheet
    rows: list[int]  # of each node, in the body
    columns: list[int]
    words: str


def read_square(
    sheet: Sheet, header_at: int, source: Source, decimal: str | None, role: Role
) -> tuple[Floats, Heading]:
    """With the corner's heading, which may name a unit."""
    body, rows, columns, words = _find_layout(sheet, header_at, source)
    body.check_saved(columns)
    corner = read_heading(sheet.cells[header_at][0])
    units = {corner.text: corner.unit} if corner.measure in ("length", "time") else {}
    understood(TableReading(current_file(), sheet.name or None, role.option, words, {}, [], units))
    lines, names = body.cells.rows(rows), source.node_names

    def line(origin: int) -> list[str]:
        return lines[origin : origin + 1].picked(columns)

    def what(origin: int, target: int) -> str:
        return f"{body.row(rows[origin])}: the {role.entry} to {names[target]}"

    first = Decimals(map(line, range(min(len(rows), _ROWS_SEEN))), sheet.delimiter, decimal)
    matrix = lines.as_numbers(columns, first.mark)
    if matrix is not None and not (matrix < 0).any():
        return matrix, corner
    decimals = Decimals(map(line, range(len(rows))), sheet.delimiter, decimal)
    matrix = np.empty((len(rows), len(rows)))
    for origin in range(len(rows)):
        (cells := line(origin))[origin] = "0"
        matrix[origin] = decimals.read_all(cells, partial(what, origin), huge=True)
    return matrix, corner


def _find_layout(sheet: Sheet, header_at: int, source: Source) -> _Layout:
    """Ids on both sides come first, and if nothing fits, their error is the one to report."""
    nodes = source.nodes
    with suppress(InputError), on_trial():
        if "with ids" in (layout := _with_both(sheet, header_at, source, nodes)).words:
            return layout
    return (
        _without_side(sheet, source, nodes)
        or _with_side_only(sheet, source, nodes)
        or _with_both(sheet, header_at, source, nodes)
    )


def _without_side(sheet: Sheet, source: Source, nodes: Nodes) -> _Layout | None:
    """A square of numbers at the end of the sheet, whose diagonal starts in the first column."""
    size = max(map(len, sheet.cells[-3:]))
    size += len(sheet.cells) > size and not sheet.cells[-size - 1][0]  # an empty diagonal
    for start in {len(sheet.cells) - size, len(sheet.cells) - size + 1}:
        body = sheet.below(start - 1)
        if start >= 0 and len(body.cells) > 1 and _is_bare(body, nodes):
            break
    else:
        return None
    top = sheet.cells[start - 1] if start else []
    if len(top) == len(body.cells) and (
        top[0] == "0" or not is_number(top[0]) or nodes.get(top[0]) is not None
    ):
        order, words = _by_labels(top, sheet, [start - 1] * len(top), source, nodes, "column")
        return _Layout(body, order, order, f"a square with {words} along the top")
    if sum(map(is_number, top)) > 1:
        return None
    order = _by_position(len(body.cells), source)
    return _Layout(body, order, order, "a square without ids")


def _is_bare(body: Sheet, nodes: Nodes) -> bool:
    """With labels, the corner is empty or a word, and the first row and column are ids."""
    size, first = len(body.cells), body.cells[0]
    if not size - 1 <= len(first) <= size or any(True for _ in body.cells.wider_than(size)):
        return False
    diagonal = [body.row(index).cell(index) for index in range(min(size, _ROWS_SEEN))]
    if not all(_is_value(cell) for cell in [*first, *diagonal, *body.column(0)]):
        return False
    if not first[0] and (diagonal[1] or 1 < size - 2 <= nodes.count_in(first)):
        return False
    values = Counter(min(possible_values(cell), default=-1) for cell in diagonal)
    return 3 * max(values.values()) > 2 * len(diagonal)


def _is_value(cell: str) -> bool:
    return cell.casefold() in {*BLANKS, "inf"} or is_number(cell)


def _with_both(sheet: Sheet, header_at: int, source: Source, nodes: Nodes) -> _Layout:
    header, body = sheet.cells[header_at], sheet.under_header(header_at)
    if all(len(cells) > len(header) for cells in body.cells[:2]):
        header = ["", *header]  # R leaves out the corner
    else:
        check_widths(body, len(header))
    at_the_end = nodes.get(header[-1]) is None and not any(
        is_number(cells[-1]) and nodes.get(cells[-1]) is None for cells in body.cells[:3]
    )
    first = 0 if at_the_end and nodes.get(header[0]) is not None else 1  # column of distances
    top, side = header[first:], body.column(0 if first else len(header) - 1)
    columns, words = _by_labels(top, sheet, [header_at] * len(top), source, nodes, "column")
    if words == "ids":
        rows, _ = _by_labels(side, body, list(range(len(side))), source, nodes, "row")
    elif len(side) != len(top):
        raise InputError(f"there are {len(side)} rows for {len(top)} columns")
    else:
        rows = columns
    words = f"a square with {words} along the top and down the side"
    return _Layout(body, rows, [column + first for column in columns], words)


def _with_side_only(sheet: Sheet, source: Source, nodes: Nodes) -> _Layout | None:
    size = max(map(len, sheet.cells[-3:])) - 1
    body = sheet.below(len(sheet.cells) - size - 1)
    above = sheet.cells[-size - 1] if len(sheet.cells) > size else []
    if not 0 < size <= len(sheet.cells) or len(above) >= size:
        return None
    order, words = _by_labels(body.column(0), body, list(range(size)), source, nodes, "row")
    return _Layout(body, order, [n + 1 for n in order], f"a square with {words} down the side")


def _by_labels(
    labels: list[str], sheet: Sheet, rows: list[int], source: Source, nodes: Nodes, kind: str
) -> tuple[list[int], str]:
    """Where each node's label is, and what the labels are. pandas and R just number them."""
    found: dict[int, int] = {}
    for index, label in enumerate(labels):
        node = nodes.get(label)
        if node is not None and found.setdefault(node, index) != index:
            place = sheet.row(rows[index])
            raise InputError(f"{place}: there is a second {kind} for {label}; keep one")
    missing = [name for node, name in enumerate(source.node_names) if node not in found]
    if not missing:
        return [found[node] for node in sorted(found)], "ids"
    numbers = [re.sub(r"^[VX]", "", label) for label in labels]
    counting = any(numbers == [str(n + first) for n in range(len(labels))] for first in (0, 1))
    if not counting or source.positions(len(labels)) is None:
        raise InputError(
            f"there is no {kind} for {listing(missing)}; label the first row and the first column "
            f"with the ids of the {_places(source, 'all')}, or leave out both"
        )
    order = _by_position(len(labels), source)
    if any(order[node] != index for node, index in found.items()):
        doubt(f"the numbers on the {kind}s were not taken as ids, since none is {missing[0]}.")
    return order, "numbers"


def _places(source: Source, which: str = "the") -> str:
    return f"depot{', the other sites' if source.sites else ''} and {which} customers"


def _by_position(size: int, source: Source) -> list[int]:
    if (order := source.positions(size)) is None:
        raise InputError(
            f"there are {size:,} places without ids, but {len(source.node_ids):,} are needed, for "
            f"the {_places(source)}; label the first row and the first column with ids"
        )
    first = ", after the depot" if source.rows and source.rows[0] < 0 else ""
    note(f"there are no ids, so the places were taken in the customer table's order{first}.")
    return order
