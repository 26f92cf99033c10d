"""The column `presence`: each customer's chance of needing a visit on a day."""

from collections.abc import Sequence

from spvrp.data.findings import doubt, note
from spvrp.errors import InputError, located
from spvrp.formats.tables.decimals import NOTHING, is_number
from spvrp.formats.tables.headings import Meaning
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.units import measure_of

# A bare "probability" or "chance" may be of anything, so it is only doubted.
_SYNONYMS = [
    name
    for chance in ("probability", "prob", "chance", "likelihood")
    for event in ("presence", "visit", "order", "call", "callin")
    for name in (event + chance, chance + event, f"{chance}of{event}", f"{chance}ofa{event}")
]
MEANING = Meaning(
    tuple(
        " ".join(name + unit for name in names for unit in ("", "pct", "percent", "in"))
        for names in (["presence"], _SYNONYMS)
    )
)
_OTHERWISE = "If the column means something else, add --column presence="


def choose_presence(table: Table) -> None:
    """Words such as yes and no, or a unit such as hours, make it another column."""
    named = table.named("presence")
    if "presence" not in table.chosen:
        named = [
            column
            for column in named
            if measure_of(table.headings[column].unit) in (None, "ratio")
            and _holds_chances(table.sample(column))
        ]
    table.choose("presence", named)


def _holds_chances(cells: list[str]) -> bool:
    return 2 * sum(is_number(_without_sign(cell)) for cell in cells) >= len(cells)


def read_presences(table: Table, rows: Sequence[Row]) -> list[float | None] | None:
    if (column := table.column("presence")) is None:
        return None
    numbers = [_number(table, row) for row in rows]
    signed = ["%" in row.cell(column) for row in rows]
    bare = [number for number, sign in zip(numbers, signed, strict=True) if number and not sign]
    in_percent = _are_percentages(table, column, bare)
    presences = [
        number and round(number / 100, 12) if sign or in_percent else number
        for number, sign in zip(numbers, signed, strict=True)
    ]
    for row, sign, presence in zip(rows, signed, presences, strict=True):
        if presence and presence > 1:
            fix = "be at most 100%"
            if not (sign or in_percent):
                fix = "be from 0 to 1. For percentages, write 60%, or add (%) to the heading"
            raise InputError(f"{row}: presence is {row.cell(column)}; it must {fix}. {_OTHERWISE}")
    return presences


def doubt_presence_of_depot(table: Table, depot: Row) -> None:
    cell = _without_sign(table.text(depot, "presence"))
    if is_number(cell) and _number(table, depot) not in (0, 1, 100):
        doubt(f"{depot}: only customers can be absent, so the depot's presence does not count.")


def _number(table: Table, row: Row) -> float | None:
    if (cell := table.text(row, "presence")).casefold() in NOTHING:
        return None
    with located(row):
        if not is_number(bare := _without_sign(cell)):
            raise InputError(
                f"presence is {cell[:40]!r}; write a chance like 0.6 or 60%, or leave the cell "
                f"empty. {_OTHERWISE}"
            )
        return table.decimals.read(bare, "presence", small=True)


def _without_sign(cell: str) -> str:
    return cell.strip("%").strip()


def _are_percentages(table: Table, column: int, numbers: list[float]) -> bool:
    """A workbook stores a cell that shows 60% as 0.6, whatever its heading says."""
    if table.headings[column].measure != "ratio" or not numbers:
        return False
    title = table.titles([column])
    if max(numbers) <= 1:
        say = note if table.body.name else doubt
        say(
            f"no number of {title} is above 1, so {numbers[0]:g} was read as "
            f"{100 * numbers[0]:g}%. If that is wrong, drop the % from the heading and write "
            f"{numbers[0] / 100:g}."
        )
    elif (least := min(numbers)) < 1:
        doubt(f"{title} holds percentages, so {least:g} was read as {least:g}%.")
    return max(numbers) > 1
