"""Numbers with a decimal point or a decimal comma, and with or without thousands separators."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from scenarios.arrays import Floats
from spvrp.checks import check_choice
from spvrp.data.findings import note
from spvrp.errors import InputError
from spvrp.formats.numbers import LARGEST, number
from spvrp.formats.tables.sheet import Exact

DASHES = {"-", "--", "\u2013", "\u2014"}
NOTHING = {"", *DASHES, "na", "n/a", "n.a.", "nan", "null", "none"}
BLANKS = {*NOTHING, "?", "#n/a", "unknown"}  # with those that say that a value is missing

_BATCH = 2_000  # cells that are tried as plain numbers at once
_MARKS = {"point": ".", "comma": ","}
_SPACING = re.compile(r"(?<=\d)[ '\u2019\xa0\u2009\u202f](?=\d{3}(?!\d))")
_STYLES = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_THOUSANDS = {".": re.compile(r",(?=\d{3}(?!\d))"), ",": re.compile(r"\.(?=\d{3}(?!\d))")}


class Decimals:
    """Reads one table's numbers. 1,234 and 1.234 mean what the table's other numbers imply."""

    def __init__(
        self, cells: Iterable[Sequence[str]], delimiter: str, decimal: str | None = None
    ) -> None:
        """`cells` come by row or by column."""
        self._delimiter, self._noted, self._stated = delimiter, False, decimal is not None
        if decimal is not None:
            check_choice("decimal", decimal, _MARKS)
        self._marks = _marks_in(cells) if decimal is None else {_MARKS[decimal]}

    @property
    def mark(self) -> str | None:
        """The decimal mark, unless the cells leave it open."""
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    def read(self, cell: str, what: str, *, signed: bool = False, small: bool = False) -> float:
        """A `small` number, such as a latitude, has no thousands."""
        if isinstance(cell, Exact) or cell.isdigit():
            return number(cell, what, signed=signed)
        marks = _readings(cell)
        if not marks:
            return number(cell, what, signed=signed)
        text = _bare(cell)
        mark = marks[0]
        if len(marks) == 2 and (found := [m for m in ".," if m in text]):
            mark = found[0] if small else self._settle(text, what)
        plain = text.replace("." if mark == "," else ",", "").replace(",", ".")
        return number(plain, what, signed=signed)

    def read_all(
        self, cells: Sequence[str], what: Callable[[int], str], huge: bool = False
    ) -> Floats:
        """As `read`, at NumPy's speed, and with NaN for blanks. `huge` ones may be infinite."""
        values = np.concatenate([[], *map(self._plainly, _batches(cells))])
        for index in np.flatnonzero(~((values >= 0) & (huge | (values <= LARGEST)))).tolist():
            if (cell := cells[index]).casefold() not in BLANKS:
                infinite = huge and _is_huge(cell)
                values[index] = np.inf if infinite else self.read(cell, what(index))
        return values

    def _plainly(self, cells: Sequence[str]) -> Floats:
        """NaN for the cells that need a closer look."""
        text = plain = "\n".join(cells)
        if (mark := self.mark) and self._delimiter:
            if not self._stated and ("," if mark == "." else ".") in text:
                plain = _THOUSANDS[mark].sub("", text)
            sure = mark == "." or "." not in plain
            plain = plain.replace(mark, ".")
        else:
            sure = "." not in text or (
                "," not in self._marks and self._delimiter not in ("\t", ";")
            )
        numbers = cells if plain == text else plain.split("\n")
        if sure and "_" not in text and len(numbers) == len(cells):
            with suppress(ValueError):
                return np.array(numbers, float)
            with suppress(ValueError):
                return np.array([n if n[-1:].isdigit() else "nan" for n in numbers], float)
        return np.full(len(cells), np.nan)

    def _settle(self, text: str, what: str) -> str:
        if self.mark:
            return self.mark
        if not self._marks and (self._delimiter == "," or ("." in text and self._delimiter != ";")):
            if not self._noted and ("," in text or self._delimiter == "\t"):
                note(
                    f"{text} was read as {float(text.replace(',', '')):g}. "
                    "If the file has decimal commas, add --decimal comma."
                )
            self._noted = True
            return "."
        raise InputError(
            f"{what} is {text}, which may have a decimal mark or a thousands separator; "
            "name the decimal mark with --decimal point or --decimal comma"
        )


def is_number(cell: str) -> bool:
    return bool(_readings(cell))


def possible_values(cell: str) -> set[float]:
    """What the cell is with either decimal mark."""
    other, text = {".": ",", ",": "."}, _bare(cell)
    with suppress(ValueError):
        return {float(text.replace(other[m], "").replace(",", ".")) for m in _readings(cell)}
    return set()


def _marks_in(groups: Iterable[Sequence[str]]) -> set[str]:
    marks, seen = set[str](), set[str]()
    for cells in (batch for group in groups for batch in _batches(group)):
        text = "".join(cells)
        if any(mark in text for mark in {".", ","} - marks):
            new = {cell for cell in cells if not isinstance(cell, Exact)} - seen
            seen |= new
            marks |= {found[0] for cell in new if len(found := _readings(cell)) == 1}
    return marks


def _batches(cells: Sequence[str]) -> Iterable[Sequence[str]]:
    return (cells[start : start + _BATCH] for start in range(0, len(cells), _BATCH))


def _is_huge(cell: str) -> bool:
    infinite = cell.casefold().lstrip("+") in ("inf", "infinity", "\u221e")
    return infinite or min(possible_values(cell), default=0) > LARGEST


def _bare(cell: str) -> str:
    return _SPACING.sub("", cell).replace("\u2212", "-")


def _readings(cell: str) -> list[str]:
    """The decimal marks with which the cell is a number."""
    text = _bare(cell) if len(cell) < 64 else ""
    if not any(character.isdigit() for character in text):
        return []
    return [mark for mark, style in _STYLES.items() if style.fullmatch(text)]
