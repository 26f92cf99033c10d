"""A plan: routes by customer id."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.rules import READING_OPTIONS
from spvrp.errors import InputError


@dataclass(frozen=True)
class Plan:
    """Routes in driving order, and the options that they were planned with.

    A route leaves out its start and its end. A planned reload stands in it as the site's id.
    """

    routes: Sequence[Sequence[Id]]
    options: Mapping[str, Any] = field(default_factory=dict)
    by_position: bool = False  # stops and types are numbers, as in .sol; see positions.py
    source: str = "the plan"  # for messages
    route_vehicles: Sequence[str | None] | None = None  # a type's name per route
    dropped: Sequence[Id] = ()
    from_sheet: bool = False  # whose vehicles, where there are no types, may be number plates
    departures: Sequence[float | None] | None = None  # per route; None leaves it to be chosen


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
        if name not in instance.options and (name == "fleet" or name not in READING_OPTIONS)
    }
    return instance.with_options(**{**stored, **options})
