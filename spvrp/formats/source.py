"""What an instance file states, before the user's options apply."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scenarios.arrays import Floats
from scenarios.distributions import Distribution, Fixed
from spvrp.checks import check_choice
from spvrp.distances import MAX_DISTANCE, checked_array, euclidean, round_nearest
from spvrp.instance import Id, Instance, check_customer_count

Rounding = Callable[[Floats], Floats] | None

_ROUNDINGS: dict[str, Rounding] = {"none": None, "nearest": round_nearest}


@dataclass
class Source:
    """`ids` and `demands` are the customers'; the two arrays start with the depot."""

    ids: Sequence[Id]
    demands: Sequence[Distribution]
    coordinates: Floats | None = None
    distances: Floats | None = None
    rounding: Rounding = None
    rules: dict[str, Any] = field(default_factory=dict)
    name: str = ""

    def to_instance(self, **options: Any) -> Instance:
        check_customer_count(len(self.ids))
        stated = {name: value for name, value in self.rules.items() if value is not None}
        changes = {name: value for name, value in options.items() if name != "round"}
        instance = Instance.from_arrays(
            self.demands,
            coordinates=self.coordinates,
            distances=self._distances(options.get("round")),
            ids=self.ids,
            name=self.name,
            **{"capacity": None, **stated, **changes},
        )
        if options.get("demand") is None and all(isinstance(d, Fixed) for d in self.demands):
            logging.getLogger("spvrp").info(
                f"{self.name} has plain demands, so they are taken as certain. "
                "If they vary, add --demand poisson, normal:CV, uniform:H or triangular:H."
            )
        return replace(
            instance,
            options={name: instance.options.get(name, value) for name, value in options.items()},
        )

    def _distances(self, chosen_rounding: str | None) -> Floats:
        distances, rounding = self.distances, self.rounding
        if distances is None:
            shape = (len(self.ids) + 1, 2)
            distances = euclidean(
                checked_array("coordinates", self.coordinates, shape, -MAX_DISTANCE)
            )
        if chosen_rounding is not None:
            check_choice("round", chosen_rounding, _ROUNDINGS)
            rounding = _ROUNDINGS[chosen_rounding]
        distances = rounding(distances) if rounding else distances
        distances.flags.writeable = False
        return distances


def own_ids(names: Sequence[str]) -> list[Id]:
    """Whole numbers if every id is written as one, and otherwise text: 007 is not 7."""
    if all(n.isascii() and n.isdigit() and len(n) < 16 and str(int(n)) == n for n in names):
        return [int(name) for name in names]
    return list(names)
