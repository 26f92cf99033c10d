"""The sheets of a text file, a workbook or a DataFrame."""

from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from spvrp.formats.files import decode, read_bytes
from spvrp.formats.tables.delimited import text_sheet
from spvrp.formats.tables.frames import frame_sheet
from spvrp.formats.tables.sheet import Sheet


def is_workbook(data: bytes) -> bool:
    """A ZIP archive, as .xlsx and .ods are, or the container of .xls."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def open_sheets(source: Any) -> list[Sheet]:
    """All visible sheets of a file, or the one of a DataFrame."""
    if not isinstance(source, str | PathLike):
        return [frame_sheet(source)]
    return sheets_of(read_bytes(Path(source)))


def sheets_of(data: bytes) -> list[Sheet]:
    if is_workbook(data):
        return resolve_name("spvrp.formats.tables.workbook:read_workbook")(data)
    return [text_sheet(decode(data))]
