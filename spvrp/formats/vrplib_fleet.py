"""PyVRP's sections of a VRPLIB file that have a row per vehicle."""

from collections import Counter
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from spvrp.data.findings import current, doubt
from spvrp.data.fleet import FACILITY, FleetRow
from spvrp.errors import InputError, listing, located
from spvrp.formats.numbers import number, whole_number
from spvrp.formats.source import Source
from spvrp.formats.vrplib_syntax import Document, rows_by_id

# Each has one value for all vehicles, or a section with a value for each.
_NUMBERS = {
    "capacity": "CAPACITY",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "distance_cost": "VEHICLES_UNIT_DISTANCE_COST",
    "max_duration": "VEHICLES_MAX_DURATION",
    "max_length": "VEHICLES_MAX_DISTANCE",
    "reloads": "VEHICLES_MAX_RELOADS",
}
_HOMES = "VEHICLES_DEPOT_SECTION"
_CUSTOMERS = "VEHICLES_ALLOWED_CLIENTS_SECTION"
_RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION"
KEYWORDS = set(_NUMBERS.values())
SECTIONS = {_HOMES, _CUSTOMERS, _RELOADS, *(f"{keyword}_SECTION" for keyword in KEYWORDS)}


class _Vehicle(NamedTuple):
    home: str
    customers: frozenset[str] | None  # None is all
    reload_sites: frozenset[str]
    capacity: float | None
    fixed_cost: float | None
    distance_cost: float | None
    max_duration: float | None
    max_length: float | None
    reloads: float | None


def add_fleet(document: Document, source: Source, limits: dict[str, float | None]) -> None:
    """Vehicles that are alike become one type. `limits` hold for all of them."""
    depots = [source.depot, *(str(site.id) for site in source.sites)]
    total = document.parsed(whole_number, "VEHICLES", "N_VEHICLES")
    listed = [keyword for keyword in document if keyword in SECTIONS]
    if not listed:
        source.rules["vehicles"] = total
    count = (total or len(document[listed[0]].rows)) if listed else len(depots)
    for keyword in listed:
        if (rows := len(document[keyword].rows)) != count or not rows:
            raise InputError(
                f"{document[keyword].line}: {keyword} has {rows} rows; it needs one for each of "
                f"the {count} vehicles"
            )
    vehicles = _vehicles(document, source, depots, count, at_each_depot=not listed)
    types = Counter(vehicles)
    _allow_reloads(document, source, list(types))
    if len(source.depots) > 1 and _HOMES not in document:
        where = "all vehicles start at the first" if listed else "vehicles may start at any"
        doubt(f"there are several depots and no {_HOMES}, so {where}.")
    names = [f"type{index}" for index in range(1, len(types) + 1)] if listed else depots
    if listed:
        current().vehicles = list(map(dict(zip(types, names, strict=True)).__getitem__, vehicles))
    source.set_fleet(
        [
            _row(name, vehicle, alike if listed else None, limits)
            for name, (vehicle, alike) in zip(names, types.items(), strict=True)
        ]
    )
    if _CUSTOMERS in document:
        allowed = [
            tuple(n for n, v in zip(names, types, strict=True) if str(name) in (v.customers or ()))
            for name in source.ids
        ]
        source.allowed_vehicles = [None if len(own) == len(names) else own for own in allowed]


def _vehicles(
    document: Document, source: Source, depots: list[str], count: int, at_each_depot: bool
) -> list[_Vehicle]:
    def column(keyword: str, read: Callable[[list[str]], Any], default: Any) -> list[Any]:
        if keyword not in document:
            return [default] * count
        rows, values = rows_by_id(document[keyword]), []
        for vehicle in range(1, count + 1):
            if (line := rows.get(str(vehicle))) is None:
                raise InputError(
                    f"{document[keyword].line}: {keyword} has no row for vehicle {vehicle}"
                )
            with located(line), located(keyword):
                values.append(read(line.words[1:]))
        return values

    def amounts(keyword: str) -> list[float | None]:
        if keyword in document and f"{keyword}_SECTION" in document:
            raise InputError(f"{document[keyword].line}: {keyword} has a section too; keep one")
        shared = document.parsed(number, keyword)
        return column(f"{keyword}_SECTION", lambda words: number(_one(words), "the value"), shared)

    nodes = {*depots, *map(str, source.ids)}
    homes = column(_HOMES, lambda words: min(_among([_one(words)], depots, "depot")), depots[0])
    return list(
        map(
            _Vehicle,
            depots if at_each_depot else homes,
            column(_CUSTOMERS, lambda words: _among(words, nodes, "node"), None),
            column(_RELOADS, lambda words: _among(words, depots, "depot"), frozenset()),
            *map(amounts, _NUMBERS.values()),
        )
    )


def _one(words: list[str]) -> str:
    if len(words) != 1:
        raise InputError(f"a row needs a vehicle's number and one value, not {len(words)}")
    return words[0]


def _among(words: list[str], known: Container[str], what: str) -> frozenset[str]:
    if unknown := [word for word in words if word not in known]:
        raise InputError(f"there is no {what} {listing(unknown)}; check the id")
    return frozenset(words)


def _row(
    name: str, vehicle: _Vehicle, count: int | None, limits: dict[str, float | None]
) -> FleetRow:
    cells = {key: getattr(vehicle, key) for key in _NUMBERS if key != "reloads"}
    cells["capacity"] = cells["capacity"] or None  # for --capacity to fill
    for key, limit in limits.items():
        cells[key] = min(
            (value for value in (cells[key], limit) if value is not None), default=None
        )
    given = {key: value for key, value in cells.items() if value is not None}
    return FleetRow(name, count, start=vehicle.home, **given)


def _allow_reloads(document: Document, source: Source, types: Sequence[_Vehicle]) -> None:
    """spvrp has one limit on trips, and reloads at a vehicle's own start or at any facility."""
    reloads = {vehicle.reloads if vehicle.reload_sites else 0 for vehicle in types}
    if reloads == {0}:
        return
    most, sites = reloads.pop(), types[0].reload_sites
    with located(document[_RELOADS].line):
        if reloads or (most or 0) % 1:
            raise InputError(
                "vehicles that differ in how often they may reload are not supported; give each "
                f"a row of {_RELOADS} with a depot, and one whole {_NUMBERS['reloads']}"
            )
        source.rules["trips"] = None if most is None else int(most) + 1
        if all(vehicle.reload_sites == {vehicle.home} for vehicle in types):
            return
        homes = {source.depot, *(vehicle.home for vehicle in types)}
        if sites & homes or any(vehicle.reload_sites != sites for vehicle in types):
            raise InputError(
                f"{_RELOADS}: this choice of depots is not supported; let each vehicle reload at "
                "its own depot, or all at the same further depots, at which none starts"
            )
    source.sites = [replace(s, kind=FACILITY) if str(s.id) in sites else s for s in source.sites]
