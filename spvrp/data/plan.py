"""A plan: routes by customer id."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Protocol, TypeAlias

from spvrp.data.ids import Id, Nodes
from spvrp.data.instance import Instance
from spvrp.data.rules import READING_OPTIONS
from spvrp.errors import InputError, listing, located


@dataclass(frozen=True)
class Plan:
    """Routes in driving order, without the depot, and the options that they were planned with."""

    routes: Sequence[Sequence[Id]]
    options: Mapping[str, Any] = field(default_factory=dict)
    by_position: bool = False  # customers are numbered 1 to n in the instance's order, as in .sol
    source: str = "the plan"  # for messages


def nodes_of(plan: Plan, instance: Instance, add_missing: bool = False) -> list[list[int]]:
    """The routes as node numbers, once it is clear that they serve each customer once."""
    names = range(1, len(instance.ids) + 1) if plan.by_position else instance.ids
    find = Nodes(names).get
    with located(plan.source):
        routes = [_names(number, route) for number, route in enumerate(plan.routes, 1)]
        for number, route in enumerate(routes, 1):
            if unknown := [name for name in route if not find(name)]:
                raise InputError(
                    f"route {number} visits {listing(unknown)}, but the instance has no such "
                    "customer; check the id, and leave the depot out"
                )
        nodes = [[find(name) or 0 for name in route] for route in routes if route]
        visits = Counter(node for route in nodes for node in route)
        if repeated := [names[node - 1] for node, count in visits.items() if count > 1]:
            where = [
                n for n, route in enumerate(routes, 1) if find(repeated[0]) in map(find, route)
            ]
            raise InputError(
                f"customer {listing(repeated)} is visited more than once (first in route "
                f"{listing(where)}); keep one visit"
            )
        if missing := [name for node, name in enumerate(names, 1) if node not in visits]:
            if not add_missing:
                raise InputError(f"no route visits customer {listing(missing)}; add a stop")
            logging.getLogger("spvrp").info(
                f"{plan.source} lacks customer {listing(missing)}; each starts on a new route."
            )
            nodes += [[find(name) or 0] for name in missing]
    return nodes


class _HasPlan(Protocol):
    @property
    def plan(self) -> Plan: ...


PlanLike: TypeAlias = Plan | _HasPlan | Iterable[Sequence[Id]]


def as_plan(given: PlanLike) -> Plan:
    """From a `Plan`, a `Result` or a list of routes."""
    plan = getattr(given, "plan", given)
    if isinstance(plan, Plan):
        return plan
    if isinstance(plan, str) or not isinstance(plan, Iterable):
        raise InputError("a plan is a list of routes, a Result, or what spvrp.read_plan returns")
    return Plan(list(plan))


def under_plan_options(instance: Instance, plan: Plan, options: Mapping[str, Any]) -> Instance:
    """Apply the plan's stored options, except where the instance or the caller has set others."""
    stored = {
        name: value
        for name, value in plan.options.items()
        if name not in instance.options and name not in READING_OPTIONS
    }
    return instance.with_options(**{**stored, **options})


def _names(number: int, route: Any) -> list[str]:
    if isinstance(route, Iterable) and not isinstance(route, str | Mapping):
        stops = list(route)
        if all(isinstance(stop, str | Integral) for stop in stops):
            return [str(stop) for stop in stops]
    raise InputError(f"route {number} must be a list of customer ids")
