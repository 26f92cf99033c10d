"""Delimited text as a sheet. Lines are split when needed, since few columns of a long log are."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, count, islice, pairwise, repeat
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from spvrp.errors import InputError
from spvrp.formats.tables.sheet import Cells, Sheet, check_cell_count, pick, trimmed

_DELIMITERS = "\t;,|"
_NUMERIC = re.compile(r"[-+]?[\d.,]+")
_SPACES = "".join(chr(code) for code in range(0x3001) if chr(code).isspace())


class _Records(Cells):
    """Each row is stored as its text."""

    def __init__(self, stored: list[str], delimiter: str, quoted: bool) -> None:
        super().__init__(stored)
        self._delimiter, self._quoted = delimiter, quoted

    def __iter__(self) -> Iterator[list[str]]:
        return (trimmed(list(map(str.strip, cells))) for cells in self._split())

    def picked(self, columns: Sequence[int]) -> list[str]:
        try:
            return list(map(str.strip, pick(columns, self._split(max(columns) + 1))))
        except IndexError:  # a row ends early
            return super().picked(columns)

    def as_numbers(self, columns: Sequence[int], mark: str | None) -> Floats | None:
        """By NumPy, if all cells are empty or plain numbers with this decimal mark."""
        lines, gap = self.stored, self._delimiter
        if mark == gap or (mark != "." and any("." in line for line in lines)):
            return None
        if mark == ",":
            lines = [line.replace(",", ".") for line in lines]
        hole, nan = gap + gap, f"{gap}nan{gap}"
        lines = [f"{gap}{line}{gap}".replace(hole, nan).replace(hole, nan)[1:] for line in lines]
        try:
            return np.loadtxt(lines, delimiter=gap, usecols=columns, comments=None, quotechar='"')
        except (ValueError, TypeError):
            return None

    def equal_to(self, cells: list[str]) -> list[int]:
        part = max((word for cell in cells for word in cell.split('"')), key=len)
        suspects = compress(count(), map(str.__contains__, self.stored, repeat(part)))
        return [index for index in suspects if self[index] == cells]

    def wider_than(self, width: int) -> Iterable[int]:
        if max(map(str.count, self.stored, repeat(self._delimiter)), default=0) < width:
            return []
        rows = enumerate(self._split())
        return (index for index, cells in rows if "".join(cells[width:]).strip())

    def _split(self, most: int = -1) -> Iterator[list[str]]:
        if self._quoted:
            return _reader(self.stored, self._delimiter)
        return map(str.split, self.stored, repeat(self._delimiter), repeat(most))


def text_sheet(text: str) -> Sheet:
    if text.startswith("```"):  # as copied from a chat or a README
        text = re.sub(r"(?m)^```\w*$", "", text)
    stated = re.match(r'"?sep=([^"\n])"?[;,\t]*\n', text)  # Excel's hint
    start = text[:100_000]
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda mark: _merit(start, mark))
    check_cell_count(text.count(delimiter) + text.count("\n"))
    quoted = '"' in text
    lines = (_without_padding(text, delimiter) if quoted else text).split("\n")
    records, numbers = _records(lines, delimiter) if quoted else (lines, count(1))
    filled = list(map(bool, map(str.lstrip, records, repeat(f'{delimiter}"{_SPACES}'))))
    cells = _Records(list(compress(records, filled)), delimiter, quoted)
    sheet = Sheet(cells, list(compress(numbers, filled)), delimiter=delimiter)
    return sheet.below(0) if stated else sheet


def split_at_spaces(sheet: Sheet) -> Sheet:
    """As NumPy writes a matrix: with no other delimiter, and with # before a header."""
    if not (sheet.delimiter and sheet.cells):
        return sheet
    lines = [sheet.cells.stored[0].removeprefix("# "), *sheet.cells.stored[1:]]
    if any(len(cells) > 1 for cells in sheet.cells[-3:]):
        return replace(sheet, cells=sheet.cells.holding(lines))
    cells = _Records([" ".join(line.split()) for line in lines], " ", quoted=False)
    return replace(sheet, cells=cells, delimiter=" ")


def _records(lines: list[str], delimiter: str) -> tuple[list[str], Iterable[int]]:
    """The rows' texts and first lines. A cell in quotation marks may hold line breaks."""
    reader, ends = _reader(lines, delimiter, strict=True), [0]
    try:
        ends.extend(reader.line_num for _ in reader)
    except (csv.Error, ValueError, TypeError):
        raise InputError(
            f"line {ends[-1] + 1}: a quotation mark is not closed where its cell ends; "
            'write a quotation mark within a cell as ""'
        ) from None
    if len(ends) > len(lines):
        return lines, count(1)
    return ["\n".join(lines[start:end]) for start, end in pairwise(ends)], (end + 1 for end in ends)


def _without_padding(text: str, delimiter: str) -> str:
    """After a closing quotation mark it is harmless, but the strict reader would refuse it."""
    return re.sub(f'" +(?={re.escape(delimiter)}|\n|$)', '"', text) if '" ' in text else text


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _merit(text: str, delimiter: str) -> tuple[int, int]:
    """The right delimiter leaves the most cells that are plain numbers."""
    reader = _reader(_without_padding(text, delimiter).split("\n"), delimiter)
    try:
        rows = [row for row in islice(reader, 200) if len(row) > 1]
    except csv.Error:
        return 0, 0
    cells = [cell.strip() for row in rows for cell in row]
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells), len(cells)
