"""Which column holds the quantities. Money and time do so only if nothing else can."""

from spvrp.data.findings import doubt
from spvrp.formats.tables.headings import LABEL, NOT_GOODS, QUANTITY, Heading, is_summary
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.units import COUNTS, measure_of, split_unit


def choose_quantity(table: Table, meaning: str, needed: bool = True) -> None:
    """Unless the quantity is `needed`, hints only put a wrong column right."""
    named = table.named(meaning)
    if meaning in table.chosen or [table.headings[c].bare for c in named] == ["demand"]:
        table.choose(meaning, named)
        return
    numeric = [column for column in named if table.holds_numbers(column)]
    goods = [column for column in numeric if not other_measure(table, column)]
    hinted = _hinted(table, meaning, named)
    if not named:
        table.choose(meaning, hinted if needed else [])
    elif goods or not numeric:
        table.choose(meaning, goods or (hinted or named if needed else named[:1]))
    else:
        clear = [column for column in hinted if _displaces_money(table.headings[column])]
        table.choose(meaning, clear if clear and (needed or len(clear) == 1) else numeric)
    if (column := table.column(meaning)) is None:
        return
    heading = table.headings[column]
    rivals = {*hinted, *numeric} if column in named else {*numeric}
    if heading.has("amount gross tank") and (heading.has("gross tank") or not heading.measure):
        rivals |= set(unexplained_numbers(table))  # it may be money, a vehicle's weight or a size
    table.doubt_choice(meaning, sorted(rivals - {column}))
    if rivals <= {column} and (measure := other_measure(table, column)):
        doubt(
            f"{table.titles([column])} is {measure}, but no other column says that it is the "
            f"{meaning}, so it was taken. If one is, add --column {meaning}=HEADING."
        )


def unexplained_numbers(table: Table) -> list[int]:
    """The free columns that may hold quantities, for all that their headings say."""
    return [
        column
        for column in table.free_columns()
        if holds_goods(table, column)
        and not table.headings[column].has(f"{QUANTITY.unless} {LABEL} phone zip postcode")
        and not is_summary(table.headings[column].text)
        and all(m.rank(table.headings[column]) is None for m in table.meanings.values())
    ]


def _hinted(table: Table, meaning: str, named: list[int]) -> list[int]:
    """A weighbridge's net weight comes first. Pick-ups are the demand only if there is no other."""
    free = [c for c in table.free_columns() if c not in named and holds_goods(table, c)]
    net = [column for column in free if table.headings[column].has("net")]
    if net and any(heading.has("tare") for heading in table.headings):
        return net
    delivered = [column for column in free if "pickup" not in table.headings[column].bare]
    return table.hinted(meaning, delivered.__contains__) or (
        [] if named else table.hinted(meaning, free.__contains__)
    )


def _displaces_money(heading: Heading) -> bool:
    """Cash is collected too, in boxes or bags, so it takes a clear sign of other goods."""
    measured = heading.measure == "quantity" and heading.unit.casefold() not in COUNTS
    return (measured or heading.has("demand quantity qty")) and not heading.has(
        "tank bin container"
    )


def holds_goods(table: Table, column: int) -> bool:
    return table.holds_numbers(column) and not other_measure(table, column)


def other_measure(table: Table, column: int) -> str | None:
    """What the column measures, by its heading or its cells, if that is not a quantity."""
    if (heading := table.headings[column]).has(NOT_GOODS):
        return heading.measure
    measures = {measure_of(split_unit(cell)[1]) for cell in table.sample(column)[:20]}
    return next(iter(measures - {None, "quantity"}), None)
