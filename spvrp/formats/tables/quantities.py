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
    if not named:
        table.choose(meaning, hinted if needed else [])
    elif goods or not numeric:
        table.choose(meaning, goods or (hinted or named if needed else named[:1]))
    else:  # cash is collected too, so it takes a clear sign of other goods to displace money
        clear = [c for c in hinted if table.headings[c].has("[quantity] demand quantity qty")]
        clear = [c for c in clear if not table.headings[c].has("tank bin container")]
        table.choose(meaning, clear if clear and (needed or len(clear) == 1) else numeric)
    if (column := table.column(meaning)) is None:
        return
    rivals = [other for other in (hinted if column in named else numeric) if other != column]
    if rivals:
        doubt(
            f"{table.titles([column])} was taken as the {meaning}, and not {table.titles(rivals)}. "
            f"To change that, add --column {meaning}=HEADING."
        )
    elif measure := other_measure(table, column):
        doubt(
            f"{table.titles([column])} is {measure}, but no other column says that it is the "
            f"{meaning}, so it was taken. If one is, add --column {meaning}=HEADING."
        )


def holds_goods(table: Table, column: int) -> bool:
    return table.holds_numbers(column) and not other_measure(table, column)


def other_measure(table: Table, column: int) -> str | None:
    """What the column measures, by its heading or its cells, if that is not a quantity."""
    if (heading := table.headings[column]).has(NOT_GOODS):
        return heading.measure
    measures = {measure_of(split_unit(cell)[1]) for cell in table.sample(column)[:20]}
    return next(iter(measures - {None, "quantity"}), None)
