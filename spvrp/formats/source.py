"""What an instance file states, before the user's options apply."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.distributions import Fixed
from spvrp.checks import check_choice
from spvrp.data.distances import from_coordinates, round_nearest
from spvrp.data.findings import current, note
from spvrp.data.history import History
from spvrp.data.ids import Id
from spvrp.data.instance import Instance, check_customer_count
from spvrp.data.rules import READING_OPTIONS
from spvrp.formats.places import doubt_rounding

Rounding = Callable[[Floats], Floats] | None

ANY_CAPACITY = 1e15  # stands in where a file need not have one, and gives way where it has

_ROUNDINGS: dict[str, Rounding] = {"none": None, "nearest": round_nearest}


class Site(NamedTuple):
    """A row that may be a depot or a tip, and not a customer."""

    name: str
    certain: bool
    typed: bool  # by its type, and not just by its name


@dataclass
class Source:
    """The lists are the customers'; the two arrays start with the depot."""

    ids: Sequence[Id]
    demands: Sequence[Any]  # distributions; None where a history must supply one
    coordinates: Floats | None = None
    distances: Floats | None = None
    rounding: Rounding = None
    rules: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    geographic: bool = False
    depot: str = "depot"
    rows: Sequence[int] = ()  # of each node among the file's, if not in order; -1 is none
    row_count: int = 0
    names: Sequence[str] | None = None
    service_times: Sequence[float | None] | None = None
    history: History | None = None
    dated: bool = True  # the history
    sites: Mapping[int, Site] = field(default_factory=dict)  # by index among the customers
    no_road: float | None = None  # see `Instance`

    @property
    def node_names(self) -> list[str]:
        depot = "the depot" if self.depot == "depot" else f"the depot {self.depot}"
        return [depot, *map(str, self.ids)]

    def positions(self, size: int) -> list[int] | None:
        """Of each node, in a list of `size` places that follows the file. A depot that has no row
        comes first, and rows that were left out may be there or not."""
        rows = np.array(self.rows or range(len(self.ids) + 1))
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
            distances = from_coordinates(self.coordinates, len(self.ids) + 1, self.geographic)
        if chosen_rounding is not None:
            check_choice("round", chosen_rounding, _ROUNDINGS)
            rounding = _ROUNDINGS[chosen_rounding]
        self.distances, self.rounding = rounding(distances) if rounding else distances, None
        self.distances.flags.writeable = False
        if rounding:
            doubt_rounding(distances, self.distances)

    def to_instance(self, **options: Any) -> Instance:
        """Call `settle_distances` first."""
        changes = {name: value for name, value in options.items() if name not in READING_OPTIONS}
        stated = {name: value for name, value in self.rules.items() if value is not None}
        if "max_load" in self.rules:  # the one limit that is set unless it is lifted
            stated["max_load"] = self.rules["max_load"]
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
            **{"capacity": None, **stated, **changes},
        )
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
        history = self.history if plain else None
        return replace(
            instance,
            depot=self.depot,
            history=history,
            options=record,
            no_road=self.no_road,
            findings=current(),
        )
