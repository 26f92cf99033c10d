"""What an instance file states, before the user's options apply."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from typing import Any

from scenarios.arrays import Floats
from scenarios.distributions import Fixed
from spvrp.checks import check_choice
from spvrp.data.distances import from_coordinates, round_nearest
from spvrp.data.history import History
from spvrp.data.ids import Id
from spvrp.data.instance import Instance, check_customer_count
from spvrp.data.rules import READING_OPTIONS

Rounding = Callable[[Floats], Floats] | None

_ROUNDINGS: dict[str, Rounding] = {"none": None, "nearest": round_nearest}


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
    depot_at: int = 0  # among the file's nodes
    names: Sequence[str] | None = None
    service_times: Sequence[float | None] | None = None
    history: History | None = None

    def to_instance(self, **options: Any) -> Instance:
        check_customer_count(len(self.ids))
        changes = {name: value for name, value in options.items() if name not in READING_OPTIONS}
        stated = {name: value for name, value in self.rules.items() if value is not None}
        if "max_load" in self.rules:  # the one limit that is set unless it is lifted
            stated["max_load"] = self.rules["max_load"]
        instance = Instance.from_arrays(
            self.demands,
            coordinates=self.coordinates,
            distances=self._distances(options.get("round")),
            geographic=self.geographic,
            ids=self.ids,
            names=self.names,
            service_times=self.service_times,
            name=self.name,
            **{"capacity": None, **stated, **changes},
        )
        plain = options.get("demand") is None
        if plain and all(isinstance(demand, Fixed) for demand in self.demands):
            logging.getLogger("spvrp").info(
                f"{self.name} has plain demands, so they are taken as certain. "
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
        return replace(instance, depot=self.depot, history=history, options=record)

    def _distances(self, chosen_rounding: str | None) -> Floats:
        distances, rounding = self.distances, self.rounding
        if distances is None:
            distances = from_coordinates(self.coordinates, len(self.ids) + 1, self.geographic)
        if chosen_rounding is not None:
            check_choice("round", chosen_rounding, _ROUNDINGS)
            rounding = _ROUNDINGS[chosen_rounding]
        distances = rounding(distances) if rounding else distances
        distances.flags.writeable = False
        return distances
