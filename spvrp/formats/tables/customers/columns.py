"""Which column of a customer table has which meaning.

A heading that is a meaning's name is taken at its word, unless its unit speaks against it. Hints
count only for what the table would otherwise lack, so that a further column changes no problem.
"""

from collections.abc import Mapping
from functools import partial

from spvrp.data.clock_times import length_of_time
from spvrp.data.findings import doubt, note
from spvrp.errors import InputError
from spvrp.formats.tables.customers.presences import MEANING as PRESENCE
from spvrp.formats.tables.customers.windows import MEANINGS as WINDOW_MEANINGS
from spvrp.formats.tables.decimals import is_number
from spvrp.formats.tables.fleet import MEANINGS as FLEET_MEANINGS
from spvrp.formats.tables.headings import CUSTOMER, GOODS, NOT_GOODS, QUANTITY, SPREAD, Meaning
from spvrp.formats.tables.quantities import choose_quantity, holds_goods, other_measure
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.units import SECONDS

MEANINGS = {
    "id": CUSTOMER._replace(names=(*CUSTOMER.names, "no nr number ref reference", "address")),
    "name": Meaning((CUSTOMER.names[-1], "customer client", "address"), ("name",)),
    "type": Meaning(("type", "kind role stoptype locationtype nodetype isdepot depot")),
    "x": Meaning(("x", "xcoord xcoordinate coordx easting"), ("x easting",)),
    "y": Meaning(("y", "ycoord ycoordinate coordy northing"), ("y northing",)),
    "latitude": Meaning(("latitude lat",), ("latitude lat",)),
    "longitude": Meaning(("longitude lon lng long",), ("longitude lon lng long",)),
    "demand": QUANTITY,
    "mean": Meaning(
        (
            "mean",
            "meandemand demandmean average avg averagedemand avgdemand expecteddemand mu",
        ),
        ("mean average avg expected",),
        along=GOODS,
        unless=NOT_GOODS,
    ),
    "sd": Meaning(
        (
            "sd",
            "std stdev stddev standarddeviation deviation sigma demandsd sddemand demandstd "
            "stddemand demandstddev stddevdemand",
            "sd* std* stdev* stddev* standarddeviation*",
        ),
        (SPREAD,),
        unless=NOT_GOODS,
    ),
    "low": Meaning(("low", "min minimum mindemand demandmin minimumdemand lower")),
    "high": Meaning(("high", "max maximum maxdemand demandmax maximumdemand upper")),
    "distribution": Meaning(("distribution",)),
    "service": Meaning(
        (
            "service servicetime",
            "serviceminutes servicemin serviceduration stoptime",
            "minutesonsite minsonsite",
        ),
        ("service servicing unload unloading dwell handling",),
        along="[time] min",
    ),
    "vehicles": Meaning(
        (
            "vehicles",
            "allowedvehicles vehiclesallowed permittedvehicles allowedvehicletypes allowedtypes "
            "allowedtrucks trucksallowed allowedvehicle vehicletypes trucktypes",
            "vehicletype trucktype vehicleclass trucks",
            "vehicleallowed truckallowed allowedtruck",
        )
    ),
    "drop_cost": Meaning(("dropcost", "droppenalty skipcost skippenalty unservedcost")),
    "presence": PRESENCE,
    **WINDOW_MEANINGS,
}
_SERVICE_WORDS = (
    "time",
    "duration",
    "avg",
    "average",
    "est",
    "estimated",
    "planned",
    "in",
    "at",
    "per",
    "stop",
)
LONG_SERVICE = 240  # minutes
AMOUNTS = ("demand", "mean", "sd", "low", "high")
GEOGRAPHIC, PLANAR = ("longitude", "latitude"), ("x", "y")


def check_columns(columns: object) -> None:
    """The option serves logs, lists of distances, fleets and a day's list too."""
    meanings = [
        *MEANINGS,
        "date",
        "customer",
        "quantity",
        "from",
        "to",
        "distance",
        "duration",
        "today",
        "absent",
        *FLEET_MEANINGS,
    ]
    if not isinstance(columns, Mapping) or not columns.keys() <= set(meanings):
        raise InputError(f"--column takes MEANING=HEADING; the meanings are {', '.join(meanings)}")


def choose_axes(table: Table, needed: bool) -> tuple[str, ...]:
    """The meanings of the coordinates, if there are any."""
    if table.has(*GEOGRAPHIC) and table.has(*PLANAR) and "x" not in table.chosen:
        note("using latitude and longitude. To use x and y instead, add --column x=HEADING.")
    pairs = [PLANAR] if table.chosen.get("x") else [GEOGRAPHIC, PLANAR]
    axes = next((pair for pair in pairs if table.has(*pair)), None)
    for pair in pairs if needed else []:
        if axes is None:
            for axis in pair:
                table.infer(axis, table.holds_numbers)
            axes = pair if table.has(*pair) else None
    for axis in {*GEOGRAPHIC, *PLANAR} - set(axes or ()):
        table.choose(axis, [])
    return axes or ()


