"""What `bounds` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from scenarios.statistics import Estimate
from spvrp.data.answers.base import SINCE_FORMAT_2, AnswerWithPlan
from spvrp.data.ids import Id
from spvrp.data.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class Bounds(AnswerWithPlan):
    """Also a plan file. `print` it for a summary; docs/results.md explains each field."""

    instance: Instance
    lower: Estimate | None  # None if an interrupt left fewer than two replications
    upper: Estimate
    gap: float | None
    gap_limit: float | None
    bound_scope: str
    routes: list[list[Id]]
    scenarios: int
    sampling: str
    candidate_routes: int
    replication_bounds: list[float]
    replication_costs: list[float]
    costing_days: int
    backend: str | None
    seconds: float
    interrupted: bool
    route_vehicles: list[str] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    dropped: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)

    def to_frame(self) -> "DataFrame":
        """One row per replication."""
        import pandas as pd

        numbers = range(1, len(self.replication_bounds) + 1)
        columns = {"bound": self.replication_bounds, "plan_cost": self.replication_costs}
        return pd.DataFrame({"replication": numbers, **columns})
