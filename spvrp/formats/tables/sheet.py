"""A table as rows of text, and how delimited text or a DataFrame becomes one."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress, count, islice
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Ints
from spvrp.errors import InputError

MAX_CELLS = 30_000_000

_DELIMITERS = "\t;,|"
_NUMERIC = re.compile(r"[-+]?[\d.,]+")
_SPACES = [chr(code) for code in range(0x3001) if chr(code).isspace() and chr(code) != "\n"]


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
    """The rows that are not blank, without padding or empty cells at their ends."""

    cells: list[list[str]]
    numbers: Sequence[int]  # of the rows, as the user sees them
    name: str = ""  # in a workbook
    delimiter: str = ""  # in a text file
    # Of a workbook, by a cell's row number and column:
    merged: frozenset[tuple[int, int]] = frozenset()  # those that repeat the cell above
    unsaved: Mapping[tuple[int, int], str] = field(default_factory=dict)  # formulas' addresses

    @classmethod
    def of(cls, rows: list[list[str]], numbers: Iterable[int], **origin: Any) -> "Sheet":
        for cells in rows:
            while cells and not cells[-1]:
                cells.pop()
        return cls(list(filter(None, rows)), list(compress(numbers, rows)), **origin)

    def row(self, index: int) -> Row:
        return Row(self.places([index]), self.cells[index])

    def places(self, indices: Iterable[int], most: int = 6) -> str:
        """Such as "line 3" or "lines 3, 5 and 9"."""
        *others, last = numbers = [self.numbers[index] for index in indices]
        if numbers == [0]:
            return "the header"  # of a DataFrame
        kind = f"sheet {self.name!r}, row" if self.name else "line" if self.delimiter else "row"
        end = last if len(numbers) <= most else f"{len(numbers) - most:,} more"
        return (
            f"{kind}s {', '.join(map(str, others[:most]))} and {end}" if others else f"{kind} {end}"
        )

    def column(self, column: int) -> list[str]:
        self.check_saved([column])
        return [cells[column] if column < len(cells) else "" for cells in self.cells]

    def keeping(self, wanted: Iterable[object]) -> "Sheet":
        """The rows for which `wanted` is true."""
        wanted = list(wanted)
        cells, numbers = (list(compress(all_, wanted)) for all_ in (self.cells, self.numbers))
        return replace(self, cells=cells, numbers=numbers)  # type: ignore[arg-type]

    def below(self, index: int) -> "Sheet":
        return replace(self, cells=self.cells[index + 1 :], numbers=self.numbers[index + 1 :])

    def check_saved(self, columns: Iterable[int]) -> None:
        if self.unsaved:
            numbers, columns = set(self.numbers), set(columns)
            for (number, column), address in self.unsaved.items():
                if number in numbers and column in columns:
                    raise InputError(
                        f"sheet {self.name!r}, cell {address}: the formula was saved without its "
                        "value; open the workbook in a spreadsheet program, and save it"
                    )


def text_sheet(text: str) -> Sheet:
    if text.startswith("```"):  # as copied from a chat or a README
        text = re.sub(r"(?m)^```\w*$", "", text)
    stated = re.match(r'"?sep=(.)"?[;,\t]*\n', text)  # Excel's hint
    start = text[:100_000]
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda mark: _merit(start, mark))
    check_cell_count(text.count(delimiter) + text.count("\n"))
    rows: list[list[str]] = []
    try:
        rows.extend(reader := _reader(text, delimiter, strict=True))
    except (csv.Error, ValueError, TypeError):
        raise InputError(
            f"line {_first_lines(rows)[-1]}: a quotation mark is not closed where its cell ends; "
            'write a quotation mark within a cell as ""'
        ) from None
    line_each = reader.line_num == len(rows)
    numbers = count(1) if line_each else _first_lines(rows)
    if not line_each or _is_padded(text, delimiter):
        rows = [list(map(str.strip, cells)) for cells in rows]
    sheet = Sheet.of(rows, numbers, delimiter=delimiter)
    return sheet.below(0) if stated else sheet


def frame_sheet(frame: Any) -> Sheet:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"expected a file or a DataFrame, not {type(frame).__name__}")
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    columns = [_texts(column) for _, column in frame.items()]
    rows = [[cell_text(name) for name in frame.columns], *map(list, zip(*columns, strict=True))]
    return Sheet.of(rows, count())


def cell_text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value + 0).removesuffix(".0"))
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")


def distinct(cells: Sequence[str]) -> tuple[list[str], Ints]:
    """The different texts in the order of their first cells, and each cell's index among them."""
    indices = dict(zip(dict.fromkeys(cells), count(), strict=False))
    return list(indices), np.fromiter(map(indices.__getitem__, cells), int, len(cells))


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table is over the limit of {MAX_CELLS:,} cells")


def _texts(column: Any) -> list[str]:
    if column.dtype == object:  # may hold anything, also what cannot be hashed
        return [cell_text(value) for value in column.where(column.notna(), None)]
    indices, values = column.factorize()
    texts = values.astype(str) if column.dtype.kind == "M" else values
    return np.array([*map(cell_text, texts.tolist()), ""], object)[indices].tolist()


def _first_lines(rows: list[list[str]]) -> list[int]:
    """Where each row starts, and the one after them. A cell may hold line breaks."""
    return list(accumulate((1 + "".join(cells).count("\n") for cells in rows), initial=1))


def _is_padded(text: str, delimiter: str) -> bool:
    """Stripping every cell takes as long as reading it, and few large files need that."""
    return any(
        space + edge in text or edge + space in text or space in (text[0], text[-1])
        for space in _SPACES
        if space != delimiter and space in text
        for edge in (delimiter, "\n", '"')
    ) or (delimiter == "\t" and '"' in text)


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
