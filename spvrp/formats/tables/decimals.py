"""Numbers with a decimal point or a decimal comma, and with or without thousands separators."""

import logging
import re
from collections.abc import Iterable

from spvrp.checks import check_choice
from spvrp.errors import InputError
from spvrp.formats.numbers import number
from spvrp.formats.tables.sheet import Exact

_MARKS = {"point": ".", "comma": ","}
_SPACING = re.compile(r"(?<=\d)[ '\u2019\xa0\u2009\u202f](?=\d{3}(?!\d))")
_STYLES = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}


class Decimals:
    """Reads one table's numbers. 1,234 and 1.234 mean what the table's other numbers imply."""

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str | None = None) -> None:
        self._delimiter, self._noted = delimiter, False
        if decimal is not None:
            check_choice("decimal", decimal, _MARKS)
            self._marks = {_MARKS[decimal]}
        else:
            texts = {c for c in cells if ("," in c or "." in c) and not isinstance(c, Exact)}
            self._marks = {marks[0] for text in texts if len(marks := _readings(text)) == 1}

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

    def _settle(self, text: str, what: str) -> str:
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if not self._marks and (self._delimiter == "," or ("." in text and self._delimiter != ";")):
            if not self._noted and ("," in text or self._delimiter == "\t"):
                logging.getLogger("spvrp").info(
                    f"{text} was read as {float(text.replace(',', '')):g}. "
                    "If the file has decimal commas, add --decimal comma."
                )
            self._noted = True
            return "."
        raise InputError(
            f"{what} is {text}, which may have a decimal mark or a thousands separator; "
            "name the decimal mark with --decimal point or --decimal comma"
        )


def _bare(cell: str) -> str:
    return _SPACING.sub("", cell).replace("\u2212", "-")


def _readings(cell: str) -> list[str]:
    """The decimal marks with which the cell is a number."""
    text = _bare(cell) if len(cell) < 64 else ""
    if not any(character.isdigit() for character in text):
        return []
    return [mark for mark, style in _STYLES.items() if style.fullmatch(text)]
