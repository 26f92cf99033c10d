"""What `simulate` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from spvrp.data.answers.base import SINCE_FORMAT_2, WITH_CLOCK, Answer
from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Lateness:
    """Means per day, and shares of the days."""

    day_rate: float  # that anyone is late, at a stop or at a shift's end
    stops_per_day: float
    minutes_per_day: float  # at stops
    overtime_per_day: float  # minutes after the shifts' ends
    route_rates: list[float]  # that the route is late anywhere
    stop_rates: list[list[float]]  # per route and stop
    overtime_rates: list[float]  # per route

    @property
    def worst_rate(self) -> float:
        """At any one stop or shift's end."""
        return max(map(max, [*self.stop_rates, [0.0, *self.overtime_rates]]))


@dataclass(frozen=True, repr=False)
class Simulation(Answer):
    """A plan's daily cost. `print` it for a summary; docs/results.md explains each field."""

    instance: Instance
    scenarios: int
    mean: float
    ci95: tuple[float, float]
    sd: float
    min: float
    max: float
    percentiles: dict[int, float]
    worst_5_percent_mean: float
    failure_rates: list[float]
    route_costs: list[float]
    route_reloads: list[float]
    reloads_per_day: float
    completions_per_day: float
    extra_trips_per_day: float
    days_over_trip_limit: int
    unproven_days: int
    histogram: dict[str, list[float]]
    seconds: float = 0.0
    interrupted: bool = False
    route_vehicles: list[str] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    dropped: list[Id] = field(default_factory=list, metadata=SINCE_FORMAT_2)
    drop_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)  # part of every day's cost
    departures: list[float] | None = field(default=None, metadata=WITH_CLOCK)
    time_cost: float = field(default=0.0, metadata=WITH_CLOCK)  # part of the mean
    late_cost: float = field(default=0.0, metadata=WITH_CLOCK)
    lateness: Lateness | None = field(default=None, metadata=WITH_CLOCK)
    call_ins_per_day: float = field(default=0.0, metadata=SINCE_FORMAT_2)
    call_in_cost: float = field(default=0.0, metadata=SINCE_FORMAT_2)  # of the mean, on no route
    _days: "DataFrame | None" = field(default=None, compare=False)

    def to_frame(self) -> "DataFrame":
        """One row per day, if `simulate` was told to keep them."""
        if self._days is None:
            raise InputError("the days were not kept; call simulate with keep_days=True")
        return self._days
