"""A plan: routes by customer id."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.rules import READING_OPTIONS
from spvrp.errors import InputError, listing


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
    stated_length: float | None = None  # of all routes, if a file tells it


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
    if instance.call_in_nodes and instance.beyond_dispatcher:
        raise InputError(
            f"call-ins need the dispatcher, which cannot take {listing(instance.beyond_dispatcher)}"
            "; drop those, or make the call-ins ordinary customers with a presence"
        )
    instance = instance.with_options(**{**stored, **options})
    check_call_ins(instance)
    return instance


def check_call_ins(instance: Instance) -> None:
    """Only a dispatcher serves them. `Instance` cannot insist, since a search under the dispatcher
    starts from the plan for drivers who cope alone."""
    nodes, recourse = sorted(instance.call_in_nodes), instance.rules.recourse
    if nodes and recourse != "extended":
        raise InputError(
            f"call-ins ({listing(instance.ids[node - 1] for node in nodes)}) are on no route, so "
            f"nobody would come under {recourse} recourse; use --recourse extended, or make them "
            "ordinary customers with a presence"
        )
    types = [vehicle for vehicle in instance.vehicle_types if vehicle.count != 0]
    if barred := [n for n in nodes if not any(instance.may_serve(each, n) for each in types)]:
        raise InputError(
            "no vehicle of the fleet may serve the call-in "
            f"{listing(instance.ids[node - 1] for node in barred)}; allow another type there, or "
            "raise a type's count"
        )
