"""What `recover` returns."""

from dataclasses import dataclass, field

from spvrp.data.answers.base import SINCE_FORMAT_2, WITH_CLOCK, Answer
from spvrp.data.ids import Id
from spvrp.data.instance import Instance


@dataclass(frozen=True)
class Instruction:
    """Where a vehicle stands, and whom it serves on its way home."""

    vehicle: Id
    at: Id | None  # None at its own start
    load: float
    completion: list[Id]
    distance: float  # from here to its end, with the completion
    vehicle_type: str = field(default="", metadata=SINCE_FORMAT_2)
    end: Id | None = field(default=None, metadata=SINCE_FORMAT_2)  # None for an open route
    # With a clock:
    time: float | None = field(default=None, metadata=WITH_CLOCK)  # at which it stopped
    time_is_estimated: bool = field(default=False, metadata=WITH_CLOCK)  # from mean times
    finish: float | None = field(default=None, metadata=WITH_CLOCK)
    overtime: float = field(default=0.0, metadata=WITH_CLOCK)
    stays_home: bool = field(default=False, metadata=SINCE_FORMAT_2)  # nobody needs it today


@dataclass(frozen=True)
class Trip:
    """A trip from a depot, made `times` times."""

    customers: list[Id]
    load: float
    distance: float
    times: int = 1
    vehicle_type: str = field(default="", metadata=SINCE_FORMAT_2)
    start: Id = field(default="", metadata=SINCE_FORMAT_2)
    end: Id | None = field(default=None, metadata=SINCE_FORMAT_2)
    # With a clock, and for each of the times that it is made:
    duration: float | None = field(default=None, metadata=WITH_CLOCK)
    overtime: float = field(default=0.0, metadata=WITH_CLOCK)  # beyond a whole shift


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
    dropped: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    drop_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)  # part of `stage_one_cost`
    time_cost: float = field(default=0.0, metadata=WITH_CLOCK)  # parts of `stage_two_cost`
    late_cost: float = field(default=0.0, metadata=WITH_CLOCK)
    call_ins: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)  # of the `unserved`
    interrupted: bool = False
