"""The rows below a header, and what their columns mean."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from spvrp.data.findings import TableReading, current_file, doubt, note, understood
from spvrp.errors import InputError, listing
from spvrp.formats.tables.decimals import BLANKS, DASHES, Decimals, is_number, possible_values
from spvrp.formats.tables.header import named
from spvrp.formats.tables.headings import Meanings, read_heading
from spvrp.formats.tables.sheet import Row, Sheet
from spvrp.formats.tables.units import SECONDS, is_unit, split_unit

_SAMPLE = 2_000  # rows by which a column's values are judged
_MOST_ADDED = 100_000  # different numbers, in looking for a total without a label
_GOLDEN = 0.6180339887  # steps of this share of a table fall in with no period of its rows


class Table:
    def __init__(
        self,
        sheet: Sheet,
        header_at: int,
        meanings: Meanings,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        """Of the `options`, `columns` and `decimal` count."""
        self.header, self.body = sheet.row(header_at), sheet.under_header(header_at)
        self.headings = [read_heading(cell) for cell in self.header.cells]
        self.meanings, self.chosen = meanings, chosen_columns(meanings, options)
        self.mapping: dict[str, int | None] = {}
        self._decimal = (options or {}).get("decimal")
        self._with_unit: set[int] = set()
        self._without_unit: dict[str, str] = {}
        self.expect_numbers([])
        self._read_row_of_units()

    @cached_property
    def rows(self) -> list[Row]:
        return [Row(self.body.places([n]), cells) for n, cells in enumerate(self.body.cells)]

    def pass_over(self, rows: Collection[int], why: str) -> None:
        note(f"passed over {self.body.places(sorted(rows))}, {why}.")
        self.body = self.body.without(rows)
        for stale in ("rows", "sampled"):
            vars(self).pop(stale, None)

    # Which column is which

    def column(self, meaning: str) -> int | None:
        """The column that was chosen for a meaning, or else the one that bears its name."""
        if meaning not in self.mapping:
            self.choose(meaning, self.named(meaning))
        return self.mapping[meaning]

    def named(self, meaning: str) -> list[int]:
        found = named(self.headings, meaning, self.meanings, self.chosen)
        if not found and self.chosen.get(meaning):
            raise self.lacking((f"the column {self.chosen[meaning]!r}", "check --column"))
        return found

    def hinted(self, meaning: str, fits: Callable[[int], bool]) -> list[int]:
        """The free columns whose words point most clearly to a meaning, and whose values fit."""
        hints = {
            column: hint
            for column in ([] if meaning in self.chosen else self.free_columns())
            if (hint := self.meanings[meaning].hint(self.headings[column])) is not None
            and fits(column)
        }
        return [column for column, hint in hints.items() if hint == min(hints.values())]

    def infer(self, meaning: str, fits: Callable[[int], bool]) -> None:
        """Go by hints where no heading is the meaning's name."""
        if not self.has(meaning):
            self.choose(meaning, self.hinted(meaning, fits))

    def choose(self, meaning: str, columns: Sequence[int]) -> None:
        if len(columns) > 1:
            raise InputError(
                f"{self.header}: the columns {self.titles(columns)} could each be the {meaning}; "
                f"rename one, or add --column {meaning}=HEADING"
            )
        self.mapping[meaning] = columns[0] if columns else None

    def doubt_choice(self, meaning: str, rivals: Sequence[int]) -> None:
        if rivals:
            doubt(
                f"{self.titles([self.mapping[meaning]])} was taken as the {meaning}, and not "
                f"{self.titles(rivals)}. To change that, add --column {meaning}=HEADING."
            )

    def doubt_merged(self, column: int | None, rows: Iterable[int]) -> None:
        """One quantity across several rows may be their sum."""
        if merged := [row for row in rows if (self.body.numbers[row], column) in self.body.merged]:
            doubt(
                f"{self.titles([column])} is merged with the cell above on "
                f"{self.body.places(merged)}, so each row has the whole quantity. If it is their "
                "sum, give each its share."
            )

    def has(self, *meanings: str) -> bool:
        return all(self.column(meaning) is not None for meaning in meanings)

    def free_columns(self) -> list[int]:
        taken = {*self.mapping.values(), *(c for m in self.chosen for c in self.named(m))}
        return [column for column in range(len(self.headings)) if column not in taken]

    def titles(self, columns: Iterable[int | None]) -> str:
        return listing(repr(self.header.cell(column)[:40]) for column in columns)

    def lacking(self, *wanted: tuple[str, str]) -> InputError:
        """Each is what is missing, and the fix."""
        found = listing((repr(cell[:30]) for cell in self.header.cells if cell), 12)
        lacks = "; ".join(f"{what} ({fix})" for what, fix in wanted)
        return InputError(f"{self.header}: the headings are {found}. Missing: {lacks}")

    def report(self, role: str, layout: str, also_used: Iterable[int] = ()) -> None:
        """Say which column became what."""
        used = {m: c for m in self.meanings if (c := self.mapping.get(m)) is not None}
        read = {*used.values(), *also_used}
        self.body.check_saved(read)
        headings = [self.headings[column] for column in sorted(read) if column < len(self.headings)]
        understood(
            TableReading(
                current_file(),
                self.body.name or None,
                role,
                layout,
                columns={meaning: self.header.cell(column) for meaning, column in used.items()},
                passed_over=[
                    h.text for n, h in enumerate(self.headings) if h.text and n not in read
                ],
                units={heading.text: heading.unit for heading in headings if heading.unit},
            )
        )

    # What a column holds

    def sample(self, column: int | None) -> list[str]:
        """The column's cells that are not blank; of a long table, those of some rows."""
        cells = (row.cell(column) for row in self.sampled)
        return [cell for cell in cells if cell.casefold() not in BLANKS]

    def holds_numbers(self, column: int) -> bool:
        """Mostly: one slip of the pen is an error in a column, not the sign of another column."""
        cells = self.sample(column)
        return 2 * sum(is_number(split_unit(cell)[0]) for cell in cells) > len(cells)

    def adds_up(self, index: int, columns: Iterable[int | None]) -> bool:
        """Whether a cell of this row is the sum of the numbers above it."""

        def values(cell: str) -> set[float]:
            return possible_values(split_unit(cell)[0])

        for column in (column for column in columns if column is not None):
            if totals := values(self.body.row(index).cell(column)) - {0}:
                above = Counter(self.body.column(column)[:index])
                if len(above) > _MOST_ADDED:
                    continue
                terms = [(found, times) for cell, times in above.items() if (found := values(cell))]
                sums = [sum(pick(found) * times for found, times in terms) for pick in (min, max)]
                if any(math.isclose(a, b, rel_tol=1e-4) for a in sums for b in totals):
                    return True
        return False

    # Cells

    def expect_numbers(self, columns: Iterable[int | None]) -> None:
        """Learn the decimal mark from these columns, and see that no comma has split a cell."""
        wanted = [column for column in columns if column is not None]
        if wanted:
            check_widths(self.body, len(self.headings))
        self.decimals = Decimals(self.amounts(wanted), self.body.delimiter, self._decimal)

    def amounts(self, columns: Sequence[int]) -> list[list[str]]:
        """The columns' cells, without a unit that was taken off."""
        cells, bare = self.body.columns(columns), self._without_unit
        return [list(map(bare.get, column, column)) for column in cells] if bare else cells

    def take_off_unit(self, columns: Iterable[int | None]) -> None:
        """If all numbers of these columns, zeros aside, have the same unit in their cells."""
        wanted = [column for column in columns if column is not None]
        first = next((cell for c in wanted[:9] for cell in self.sample(c) if cell != "0"), "")
        if not (unit := split_unit(first)[1]):
            return
        cells = set[str]().union(*self.body.columns(wanted))
        parts = {cell: split_unit(cell) for cell in cells if cell.casefold() not in {*BLANKS, "0"}}
        if all(own.casefold() == unit.casefold() for _, own in parts.values()):
            self._with_unit.update(wanted)
            for column in wanted:
                self.headings[column] = self.headings[column].with_unit(unit)
            self._without_unit |= {cell: number for cell, (number, _) in parts.items()}
            note(f"the numbers of {self.titles(wanted)} all have the unit {unit}.")

    def has_lost_unit(self, column: int | None) -> bool:
        return column in self._with_unit

    def as_time(self, meaning: str, in_minutes: bool) -> Callable[[float], float]:
        """Converts a column's times to minutes, if it is clear that other times are."""
        column = self.column(meaning)
        seconds = 60 if column is None else SECONDS.get(self.headings[column].unit.casefold(), 60)
        if seconds != 60 and in_minutes:
            note(f"{self.titles([column])} was converted to minutes, like all other times.")
            return lambda time: time * seconds / 60
        if seconds != 60:
            note(f"{self.titles([column])} is not in minutes; other times must be in its unit too.")
        return float

    def text(self, row: Row, meaning: str) -> str:
        return str(row.cell(self.column(meaning)))

    def number(self, row: Row, meaning: str, *, signed: bool = False, small: bool = False) -> float:
        cell = row.cell(self.column(meaning))
        if self.column(meaning) in self._with_unit:
            cell = self._without_unit.get(cell, cell)
        return self.decimals.read(cell, meaning, signed=signed, small=small)

    @cached_property
    def sampled(self) -> list[Row]:
        count = len(self.body.cells)
        spread = {int(step * _GOLDEN % 1 * count) for step in range(_SAMPLE)}
        rows = self.body.cells.rows(sorted(spread) if count > _SAMPLE else range(count))
        return [Row("", cells) for cells in rows]

    def _read_row_of_units(self) -> None:
        """It has no number, and stands above numbers with a unit, or with nothing to name a row."""
        if len(self.body.cells) < 2 or any(
            c.lstrip("-+")[:1].isdigit() for c in self.body.cells[0]
        ):
            return
        first, below = self.body.row(0), self.body.cells[1:6]
        said = {n: c for n, c in enumerate(first.cells) if c}
        numeric = {n for n in said if any(is_number(Row("", row).cell(n)) for row in below)}
        labels = [
            c for n, c in said.items() if not ((n and n in numeric) or c == self.header.cell(n))
        ]
        if "depot" in map(str.casefold, said.values()) or not numeric:
            return
        if any(is_unit(said[n]) for n in numeric) or all(label in DASHES for label in labels):
            for column in numeric & set(range(len(self.headings))):
                if said[column].casefold() not in {*BLANKS, self.header.cell(column).casefold()}:
                    self.headings[column] = self.headings[column].with_unit(
                        said[column].strip("()[]")
                    )
            self.pass_over([0], "which holds units")


def chosen_columns(meanings: Meanings, options: Mapping[str, Any] | None) -> dict[str, str]:
    """`--column` serves all of a run's tables, and each takes its own meanings."""
    columns = (options or {}).get("columns") or {}
    return {meaning: heading for meaning, heading in columns.items() if meaning in meanings}


def check_widths(rows: Sheet, width: int) -> None:
    for index in rows.cells.wider_than(width) if rows.delimiter == "," else []:
        if rows.cells[index][-1].isdigit():
            raise InputError(
                f"{rows.row(index)}: there are more cells than headings; put quotation marks "
                "around a number or a name with a comma in it, or give each column a heading"
            )
