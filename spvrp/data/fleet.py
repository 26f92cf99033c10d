"""An operation's types of vehicle, and its sites: the further depots and the facilities."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike, fspath
from typing import Any

from spvrp.checks import check_amount, check_count, check_span
from spvrp.data.hours import Times
from spvrp.data.ids import Id, Nodes, as_id
from spvrp.data.rules import SHIFT, Rules
from spvrp.errors import InputError, listing, located

DEPOT, FACILITY = "depot", "facility"
OPEN = "none"  # as an end: the route stops at its last customer


@dataclass(frozen=True)
class Site:
    id: Id
    kind: str  # DEPOT or FACILITY
    name: str = ""
    service_time: float = 0.0  # of a reload at a facility

    def __post_init__(self) -> None:
        with located(f"site {self.id}"):
            if self.kind not in (DEPOT, FACILITY):
                raise InputError(f"the type must be {DEPOT} or {FACILITY}, not {self.kind!r}")
            check_amount("service", self.service_time)

    @classmethod
    def of(cls, given: "Site | Mapping[str, Any]") -> "Site":
        """From the keys of `to_dict`."""
        if isinstance(given, Site):
            return given
        keys = set(given) if isinstance(given, Mapping) else set()
        if not {"id", "type"} <= keys <= {"id", "type", "name", "service_time"}:
            raise InputError(
                f"a site needs an id and a type, and may have a name and a service_time: {given!r}"
            )
        name, service = str(given.get("name") or ""), given.get("service_time") or 0.0
        return cls(as_id(given["id"]), given["type"], name, service)

    def to_dict(self) -> dict[str, Any]:
        optional = {"name": self.name, "service_time": float(self.service_time)}
        return {"id": self.id, "type": self.kind, **{k: v for k, v in optional.items() if v}}


@dataclass(frozen=True)
class FleetRow:
    """A type of vehicle as it was given. None leaves a cell to the rules, or to its default."""

    vehicle: str
    count: int | None = None
    capacity: float | None = None
    fixed_cost: float | None = None
    distance_cost: float = 1.0
    start: Id | None = None
    end: Id | None = None
    max_duration: float | None = None
    max_length: float | None = None
    time_cost: float | None = None
    shift_start: float | None = None
    shift_end: float | None = None

    def __post_init__(self) -> None:
        with located(f"vehicle {self.vehicle}"):
            if self.count is not None:
                check_count("count", self.count, least=0, spelled=str)
            for name in ("capacity", "max_duration", "max_length"):
                if getattr(self, name) is not None:
                    check_amount(name, getattr(self, name), positive=True)
            for name in ("fixed_cost", "time_cost"):
                if getattr(self, name) is not None:
                    check_amount(name, getattr(self, name))
            check_amount("distance_cost", self.distance_cost)
            check_span(self.shift_start, self.shift_end, SHIFT)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


def fleet_option(given: Any, fleet: Sequence[FleetRow]) -> str | list[dict[str, Any]]:
    """What a plan stores: the name of the file, or else the rows themselves."""
    return str(fspath(given)) if isinstance(given, str | PathLike) else [r.to_dict() for r in fleet]


@dataclass(frozen=True)
class Vehicle:
    """A type of vehicle with every cell filled. None sets no limit."""

    name: str
    count: int | None
    capacity: float
    fixed_cost: float
    distance_cost: float
    start: int  # a node
    end: int | None  # None for open routes
    max_duration: float | None
    max_length: float | None
    time_cost: float = 0.0
    shift_start: float | None = None  # without one, a route may leave from time 0 on
    shift_end: float | None = None


def depots_by_node(first: Id, customers: int, sites: Sequence[Site]) -> dict[int, Id]:
    further = {n: site.id for n, site in enumerate(sites, customers + 1) if site.kind == DEPOT}
    return {0: first, **further}


def vehicles_of(
    fleet: Sequence[FleetRow], depots: dict[int, Id], rules: Rules
) -> tuple[Vehicle, ...]:
    """`depots` holds their ids by node. Without a fleet, each has a type named by its id."""
    if not fleet and rules.capacity is None:
        raise InputError("the vehicles' capacity is not given; add --capacity Q, or --fleet FILE")
    rows = fleet or [FleetRow(str(name), start=name) for name in depots.values()]
    check_fleet(rows)
    return tuple(filled(row, depots, rules) for row in rows)


def check_fleet(rows: Sequence[FleetRow]) -> None:
    if twice := [name for name, n in Counter(row.vehicle for row in rows).items() if n > 1]:
        raise InputError(f"the fleet lists vehicle {listing(twice)} twice; give each type a name")
    if all(row.count == 0 for row in rows):
        raise InputError("the fleet has no vehicles; raise a count, or leave it empty for no limit")


def filled(row: FleetRow, depots: dict[int, Id], rules: Rules) -> Vehicle:
    with located(f"vehicle {row.vehicle}"):
        if (capacity := row.capacity or rules.capacity) is None:
            raise InputError("it has no capacity; fill that cell, or add --capacity Q")
        if row.start is None and len(depots) > 1:
            raise InputError(
                f"there are several depots; give its start: {listing(depots.values())}"
            )
        start = 0 if row.start is None else _depot(row.start, "start", depots)
        is_open = str(row.end).casefold() == OPEN and row.end not in (None, *depots.values())
        end = start if row.end is None else None if is_open else _depot(row.end, "end", depots)
    return Vehicle(
        row.vehicle,
        row.count,
        capacity,
        rules.vehicle_cost if row.fixed_cost is None else row.fixed_cost,
        row.distance_cost,
        start,
        end,
        row.max_duration or rules.max_duration,
        row.max_length or rules.max_length,
        rules.time_cost if row.time_cost is None else row.time_cost,
        rules.shift_start if row.shift_start is None else row.shift_start,
        rules.shift_end if row.shift_end is None else row.shift_end,
    )


def within_hours(vehicle: Vehicle, opens: Times | None, closes: Times | None) -> Vehicle:
    """With its depots' hours where it has no shift of its own."""
    start, end = vehicle.shift_start, vehicle.shift_end
    if start is None and opens:
        start = opens[vehicle.start]
    if end is None and closes and vehicle.end is not None:
        end = closes[vehicle.end]
    with located(f"vehicle {vehicle.name}"):
        check_span(start, end, SHIFT)
    return replace(vehicle, shift_start=start, shift_end=end)


def _depot(name: Id, column: str, depots: dict[int, Id]) -> int:
    first, *others = depots.values()
    index = Nodes(others, str(first)).get(name)
    if index is None:
        raise InputError(
            f"its {column} is {name!r}, but there is no such depot; "
            f"use {listing(depots.values())}" + (f" or {OPEN}" if column == "end" else "")
        )
    return list(depots)[index]
