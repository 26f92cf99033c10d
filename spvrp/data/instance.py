"""A routing problem, checked once when it is made."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar

from scenarios.arrays import Floats
from scenarios.distances import TENTHS, Distances
from scenarios.distributions import Distribution, Joint, presence_of
from spvrp.checks import check_amount, check_number, check_span
from spvrp.data.arguments import (
    as_list,
    as_plain,
    as_service_times,
    as_type_names,
    if_any,
    is_any_given,
)
from spvrp.data.demand import around_means, as_distributions
from spvrp.data.distances import MAX_DISTANCE, checked_array, checked_matrix, from_coordinates
from spvrp.data.findings import Findings, doubt
from spvrp.data.fleet import (
    DEPOT,
    FACILITY,
    FleetRow,
    Site,
    Vehicle,
    depots_by_node,
    fleet_option,
    vehicles_of,
    within_hours,
)
from spvrp.data.history import History
from spvrp.data.hours import Times, by_node
from spvrp.data.ids import Id, Nodes, as_id, own_ids
from spvrp.data.presence import (
    Presences,
    call_in_nodes,
    check_presences,
    own_presences,
    with_absences,
)
from spvrp.data.roads import Roads
from spvrp.data.rules import RULE_NAMES, Rules, in_minutes
from spvrp.data.sizes import check_customer_count, check_table_size
from spvrp.data.units import KILOMETRES, Units
from spvrp.errors import InputError, listing, located

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_LOADS_PER_CUSTOMER = 1_000


_Value = TypeVar("_Value")


class _derived(cached_property[_Value]):
    """With `__set__`, `inspect` and `help` take it for an attribute, and not for a method."""

    def __set__(self, instance: object, value: _Value) -> None:
        raise AttributeError(f"{self.attrname} follows from the other fields")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Depots, customers, a fleet and the rules. Make one with `from_arrays`, `from_frame` or
    `spvrp.read_instance`.

    `distances`, `durations`, `coordinates`, `opens` and `closes` list the first depot, the
    customers, and then the `sites`. Other tuples but `fleet` have one entry per customer.
    Between over 2,500 coordinates, `distances` works its entries out as it is indexed.
    `options` records what was set over the source's own values; plans store it.
    """

    ids: tuple[Id, ...]
    demands: tuple[Distribution, ...]  # on a day when the customer is present
    distances: Distances
    rules: Rules
    coordinates: Floats | None = None
    name: str = ""
    geographic: bool = False
    names: tuple[str, ...] | None = None
    service_times: tuple[float | None, ...] | None = None
    depot: str = "depot"  # its id
    history: History | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    no_road: float | None = None  # distances from this one up stand for missing roads
    findings: Findings = field(default_factory=Findings)
    sites: tuple[Site, ...] = ()
    fleet: tuple[FleetRow, ...] = ()
    allowed_vehicles: tuple[tuple[str, ...] | None, ...] | None = None  # None allows all types
    drop_costs: tuple[float | None, ...] | None = None
    opens: Times | None = None  # the earliest start of service
    closes: Times | None = None  # and the latest
    durations: Floats | None = None  # in minutes, if they do not follow from the distances
    presences: Presences | None = None
    call_ins: tuple[Id, ...] = ()
    roads: Roads | None = None  # that the distances and the durations come from
    units: Units = field(default_factory=Units)
    depot_name: str = ""

    def __post_init__(self) -> None:
        _check_ids(self.ids, len(self.demands))
        for key in ("names", "service_times", "allowed_vehicles", "drop_costs", "presences"):
            if (values := getattr(self, key)) is not None and len(values) != len(self.ids):
                raise InputError(f"{key} must have one entry per customer; the depot has none")
        for time in self.service_times or ():
            check_number("service_time", time or 0)
        if len({len(d.days) for d in self.demands if isinstance(d, Joint)}) > 1:
            raise InputError("all joint demands need the same number of scenarios")
        for customer, demand in zip(self.ids, self.demands, strict=True):
            mean, variance = demand.moments
            if mean + variance**0.5 > MAX_LOADS_PER_CUSTOMER * self.capacity:
                raise InputError(
                    f"customer {customer} may need over {MAX_LOADS_PER_CUSTOMER:,} full loads; "
                    "give the capacity and the demands in the same unit"
                )
        check_presences(self.ids, self.presences)
        self._check_hours()
        self._check_operation()

    def _check_hours(self) -> None:
        for node, name in enumerate(self.node_ids if self.opens or self.closes else ()):
            with located(f"{'customer' if self.is_customer(node) else 'site'} {name}"):
                check_span(*self.window(node), ("opens", "closes"))

    def _check_operation(self) -> None:
        if self.sites or self.rules.trips != 1:  # a route may name any of them
            _check_ids(self.node_ids, len(self.distances))
        for customer, cost in zip(self.ids, self.drop_costs or (), strict=False):
            check_amount(f"the drop cost of customer {customer}", 0 if cost is None else cost)
        for customer, names in zip(self.ids, self.allowed_vehicles or (), strict=False):
            if unknown := [name for name in names or () if self.vehicle_named(name) is None]:
                known = listing(vehicle.name for vehicle in self.vehicle_types)
                raise InputError(
                    f"customer {customer} asks for vehicle {listing(unknown)}, but there is no "
                    "such type; " + (f"use {known}" if self.fleet else "add --fleet FILE")
                )
        if self.rules.recourse == "extended" and self.beyond_dispatcher:
            raise InputError(
                f"{listing(self.beyond_dispatcher)} cannot be combined with the dispatcher of "
                "extended recourse; plan and simulate with --recourse detour, traditional or "
                "restocking"
            )
        if self.rules.recourse == "extended":
            check_table_size("a dispatcher", len(self.ids), "use another --recourse")
        if self.rules.end_empty and not self.facilities:
            raise InputError(
                "--end-empty ends each route at a facility, but there is none; add a row of the "
                "type facility, or drop the option"
            )

    @_derived
    def node_ids(self) -> tuple[Id, ...]:
        """The ids of the first depot, the customers and the sites."""
        numbered = isinstance(self.ids[0], int)
        depot = own_ids([self.depot])[0] if numbered else self.depot
        return (depot, *self.ids, *(site.id for site in self.sites))

    @_derived
    def daily_demands(self) -> tuple[Distribution, ...]:
        """The `demands` over all days, so with any absences. Their means are the expected loads."""
        return tuple(with_absences(self.demands, self.presences, self.rules.presence))

    def presence(self, customer: int) -> float:
        """The chance that the customer, a node, needs a visit on a day."""
        return presence_of(self.daily_demands[customer - 1])

    @_derived
    def call_in_nodes(self) -> frozenset[int]:
        return call_in_nodes(self.ids, self.call_ins)

    @_derived
    def planned(self) -> tuple[int, ...]:
        """The nodes of the customers that a plan serves or drops: all but the call-ins."""
        return tuple(n for n in range(1, len(self.ids) + 1) if n not in self.call_in_nodes)

    @_derived
    def skips_stops(self) -> bool:
        """Some customer of a planned route may be absent."""
        return any(self.presence(node) < 1 for node in self.planned)

    @_derived
    def depots(self) -> tuple[int, ...]:
        """As nodes."""
        return (0, *self._sites_of_kind(DEPOT))

    @_derived
    def facilities(self) -> tuple[int, ...]:
        """As nodes."""
        return self._sites_of_kind(FACILITY)

    def _sites_of_kind(self, kind: str) -> tuple[int, ...]:
        return tuple(n for n, site in enumerate(self.sites, len(self.ids) + 1) if site.kind == kind)

    @_derived
    def vehicle_types(self) -> tuple[Vehicle, ...]:
        """The types of vehicle, of which there is at least one."""
        types = vehicles_of(self.fleet, {n: self.node_ids[n] for n in self.depots}, self.rules)
        return tuple(within_hours(vehicle, self.opens, self.closes) for vehicle in types)

    @_derived
    def capacity(self) -> float:
        """The largest vehicle's."""
        return max(vehicle.capacity for vehicle in self.vehicle_types if vehicle.count != 0)

    @property
    def most_routes(self) -> int | None:
        """That the counts and `--vehicles` allow."""
        counts = [vehicle.count for vehicle in self.vehicle_types]
        total = None if None in counts else sum(count or 0 for count in counts)
        return min(filter(None, (total, self.rules.vehicles)), default=None)

    @_derived
    def features(self) -> tuple[str, ...]:
        """What sets it apart from a problem of one depot and one type, in words for messages."""
        vehicles, rules, customers = self.vehicle_types, self.rules, range(1, len(self.ids) + 1)
        used = {
            "several types of vehicle": len(self.fleet) > 1,
            "several depots": len(self.depots) > 1,
            "a distance cost": any(vehicle.distance_cost != 1 for vehicle in vehicles),
            "open routes": any(vehicle.end is None for vehicle in vehicles),
            "customers restricted to types": any(
                not self.may_serve(vehicle, node) for node in customers for vehicle in vehicles
            ),
            "facilities": self.facilities,
            "several trips (--trips)": rules.trips != 1,
            "drop costs": any(self.drop_cost(node) is not None for node in customers),
            "customers who may be absent (presence)": self.skips_stops,
            "call-ins": self.call_in_nodes,
        }
        return *(name for name, is_used in used.items() if is_used), *self.clock_features

    @_derived
    def clock_features(self) -> tuple[str, ...]:
        """Those of its `features` that need a clock."""
        vehicles, table = self.vehicle_types, "--roads" if self.roads else "--durations"
        used = {
            "time windows": self._has_hours((*range(1, len(self.ids) + 1), *self.facilities)),
            "shifts": self._has_hours(self.depots)
            or any((v.shift_start, v.shift_end) != (None, None) for v in vehicles),
            "a time cost": any(vehicle.time_cost for vehicle in vehicles),
            f"travel times ({table})": self.durations is not None,
            "times cut to one decimal (--round dimacs)": self._cuts_times
            and any(vehicle.max_duration for vehicle in vehicles),
            "random times": self.rules.has_random_times,
        }
        return tuple(name for name, is_used in used.items() if is_used)

    @property
    def has_clock(self) -> bool:
        return bool(self.clock_features)

    @_derived
    def is_certain(self) -> bool:
        """Every day is the same."""
        varies = any(d.moments[1] or presence_of(d) < 1 for d in self.daily_demands)
        return not (self.rules.has_random_times or varies)

    def window(self, node: int) -> tuple[float | None, float | None]:
        """When it opens and closes."""
        opens, closes = (times[node] if times else None for times in (self.opens, self.closes))
        return opens, closes

    def _has_hours(self, nodes: Iterable[int]) -> bool:
        return any(self.window(node) != (None, None) for node in nodes)

    @_derived
    def travel_times(self) -> tuple[Distances, float]:
        """A matrix, and the factor that makes mean travel times of it. That saves a copy."""
        if self.durations is not None:
            return self.durations, 1.0
        pace = 60 / self.rules.speed if self.rules.speed else 1.0
        if self._cuts_times:
            check_table_size("--speed under --round dimacs", len(self.ids), "round otherwise")
            return TENTHS(pace * self.distances), 1.0
        return self.distances, pace

    @property
    def _cuts_times(self) -> bool:
        """They are then no multiple of the distances."""
        return self.rules.speed not in (None, 60) and self.options.get("round") == "dimacs"

    @property
    def beyond_dispatcher(self) -> tuple[str, ...]:
        """What it uses that extended recourse does not take, in words for messages."""
        used = {
            "time windows": self._has_hours(range(1, len(self.ids) + 1)),
            "facilities": self.facilities,
            "several trips (--trips)": self.rules.trips != 1,
            "--end-empty": self.rules.end_empty,
        }
        return tuple(name for name, is_used in used.items() if is_used)

    @property
    def is_textbook(self) -> bool:
        """Its files and answers then have format 1."""
        return not (self.features or self.fleet or any(self.allowed_vehicles or ()))

    @property
    def has_named_vehicles(self) -> bool:
        """By a fleet, or after their depots."""
        return bool(self.fleet) or len(self.depots) > 1

    def is_customer(self, node: int) -> bool:
        return 0 < node <= len(self.ids)

    def vehicle_named(self, name: object) -> Vehicle | None:
        index = self._vehicle_numbers.get(name)
        return self.vehicle_types[index - 1] if index else None

    @_derived
    def _vehicle_numbers(self) -> Nodes:
        return Nodes([vehicle.name for vehicle in self.vehicle_types], "")

    def may_serve(self, vehicle: Vehicle, customer: int) -> bool:
        """`customer` is a node."""
        names = self.allowed_vehicles and self.allowed_vehicles[customer - 1]
        return names is None or any(self.vehicle_named(name) is vehicle for name in names)

    def drop_cost(self, customer: int) -> float | None:
        """None if the customer, a node, must be served."""
        if customer in self.call_in_nodes:
            return None
        own = self.drop_costs[customer - 1] if self.drop_costs else None
        return self.rules.drop_cost if own is None else own

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.ids)} customers, {self.rules}>"

    @classmethod
    def from_arrays(
        cls,
        demands: Any,
        *,
        capacity: float | None,
        coordinates: Any = None,
        distances: Any = None,
        geographic: bool = False,
        ids: Sequence[Id] | None = None,
        names: Sequence[str] | None = None,
        service_times: Sequence[float | None] | None = None,
        name: str = "",
        depot: Id = "depot",
        sites: Sequence[Any] = (),
        fleet: Any = None,
        allowed_vehicles: Sequence[Iterable[str] | None] | None = None,
        drop_costs: Sequence[float | None] | None = None,
        opens: Sequence[float | str | None] | None = None,
        closes: Sequence[float | str | None] | None = None,
        durations: Any = None,
        presences: Sequence[float | None] | None = None,
        call_ins: Iterable[Id] = (),
        **options: Any,
    ) -> "Instance":
        """Make an instance of n customers.

        Parameters
        ----------
        demands
            n numbers or distributions, or an array of joint scenarios with one row per day.
        coordinates, distances
            Either or both, with the depot first: (n + 1) x 2 and (n + 1) x (n + 1).
            The `sites` follow the customers. Without `distances` they are Euclidean.
        geographic
            Coordinates are longitude and latitude, and distances great-circle kilometres.
        ids, names, service_times
            One per customer. Ids are 1 to n by default.
        depot
            The first depot's id.
        sites
            Further depots and facilities, each like `{"id": "tip", "type": "facility"}`, with a
            `name` and a `service_time` if you wish.
        fleet
            As in `with_options`. `capacity` then only fills its gaps, and may be None.
        allowed_vehicles, drop_costs
            One per customer: the names of the types that may come, and the cost of leaving it
            out. None allows all types, and no dropping.
        opens, closes
            The earliest and the latest start of service, in minutes or like "8:30", or None. One
            per customer, or per place, like `coordinates`. A depot's hours are its shifts.
        durations
            Travel times in minutes, laid out like `distances`.
        presences
            One per customer: the chance of needing a visit on a day. None takes `presence`.
        call_ins
            The ids of the customers who are on no route, and whom the dispatcher serves.
        options
            As in `with_options`.
        """
        demands = tuple(as_distributions(demands))
        check_customer_count(len(demands))
        sites = tuple(map(Site.of, sites))
        nodes = 1 + len(demands) + len(sites)
        if coordinates is not None:
            coordinates = checked_array(
                "coordinates", coordinates, (nodes, 2), -MAX_DISTANCE, len(sites)
            )
        units = Units(KILOMETRES if geographic and distances is None else "")
        if distances is None:
            distances = from_coordinates(coordinates, nodes, geographic)
        if durations is not None:
            durations = checked_matrix("durations", durations, nodes, len(sites))
        depots = depots_by_node(str(depot), len(demands), sites)
        known, timed = {**options, "capacity": capacity}, is_any_given(opens, closes, durations)
        instance = cls(
            tuple(map(as_id, range(1, len(demands) + 1) if ids is None else ids)),
            demands,
            checked_matrix("distances", distances, nodes, len(sites)),
            Rules(capacity),
            coordinates,
            name,
            geographic,
            names=None if names is None else tuple(map(str, names)),
            service_times=None if service_times is None else as_service_times(service_times),
            depot=str(depot),
            sites=sites,
            fleet=() if fleet is None else _fleet_rows(fleet, depots, known, geographic, timed),
            allowed_vehicles=if_any(allowed_vehicles, as_type_names, len(demands)),
            drop_costs=if_any(drop_costs, as_plain, len(demands)),
            opens=by_node("opens", opens, len(demands), nodes),
            closes=by_node("closes", closes, len(demands), nodes),
            durations=durations,
            presences=if_any(presences, as_plain, len(demands)),
            call_ins=tuple(map(as_id, as_list(call_ins))),
            units=units,
        )
        return instance.with_options(**options)

    @classmethod
    def from_frame(cls, frame: "DataFrame", **options: Any) -> "Instance":
        """Make an instance from a table with the columns of a customer file.

        `options` are those of `spvrp.read_instance`, and must include the capacity or a fleet.
        """
        return resolve_name("spvrp.data.upward:read_frame")(frame, **options)

    def with_options(self, **options: Any) -> "Instance":
        """A copy with other rules, or with `demand`, such as "normal:0.2", around the means.

        The rules are the fields of `instance.rules`, named like the command's options.
        `fleet` replaces the vehicles by those of a file, a DataFrame or a list of dicts, each like
        `{"vehicle": "van", "count": 2, "capacity": 900}`.
        """
        fleet, given = self.fleet, options.pop("fleet", None)
        if unknown := options.keys() - {*RULE_NAMES, "demand"}:
            raise InputError(
                f"unknown option {listing(sorted(unknown))}; "
                f"the options of a problem are demand, fleet, {', '.join(RULE_NAMES)}"
            )
        options = {name: as_plain(in_minutes(name, value)) for name, value in options.items()}
        if options.get("speed") and self.durations is not None:
            doubt("--speed changes nothing, since --durations or --roads gives the travel times.")
        demands, history, presences = self.demands, self.history, self.presences
        if options.get("demand") is not None:
            presences = if_any(own_presences(demands, presences), as_plain, len(demands))
            demands, history = tuple(around_means(options["demand"], demands, self.ids)), None
        rules = replace(self.rules, **{k: v for k, v in options.items() if k != "demand"})
        options = {**self.options, **options}
        if given is not None:
            depots = {node: self.node_ids[node] for node in self.depots}
            known, timed = options | rules.to_dict(), (self.opens, self.closes, self.durations)
            fleet = _fleet_rows(given, depots, known, self.geographic, is_any_given(*timed))
            options["fleet"] = fleet_option(given, fleet)
        return replace(
            self,
            demands=demands,
            presences=presences,
            history=history,
            rules=rules,
            fleet=fleet,
            options=options,
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the instance, atomically, as a `.json` file that `read_instance` reads."""
        resolve_name("spvrp.data.upward:save")(self, path)


def _fleet_rows(
    given: Any, depots: dict[int, Id], options: Mapping[str, Any], geographic: bool, timed: bool
) -> tuple[FleetRow, ...]:
    if isinstance(given, tuple) and given and all(isinstance(row, FleetRow) for row in given):
        return given
    return resolve_name("spvrp.data.upward:read_fleet")(given, depots, options, geographic, timed)


def _check_ids(ids: Sequence[Id], customers: int) -> None:
    if len(ids) != customers:
        raise InputError(f"there are {len(ids)} ids for {customers} customers; the depot has none")
    if repeated := [text for text, count in Counter(map(str, ids)).items() if count > 1]:
        raise InputError(f"the id {listing(repeated)} is used twice; ids must be unique")
