"""What an instance file states, before the user's options apply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from os import PathLike, fspath
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import EXACT, NEAREST, TENTHS, Distances, Rounding, rounded
from scenarios.distributions import Fixed
from spvrp.checks import check_choice, flag
from spvrp.data.distances import from_coordinates
from spvrp.data.findings import current, doubt, note
from spvrp.data.fleet import FACILITY, FleetRow, Site, depots_by_node, fleet_option
from spvrp.data.history import History
from spvrp.data.ids import Id, Nodes
from spvrp.data.instance import Instance
from spvrp.data.roads import Roads, is_server, without_secrets
from spvrp.data.rules import READING_OPTIONS
from spvrp.data.sizes import check_customer_count
from spvrp.data.units import KILOMETRES, Units
from spvrp.formats.places import doubt_rounding

ANY_CAPACITY = 1e15  # stands in where a file need not have one, and gives way where it has

_ROUNDINGS = {"none": EXACT, "nearest": NEAREST, "dimacs": TENTHS}


# The rule that fills each column's empty cells in a fleet.
_RULES = {
    "capacity": "capacity",
    "fixed_cost": "vehicle_cost",
    "max_duration": "max_duration",
    "max_length": "max_length",
    "time_cost": "time_cost",
    "shift_start": "shift_start",
    "shift_end": "shift_end",
}


class Cell(NamedTuple):
    place: str
    text: str


class Suspect(NamedTuple):
    """A row that may be a depot or a tip, and not a customer."""

    name: str
    certain: bool
    typed: bool  # by its type, and not just by its name
    kind: str = ""  # of site, if its type says
    label: str = ""  # that type


@dataclass
class Source:
    """The lists are the customers'; arrays and hours have the depot, them, and the sites."""

    ids: Sequence[Id]
    demands: Sequence[Any]  # distributions; None where a history must supply one
    coordinates: Floats | None = None
    distances: Distances | None = None
    rounding: Rounding = EXACT
    rules: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    geographic: bool = False
    depot: str = "depot"
    depot_name: str = ""
    rows: Sequence[int] = ()  # of each node among the file's, if not in order; -1 is none
    row_count: int = 0
    names: Sequence[str] | None = None
    service_times: Sequence[float | None] | None = None
    history: History | None = None
    dated: bool = True  # the history
    suspects: Mapping[int, Suspect] = field(default_factory=dict)  # by index among the customers
    no_road: float | None = None  # see `Instance`
    sites: Sequence[Site] = ()
    fleet: tuple[FleetRow, ...] = ()
    vehicle_cells: Sequence[Cell] | None = None  # of a table, which wait for the fleet's names
    allowed_vehicles: Sequence[Sequence[str] | None] | None = None
    drop_costs: Sequence[float | None] | None = None
    presences: Sequence[float | None] | None = None
    calls_in: Sequence[bool] = ()
    opens: Sequence[float | None] | None = None
    closes: Sequence[float | None] | None = None
    durations: Floats | None = None
    roads: Roads | None = None
    units: Units = field(default_factory=Units)
    options: dict[str, Any] = field(default_factory=dict)  # for reading, which the file sets itself

    @property
    def node_ids(self) -> list[Id]:
        return [self.depot, *self.ids, *(site.id for site in self.sites)]

    @property
    def nodes(self) -> Nodes:
        return Nodes(self.node_ids[1:], self.depot)

    @property
    def depots(self) -> dict[int, Id]:
        return depots_by_node(self.depot, len(self.ids), self.sites)

    @property
    def facilities(self) -> list[int]:
        return [n for n, site in enumerate(self.sites, len(self.ids) + 1) if site.kind == FACILITY]

    @property
    def has_hours(self) -> bool:
        return any(time is not None for time in (*(self.opens or ()), *(self.closes or ())))

    @property
    def node_names(self) -> list[str]:
        depot = "the depot" if self.depot == "depot" else f"the depot {self.depot}"
        return [depot, *map(str, self.node_ids[1:])]

    def set_fleet(self, fleet: Sequence[FleetRow]) -> None:
        """What all types share becomes a rule, which an option can override."""
        for column, rule in _RULES.items():
            if len(values := {getattr(row, column) for row in fleet}) == 1:
                self.rules[rule] = values.pop()
                fleet = [replace(row, **{column: None}) for row in fleet]  # type: ignore[arg-type]
        if len(fleet) > 1 or len(self.depots) > 1 or fleet[0].distance_cost != 1:
            self.fleet = tuple(fleet)
        elif fleet[0].count:
            self.rules["vehicles"] = fleet[0].count

    def positions(self, size: int) -> list[int] | None:
        """Of each node, in a list of `size` places that follows the file. A depot that has no row
        comes first, and rows that were left out may be there or not."""
        rows = np.array(self.rows or range(len(self.node_ids)))
        if size == len(rows):
            return rows.argsort().argsort().tolist()
        unlisted = int(rows[0] < 0)
        return (
            (rows + unlisted).tolist() if self.rows and size == self.row_count + unlisted else None
        )

    def settle_distances(self, chosen_rounding: str | None) -> None:
        check_customer_count(len(self.ids))
        distances, rounding = self.distances, self.rounding
        if distances is None:
            distances = from_coordinates(self.coordinates, len(self.node_ids), self.geographic)
            if self.geographic:
                self.units = self.units._replace(distance=KILOMETRES)
        if chosen_rounding is not None:
            check_choice("round", chosen_rounding, _ROUNDINGS)
            rounding = _ROUNDINGS[chosen_rounding]
        self.distances, self.rounding = rounded(distances, rounding), EXACT
        if isinstance(self.distances, np.ndarray):
            self.distances.flags.writeable = False
        if rounding != EXACT:
            doubt_rounding(distances, self.distances)

    def to_instance(self, **options: Any) -> Instance:
        """Call `settle_distances` first."""
        changes = {name: value for name, value in options.items() if name not in READING_OPTIONS}
        stated = {name: value for name, value in self.rules.items() if value is not None}
        for name in self.rules.keys() & {
            "max_load",
            "trips",
            "max_late_risk",
        }:  # set unless they are lifted
            stated[name] = self.rules[name]
        if changes.get("capacity") == ANY_CAPACITY and "capacity" in stated:
            del changes["capacity"]
        instance = Instance.from_arrays(
            self.demands,
            coordinates=self.coordinates,
            distances=self.distances,
            geographic=self.geographic,
            ids=self.ids,
            names=self.names,
            service_times=self.service_times,
            name=self.name,
            depot=self.depot,
            sites=self.sites,
            fleet=self.fleet or None,
            allowed_vehicles=self.allowed_vehicles,
            drop_costs=self.drop_costs,
            presences=self.presences,
            call_ins=compress(self.ids, self.calls_in),
            opens=self.opens,
            closes=self.closes,
            durations=self.durations,
            **{"capacity": None, **stated, **changes},
        )
        self._doubt_idle_options(changes)
        plain = options.get("demand") is None
        if plain and all(isinstance(demand, Fixed) for demand in self.demands):
            note(
                "the demands are plain numbers, so they are taken as certain. "
                "If they vary, add --demand poisson, normal:CV, uniform:H or triangular:H, "
                "or name a table's column with --column sd=HEADING."
            )
        record = {
            name: fspath(value)
            if isinstance(value, PathLike)
            else instance.options.get(name, value)
            for name, value in options.items()
            if not hasattr(value, "itertuples")  # a plan file cannot store a DataFrame
        }
        if "fleet" in options:
            record["fleet"] = fleet_option(options["fleet"], self.fleet)
        if is_server(record.get("roads")):
            record["roads"] = without_secrets(options["roads"])
        history = self.history if plain else None
        return replace(
            instance,
            history=history,
            options=record,
            no_road=self.no_road,
            findings=current(),
            roads=self.roads,
            units=self.units,
            depot_name=self.depot_name,
        )

    def _doubt_idle_options(self, options: Mapping[str, Any]) -> None:
        for column, rule in _RULES.items() if self.fleet else ():
            is_given = rule in options and options[rule] != ANY_CAPACITY
            if is_given and all(getattr(row, column) is not None for row in self.fleet):
                doubt(f"{flag(rule)} changes nothing, since every vehicle has its own {column}.")
