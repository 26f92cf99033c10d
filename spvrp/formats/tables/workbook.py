"""The sheets of an .xlsx file."""

import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from spvrp.errors import InputError
from spvrp.formats.files import MAX_BYTES
from spvrp.formats.tables.sheet import Row, Sheet, add_row, cell_text, check_cell_count

_LAST_ROW = 2**20  # Excel's


def read_workbook(data: bytes) -> list[Sheet]:
    try:
        _check_archive(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [_read(page) for page in book.worksheets if page.sheet_state == "visible"]
    except InputError:
        raise
    except Exception:  # a damaged archive makes the libraries raise errors of every kind
        raise InputError(
            "this is not an .xlsx workbook, or it is damaged; save it again as .xlsx or CSV"
        ) from None
    if not any(sheet.rows for sheet in sheets):
        raise InputError("the workbook is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, the workbook is over the limit of {MAX_BYTES // 2**20} MB")
        for part in archive.infolist():
            with archive.open(part) as file:
                if b"<!DOCTYPE" in file.read(4096).replace(b"\0", b"") and ".xml" in part.filename:
                    raise InputError("the workbook defines XML entities, which are never resolved")


def _read(page: Any) -> Sheet:
    page.reset_dimensions()  # some programs state them wrongly
    rows: list[Row] = []
    count = 0
    for number, cells in enumerate(page.iter_rows(), 1):
        check_cell_count(count := count + len(cells))
        if number > _LAST_ROW:
            raise ValueError
        add_row(rows, f"sheet {page.title!r}, row {number}", [_text(cell) for cell in cells])
    return Sheet(rows, page.title)


def _text(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # shown as 007
    return cell_text(cell.value)
