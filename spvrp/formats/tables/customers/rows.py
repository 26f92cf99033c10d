"""Which rows of a customer table are customers, and which depots, other sites or totals."""

import re
import shlex
from collections import Counter
from functools import partial

from spvrp.data.findings import doubt, note
from spvrp.data.fleet import DEPOT, FACILITY
from spvrp.data.ids import Nodes
from spvrp.data.presence import is_call_in
from spvrp.errors import InputError, listing
from spvrp.formats.source import Suspect
from spvrp.formats.tables.customers.columns import AMOUNTS, tells_rows_apart
from spvrp.formats.tables.decimals import possible_values
from spvrp.formats.tables.headings import is_summary, is_total, read_heading, simplified
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.units import split_unit

_DEPOT_TYPES = {"depot", "warehouse", "base"}
_YES = {"1", "x", "y", "yes", "true"}
_SITES = "depot landfill tip dump dumpsite disposal incinerator"
_FACILITIES = (
    f"{_SITES} facility intermediatefacility transferstation disposalsite disposalfacility "
    "terminal refinery reload reloadsite reloadpoint refill"
)
_KINDS = dict.fromkeys(_FACILITIES.split(), FACILITY) | dict.fromkeys(_DEPOT_TYPES, DEPOT)
_MAYBE_SITES = (
    f"{_SITES} warehouse facility transfer terminal refinery recycling plant garage yard hub"
)
_PICK_UPS = ("pickup", "backhaul")


def pass_over_totals(table: Table, axes: tuple[str, ...]) -> None:
    if totals := [index for index in range(1, len(table.rows)) if _is_totals(table, index, axes)]:
        table.pass_over(totals, "of totals")


def _is_totals(table: Table, index: int, axes: tuple[str, ...]) -> bool:
    """Total is also a brand and Max a name, so a row needs more than its label to be a summary."""
    row, amounts = table.rows[index], [table.column(meaning) for meaning in AMOUNTS]
    name = table.text(row, "id")
    label = name or next(filter(None, row.cells))
    incomplete = not name or (bool(axes) and not any(table.text(row, axis) for axis in axes))
    if is_total(label) or is_total(row.cells[0]):
        return incomplete or (
            index > 1 and table.adds_up(index, [*amounts, *map(table.column, axes)])
        )
    if incomplete and is_summary(label) and len(label.split()) == 1:
        return True
    last = index == len(table.rows) - 1 > 2
    if unlabelled := incomplete and last and table.adds_up(index, amounts):
        doubt(f"{row} was taken for a row of totals. If it is a customer, fill in its gaps.")
    return unlabelled


def check_ids(table: Table) -> None:
    seen: dict[str, Row] = {}
    for row in table.rows:
        name = table.text(row, "id")
        if not name:
            raise _bad_id(table, f"{row}: the id is empty", "fill it in, or remove the row")
        if seen.setdefault(name, row) is not row:
            raise _bad_id(table, f"{row}: the id {name} is also on {seen[name]}", "make it unique")


def find_depots(table: Table, chosen: object, search: bool) -> list[Row]:
    """The first is the first depot. `search` allows the mark to stand in a column of any name."""
    if chosen is not None:
        node = Nodes([table.text(row, "id") for row in table.rows]).get(chosen)
        return [table.rows[node - 1]] if node else []
    marked = [row for row in table.rows if _is_marked_depot(table, row)]
    depots = marked or [r for r in table.rows if simplified(table.text(r, "name")) == "depot"]
    for column in [] if depots or not search or "type" in table.chosen else table.free_columns():
        found = [row for row in table.rows if row.cell(column).casefold() == "depot"]
        # Where every customer names its depot, the word marks no row.
        if len(found) == 1 or (found and _are_idle_among_customers(table, found)):
            if not table.has("type"):
                table.choose("type", [column])
                _note_other_ids(table, column)
            return found
    idle = [row for row in depots if not _has_amount(table, row)]
    if len(depots) > 1 and not idle:
        raise InputError(
            f"{depots[1]}: this row and {depots[0]} are marked as depots, but each has a demand; "
            "empty the demand of each depot, or choose one with --depot ID"
        )
    # A warehouse may turn out to be a customer, once the history is read.
    return sorted(idle or depots, key=lambda row: "depot" not in map(simplified, row.cells))


def _note_other_ids(table: Table, column: int) -> None:
    """Saved plans hold the ids, so the column that was chosen for them stays."""
    if table.has("id") and "id" not in table.chosen and tells_rows_apart(table, column):
        heading = shlex.quote(table.header.cell(column))
        note(
            f"the ids are taken from {table.titles([table.column('id')])}. If other files name "
            f"the customers by {table.titles([column])}, add --column id={heading}."
        )


