"""A routing problem, checked once when it is made."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from scenarios.arrays import Floats
from scenarios.distributions import Distribution, Joint
from spvrp.demand import around_means, as_distributions
from spvrp.distances import MAX_DISTANCE, checked_array, euclidean
from spvrp.errors import InputError, listing
from spvrp.rules import RULE_NAMES, Rules

if TYPE_CHECKING:
    from pandas import DataFrame

Id: TypeAlias = int | str

MAX_CUSTOMERS = 10_000
MAX_LOADS_PER_CUSTOMER = 1_000


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A depot, its customers and the rules. Make one with `from_arrays`, `from_frame` or
    `spvrp.read_instance`.

    `ids` and `demands` have one entry per customer. `distances` and `coordinates` also have the
    depot, first. `options` records what was set over the source's own values; plans store it.
    """

    ids: tuple[Id, ...]
    demands: tuple[Distribution, ...]
    distances: Floats
    rules: Rules
    coordinates: Floats | None = None
    name: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_ids(self.ids, len(self.demands))
        if len({len(d.days) for d in self.demands if isinstance(d, Joint)}) > 1:
            raise InputError("all joint demands need the same number of scenarios")
        for customer, demand in zip(self.ids, self.demands, strict=True):
            mean, variance = demand.moments
            if mean + variance**0.5 > MAX_LOADS_PER_CUSTOMER * self.rules.capacity:
                raise InputError(
                    f"customer {customer} may need over {MAX_LOADS_PER_CUSTOMER:,} full loads; "
                    "give the capacity and the demands in the same unit"
                )

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.ids)} customers, {self.rules}>"

    @classmethod
    def from_arrays(
        cls,
        demands: Any,
        *,
        capacity: float,
        coordinates: Any = None,
        distances: Any = None,
        ids: Sequence[Id] | None = None,
        name: str = "",
        **options: Any,
    ) -> "Instance":
        """Make an instance of n customers.

        Parameters
        ----------
        demands
            n numbers or distributions, or an array of joint scenarios with one row per day.
        coordinates, distances
            Either or both, with the depot first: (n + 1) x 2 and (n + 1) x (n + 1).
            Without `distances` they are Euclidean.
        ids
            The customers' ids; 1 to n by default.
        options
            As in `with_options`.
        """
        demands = tuple(as_distributions(demands))
        check_customer_count(len(demands))
        nodes = len(demands) + 1
        if coordinates is not None:
            coordinates = checked_array("coordinates", coordinates, (nodes, 2), -MAX_DISTANCE)
        if distances is None and coordinates is None:
            raise InputError("give coordinates or distances")
        if distances is None:
            distances = euclidean(coordinates)
            distances.flags.writeable = False
        distances = checked_array("distances", distances, (nodes, nodes), 0)
        if distances.diagonal().any():  # some files mark it with a large number
            distances = np.where(np.eye(nodes, dtype=bool), 0.0, distances)
            distances.flags.writeable = False
        given = range(1, nodes) if ids is None else ids
        own_ids = tuple(int(i) if isinstance(i, Integral) else str(i) for i in given)
        instance = cls(own_ids, demands, distances, Rules(capacity), coordinates, name)
        return instance.with_options(**options)

    @classmethod
    def from_frame(cls, frame: "DataFrame", **options: Any) -> "Instance":
        """Make an instance from a table with the columns of a customer file.

        `options` are those of `spvrp.read_instance`, and must include the capacity.
        """
        from spvrp.formats import read_frame

        return read_frame(frame, **options)

    def with_options(self, **options: Any) -> "Instance":
        """A copy with other rules, or with `demand`, such as "normal:0.2", around the means.

        The rules are `capacity`, `recourse`, `vehicles`, `exact_fleet`, `max_load`, `max_length`,
        `max_risk`, `vehicle_cost` and `reload_cost`.
        """
        if unknown := options.keys() - {*RULE_NAMES, "demand"}:
            raise InputError(
                f"unknown option {listing(sorted(unknown))}; "
                f"the options of a problem are demand, {', '.join(RULE_NAMES)}"
            )
        options = {k: v.item() if isinstance(v, np.generic) else v for k, v in options.items()}
        demands = self.demands
        if options.get("demand") is not None:
            demands = tuple(around_means(options["demand"], demands, self.ids))
        rules = replace(self.rules, **{k: v for k, v in options.items() if k != "demand"})
        return replace(self, demands=demands, rules=rules, options={**self.options, **options})


def check_customer_count(count: int) -> None:
    """Call this before making anything whose size is the square of the count."""
    if count < 1:
        raise InputError("there are no customers")
    if count > MAX_CUSTOMERS:
        raise InputError(
            f"there are {count:,} customers and the limit is {MAX_CUSTOMERS:,}; "
            "split them into regions"
        )


def _check_ids(ids: Sequence[Id], customers: int) -> None:
    if len(ids) != customers:
        raise InputError(f"there are {len(ids)} ids for {customers} customers; the depot has none")
    if repeated := [text for text, count in Counter(map(str, ids)).items() if count > 1]:
        raise InputError(f"the id {listing(repeated)} is used twice; ids must be unique")
