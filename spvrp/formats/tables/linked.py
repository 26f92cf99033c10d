"""Tables that refer to the customers of another by their ids."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike, fspath
from typing import Any

from spvrp.data.findings import concerning
from spvrp.formats.files import file_and_sheet
from spvrp.formats.tables.opening import open_sheets
from spvrp.formats.tables.sheet import Sheet


def name_of(source: Any) -> str:
    return fspath(source) if isinstance(source, str | PathLike) else "the table"


@contextmanager
def reading(source: Any) -> Iterator[tuple[list[Sheet], str | None]]:
    """The sheets of a DataFrame or a file, and the one named in `book.xlsx#name`."""
    file, name = file_and_sheet(place := name_of(source))
    with concerning(place):
        yield open_sheets(source if name is None else file), name
