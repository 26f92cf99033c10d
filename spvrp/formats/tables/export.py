"""Write tables in which users' text stays text."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from spvrp.errors import InputError
from spvrp.formats.stop_times import sortable_text
from spvrp.runtime.terminal import printable

_EXCEL_ROWS = 2**20 - 1

Cells = Iterable[Sequence[Any]]  # the header first


def write_frame(answer: Any, path: Path) -> None:
    frame = answer.to_frame()
    if len(frame) > _EXCEL_ROWS and path.suffix.lower() == ".xlsx":
        raise InputError(f"a workbook holds at most {_EXCEL_ROWS:,} rows; save as .csv")

    def rows() -> Cells:
        yield list(frame.columns)
        yield from frame.itertuples(index=False)

    write_tables({type(answer).__name__: rows()}, path)


def write_tables(tables: Mapping[str, Cells], path: Path) -> None:
    """A workbook gets a sheet for each table; a CSV file only the first table."""
    if path.suffix.lower() == ".xlsx":
        _write_workbook(tables, path)
        return
    rows = ([_for_csv(_cell(value)) for value in row] for row in next(iter(tables.values())))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    if not (data := path.read_bytes()).isascii():  # without the mark, Excel assumes a code page
        path.write_bytes("\ufeff".encode() + data)


def _write_workbook(tables: Mapping[str, Cells], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows):
            cells = [WriteOnlyCell(sheet, _cell(value)) for value in row]
            for column, cell in enumerate(cells, 1):
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # never a formula
                elif isinstance(cell.value, timedelta):
                    cell.number_format = "[hh]:mm"
                if not number:
                    cell.font = Font(bold=True)
                    width = 30 if cell.value == "name" else max(10, len(cell.value) + 3)
                    sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.append(cells)
    book.save(path)


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    return printable(value) if isinstance(value, str) else value


def _for_csv(value: Any) -> Any:
    if isinstance(value, timedelta):
        return sortable_text(value / timedelta(minutes=1))
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
