"""One day of a problem, once it is known who needs a visit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from scenarios.distances import among
from scenarios.distributions import Distribution, Fixed, Joint
from scenarios.gaps import with_gaps_filled
from spvrp.data.ids import Id
from spvrp.data.instance import Instance

Attendance: TypeAlias = Mapping[int, float | None]  # the present, by node, with any known quantity

_PER_CUSTOMER = ("ids", "names", "service_times", "allowed_vehicles", "drop_costs")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Day(Instance):
    """The present customers, who may be none. Its answers look alike whoever they are."""

    whole: Instance
    nodes: tuple[int, ...]  # what each of its nodes is in the whole

    @cached_property
    def node_ids(self) -> tuple[Id, ...]:
        return tuple(self.whole.node_ids[node] for node in self.nodes)

    @cached_property
    def call_in_nodes(self) -> frozenset[int]:
        call_ins = set(self.call_ins)
        return frozenset(node for node, name in enumerate(self.ids, 1) if name in call_ins)

    @property
    def clock_features(self) -> tuple[str, ...]:
        return self.whole.clock_features

    @property
    def is_textbook(self) -> bool:
        return False

    @cached_property
    def _own_nodes(self) -> dict[int, int]:
        return {node: own for own, node in enumerate(self.nodes)}

    def shortened(self, planned: Sequence[int]) -> list[int]:
        """The stops that are left today of one of the whole's routes."""
        stops: list[int] = []
        for stop in (self._own_nodes[node] for node in planned if node in self._own_nodes):
            if self.is_customer(stop) or (stops and self.is_customer(stops[-1])):
                stops.append(stop)
        if stops and not self.is_customer(stops[-1]) and self.whole.is_customer(planned[-1]):
            stops.pop()  # the reload for a trip that is not driven
        return stops


def day_of(instance: Instance, present: Attendance, least_days: int = 1) -> Day:
    """`least_days` is for joint days with absences, as in `with_gaps_filled`."""
    customers = sorted(present)
    nodes = (0, *customers, *range(len(instance.ids) + 1, len(instance.distances)))
    parts: dict[str, Any] = {each.name: getattr(instance, each.name) for each in fields(Instance)}
    for name in _PER_CUSTOMER:
        parts[name] = parts[name] and tuple(parts[name][node - 1] for node in customers)
    for name in ("opens", "closes"):
        parts[name] = parts[name] and tuple(parts[name][node] for node in nodes)
    for name in ("distances", "durations"):
        parts[name] = None if parts[name] is None else among(parts[name], np.array(nodes))
    if instance.coordinates is not None:
        parts["coordinates"] = instance.coordinates[list(nodes)]
        parts["coordinates"].flags.writeable = False
    parts |= {
        "demands": _demands(instance, present, least_days),
        "rules": replace(instance.rules, presence=1.0, exact_fleet=False),
        "presences": None,
        "history": None,
        "call_ins": tuple(instance.node_ids[n] for n in customers if n in instance.call_in_nodes),
    }
    return Day(**parts, whole=instance, nodes=nodes)


def _demands(instance: Instance, present: Attendance, least_days: int) -> tuple[Distribution, ...]:
    demands = {
        node: instance.demands[node - 1] if known is None else Fixed(known)
        for node, known in sorted(present.items())
    }
    joint = {node: demand for node, demand in demands.items() if isinstance(demand, Joint)}
    if any(demand.presence < 1 for demand in joint.values()):
        days = with_gaps_filled(np.column_stack([d.array for d in joint.values()]), least_days)
        demands |= zip(joint, map(Joint, days.T.tolist()), strict=True)
    return tuple(demands.values())
