"""The rules of a problem: the fleet, the driver's policy, the charges and the route limits."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from columns.policies import POLICIES
from spvrp.checks import check_choice, check_count, check_number, check_span, flag
from spvrp.data.clock_times import as_length, as_time
from spvrp.errors import InputError

RECOURSES = (*POLICIES, "extended")
DATE_ORDERS = ("day-first", "month-first", "year-first")
HISTORY_MODELS = ("days", "fitted", "smoothed")
MISSING_DAYS = ("zero", "unknown", "absent")
SHIFT = ("shift_start", "shift_end")
MAX_CV = 3  # more is a percentage by mistake


@dataclass(frozen=True)
class Rules:
    """Each field is a keyword of `solve` and an option of the command. None sets no limit."""

    capacity: float | None  # None if the fleet gives every type its own
    recourse: str = "traditional"
    vehicles: int | None = None
    exact_fleet: bool = False
    max_load: float | None = 1.0  # as a multiple of the capacity
    max_length: float | None = None
    max_risk: float | None = None
    max_duration: float | None = None
    service_time: float = 0.0  # at stops that have none of their own
    speed: float | None = None  # per hour, with times in minutes; None if distances are times
    vehicle_cost: float = 0.0
    reload_cost: float = 0.0
    # The dispatcher's, under extended recourse:
    completion_size: int = 1
    extra_trip_size: int | None = None
    stop_below: float = 0.0
    # Beyond the textbook problem:
    trips: int | None = 1  # per route, with a planned reload between each two
    end_empty: bool = False
    drop_cost: float | None = None  # for customers that have none of their own
    presence: float = 1.0  # likewise: the chance of needing a visit on a day
    # The clock's. The first three are for vehicles that have none of their own:
    time_cost: float = 0.0  # per minute from leaving to ending
    shift_start: float | None = None
    shift_end: float | None = None
    travel_cv: float = 0.0  # of each leg's own factor
    traffic_cv: float = 0.0  # of the day's factor for all legs
    service_cv: float = 0.0
    late_cost: float = 0.0  # per minute
    max_late_risk: float | None = 0.05  # at each stop, and at the shift's end

    def __post_init__(self) -> None:
        check_choice("recourse", self.recourse, RECOURSES)
        for name in ("vehicles", "trips"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        for name in ("exact_fleet", "end_empty"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.exact_fleet and self.vehicles is None:
            raise InputError("--exact-fleet needs the number of vehicles; add --vehicles K")
        for name in ("capacity", "max_load", "max_length", "max_duration", "speed"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), positive=True)
        for name in ("max_risk", "max_late_risk"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), most=1)
        for name in ("vehicle_cost", "reload_cost", "service_time", "time_cost", "late_cost"):
            check_number(name, getattr(self, name))
        for name in ("travel_cv", "traffic_cv", "service_cv"):
            check_number(name, getattr(self, name), most=MAX_CV)
        check_span(self.shift_start, self.shift_end, ("--shift-start", "--shift-end"))
        check_count("completion_size", self.completion_size, least=0, most=10_000)
        if self.extra_trip_size is not None:
            check_count("extra_trip_size", self.extra_trip_size, most=10_000)
        for name in ("stop_below", "presence"):
            check_number(name, getattr(self, name), most=1)
        if self.drop_cost is not None:
            check_number("drop_cost", self.drop_cost)

    @property
    def has_random_times(self) -> bool:
        return bool(self.travel_cv or self.traffic_cv or self.service_cv)

    def to_dict(self) -> dict[str, Any]:
        """Without the idle rules that format 1 does not know."""
        later = fields(self)[RULE_NAMES.index("trips") :]
        idle = [(field.name, field.default) for field in later]
        return {name: value for name, value in asdict(self).items() if (name, value) not in idle}


def in_minutes(name: str, value: Any) -> Any:
    """An option's value. Those that are times may be written like 8:30."""
    if name in SHIFT:
        return as_time(flag(name), value, is_end=name == "shift_end")
    return as_length(flag(name), value) if name in ("max_duration", "service_time") else value


def drivers_policy(rules: Rules) -> str:
    """What a driver does who has to cope alone, without a dispatcher."""
    return "traditional" if rules.recourse == "extended" else rules.recourse


RULE_NAMES = tuple(field.name for field in fields(Rules))

# Options that take effect when a file is read.
READING_OPTIONS = (
    *("round", "sheet", "columns", "decimal", "depot", "matrix", "osrm", "max_snap"),
    *("history", "history_model", "missing_days", "weekdays", "since", "date_order", "depot_at"),
    *("fleet", "durations", "roads", "road_profile", "road_batch"),
)
