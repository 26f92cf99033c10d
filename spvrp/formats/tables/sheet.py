"""A table as rows of text, whatever it was read from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import chain, compress, count
from operator import itemgetter
from typing import Any, NamedTuple, Self, overload

import numpy as np

from scenarios.arrays import Floats, Ints
from spvrp.errors import InputError

MAX_CELLS = 30_000_000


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


class Cells(Sequence[list[str]]):
    """Rows that are not blank, without padding or empty cells at their ends.

    Here each row is stored as a list. A subclass may split its rows only when they are needed.
    """

    def __init__(self, stored: list[Any]) -> None:
        self.stored = stored

    def __len__(self) -> int:
        return len(self.stored)

    def __iter__(self) -> Iterator[list[str]]:
        return iter(self.stored)

    @overload
    def __getitem__(self, index: int) -> list[str]: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> list[str] | Self:
        if isinstance(index, slice):
            return self.holding(self.stored[index])
        return next(iter(self.holding([self.stored[index]])))

    def rows(self, indices: Iterable[int]) -> Self:
        return self.holding([self.stored[index] for index in indices])

    def holding(self, stored: list[Any]) -> Self:
        other = copy(self)
        other.stored = stored
        return other

    def picked(self, columns: Sequence[int]) -> list[str]:
        """These cells of each row, end to end."""
        padding = [""] * (max(columns) + 1)
        return pick(columns, (cells + padding for cells in self))

    def as_numbers(self, columns: Sequence[int], mark: str | None) -> Floats | None:
        """These cells of each row with NaN for the empty, if a subclass has a quick way to them."""
        return None

    def equal_to(self, cells: list[str]) -> list[int]:
        return [index for index, own in enumerate(self) if own == cells]

    def wider_than(self, width: int) -> Iterable[int]:
        return (index for index, cells in enumerate(self) if len(cells) > width)


@dataclass(frozen=True)
class Sheet:
    cells: Cells
    numbers: Sequence[int]  # of the rows, as the user sees them
    name: str = ""  # in a workbook
    delimiter: str = ""  # in a text file
    # Of a workbook, by a cell's row number and column:
    merged: frozenset[tuple[int, int]] = frozenset()  # those that repeat the cell above
    unsaved: Mapping[tuple[int, int], str] = field(default_factory=dict)  # formulas' addresses
    _columns: dict[int, list[str]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, rows: list[list[str]], numbers: Iterable[int], **origin: Any) -> "Sheet":
        cells = Cells(list(filter(None, map(trimmed, rows))))
        return cls(cells, list(compress(numbers, rows)), **origin)

    def row(self, index: int) -> Row:
        return Row(self.places([index]), self.cells[index])

    def places(self, indices: Iterable[int], most: int = 6) -> str:
        """Such as "line 3" or "lines 3, 5 and 9"."""
        *others, last = numbers = [self.numbers[index] for index in indices]
        if numbers == [0]:
            return "the header"  # of a DataFrame
        kind = f"sheet {self.name!r}, row" if self.name else "line" if self.delimiter else "row"
        if not others:
            return f"{kind} {last}"
        end = last if len(numbers) <= most else f"{len(numbers) - most:,} more"
        return f"{kind}s {', '.join(map(str, others[:most]))} and {end}"

    def column(self, column: int) -> list[str]:
        return self.columns([column])[0]

    def columns(self, columns: Sequence[int]) -> list[list[str]]:
        """All in one pass over the rows, which is what takes the time."""
        if new := sorted(set(columns) - self._columns.keys()):
            cells = self.cells.picked(new)
            self._columns.update((c, cells[n :: len(new)]) for n, c in enumerate(new))
        return [self._columns[column] for column in columns]

    def without(self, rows: Iterable[int]) -> "Sheet":
        if not (rows := list(rows)):
            return self
        wanted = np.isin(np.arange(len(self.cells)), rows, invert=True).tolist()
        cells = self.cells.holding(list(compress(self.cells.stored, wanted)))
        rest = replace(self, cells=cells, numbers=list(compress(self.numbers, wanted)))
        rest._columns.update((c, list(compress(own, wanted))) for c, own in self._columns.items())
        return rest

    def below(self, index: int) -> "Sheet":
        return replace(self, cells=self.cells[index + 1 :], numbers=self.numbers[index + 1 :])

    def under_header(self, index: int) -> "Sheet":
        """Reports repeat their header on every page, but a row may equal numbers by chance."""
        header, body = self.cells[index], self.below(index)
        return body if all(map(str.isdigit, header)) else body.without(body.cells.equal_to(header))

    def check_saved(self, columns: Iterable[int]) -> None:
        if self.unsaved:
            numbers, columns = set(self.numbers), set(columns)
            for (number, column), address in self.unsaved.items():
                if number in numbers and column in columns:
                    raise InputError(
                        f"sheet {self.name!r}, cell {address}: the formula was saved without its "
                        "value; open the workbook in a spreadsheet program, and save it"
                    )


def cell_text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value + 0).removesuffix(".0"))
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def pick(columns: Sequence[int], rows: Iterable[list[str]]) -> list[str]:
    picked = map(itemgetter(*columns), rows)
    return list(chain.from_iterable(picked) if len(columns) > 1 else picked)


def distinct(cells: Sequence[str]) -> tuple[list[str], Ints]:
    """The different texts in the order of their first cells, and each cell's index among them."""
    firsts: dict[str, int] = {}
    first_of = np.fromiter(map(firsts.setdefault, cells, count()), int, len(cells))
    return list(firsts), (np.cumsum(first_of == np.arange(len(cells))) - 1)[first_of]


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table is over the limit of {MAX_CELLS:,} cells")
