"""The times of a plan with a clock, and how they are shown."""

import math
from datetime import timedelta
from typing import Any, NamedTuple

from spvrp.data.answers.recovery import Recovery
from spvrp.data.answers.result import Arrival, Result
from spvrp.data.answers.simulation import Simulation
from spvrp.data.clock_times import DAY, clock_text
from spvrp.data.itineraries import Itinerary

# In their order in a table.
TIME_COLUMNS = (
    *("departure", "opens", "closes", "arrival", "arrival_from", "arrival_to", "late_probability"),
    *("visit_probability", "expected_wait", "expected_lateness", "finish", "finish_from"),
    *("finish_to", "shift_end", "finish_late_probability"),
)
_TIMES_OF_DAY = {
    name for name in TIME_COLUMNS if "probability" not in name and "expected" not in name
}
_DECIMALS = 2


class Dial(NamedTuple):
    """Shows a plan's times: all as clock times, or all as plain numbers."""

    is_clock: bool

    @classmethod
    def of(cls, answer: Result | Simulation | Recovery) -> "Dial":
        """Times that run for days, or all lie in the first hour, are hardly minutes of a day."""
        instance = answer.instance
        times = [*(instance.opens or ()), *(instance.closes or ())]
        if isinstance(answer, Recovery):
            times += [vehicle.finish for vehicle in answer.vehicles]
        else:
            times += answer.departures or ()
        times += [t for v in instance.vehicle_types for t in (v.shift_start, v.shift_end)]
        if isinstance(answer, Result):
            times += [route.finish.arrival for route in answer.route_details if route.finish]
        least = 0 if instance.roads else 60  # the roads' times are known to be minutes
        return cls(least <= max(filter(None, times), default=0) <= 2 * DAY)

    def text(self, time: float) -> str:
        time = round(time, _DECIMALS)  # as in a stop's row, or the two may round apart
        return sortable_text(time) if self.is_clock else f"{time:,.{1 if time >= 60 else 2}f}"

    def departure(self, time: float) -> float:
        """A driver who leaves a few seconds early is never late for it."""
        return whole_minute(time) if self.is_clock else time

    def cells(self, row: dict[str, Any]) -> dict[str, Any]:
        """A row for a spreadsheet. It keeps the exact departure, so that it can be read back."""
        if not self.is_clock:
            return row
        if "departure" in row and row["departure"] % 1:
            exact = row["departure"]
            row = row | {"departure": self.departure(exact), "exact_departure": exact}
        return row | {k: timedelta(minutes=round(row[k])) for k in _TIMES_OF_DAY & row.keys()}


def sortable_text(minutes: float) -> str:
    """The hours count on past midnight, so 25:30 is unambiguous, and sorts after 23:00."""
    return clock_text(minutes).zfill(5)


def whole_minute(time: float) -> int:
    return math.floor(time + 1e-6)


def add_times(result: Result, index: int, route: Itinerary, rows: list[dict[str, Any]]) -> None:
    """To the rows of a route's stops. The first gets the departure, and the last the finish."""
    instance, details = result.instance, result.route_details[index]
    for node, stop, row in zip(route.stops, details.stops, rows, strict=False):
        opens, closes = instance.window(node)
        row |= _given(opens=opens, closes=closes, **_spread(result, "arrival", stop))
        row |= _given(expected_wait=round(stop.expected_wait, 2) or None)
        row |= _given(expected_lateness=round(stop.expected_lateness, 2) or None)
        if closes is not None and not instance.is_certain:
            row["late_probability"] = round(stop.late_probability, 4)
        if instance.rules.recourse == "extended":
            row["visit_probability"] = round(stop.visit_probability, 4)
    times = route_times(result, index, route)
    rows[0] |= _given(departure=times.pop("departure", None))
    rows[-1] |= times


def route_times(result: Result, index: int, route: Itinerary) -> dict[str, float]:
    times = {"departure": result.departures[index]} if result.departures else {}
    if finish := result.route_details[index].finish:
        times |= _given(**_spread(result, "finish", finish), shift_end=route.vehicle.shift_end)
        if "shift_end" in times and not result.instance.is_certain:
            times["finish_late_probability"] = round(finish.late_probability, 4)
    return times


def _spread(result: Result, name: str, arrival: Arrival) -> dict[str, float]:
    times = {name: arrival.arrival}
    if not result.instance.is_certain:
        times |= zip((f"{name}_from", f"{name}_to"), arrival.arrival_range, strict=True)
    return {key: round(time, _DECIMALS) for key, time in times.items()}


def _given(**values: float | None) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}
