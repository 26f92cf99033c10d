"""The sheets of an .xlsx, .xls or .ods file."""

import io
import re
import zipfile
from collections.abc import Iterator
from pkgutil import resolve_name
from typing import Any, TypeAlias

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from spvrp.data.findings import doubt
from spvrp.errors import InputError
from spvrp.formats.files import MAX_BYTES
from spvrp.formats.tables.sheet import MAX_CELLS, Sheet, cell_text, check_cell_count

Span: TypeAlias = tuple[int, int, int]  # merged cells: the first and last row, and the column

# What calamine would read as empty or as a plain number: errors, unsaved formulas, and 007.
_LOST_ON_CALAMINE = re.compile(rb' t="e"|</(\w+:)?f>(<(\w+:)?v ?(/>|></)|</)|formatCode="00+"')
_HIDING = b'hidden="1"', b'hidden="true"', b'visibility="filter"', b'visibility="collapse"'
_HIDDEN_ROW = re.compile(rb"row [^>]*(%b)" % b"|".join(_HIDING))
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def read_workbook(data: bytes) -> list[Sheet]:
    try:
        parts = _unpacked(data) if data.startswith(b"PK") else {}
        if "xl/workbook.xml" in parts and not _suits_calamine(parts):
            pages = resolve_name("spvrp.formats.tables.xlsx:read_pages")(data)
        else:
            pages = _read_pages(data, parts.get("content.xml", b""))
        sheets = [_sheet(*page) for page in pages]
    except (InputError, KeyboardInterrupt):
        raise
    except PasswordError:
        raise InputError("the workbook has a password; save a copy without one") from None
    except BaseException:  # damage makes the libraries raise errors of every kind, and panic
        raise InputError(
            "this is not an .xlsx, .xls or .ods workbook, or it is damaged; save it again"
        ) from None
    if not any(sheet.cells for sheet in sheets):
        raise InputError("the workbook is empty")
    if any(map(_has_hidden_rows, parts.values())):
        doubt(
            "the workbook has hidden rows, as a filter makes, and they count like any other. To "
            "leave them out, copy the visible rows to a new workbook."
        )
    return [sheet for sheet in sheets if sheet.cells]


def _has_hidden_rows(xml: bytes) -> bool:
    return any(map(xml.__contains__, _HIDING)) and bool(_HIDDEN_ROW.search(xml))


def _unpacked(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, the workbook is over the limit of {MAX_BYTES // 2**20} MB")
        parts = {name: archive.read(name) for name in archive.namelist() if ".xml" in name}
    if any(b"<!DOCTYPE" in xml[:4096].replace(b"\0", b"") for xml in parts.values()):
        raise InputError("the workbook defines XML entities, which are never resolved")
    return parts


def _suits_calamine(parts: dict[str, bytes]) -> bool:
    """It is far faster than openpyxl, but sets memory aside for all up to the last cell."""
    for name, xml in parts.items():
        if ("worksheets/" in name or "styles" in name) and _LOST_ON_CALAMINE.search(xml):
            return False
        if "worksheets/" in name:
            letters = set(re.findall(rb' r="([A-Z]+)', xml))
            width = max((int(word, 36) for word in letters), default=0)  # a little too many
            height = max(map(int, set(re.findall(rb' r="[A-Z]*(\d+)', xml))), default=0)
            if width * height > 2 * MAX_CELLS:
                return False
    return True


def _read_pages(data: bytes, office_xml: bytes) -> Iterator[tuple[Any, ...]]:
    book, office_spans = CalamineWorkbook.from_filelike(io.BytesIO(data)), _office_spans(office_xml)
    for about in book.sheets_metadata:
        if (about.visible, about.typ) == (SheetVisibleEnum.Visible, SheetTypeEnum.WorkSheet):
            page = book.get_sheet_by_name(about.name, load_merged_cells=not office_xml)
            check_cell_count((page.total_height + 1) * (page.total_width + 1))
            rows = [list(map(cell_text, row)) for row in page.to_python(skip_empty_area=False)]
            ranges = [] if office_xml else page.merged_cell_ranges
            spans = [(top, end, left) for (top, left), (end, _) in ranges]
            yield about.name, rows, spans + office_spans.get(about.name, []), {}


def _office_spans(xml: bytes) -> dict[str, list[Span]]:
    """The merged cells of an .ods file by sheet, which calamine does not report."""
    spans: dict[str, list[Span]] = {}
    if re.search(rb'rows-spanned="(?!1")', xml):
        for page in fromstring(xml).iter(f"{_OFFICE}table"):
            top, own = 0, spans.setdefault(page.get(f"{_OFFICE}name"), [])
            for row in page.iter(f"{_OFFICE}table-row"):
                left = 0
                for cell in row:
                    if (height := int(cell.get(f"{_OFFICE}number-rows-spanned", 1))) > 1:
                        own.append((top, top + height - 1, left))
                    left += int(cell.get(f"{_OFFICE}number-columns-repeated", 1))
                top += int(row.get(f"{_OFFICE}number-rows-repeated", 1))
    return spans


def _sheet(
    name: str, rows: list[list[str]], spans: list[Span], unsaved: dict[tuple[int, int], str]
) -> Sheet:
    """Cells that are merged downwards all show the top one's value."""
    merged = set()
    for top, end, column in spans:
        value = "".join(rows[top][column : column + 1]) if top < len(rows) else ""
        for index in range(top + 1, min(end + 1, len(rows)) if value else 0):
            if any(cells := rows[index]):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = rows[top][column]
                merged.add((index + 1, column))
    numbers = range(1, len(rows) + 1)
    return Sheet.of(rows, numbers, name=name, merged=frozenset(merged), unsaved=unsaved)
