"""A DataFrame as a sheet."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from spvrp.errors import InputError
from spvrp.formats.tables.sheet import Cells, Sheet, cell_text, pick, trimmed

_WIDE = 200  # columns, from which a table of numbers is likely to be a matrix


class _Values(Cells):
    """Rows of values, which become text only when they are needed as that."""

    def __iter__(self) -> Iterator[list[str]]:
        return (trimmed(list(map(_text, values))) for values in self.stored)

    def picked(self, columns: Sequence[int]) -> list[str]:
        return list(map(_text, pick(columns, self.stored)))

    def as_numbers(self, columns: Sequence[int], mark: str | None) -> Floats | None:
        return np.array(pick(columns, self.stored), float).reshape(len(self), -1)

    def equal_to(self, cells: list[str]) -> list[int]:
        return []  # a DataFrame has no pages to repeat its header on

    def wider_than(self, width: int) -> Iterable[int]:
        return (index for index, values in enumerate(self.stored) if len(values) > width)


def frame_sheet(frame: Any) -> Sheet:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"expected a file or a DataFrame, not {type(frame).__name__}")
    numeric = all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in frame.dtypes)
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.copy().reset_index(allow_duplicates=True)
    if numeric and len(frame.columns) > _WIDE and len(frame):
        rows = [list(frame.columns), *frame.to_numpy(object).tolist()]
        return Sheet(_Values(rows), range(len(rows)))
    columns = [_texts(column) for _, column in frame.items()]
    rows = [[cell_text(name) for name in frame.columns], *map(list, zip(*columns, strict=True))]
    return Sheet.of(rows, count())


def _text(value: Any) -> str:
    return cell_text(value) if value == value else ""


def _texts(column: Any) -> list[str]:
    if column.dtype == object:  # may hold anything, also what cannot be hashed
        return [cell_text(value) for value in column.where(column.notna(), None)]
    indices, values = column.factorize()
    texts = values.astype(str) if column.dtype.kind == "M" else values
    return np.array([*map(cell_text, texts.tolist()), ""], object)[indices].tolist()
