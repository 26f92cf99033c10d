"""A table of distances or times: from the id on the left to the id on top, or a row per pair."""

from typing import Any

import numpy as np

from scenarios.arrays import Floats
from spvrp.data.ids import Nodes
from spvrp.errors import InputError, listing, located
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.table import Table, find_header, recognised

_PAIRS = {
    "from": ("from origin source fromid originid",),
    "to": ("to destination toid destinationid",),
    "distance": ("distance* km* miles* time* duration* minutes* seconds* cost* value length*",),
}


def read_matrix(
    source: Any, nodes: Nodes, columns: Any = None, decimal: str | None = None
) -> Floats:
    """Other ids than the instance's are passed over."""
    size, chosen = len(nodes.ids) + 1, {k: v for k, v in (columns or {}).items() if k in _PAIRS}

    def is_pairs(row: Row) -> bool:
        return recognised(row, {end: _PAIRS[end] for end in ("from", "to")}, chosen) == 2

    def merit(row: Row) -> float:
        return size if is_pairs(row) else nodes.count_in(row.cells) + 1

    with reading(source) as (sheets, name):
        table = Table(*find_header(sheets, merit, size, name), _PAIRS, chosen, decimal)
        matrix = np.full((size, size), np.nan)
        np.fill_diagonal(matrix, 0)
        (_read_pairs if is_pairs(table.header) else _read_square)(table, nodes, matrix)
        for origin, target in np.argwhere(np.isnan(matrix))[:1]:
            raise InputError(
                f"there is no distance from {_name(nodes, origin)} to {_name(nodes, target)}; "
                "both directions are needed for every pair"
            )
        if size > 2 and matrix.any() and not (matrix * matrix.T).any():
            raise InputError(
                "every pair has a 0 in one direction; fill in both halves of the table"
            )
        return matrix


def _read_square(table: Table, nodes: Nodes, matrix: Floats) -> None:
    header = table.header.cells
    no_corner = all(len(row.cells) > len(header) for row in table.rows[:2])
    header = ["", *header] if no_corner else header
    columns = _positions(nodes, header[1:], [table.header] * len(header), "column")
    rows = _positions(nodes, [row.cells[0] for row in table.rows], table.rows, "row")
    if not no_corner:
        table.expect_numbers(column + 1 for column in columns)
    for origin, index in enumerate(rows):
        row = table.rows[index]
        cells = [row.cell(column + 1) for column in columns]
        cells[origin] = "0"
        with located(row):
            matrix[origin] = [
                table.read(cell, f"the distance to {header[column + 1]}")
                for cell, column in zip(cells, columns, strict=True)
            ]


def _positions(nodes: Nodes, labels: list[str], places: list[Row], kind: str) -> list[int]:
    """Where each node's label is."""
    found: dict[int, int] = {}
    for index, label in enumerate(labels):
        node = nodes.get(label)
        if node is not None and found.setdefault(node, index) != index:
            raise InputError(f"{places[index]}: there is a second {kind} for {label}; keep one")
    if missing := [_name(nodes, n) for n in range(len(nodes.ids) + 1) if n not in found]:
        raise InputError(
            f"there is no {kind} for {listing(missing)}; the first row and the first column "
            "must hold the ids of the depot and all customers"
        )
    return [found[node] for node in sorted(found)]


def _read_pairs(table: Table, nodes: Nodes, matrix: Floats) -> None:
    if not table.has("distance"):
        raise table.lacking("a column for the distance", "add --column distance=HEADING")
    table.expect_numbers([table.column("distance")])
    for row in table.rows:
        origin, target = (nodes.get(table.text(row, end)) for end in ("from", "to"))
        if origin is not None and target is not None and origin != target:
            with located(row):
                if not np.isnan(matrix[origin, target]):
                    raise InputError("this pair is listed twice; keep one row")
                matrix[origin, target] = table.number(row, "distance")


def _name(nodes: Nodes, node: int) -> str:
    return str(nodes.ids[node - 1]) if node else "the depot"
