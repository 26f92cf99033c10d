"""A log's headings, and which of its columns holds the customers."""

from spvrp.data.ids import Nodes
from spvrp.formats.tables.headings import CUSTOMER, QUANTITY, Meaning
from spvrp.formats.tables.table import Table

_CREW = "truck vehicle route driver crew round"
MEANINGS = {
    "date": Meaning(
        ("date", "day deliverydate orderdate deliveryday scenario datetime timestamp datum"),
        ("date dated datum fecha data day time timestamp datetime when on",),
    ),
    "year": Meaning(("year yr",)),
    "month": Meaning(("month",)),
    "week": Meaning(("week wk weekno weeknumber",)),
    "customer": CUSTOMER._replace(unless=f"{CUSTOMER.unless} {_CREW}"),
    "quantity": QUANTITY,
}


def choose_customer(table: Table, nodes: Nodes) -> None:
    """Among the columns that may be it, the one that matches the ids best."""
    named = table.named("customer")
    if "customer" in table.chosen:
        table.choose("customer", named)
        return
    free = [
        column
        for column in table.free_columns()
        if column in named or _matches(table, column, nodes)
    ]
    headed = [column for column in free if MEANINGS["customer"].may_be(table.headings[column])]
    weights = {column: _weight(table, column, nodes) for column in free}
    # A row number may be called id too. A truck's number matches ids as well, but only by chance.
    trusted = [c for c in headed if weights[c] and not _numbers_the_rows(table, c)]
    others = [c for c in free if weights[c] and not _holds_figures(table, c)]
    candidates = [c for c in named if c in trusted] or trusted or [*headed, *others]
    best = max((weights[column] for column in candidates), default=0)
    equal = [column for column in dict.fromkeys(candidates) if weights[column] == best]
    if not best:
        table.choose("customer", named)
        return
    differing = [c for c in equal[1:] if _nodes(table, c, nodes) != _nodes(table, equal[0], nodes)]
    table.choose(
        "customer", equal[:1] if equal[0] in headed and not trusted else [equal[0], *differing]
    )
    rivals = [
        column
        for column in headed
        if (weights[column] >= best or (weights[column] and equal[0] not in headed))
        and _nodes(table, column, nodes) != _nodes(table, equal[0], nodes)
    ]
    table.doubt_choice("customer", rivals)


def _matches(table: Table, column: int, nodes: Nodes) -> list[int]:
    return list(filter(None, _nodes(table, column, nodes)))


def _weight(table: Table, column: int, nodes: Nodes) -> int:
    """The customers that a column names, times the rows that name one."""
    found = _matches(table, column, nodes)
    return len(set(found)) * len(found)


def _numbers_the_rows(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return (
        all(map(str.isdecimal, cells))
        and len(set(cells)) == len(cells)
        and (table.headings[column].bare == "id" or CUSTOMER.rank(table.headings[column]) is None)
    )


def _holds_figures(table: Table, column: int) -> bool:
    """By its heading. Small quantities, trucks and the parts of dates are often equal to ids."""
    heading = table.headings[column]
    known = any(meaning.may_be(heading) for meaning in MEANINGS.values())
    figures = known or heading.has(_CREW) or bool(heading.measure) or heading.text[:1].isdigit()
    return figures and table.holds_numbers(column)


def _nodes(table: Table, column: int, nodes: Nodes) -> list[int | None]:
    return list(map(nodes.get, table.sample(column)))
