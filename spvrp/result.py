"""What every method returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from typing import Any

from spvrp.instance import Id, Instance
from spvrp.plan import Plan

FORMAT = 1


@dataclass(frozen=True)
class RouteDetails:
    """One route's figures. All but `length` are expected values or chances."""

    length: float  # as planned
    expected_length: float  # with the driving that failures add
    expected_load: float
    failure_probability: float  # that the route's demand exceeds the capacity
    expected_reloads: float
    recourse_cost: float
    expected_cost: float


@dataclass(frozen=True, repr=False)
class Result:
    """A plan and what it costs. `print` it for a summary; docs/formats.md explains each field."""

    instance: Instance
    status: str
    routes: list[list[Id]]
    expected_cost: float
    travel_cost: float
    recourse_cost: float
    fixed_cost: float
    route_details: list[RouteDetails]
    violations: list[str]
    lower_bound: float | None = None
    bound_scope: str | None = None
    method: str = "evaluate"
    backend: str | None = None
    seconds: float = 0.0
    interrupted: bool = False
    statistics: Mapping[str, Any] = field(default_factory=dict)

    @property
    def plan(self) -> Plan:
        options = {**self.instance.options, "recourse": self.instance.rules.recourse}
        return Plan(self.routes, options)

    def to_dict(self) -> dict[str, Any]:
        """The content of a JSON plan file."""
        own = {name: value for name, value in vars(self).items() if name != "instance"}
        return {
            "format": FORMAT,
            "instance": self.instance.name,
            **own,
            "route_details": [asdict(details) for details in self.route_details],
            "options": self.plan.options,
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan, atomically, in the format that the extension names."""
        from spvrp.formats import write_result

        write_result(self, path)

    def __str__(self) -> str:
        from spvrp.summaries import summarise_result

        return summarise_result(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: {len(self.routes)} routes, cost {self.expected_cost:.6g}>"
