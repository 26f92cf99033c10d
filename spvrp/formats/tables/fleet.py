"""`--fleet`: a table with a row per type of vehicle."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from os import PathLike
from typing import Any

from spvrp.data.findings import concerning, doubt
from spvrp.data.fleet import OPEN, FleetRow, check_fleet, filled
from spvrp.data.ids import Id
from spvrp.data.rules import Rules
from spvrp.errors import InputError, located
from spvrp.formats.tables.decimals import NOTHING, possible_values
from spvrp.formats.tables.frames import frame_sheet
from spvrp.formats.tables.header import find_header, recognised
from spvrp.formats.tables.headings import Meaning, is_total
from spvrp.formats.tables.linked import reading
from spvrp.formats.tables.sheet import Row, Sheet, cell_text
from spvrp.formats.tables.table import Table, chosen_columns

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
        ("timecost* unitdurationcost costperhour costperminute costhour hourlycost hourlyrate",)
    ),
    "shift_start": Meaning(("shiftstart* starttime earlieststart",)),
    "shift_end": Meaning(("shiftend* endtime latestend",)),
}
_NUMBERS = ("count", "capacity", "fixed_cost", "distance_cost", "max_duration", "max_length")
_CLOCKS = {
    "time_cost": "a cost per time is not supported; count it into fixed_cost or distance_cost",
    "shift_start": "shifts are not supported; give their length as max_duration",
    "shift_end": "shifts are not supported; give their length as max_duration",
}
_NO_LIMIT = {*NOTHING, "unlimited", "no limit", "any", "inf", "\N{INFINITY}"}


def read_fleet(
    given: Any, depots: dict[int, Id], options: Mapping[str, Any], geographic: bool
) -> tuple[FleetRow, ...]:
    """From a file, a DataFrame or a list of dicts. `depots` holds their ids by node.

    `options` are the problem's, with the capacity and the speed that its file may have set.
    """
    options = {**options, "in_kilometres": geographic and "matrix" not in options}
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
        return _read(Table(_sheet_of(given), 0, MEANINGS), depots, options)


def _sheet_of(rows: Any) -> Sheet:
    if not isinstance(rows, Sequence) or not all(row and isinstance(row, Mapping) for row in rows):
        raise InputError("give a file, a DataFrame, or a list with a dict per type of vehicle")
    keys = list(dict.fromkeys(key for row in rows for key in row)) or ["vehicle"]
    lines = [keys, *([row.get(key) for key in keys] for row in rows)]
    values = ([v.item() if hasattr(v, "item") else v for v in line] for line in lines)
    return Sheet.of([list(map(cell_text, line)) for line in values], count())


def _read(table: Table, depots: dict[int, Id], options: Mapping[str, Any]) -> tuple[FleetRow, ...]:
    _choose_columns(table)
    if totals := [n for n, row in enumerate(table.rows) if n and _is_totals(table, row)]:
        table.pass_over(totals, "of totals")
    for meaning in _NUMBERS:
        table.take_off_unit([table.column(meaning)])
    table.expect_numbers(map(table.column, _NUMBERS))
    table.report("fleet", "a row per type of vehicle")
    _doubt_columns(table, options["in_kilometres"])
    as_time = table.as_time("max_duration", bool(options.get("speed")))
    fleet, rules = [], Rules(options.get("capacity"))
    seen: dict[str, Row] = {}
    for row in table.rows:
        with located(row):
            _refuse_clocks(table, row)
            fleet.append(kind := _vehicle(table, row, as_time, options.get("depot")))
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


def _vehicle(
    table: Table, row: Row, as_time: Callable[[float], float], home: Id | None
) -> FleetRow:
    if not (name := table.text(row, "vehicle")):
        raise InputError("the vehicle has no name; fill it in, or remove the row")
    cells: dict[str, Any] = {
        meaning: table.number(row, meaning)
        for meaning in _NUMBERS
        if table.text(row, meaning).casefold() not in (NOTHING if "cost" in meaning else _NO_LIMIT)
    }
    if "count" in cells and cells["count"] % 1 == 0:
        cells["count"] = int(cells["count"])
    if "max_duration" in cells:
        cells["max_duration"] = as_time(cells["max_duration"])
    for meaning in ("start", "end"):
        if table.text(row, meaning).casefold() not in NOTHING - {OPEN}:
            cells[meaning] = table.text(row, meaning)
    return FleetRow(name, **{"start": None if home is None else str(home), **cells})


def _refuse_clocks(table: Table, row: Row) -> None:
    for meaning, refusal in _CLOCKS.items():
        cell = table.text(row, meaning)
        is_free = meaning == "time_cost" and possible_values(cell) == {0}
        if cell.casefold() not in NOTHING and not is_free:
            raise InputError(
                f"{meaning} is {cell}, but {refusal}. To plan without it, empty the column "
                f"{table.titles([table.column(meaning)])}, or add --column {meaning}="
            )


def _doubt_columns(table: Table, in_kilometres: bool) -> None:
    """Nearly every number about a vehicle is a rule or a cost."""
    unread = [
        column
        for column in table.free_columns()
        if table.holds_numbers(column)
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
