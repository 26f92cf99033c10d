"""The limits on time that a plan breaks, in words. An estimate gets two standard errors."""

import math
from collections.abc import Iterator, Sequence

from scenarios.clock import ON_TIME
from spvrp.data.answers.result import Arrival, Result
from spvrp.data.clock_times import time_in_message
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance
from spvrp.data.itineraries import itineraries_of
from spvrp.errors import counted
from spvrp.evaluation.arrivals import RouteTimes
from spvrp.evaluation.violations import limit_source

STANDARD_ERRORS = 2


class TimeViolation(str):
    """A violation that only the replay of the clock shows."""

    route: int  # its index


def routes_out_of_time(result: Result) -> list[int]:
    """The indices of the routes that are late too often or take too long, if the plan has no
    other fault."""
    timed = [each for each in result.violations if isinstance(each, TimeViolation)]
    return sorted({each.route for each in timed}) if timed == result.violations else []


def early_departures(result: Result) -> Iterator[str]:
    pairs = zip(itineraries_of(result), result.departures or (), strict=True)
    for number, ((vehicle, _), departure) in enumerate(pairs, 1):
        if departure < (vehicle.shift_start or 0) - ON_TIME:
            yield (
                f"route {number} leaves at {time_in_message(departure)}, before its shift starts "
                f"at {time_in_message(vehicle.shift_start or 0)}"
            )


def time_violations(
    result: Result, times: Sequence[RouteTimes], days: int | None
) -> Iterator[TimeViolation]:
    """`days` is the size of the sample, or None if the figures are exact."""
    margin = STANDARD_ERRORS / math.sqrt(days) if days else 0.0
    for index, (route, own) in enumerate(zip(itineraries_of(result), times, strict=True)):
        for fault in (
            *_too_late(result.instance, own, margin),
            *_too_long(result.instance, route.vehicle, own, margin),
        ):
            violation = TimeViolation(f"route {index + 1} {fault}")
            violation.route = index
            yield violation


def _too_late(instance: Instance, route: RouteTimes, margin: float) -> Iterator[str]:
    """`margin` is in standard deviations of one day."""
    if (limit := instance.rules.max_late_risk) is None:
        return
    slack = margin * math.sqrt(limit * (1 - limit)) + 1e-12

    def is_over(stop: Arrival) -> bool:
        """A stop is judged on the days of its visits alone."""
        return (stop.late_probability - limit) * math.sqrt(stop.visit_probability) > slack

    def how(arrival: Arrival, where: str) -> str:
        if instance.is_certain:
            return f"is {arrival.expected_lateness:.6g} minutes late {where}"
        return (
            f"is late {where} with a chance of {100 * arrival.late_probability:.3g}%, over the "
            f"limit of {100 * limit:g}% (--max-late-risk)"
        )

    if late := [stop for stop in route.stops if is_over(stop)]:
        worst = max(late, key=lambda stop: (stop.late_probability, stop.expected_lateness))
        others = f", and is late at {counted(len(late) - 1, 'other stop')} too" * (len(late) > 1)
        yield how(worst, f"at stop {worst.id}") + others
    if route.finish.late_probability > limit + slack:
        yield how(route.finish, "at the end of its shift")


def _too_long(
    instance: Instance, vehicle: Vehicle, route: RouteTimes, margin: float
) -> Iterator[str]:
    limit = vehicle.max_duration
    if limit is not None and route.duration - margin * route.duration_sd > limit + ON_TIME:
        yield (
            f"has an expected duration of {route.duration:.6g}, over the limit of {limit:.6g} "
            f"({limit_source(instance, vehicle, 'duration')})"
        )
