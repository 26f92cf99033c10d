"""Which sheet holds a table, and which of its rows is the header."""

import re
from collections.abc import Callable, Mapping, Sequence

from spvrp.errors import InputError, listing
from spvrp.formats.tables.decimals import is_number
from spvrp.formats.tables.headings import Heading, Meanings, read_heading
from spvrp.formats.tables.sheet import Sheet

TITLE_ROWS = 50  # that may stand above a header

_HEADINGS_READ = 500  # of a wider row, the rest are ids or dates


def find_header(
    sheets: Sequence[Sheet],
    merit: Callable[[list[str]], float],
    enough: float,
    name: str | None = None,
    words_only: bool = False,
) -> tuple[Sheet, int]:
    """The sheet and the row that look most like a header. Two sheets with `enough` are a tie.

    `words_only` says that ids and dates are not among this kind of table's headings.
    """
    names = listing(repr(sheet.name) for sheet in sheets)
    if name is not None:
        wanted = str(name).strip().casefold()
        sheets = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted]
        if not sheets:
            others = "it is not a workbook" if names == "''" else f"its sheets are {names}"
            raise InputError(f"there is no sheet {name!r}; {others}")
    best = []
    for sheet in sheets:
        merits = [merit(_as_typed(sheet, n)) for n in range(min(TITLE_ROWS, len(sheet.cells)))]
        for index, score in enumerate(merits):
            if words_only and score < enough and _is_data(sheet.cells[: index + 1]):
                merits[index] = 0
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


def recognised(
    cells: list[str], meanings: Meanings, chosen: Mapping[str, str] | None = None
) -> float:
    """For how many meanings the row has a heading. Hints and mere words add a fraction."""
    headings = [read_heading(cell) for cell in cells[:_HEADINGS_READ]]
    count = sum(bool(named(headings, meaning, meanings, chosen or {})) for meaning in meanings)
    hints = sum(any(m.hint(h) is not None for m in meanings.values()) for h in set(headings))
    return count + min(hints, 4) / 10 + min(len(set(cells) - {""}), 9) / 1_000


def _as_typed(sheet: Sheet, index: int) -> list[str]:
    """A heading that is merged downwards speaks for its own row only."""
    number, cells = sheet.numbers[index], sheet.cells[index]
    if not sheet.merged:
        return cells
    return ["" if (number, column) in sheet.merged else cell for column, cell in enumerate(cells)]


def _is_data(rows: Sequence[list[str]]) -> bool:
    """Whether the last row is. It may say "depot" or "store" too, but has a header above it."""
    *above, cells = (cells[:_HEADINGS_READ] for cells in rows)
    others = [cell for cell in cells if not re.fullmatch(r"20\d\d", cell)]  # a year is a heading
    if not any(is_number(cell) or cell.casefold() == "depot" for cell in others):
        return False
    return any(
        sum(map(bool, row)) >= max(2, sum(map(bool, cells))) and not any(map(is_number, row))
        for row in above
    )


def named(
    headings: Sequence[Heading], meaning: str, meanings: Meanings, chosen: Mapping[str, str]
) -> list[int]:
    """The columns that the user chose for a meaning, or else those that bear its best name."""
    if meaning in chosen:
        return spelled(headings, chosen[meaning])
    taken = {column for heading in chosen.values() for column in spelled(headings, heading)}
    ranks = {
        column: rank
        for column, heading in enumerate(headings[:_HEADINGS_READ])
        if column not in taken and (rank := meanings[meaning].rank(heading)) is not None
    }
    return [column for column, rank in ranks.items() if rank == min(ranks.values())]


def spelled(headings: Sequence[Heading], wanted: str) -> list[int]:
    """Case only counts where it tells two headings apart."""
    wanted = str(wanted).strip()
    found = [n for n, h in enumerate(headings) if h.text and h.text.casefold() == wanted.casefold()]
    return [column for column in found if headings[column].text == wanted] or found
