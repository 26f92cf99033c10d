"""An .xlsx file through openpyxl, which is slow, but sees errors, formulas and number formats."""

import io
import re
import warnings
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from spvrp.formats.tables.sheet import cell_text, check_cell_count

_LAST_ROW = 2**20  # Excel's


def read_pages(data: bytes) -> list[tuple[Any, ...]]:
    """Of each visible sheet: its name, rows, merged cells and formulas without a value."""
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
            for only in (True, False)
        )
        pages = zip(values.worksheets, formulas.worksheets, strict=True)
        return [_read(page, written) for page, written in pages if page.sheet_state == "visible"]


def _read(page: Any, written: Any) -> tuple[Any, ...]:
    page.reset_dimensions()  # some programs state them wrongly
    written.reset_dimensions()
    rows, unsaved, count = [], {}, 0
    for number, (cells, sources) in enumerate(zip(page.rows, written.rows, strict=True), 1):
        check_cell_count(count := count + len(cells))
        if number > _LAST_ROW:
            raise ValueError
        rows.append([_text(cell) for cell in cells])
        for column, (cell, source) in enumerate(zip(cells, sources, strict=True)):
            # A formula that gives an empty text is saved with the type "str".
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                unsaved[number, column] = source.coordinate
    with page._get_source() as file:  # a sheet that is only read does not list its merged cells
        ranges = re.findall(r'mergeCell ref="(\w+:\w+)"', file.read().decode(errors="replace"))
    spans = [(top - 1, end - 1, left - 1) for left, top, _, end in map(range_boundaries, ranges)]
    return page.title, rows, spans, unsaved


def _text(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # shown as 007
    return cell_text(cell.value)
