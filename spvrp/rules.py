"""The rules of a problem: the fleet, the driver's policy, the charges and the route limits."""

from dataclasses import dataclass, fields

from spvrp.checks import check_choice, check_count, check_number
from spvrp.errors import InputError

RECOURSES = ("detour", "traditional")


@dataclass(frozen=True)
class Rules:
    """Each field is a keyword of `solve` and an option of the command. None sets no limit."""

    capacity: float
    recourse: str = "traditional"
    vehicles: int | None = None
    exact_fleet: bool = False
    max_load: float | None = 1.0  # as a multiple of the capacity
    max_length: float | None = None
    max_risk: float | None = None
    vehicle_cost: float = 0.0
    reload_cost: float = 0.0

    def __post_init__(self) -> None:
        if self.capacity is None:
            raise InputError("the vehicles' capacity is not given; add --capacity Q")
        check_number("capacity", self.capacity, positive=True)
        check_choice("recourse", self.recourse, RECOURSES)
        if self.vehicles is not None:
            check_count("vehicles", self.vehicles)
        if not isinstance(self.exact_fleet, bool):
            raise InputError(f"exact_fleet must be true or false, not {self.exact_fleet!r}")
        if self.exact_fleet and self.vehicles is None:
            raise InputError("--exact-fleet needs the number of vehicles; add --vehicles K")
        for name in ("max_load", "max_length"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), positive=True)
        if self.max_risk is not None:
            check_number("max_risk", self.max_risk, most=1)
        for name in ("vehicle_cost", "reload_cost"):
            check_number(name, getattr(self, name))


RULE_NAMES = tuple(field.name for field in fields(Rules))
