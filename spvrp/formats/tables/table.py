"""Find a sheet's header, and read its cells by what their columns mean."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

from spvrp.errors import InputError, listing
from spvrp.formats.tables.decimals import Decimals
from spvrp.formats.tables.sheet import Row, Sheet

# For each meaning, its headings. A group comes before the next; within one, none comes first.
# A heading that ends in * may be followed by more words.
Headings: TypeAlias = Mapping[str, Sequence[str]]

TITLE_ROWS = 50  # that may stand above a header

CUSTOMER = (
    "id",
    "customerid customerno customernumber customercode clientid stopid siteid locationid nodeid "
    "storeid shopid account accountno",
    "customer client stop site location node store shop code",
    "name customername clientname stopname sitename locationname storename shopname",
)
QUANTITY = ("demand", "quantity qty amount volume weight delivered litres liters kg units pallets")
TOTAL = re.compile(r"(?i)(.*\s)?(sub)?totals?:?|sum")


def simplified(heading: str) -> str:
    """Without case, accents, punctuation or a unit in brackets."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", heading[:200])
    return "".join(c for c in unicodedata.normalize("NFKD", bare).casefold() if c.isalnum())


class Table:
    def __init__(
        self,
        sheet: Sheet,
        header_at: int,
        headings: Headings,
        chosen: Mapping[str, str] | None = None,
        decimal: str | None = None,
    ) -> None:
        self.sheet, self.header = sheet, sheet.rows[header_at]
        self.rows = sheet.rows[header_at + 1 :]
        if not all(cell.isdigit() for cell in self.header.cells):  # or a row may equal it by chance
            # Reports repeat their header on every page.
            self.rows = [row for row in self.rows if row.cells != self.header.cells]
        self._headings, self._chosen, self._decimal = headings, chosen or {}, decimal
        self._columns: dict[str, int | None] = {}
        self._decimals = Decimals([], sheet.delimiter, decimal)

    def column(self, meaning: str) -> int | None:
        if meaning not in self._columns:
            found = _matches(self.header, meaning, self._headings, self._chosen)
            if len(found) > 1:
                rivals = listing(repr(self.header.cells[column]) for column in found)
                raise InputError(
                    f"{self.header}: the columns {rivals} could each be the {meaning}; "
                    f"rename one, or add --column {meaning}=HEADING"
                )
            if not found and self._chosen.get(meaning):
                raise self.lacking(f"the column {self._chosen[meaning]!r}", "check --column")
            self._columns[meaning] = found[0] if found else None
        return self._columns[meaning]

    def is_chosen(self, meaning: str) -> bool:
        return bool(self._chosen.get(meaning))

    def has(self, *meanings: str) -> bool:
        return all(self.column(meaning) is not None for meaning in meanings)

    def lacking(self, what: str, fix: str) -> InputError:
        found = listing((repr(cell[:30]) for cell in self.header.cells if cell), 12)
        return InputError(f"{self.header}: {what} is missing among {found}; {fix}")

    def expect_numbers(self, columns: Iterable[int | None]) -> None:
        """Learn the decimal mark from these columns, and see that no comma has split a cell."""
        for row in self.rows if self.sheet.delimiter == "," else []:
            if len(row.cells) > len(self.header.cells) and row.cells[-1].isdigit():
                raise InputError(
                    f"{row}: there are more cells than headings; put quotation marks around a "
                    "number or a name with a comma in it, or give each column a heading"
                )
        wanted = [column for column in columns if column is not None]
        cells = (row.cell(column) for row in self.rows for column in wanted)
        self._decimals = Decimals(cells, self.sheet.delimiter, self._decimal)

    def text(self, row: Row, meaning: str) -> str:
        return str(row.cell(self.column(meaning)))

    def number(self, row: Row, meaning: str, *, signed: bool = False, small: bool = False) -> float:
        cell = row.cell(self.column(meaning))
        return self._decimals.read(cell, meaning, signed=signed, small=small)

    def read(self, cell: str, what: str) -> float:
        return self._decimals.read(cell, what)


def recognised(row: Row, headings: Headings, chosen: Mapping[str, str] | None = None) -> int:
    """For how many meanings the row has a heading."""
    return sum(bool(_matches(row, meaning, headings, chosen or {})) for meaning in headings)


def find_header(
    sheets: Sequence[Sheet], merit: Callable[[Row], float], enough: float, name: str | None = None
) -> tuple[Sheet, int]:
    """The sheet and the row that look most like a header. Two sheets with `enough` are a tie."""
    names = listing(repr(sheet.name) for sheet in sheets)
    if name is not None:
        wanted = str(name).strip().casefold()
        sheets = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted]
        if not sheets:
            others = "it is not a workbook" if names == "''" else f"its sheets are {names}"
            raise InputError(f"there is no sheet {name!r}; {others}")
    best = []
    for sheet in sheets:
        merits = [merit(row) for row in sheet.rows[:TITLE_ROWS]]
        if merits:
            best.append((max(merits), sheet, merits.index(max(merits))))
    if not best:
        raise InputError("the table is empty")
    fitting = [sheet for score, sheet, _ in best if score >= enough]
    if len(fitting) > 1:
        raise InputError(
            f"the sheets {listing(repr(sheet.name) for sheet in fitting)} could each be meant; "
            "choose the customers' sheet with --sheet NAME, and any other as FILE.xlsx#NAME"
        )
    return max(best, key=lambda found: found[0])[1:]


def _matches(row: Row, meaning: str, headings: Headings, chosen: Mapping[str, str]) -> list[int]:
    taken = {str(heading).strip().casefold(): used for used, heading in chosen.items()}
    cells = row.cells[:500]
    if meaning in chosen:
        return [i for i, cell in enumerate(cells) if cell and taken.get(cell.casefold()) == meaning]
    simple = ["" if cell.casefold() in taken else simplified(cell) for cell in cells]
    for group in headings[meaning]:
        names = set(group.split())
        found = [
            index
            for index, cell in enumerate(simple)
            if cell in names or (cell and "*" in group and names & _beginnings(cells[index]))
        ]
        if found:
            return found
    return []


def _beginnings(heading: str) -> set[str]:
    words = re.split(r"[\W_]+", heading[:200])[:3]
    return {simplified("".join(words[:count])) + "*" for count in range(1, len(words) + 1)}
