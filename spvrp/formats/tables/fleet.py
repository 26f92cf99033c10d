"""`--fleet`: a table with a row per type of vehicle."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import count
from os import PathLike
from typing import Any

from spvrp.data.clock_times import HOUR
from spvrp.data.findings import concerning, doubt, note
from spvrp.data.fleet import OPEN, FleetRow, check_fleet, filled
from spvrp.data.ids import Id
from spvrp.data.rules import Rules
from spvrp.errors import InputError, located
from spvrp.formats.tables.decimals import NOTHING
from spvrp.formats.tables.frames import frame_sheet
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.headings import Meaning, is_total
from spvrp.formats.tables.lengths_of_time import counts_in_minutes, length_reader
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.sheet import Row, Sheet, cell_text
from spvrp.formats.tables.spans import SpanMeanings, halves, holds_several, read_spans
from spvrp.formats.tables.table import Table, chosen_columns
from spvrp.formats.tables.time_cells import is_clock_time

MEANINGS = {
    "vehicle": Meaning(
        (
            "vehicle",
            "vehicletype trucktype vehicleclass",
            "vehiclename truckname truck lorry van tanker",
            "type",
            "name",
            "vehicleid truckid id class model registration",
        )
    ),
    "count": Meaning(
        (
            "count",
            "available numavailable numberavailable vehiclecount numvehicles numberofvehicles "
            "noofvehicles numberoftrucks nooftrucks howmany fleetsize",
            "number quantity qty vehicles trucks",
        )
    ),
    "capacity": Meaning(
        ("capacity", "capacity* vehiclecapacity* payload*", "maxload* maxweight* cap size volume")
    ),
    "fixed_cost": Meaning(
        ("fixedcost", "fixedcost* fixedcosts vehiclecost costperroute costperday dailycost dayrate")
    ),
    "distance_cost": Meaning(
        (
            "distancecost",
            "distancecost* unitdistancecost variablecost* costperdistance costperkm costkm kmcost "
            "rateperkm perkm costpermile costmile ratepermile permile",
        )
    ),
    "start": Meaning(("start", "startdepot startlocation", "depot homedepot base home garage")),
    "end": Meaning(("end", "enddepot endlocation finish returnto")),
    "max_duration": Meaning(
        (
            "maxduration",
            "maxduration* maximumduration* maxtime* maxhours maxminutes durationlimit "
            "shiftlength* shiftduration* shifthours",
        )
    ),
    "max_length": Meaning(
        ("maxlength", "maxdistance* maximumdistance* maxkm maxmiles distancelimit range*")
    ),
    "time_cost": Meaning(
        (
            "timecost*",
            "unitdurationcost costperhour costperhr costperminute costpermin costhour costhr "
            "costh costmin hourlycost hourlyrate hourlywage rateperhour wageperhour perhour",
        )
    ),
    "shift_start": Meaning(
        (
            "shiftstart*",
            "shiftfrom shiftbegin starttime earlieststart earliestdeparture "
            "availablefrom twearly twstart schichtbeginn",
            "opens from earliest",
        )
    ),
    "shift_end": Meaning(
        (
            "shiftend*",
            "shiftto shiftuntil shiftfinish endtime finishtime latestend "
            "latestreturn availableuntil availableto twlate twend schichtende",
            "closes to until latest",
        )
    ),
    "shift": Meaning(
        ("shift", "shifttime shifttimes workinghours workhours hours timewindow schicht")
    ),
}
_NUMBERS = (
    *("count", "capacity", "fixed_cost", "distance_cost", "time_cost"),
    *("max_duration", "max_length"),
)
_SHIFT = SpanMeanings("shift_start", "shift_end", "shift")
_HOURLY = re.compile(r"(?i)hour|\b(h|hr)\b")
_NO_LIMIT = {*NOTHING, "unlimited", "no limit", "any", "inf", "\N{INFINITY}"}


def read_fleet(
    given: Any,
    depots: dict[int, Id],
    options: Mapping[str, Any],
    geographic: bool,
    has_hours: bool = False,
) -> tuple[FleetRow, ...]:
    """From a file, a DataFrame or a list of dicts. `depots` holds their ids by node.

    `options` are the problem's, with the capacity and the speed that its file may have set.
    """
    options = {
        **options,
        "in_kilometres": geographic and "matrix" not in options,
        "in_minutes": has_hours or counts_in_minutes(options),
    }
    if isinstance(given, str | PathLike):
        with reading(given) as (sheets, name):
            chosen = chosen_columns(MEANINGS, options)
            header = find_header(
                sheets, lambda cells: recognised(cells, MEANINGS, chosen), 3, name, words_only=True
            )
            return _read(Table(*header, MEANINGS, options), depots, options)
    with concerning("the fleet"):
        if hasattr(given, "itertuples"):
            return _read(Table(frame_sheet(given), 0, MEANINGS, options), depots, options)
        return _read(Table(_sheet_of(given), 0, MEANINGS), depots, options, literal=True)


def _sheet_of(rows: Any) -> Sheet:
    if not isinstance(rows, Sequence) or not all(row and isinstance(row, Mapping) for row in rows):
        raise InputError("give a file, a DataFrame, or a list with a dict per type of vehicle")
    keys = list(dict.fromkeys(key for row in rows for key in row)) or ["vehicle"]
    lines = [keys, *([row.get(key) for key in keys] for row in rows)]
    values = ([v.item() if hasattr(v, "item") else v for v in line] for line in lines)
    return Sheet.of([list(map(cell_text, line)) for line in values], count())


def _read(
    table: Table, depots: dict[int, Id], options: Mapping[str, Any], literal: bool = False
) -> tuple[FleetRow, ...]:
    _choose_columns(table)
    _choose_shifts(table, depots)
    if totals := [n for n, row in enumerate(table.rows) if n and _is_totals(table, row)]:
        table.pass_over(totals, "of totals")
    for meaning in _NUMBERS:
        table.take_off_unit([table.column(meaning)])
    table.expect_numbers(map(table.column, _NUMBERS))
    table.report("fleet", "a row per type of vehicle")
    _doubt_columns(table, options["in_kilometres"])
    shifts, paid_for = read_spans(table, table.rows, _SHIFT, literal), _minutes_paid_for(table)
    in_minutes = options["in_minutes"] or any(map(any, shifts))
    duration = length_reader(
        table, "max_duration", in_minutes, partial(_number, table, meaning="max_duration")
    )
    fleet, rules = [], Rules(options.get("capacity"))
    seen: dict[str, Row] = {}
    for row, (start, end) in zip(table.rows, shifts, strict=True):
        with located(row):
            times = {"max_duration": duration(row), "shift_start": start, "shift_end": end}
            fleet.append(kind := _vehicle(table, row, times, paid_for, options.get("depot")))
            if (first := seen.setdefault(kind.vehicle, row)) is not row:
                raise InputError(
                    f"vehicle {kind.vehicle} is also on {first}; give each row a name of its own"
                )
            filled(kind, depots, rules)
    check_fleet(fleet)
    return tuple(fleet)


def _choose_columns(table: Table) -> None:
    counts = table.named("count")
    if not table.named("vehicle") and len(counts) == 1 and not table.holds_numbers(counts[0]):
        table.choose("vehicle", counts)  # such as "Trucks"
        table.choose("count", [])
    for meaning in MEANINGS:
        table.column(meaning)
    if not table.has("vehicle"):
        raise table.lacking(
            ("a column vehicle, with each type's name", "add one, or add --column vehicle=HEADING")
        )


def _is_totals(table: Table, row: Row) -> bool:
    return is_total(table.text(row, "vehicle") or row.cells[0])


def _number(table: Table, row: Row, meaning: str) -> float | None:
    is_blank = table.text(row, meaning).casefold() in (NOTHING if "cost" in meaning else _NO_LIMIT)
    return None if is_blank else table.number(row, meaning)


def _vehicle(
    table: Table, row: Row, times: dict[str, float | None], paid_for: int, home: Id | None
) -> FleetRow:
    if not (name := table.text(row, "vehicle")):
        raise InputError("the vehicle has no name; fill it in, or remove the row")
    numbers = {m: _number(table, row, m) for m in _NUMBERS if m not in times} | times
    cells: dict[str, Any] = {key: value for key, value in numbers.items() if value is not None}
    if "count" in cells and cells["count"] % 1 == 0:
        cells["count"] = int(cells["count"])
    if "time_cost" in cells:
        cells["time_cost"] /= paid_for
    for meaning in ("start", "end"):
        if table.text(row, meaning).casefold() not in NOTHING - {OPEN}:
            cells[meaning] = table.text(row, meaning)
    return FleetRow(name, **{"start": None if home is None else str(home), **cells})


def _choose_shifts(table: Table, depots: dict[int, Id]) -> None:
    """`start` and `end` may hold times, and `shift` a name or a length."""
    names = set(map(str, depots.values()))
    for place, time in zip(("start", "end"), _SHIFT, strict=False):
        cells = table.sample(column := table.column(place))
        are_times = cells and all(is_clock_time(cell) and cell not in names for cell in cells)
        if are_times and place not in table.chosen and not table.has(time):
            others = [c for c in table.free_columns() if MEANINGS[place].may_be(table.headings[c])]
            table.mapping[time] = column
            table.choose(place, others)
    cells = table.sample(table.column("shift"))
    if "shift" not in table.chosen and not any(halves(c) or holds_several(c) for c in cells):
        table.choose("shift", [])


def _minutes_paid_for(table: Table) -> int:
    """By one `time_cost`."""
    column = table.column("time_cost")
    if column is None:
        return 1
    heading = table.headings[column]
    if not _HOURLY.search(f"{' '.join(heading.words)} {heading.text} {heading.unit}"):
        return 1
    note(f"{table.titles([column])} was converted to a cost per minute.")
    return HOUR


def _doubt_columns(table: Table, in_kilometres: bool) -> None:
    """Nearly every number about a vehicle is a rule or a cost."""
    unread = [
        column
        for column in table.free_columns()
        if table.holds_numbers(column)
        or any(is_clock_time(cell) or halves(cell) for cell in table.sample(column))
        or any(cell[:1].isdigit() and ":" in cell for cell in table.sample(column))
    ]
    if unread:
        doubt(
            f"passed over {table.titles(unread)}. If that sets a rule or a cost, the plan ignores "
            "it; --column MEANING=HEADING gives a column its meaning."
        )
    for column in map(table.column, ("distance_cost", "max_length") if in_kilometres else ()):
        if column is not None and "mile" in table.headings[column].text.casefold():
            doubt(f"{table.titles([column])} is in miles, but distances are in km; convert it.")
