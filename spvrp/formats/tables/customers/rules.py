"""Columns that were passed over, though they look as if they restrict the plan."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from spvrp.data.findings import doubt
from spvrp.data.presence import is_call_in
from spvrp.formats.tables.decimals import is_number
from spvrp.formats.tables.headings import SPREAD, Heading
from spvrp.formats.tables.log.dates import WEEKDAY
from spvrp.formats.tables.table import Table

_CLOCK = r"\d{1,2}(:\d\d(:\d\d)?|h\d\d)\s*([ap]\.?m\.?)?|\d{1,2}\s*[ap]\.?m\.?"
_DAYS = rf"^(({WEEKDAY}s?|daily|weekly|fortnightly|monthly)\W*)+$"
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
_WINDOWS = ("timewindow", "twstart", "twend", "readytime", "duetime", "windowstart", "windowend")


class _Rule(NamedTuple):
    looks_like: str
    test: Callable[[Heading, list[str]], bool]
    meaning: str = ""  # the one that the user may give it
    fix: str = "spvrp cannot honour that, so the plan may break it"


def _mostly(pattern: str, cells: list[str]) -> bool:
    return 2 * sum(bool(re.search(pattern, cell[:80], re.IGNORECASE)) for cell in cells) > len(
        cells
    )


def _numeric(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)


def _is_window(heading: Heading, cells: list[str]) -> bool:
    if _mostly(f"^{_DATE}$", cells):  # which a spreadsheet makes of 8-12
        return heading.has("window windows tw slot hours")
    if heading.has("[quantity] [money] balance travel drive driving"):
        return False
    return (
        heading.has("open opens opening close closes closing earliest latest window windows tw")
        or heading.has("ready due deadline slot appointment curfew before after until")
        or heading.bare.startswith(_WINDOWS)
        or (heading.bare in ("from", "to", "start", "end") and _numeric(cells))
        or (_mostly(r"^[012]\d\.[0-5][05]$", cells) and any(cell[0] == "0" for cell in cells))
        or (heading.has("start end from to by arrival arrive") and heading.has("[time]"))
        or (heading.has("hours") and not (_numeric(cells) and len(heading.words) == 1))
        or (_mostly(_CLOCK, cells) and not _mostly(_DATE, cells) and not heading.has("duration"))
    )


def _is_break_or_release(heading: Heading, cells: list[str]) -> bool:
    timed = _numeric(cells) or _mostly(_CLOCK, cells)
    return timed and heading.has("break breaks lunch pause release")


def _is_about_presence(heading: Heading, cells: list[str]) -> bool:
    loosely = heading.has("present absent absence chance likelihood noshow show")
    return heading.has("presence probability") or (loosely and _mostly(r"^0?[.,]\d|%$", cells))


def _is_pick_up(heading: Heading, cells: list[str]) -> bool:
    if heading.has("day days date address id contact name phone") or set(cells) == {"0"}:
        return False
    return (
        "pickup" in heading.bare
        or "backhaul" in heading.bare
        or (heading.has("return returns returned empties collect collection") and _numeric(cells))
        or any(re.fullmatch(r"(?i)pick[ -]?up|backhaul", cell) for cell in cells)
    )


def _is_site(heading: Heading, cells: list[str]) -> bool:
    if heading.has("[length] [time]"):
        return False
    several = len(set(cells)) > 1 and heading.has("depot warehouse terminal base hub")
    return several or heading.has("tip landfill disposal dump")


def _is_about_vehicles(heading: Heading, cells: list[str]) -> bool:
    return not heading.has("credit code [money]") and heading.has(
        "vehicle vehicles truck trucks lorry van tanker trailer fleet skill skills access "
        "allowed permitted restriction restrictions restricted clearance height axle lift "
        "liftgate compartment chilled frozen refrigerated hazmat limit"
    )


def _is_duration(heading: Heading, cells: list[str]) -> bool:
    return heading.has("[time]") and not (
        heading.has("travel drive driving") or _mostly(_DATE, cells)
    )


def _is_about_days(heading: Heading, cells: list[str]) -> bool:
    numbered = heading.words[-1:] in (("day",), ("weekday",)) and set(cells) <= set("01234567")
    return (
        heading.has("frequency interval schedule")
        or (numbered and not heading.has("per"))
        or _mostly(_DAYS, cells)
    )


_RULES = (
    _Rule(
        "a mark of customers who call in",
        lambda heading, cells: is_call_in(heading.bare) or any(map(is_call_in, cells)),
        fix="It was passed over, so they are planned like any other. To leave them to the "
        "dispatcher, write call-in in a column type, which --column type=HEADING can name",
    ),
    _Rule("a break or a release time", _is_break_or_release),
    _Rule(
        "a time window",
        _is_window,
        fix="It was passed over, so the plan may break it. To honour one window per place, add "
        "--column opens=HEADING --column closes=HEADING, or --column window=HEADING for cells "
        "like 8:00-12:00",
    ),
    _Rule("a pick-up", _is_pick_up),
    _Rule(
        "a restriction on vehicles",
        _is_about_vehicles,
        fix="It was passed over, so the plan may break it. To honour it, list the types of the "
        "--fleet that may come in a column vehicles, which --column vehicles=HEADING can name",
    ),
    _Rule(
        "a choice of depot or tip",
        _is_site,
        fix="It was passed over, so the plan may break it. To tie a customer to a depot, list "
        "that depot's types of vehicle in a column vehicles",
    ),
    _Rule("a rule on which days to visit", _is_about_days),
    _Rule(
        "the chance of needing a visit",
        _is_about_presence,
        fix="It was passed over. If it is, write chances like 0.6 or 60% in a column presence, "
        "which --column presence=HEADING can name",
    ),
    _Rule("a time at the stop", _is_duration, "service"),
    _Rule(
        "a priority or a price for leaving a stop out",
        lambda heading, cells: heading.has("priority penalty prize optional mandatory"),
        fix="It was passed over. If it is the cost of leaving a stop out, add "
        "--column drop_cost=HEADING",
    ),
    _Rule(
        "the spread of the demand",
        lambda heading, cells: heading.has(SPREAD) and heading.measure in (None, "quantity"),
        "sd",
    ),
    _Rule(
        "the spread of the demand, but not its standard deviation",
        lambda heading, cells: heading.has("variance var cv") and _numeric(cells),
    ),
)


def doubt_rules(table: Table) -> None:
    found: dict[_Rule, list[int]] = defaultdict(list)
    for column in table.free_columns():
        cells, heading = table.sample(column), table.headings[column]
        if cells:
            for rule in [rule for rule in _RULES if rule.test(heading, cells)][:1]:
                found[rule].append(column)
    for rule, columns in found.items():
        if not rule.meaning:
            fix = rule.fix
        elif rule.meaning in table.chosen or table.has(rule.meaning):
            continue
        else:
            fix = f"It was passed over; to use it, add --column {rule.meaning}=HEADING"
        verb = "looks" if len(columns) == 1 else "look"
        doubt(f"{table.titles(columns)} {verb} like {rule.looks_like}. {fix}.")
