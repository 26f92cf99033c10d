"""What `today` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

from spvrp.data.answers.base import AnswerWithPlan
from spvrp.data.answers.result import Result
from spvrp.data.day import Day
from spvrp.data.ids import Id


@dataclass(frozen=True)
class IdleRoute:
    """Nobody on it is present, so its vehicle stays at home."""

    route: int
    vehicle: str
    fixed_cost: float


@dataclass(frozen=True)
class Overload:
    """A trip whose expected load exceeds its vehicle's capacity."""

    route: int
    trip: int  # among those that are driven
    expected_load: float
    capacity: float
    failure_probability: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Today(Result):
    """A plan as it is driven on one day. `print` it for a summary, and `save` its route sheets."""

    instance: Day
    route_numbers: list[int]  # in the plan, of the routes that are driven
    idle_routes: list[IdleRoute]
    overloads: list[Overload]
    absent: list[Id]
    call_ins: list[Id]  # those who are present
    known_quantities: list[Id]
    warnings: list[str]
    notes: list[str]

    def __repr__(self) -> str:
        return f"<Today: {len(self.routes)} routes, cost {self.expected_cost:.6g}>"


def route_numbers(answer: AnswerWithPlan) -> Sequence[int]:
    """What drivers know the routes by."""
    return answer.route_numbers if isinstance(answer, Today) else range(1, len(answer.routes) + 1)
