"""A table as rows of text, and how delimited text or a DataFrame becomes one."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from spvrp.errors import InputError

MAX_CELLS = 30_000_000

_DELIMITERS = "\t;,|"
_NUMERIC = re.compile(r"[-+]?[\d.,]+")


class Exact(str):
    """A cell that was stored as a number, so that its decimal mark is a point."""

    __slots__ = ()


class Row(NamedTuple):
    place: str  # such as "line 3"
    cells: list[str]

    def __str__(self) -> str:
        return self.place

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # those that are not blank
    name: str = ""  # in a workbook
    delimiter: str = ""  # in a text file


def text_sheet(text: str) -> Sheet:
    stated = re.match(r'"?sep=(.)"?[;,\t]*\n', text)  # Excel's hint
    start = text[:100_000]
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda mark: _merit(start, mark))
    check_cell_count(text.count(delimiter) + text.count("\n"))
    reader, rows, line = _reader(text, delimiter, strict=True), list[Row](), 1
    try:
        for cells in reader:
            add_row(rows, f"line {line}", [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except (csv.Error, ValueError, TypeError):
        raise InputError(
            f"line {line}: a quotation mark is not closed where its cell ends; "
            'write a quotation mark within a cell as ""'
        ) from None
    return Sheet(rows[1:] if stated else rows, delimiter=delimiter)


def frame_sheet(frame: Any) -> Sheet:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"expected a file or a DataFrame, not {type(frame).__name__}")
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    rows = [Row("the header", [cell_text(name) for name in frame.columns])]
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    for number, cells in enumerate(values, 1):
        add_row(rows, f"row {number}", [cell_text(value) for value in cells])
    return Sheet(rows)


def cell_text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value + 0).removesuffix(".0"))
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")


def add_row(rows: list[Row], place: str, cells: list[str]) -> None:
    while cells and not cells[-1]:
        cells.pop()
    if cells:
        rows.append(Row(place, cells))


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table is over the limit of {MAX_CELLS:,} cells")


def _reader(text: str, delimiter: str, strict: bool = False) -> Any:
    # Padding after a closing quotation mark is harmless, but the strict reader would refuse it.
    text = re.sub(f'" +(?={re.escape(delimiter)}|\n|$)', '"', text) if '" ' in text else text
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _merit(text: str, delimiter: str) -> tuple[int, int]:
    """The right delimiter leaves the most cells that are plain numbers."""
    try:
        rows = [row for row in islice(_reader(text, delimiter), 200) if len(row) > 1]
    except csv.Error:
        return 0, 0
    cells = [cell.strip() for row in rows for cell in row]
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells), len(cells)
