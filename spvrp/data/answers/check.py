"""What `check` returns."""

from dataclasses import dataclass, field

from spvrp.data.answers.base import FORMAT, SINCE_FORMAT_2, TEXTBOOK_FORMAT, Answer
from spvrp.data.findings import DateRange, TableReading
from spvrp.data.ids import Id


@dataclass(frozen=True)
class CustomerDemand:
    id: Id
    mean: float  # when present, like the sd
    sd: float
    presence: float = field(default=1.0, metadata=SINCE_FORMAT_2)


@dataclass(frozen=True)
class VehicleType:
    """A row of the fleet, with its gaps filled. None sets no limit, and as the end no return."""

    vehicle: str
    count: int | None
    capacity: float | None  # None if it is not given
    fixed_cost: float
    distance_cost: float
    start: Id
    end: Id | None
    max_duration: float | None
    max_length: float | None
    customers: int  # that it may serve
    time_cost: float = 0.0
    shift_start: float | None = None
    shift_end: float | None = None


@dataclass(frozen=True)
class Window:
    id: Id
    opens: float | None
    closes: float | None


@dataclass(frozen=True)
class Timing:
    """Of a problem with a clock, in minutes."""

    travel_times: str  # where they come from: "roads", "durations", "speed" or "distances"
    typical_leg: float  # the median time from the first depot to a customer
    windows: list[Window]  # of the places that have one
    travel_cv: float
    traffic_cv: float
    service_cv: float
    late_cost: float
    max_late_risk: float | None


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
    depots: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    facilities: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    vehicle_types: list[VehicleType] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    droppable: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    _is_textbook: bool = True
    timing: Timing | None = field(default=None, metadata=SINCE_FORMAT_2)
    call_ins: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)

    @property
    def _format(self) -> int:
        return TEXTBOOK_FORMAT if self._is_textbook else FORMAT
