"""Numbers in files."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats
from spvrp.checks import check_span
from spvrp.errors import InputError

LARGEST = 1e12
_LONG_ROW = 16  # from which NumPy is faster


class Line(NamedTuple):
    number: int
    words: list[str]

    def __str__(self) -> str:
        return f"line {self.number}"


def split_lines(text: str) -> list[Line]:
    """The lines that are not blank."""
    lines = (Line(number, line.split()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.words]


def number(word: str, what: str, *, signed: bool = False) -> float:
    try:
        value = float(word) if "_" not in word else np.nan
    except ValueError:
        value = np.nan
    if not abs(value) <= LARGEST:
        found = repr(word[:40]) if word else "empty"
        how = "with no unit" if np.isnan(value) else f"up to {LARGEST:g}"
        raise InputError(f"{what} is {found}; it must be a finite number, {how}")
    if value < 0 and not signed:
        raise InputError(f"{what} is {word}; it must not be negative")
    return value


def whole_number(word: str, what: str) -> int:
    value = number(word, what)
    if value % 1 or not value:
        raise InputError(f"{what} is {word}; it must be a whole number of at least 1")
    return int(value)


def window(words: Sequence[str]) -> tuple[float, float]:
    names = "the earliest time", "the latest time"
    opens, closes = map(number, words, names)
    check_span(opens, closes, names)
    return opens, closes


def numbers(words: Sequence[str], what: str, *, signed: bool = False) -> Floats:
    """As `number`, for a row."""
    if len(words) >= _LONG_ROW:
        with suppress(ValueError):
            values = np.array(words, dtype=float)
            if np.all((values >= (-LARGEST if signed else 0)) & (values <= LARGEST)):
                return values
    return np.array([number(word, what, signed=signed) for word in words])
