"""Which column holds the quantities. Money and time do so only if nothing else can."""

from spvrp.data.findings import doubt
from spvrp.formats.tables.headings import NOT_GOODS
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.units import measure_of, split_unit


def choose_quantity(table: Table, meaning: str, needed: bool = True) -> None:
    """Unless the quantity is `needed`, hints only put a wrong column right."""
    named = table.named(meaning)
    if meaning in table.chosen or [table.headings[c].bare for c in named] == ["demand"]:
        table.choose(meaning, named)
        return
    numeric = [column for column in named if table.holds_numbers(column)]
    goods = [column for column in numeric if not other_measure(table, column)]
    hinted = table.hinted(meaning, lambda c: c not in named and holds_goods(table, c))
    if needed or goods:
        table.choose(meaning, goods or hinted or numeric or named)
    else:
        table.choose(meaning, hinted if numeric and len(hinted) == 1 else numeric or named[:1])
    if (column := table.column(meaning)) is None:
        return
    rivals = hinted if goods else [other for other in numeric if other != column]
    if measure := other_measure(table, column):
        doubt(
            f"{table.titles([column])} is {measure}, but no other column says that it is the "
            f"{meaning}, so it was taken. If one is, add --column {meaning}=HEADING."
        )
    elif rivals:
        doubt(
            f"{table.titles([column])} was taken as the {meaning}, and not {table.titles(rivals)}. "
            f"To change that, add --column {meaning}=HEADING."
        )


def holds_goods(table: Table, column: int) -> bool:
    return table.holds_numbers(column) and not other_measure(table, column)


def other_measure(table: Table, column: int) -> str | None:
    """What the column measures, by its heading or its cells, if that is not a quantity."""
    if (heading := table.headings[column]).has(NOT_GOODS):
        return heading.measure
    measures = {measure_of(split_unit(cell)[1]) for cell in table.sample(column)[:20]}
    return next(iter(measures - {None, "quantity"}), None)
