"""What `recover` returns."""

from dataclasses import dataclass

from spvrp.data.answers.base import Answer
from spvrp.data.ids import Id
from spvrp.data.instance import Instance


@dataclass(frozen=True)
class Instruction:
    """Where a vehicle stands, and whom it serves on its way home."""

    vehicle: Id
    at: Id | None  # None at the depot
    load: float
    completion: list[Id]
    distance: float  # from here to the depot, with the completion


@dataclass(frozen=True)
class Trip:
    """A trip from the depot, made `times` times."""

    customers: list[Id]
    load: float
    distance: float
    times: int = 1


@dataclass(frozen=True, repr=False)
class Recovery(Answer):
    """One day's stage two. `print` it for the instructions; docs/results.md explains each field."""

    instance: Instance
    status: str
    cost: float
    stage_one_cost: float
    stage_two_cost: float
    unserved: list[Id]
    vehicles: list[Instruction]
    full_loads: list[Trip]
    extra_trips: list[Trip]
    trips_over_limit: int
    backend: str | None
    seconds: float