def where_to_find(table: Table, depot: object) -> str:
    """The fix for a `--depot` that is no row's id. It may stand in another column."""
    if not table.has("id"):
        return "check --depot"
    ids = f"the ids are taken from {table.titles([table.column('id')])}"
    for column in (table.column("name"), *table.free_columns()):
        for row in table.rows:
            if row.cell(column).casefold() == str(depot).casefold():
                fix = f"{ids}, so write --depot {shlex.quote(table.text(row, 'id'))}"
                if column is not None and tells_rows_apart(table, column):
                    fix += f", or add --column id={shlex.quote(table.header.cell(column))}"
                return fix
    return f"{ids}; check --depot"


def _has_amount(table: Table, row: Row) -> bool:
    cells = (split_unit(table.text(row, meaning))[0] for meaning in AMOUNTS)
    return any(any(possible_values(cell)) for cell in cells)


def _are_idle_among_customers(table: Table, rows: list[Row]) -> bool:
    has_amount = partial(_has_amount, table)
    return not any(map(has_amount, rows)) and any(map(has_amount, table.rows))


def find_sites(table: Table, customers: list[Row], depots: list[Row]) -> dict[int, Suspect]:
    """The rows that may be no customers, by their index."""
    sites, kinds = {}, Counter(table.text(row, "type") for row in customers)
    texts = [c for c in table.free_columns() if table.headings[c].has("type kind category class")]
    for index, row in enumerate(customers):
        name, kind = table.text(row, "id"), table.text(row, "type")
        if is_call_in(kind):
            continue
        types = [cell for cell in [kind, *map(row.cell, texts)] if _has(cell, _MAYBE_SITES)]
        is_depot = row in depots or _is_marked_depot(table, row)
        if site := _KINDS.get(simplified(kind), DEPOT if is_depot else ""):
            kind = "depot" if simplified(kind) in _YES else kind or "depot"
            described = f"{name} (of the type {kind})"
            sites[index] = Suspect(described, True, typed=True, kind=site, label=simplified(kind))
        elif types:
            sites[index] = Suspect(f"{name} (of the type {types[0]})", certain=False, typed=True)
        elif re.fullmatch(r"(?i)(depot|landfill|tip)[\W_]*(\d+|\b[a-z])?", name):
            sites[index] = Suspect(name, certain=True, typed=False)
        elif _has(name, _MAYBE_SITES):
            sites[index] = Suspect(name, certain=False, typed=False)
        elif _has(called := table.text(row, "name"), _MAYBE_SITES):
            sites[index] = Suspect(f"{name} ({called})", certain=False, typed=False)
        elif kind and 2 * kinds[kind] < max(kinds.values()) + 1 and kinds[kind] <= 3:
            sites[index] = Suspect(f"{name} (of the type {kind})", certain=False, typed=False)
    return sites


def doubt_other_stops(table: Table, customers: list[Row]) -> None:
    """A round of nothing but pick-ups is a collection, which is planned like a delivery."""
    for kind in dict.fromkeys(table.text(row, "type") for row in customers):
        names = [table.text(row, "id") for row in customers if table.text(row, "type") == kind]
        if simplified(kind) in _PICK_UPS and len(names) < len(customers):
            doubt(
                f"the type {kind} of {listing(names, 4)} looks like a pick-up. spvrp cannot honour "
                "that, and plans such a stop like any other."
            )


def _is_marked_depot(table: Table, row: Row) -> bool:
    column = table.column("type")
    marks = _YES if "depot" in simplified(table.header.cell(column)) else _DEPOT_TYPES
    return simplified(table.text(row, "id")) == "depot" or simplified(row.cell(column)) in marks


def _has(cell: str, words: str) -> bool:
    plain = simplified(cell)  # a quick look, since every row's id comes here
    return any(word in plain for word in words.split()) and read_heading(cell).has(words)


def _bad_id(table: Table, fault: str, fix: str) -> InputError:
    others = [table.column("name"), table.column("type"), *table.free_columns()]
    unique = [c for c in others if c is not None and tells_rows_apart(table, c)]
    unique.sort(key=table.holds_numbers)
    instead = table.header.cell(unique[0]) if unique else "HEADING"
    return InputError(
        f"{fault}; {fix}. The ids are taken from the column {table.titles([table.column('id')])}; "
        f"for another, add --column id={instead}"
    )