def choose_demand(table: Table, needed: bool) -> None:
    """The demand or its mean, and the columns of its spread."""
    means = table.named("mean")
    sound = [column for column in means if not other_measure(table, column)]
    ranged = bool(table.named("low") and table.named("high"))
    inferred = needed and not (means or ranged or table.named("demand"))
    if inferred:
        table.infer("mean", partial(holds_goods, table))
    if not (inferred and table.has("mean")):
        choose_quantity(table, "demand", needed and not (sound or ranged))
    if table.chosen.get("demand"):
        table.choose("mean", [])
    elif not inferred:
        _choose_beside(table, "mean", table.column("demand"))
    centre = table.column("mean" if table.has("mean") else "demand")
    for meaning in ("sd", "low", "high"):
        _choose_beside(table, meaning, centre)
    if inferred:
        table.infer("sd", partial(holds_goods, table))
    if not table.has("low", "high"):  # one alone is about something else
        table.mapping |= {"low": None, "high": None}
    _doubt_the_mean(table)


def choose_service(table: Table) -> None:
    """A service time is a rule, so hints count even though the table could do without."""
    if "service" not in table.chosen:
        named = [
            column
            for column in table.named("service")
            if all(any(map(str.isdigit, cell)) for cell in table.sample(column)[:1])
            or table.holds_numbers(column)
        ]
        hinted = table.hinted("service", partial(_holds_service_times, table))
        table.choose("service", named or (hinted if len(hinted) == 1 else []))


def choose_labels(table: Table) -> None:
    """The id, the name and the other columns of text."""
    for meaning in ("type", "distribution"):
        table.choose(meaning, table.named(meaning))
    if not table.has("id"):
        table.infer("id", partial(tells_rows_apart, table))
        if not table.has("id") and "id" not in table.chosen:
            texts = [c for c in table.free_columns() if not table.holds_numbers(c)]
            naming = [c for c in texts if "depot" in map(str.casefold, table.body.column(c))]
            table.choose("id", [c for c in naming if tells_rows_apart(table, c)][:1])
        if not table.has("name"):
            table.choose("name", table.hinted("name", lambda column: True)[:1])
    if table.column("name") == table.column("id"):
        table.choose("name", [])


def tells_rows_apart(table: Table, column: int) -> bool:
    """All rows but a last one of totals have a cell of their own."""
    cells = table.body.column(column)
    return all(cells[:-1]) and any(cells) and len(set(cells)) == len(cells)


def _choose_beside(table: Table, meaning: str, centre: int | None) -> None:
    """A column that describes the demand must measure what the demand does."""
    named = table.named(meaning)
    if centre is not None and table.sample(centre) and meaning not in table.chosen:
        alike = {None, other_measure(table, centre)}
        if meaning != "mean" and not table.headings[centre].unit:  # cash, with its unit said once
            alike |= {"money"} if all(len(table.headings[c].words) == 1 for c in named) else set()
        if odd := [column for column in named if other_measure(table, column) not in alike]:
            doubt(
                f"{table.titles(odd)} does not measure what {table.titles([centre])} does, so it "
                f"is not the {meaning} of the demand. If it is, add --column {meaning}=HEADING."
            )
        named = [column for column in named if column not in odd]
    table.choose(meaning, named)


def _doubt_the_mean(table: Table) -> None:
    if (mean := table.column("mean")) is None or "mean" in table.chosen:
        return
    demand = table.column("demand")
    if any(row.cell(mean) and row.cell(demand) not in ("", row.cell(mean)) for row in table.rows):
        doubt(
            f"{table.titles([mean])} was taken as the demand, and not {table.titles([demand])}. "
            "To change that, add --column demand=HEADING."
        )
    elif demand is None and (measure := other_measure(table, mean)):
        doubt(
            f"{table.titles([mean])} is {measure}, but no other column says that it is the "
            "demand, so it was taken. If one is, add --column demand=HEADING."
        )


def _holds_service_times(table: Table, column: int) -> bool:
    """Any further word or unit may make it something else, such as a service interval."""
    heading, hints = table.headings[column], MEANINGS["service"].hints[0].split()
    known = {*hints, *SECONDS, *_SERVICE_WORDS, "h:mm", "hh:mm", "hh:mm:ss", "mm:ss"}
    if (
        not {*heading.words, heading.unit.casefold() or "time"} <= known
        or "hours" in heading.words[:2]
    ):
        return False
    cells = list(filter(None, table.body.column(column)))
    return bool(cells) and all(map(_is_service_time, cells))


def _is_service_time(cell: str) -> bool:
    """From a few hours on, 8:00 is rather the time of day at which the service starts."""
    if ":" in cell and (minutes := length_of_time(cell)) is not None:
        return minutes < LONG_SERVICE
    return is_number(cell) and cell[0] != "-"
