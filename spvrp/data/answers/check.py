"""What `check` returns."""

from dataclasses import dataclass

from spvrp.data.answers.base import Answer
from spvrp.data.findings import DateRange, TableReading
from spvrp.data.ids import Id


@dataclass(frozen=True)
class CustomerDemand:
    id: Id
    mean: float
    sd: float


@dataclass(frozen=True, repr=False)
class Check(Answer):
    """How the files were read. `print` it for a summary; docs/results.md explains each field."""

    instance: str  # its name
    customers: int
    depot: str
    capacity: float | None
    tables: list[TableReading]
    units: dict[str, str]
    dates: DateRange | None
    demands: list[CustomerDemand]
    total_demand: float
    least_vehicles: int | None
    notes: list[str]
    doubts: list[str]
    seconds: float = 0.0
