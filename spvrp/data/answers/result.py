"""What `solve` and `evaluate` return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from spvrp.data.answers.base import SINCE_FORMAT_2, AnswerWithPlan
from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.reload_rule import ReloadRule


@dataclass(frozen=True)
class Trip:
    """The customers that one full load is planned to serve."""

    expected_load: float
    failure_probability: float


@dataclass(frozen=True)
class Arrival:
    """When a vehicle reaches a stop, before any wait, or its route's end."""

    id: Id | None  # None at the end of an open route, which is when the last service is over
    arrival: float  # the mean
    arrival_range: tuple[float, float]  # 5% to 95%
    late_probability: float
    expected_lateness: float  # in minutes, over all days
    expected_wait: float
    visit_probability: float = 1.0  # less where a vehicle may leave the stop to the dispatcher


@dataclass(frozen=True)
class RouteDetails:
    """One route's figures. All but `length` are expected values or chances."""

    length: float  # as planned
    expected_length: float  # with the driving that failures add
    expected_duration: float
    expected_load: float
    failure_probability: float  # that the demand of a trip exceeds the capacity
    expected_reloads: float
    recourse_cost: float
    expected_cost: float
    vehicle: str = field(default="", metadata=SINCE_FORMAT_2)
    start: Id = field(default="", metadata=SINCE_FORMAT_2)
    end: Id | None = field(default=None, metadata=SINCE_FORMAT_2)  # None for an open route
    capacity: float = field(default=0.0, metadata=SINCE_FORMAT_2)
    trips: list[Trip] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    expected_travel: float = field(default=0.0, metadata=SINCE_FORMAT_2)  # the absent skipped
    # With a clock:
    stops: list[Arrival] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    finish: Arrival | None = field(default=None, metadata=SINCE_FORMAT_2)
    time_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)
    late_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)


@dataclass(frozen=True)
class HeldOut:
    """A trial plan made on the earlier days of a history, and its cost on the later ones."""

    planning_days: int
    planned_cost: float
    days: int
    mean: float
    ci95: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Result(AnswerWithPlan):
    """A plan and what it costs. `print` it for a summary; docs/results.md explains each field."""

    instance: Instance
    status: str
    routes: list[list[Id]]
    expected_cost: float
    travel_cost: float
    recourse_cost: float
    fixed_cost: float
    route_details: list[RouteDetails]
    violations: list[str]
    ci95: tuple[float, float] | None = None  # if the cost is an estimate
    scenarios: int | None = None  # behind that estimate
    held_out: HeldOut | None = None
    reload_rules: list[list[ReloadRule]] | None = None  # per route and stop
    lower_bound: float | None = None
    bound_scope: str | None = None
    method: str = "evaluate"
    backend: str | None = None
    seconds: float = 0.0
    interrupted: bool = False
    statistics: Mapping[str, Any] = field(default_factory=dict)
    route_vehicles: list[str] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    dropped: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    drop_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)
    departures: list[float] | None = field(default=None, metadata=SINCE_FORMAT_2)  # with a clock
    time_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)
    late_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)
    call_in_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)  # which is on no route
    # As `solve` was asked, for the report's own plan and simulations:
    _workers: int | None = field(default=None, compare=False)
    _backend: str = field(default="auto", compare=False)

    def __repr__(self) -> str:
        return f"<Result {self.status}: {len(self.routes)} routes, cost {self.expected_cost:.6g}>"
