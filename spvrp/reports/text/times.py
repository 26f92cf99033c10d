"""When routes leave and end, and how often they are late."""

import math

from spvrp.data.answers.result import Result, RouteDetails
from spvrp.data.answers.simulation import Simulation
from spvrp.data.instance import Instance
from spvrp.evaluation.lateness import STANDARD_ERRORS
from spvrp.formats.stop_rows import StopRow
from spvrp.formats.stop_times import Dial
from spvrp.reports.text.formatting import Columns

USUAL_RISK = 0.05  # what stands out where there is no limit
GIVEN_A_VISIT = "A stop's times and lateness are given a visit. A route's end is over all days."


def time_columns(result: Result) -> Columns:
    """Empty without a clock."""
    instance, routes, dial = result.instance, result.route_details, Dial.of(result)
    if not result.departures:
        return {}
    columns = {
        "leaves": [dial.text(dial.departure(time)) for time in result.departures],
        "ends": [dial.text(route.finish.arrival) if route.finish else "-" for route in routes],
    }
    risks = [worst_late_risk(route) for route in routes]
    if any(risks) or (has_deadlines(instance) and not instance.is_certain):
        columns["late"] = [chance(instance, risk) for risk in risks]
    if leaves_stops(result) and not instance.skips_stops:  # a last stop may be absent
        lasts = (route.stops[-1] for route in routes)
        columns["all reached"] = [chance(instance, stop.visit_probability) for stop in lasts]
    return columns


def simulated_columns(simulation: Simulation) -> Columns:
    """Empty without a clock."""
    lateness, dial = simulation.lateness, Dial.of(simulation)
    if not lateness or not simulation.departures:
        return {}
    columns = {"leaves": [dial.text(dial.departure(time)) for time in simulation.departures]}
    if has_deadlines(simulation.instance):
        routes = zip(lateness.stop_rates, lateness.overtime_rates, strict=True)
        columns["late"] = [f"{max([*stops, end]):.1%}" for stops, end in routes]
        columns["late anywhere"] = [f"{rate:.1%}" for rate in lateness.route_rates]
    return columns


def lateness_lines(simulation: Simulation) -> list[str]:
    lateness = simulation.lateness
    if not lateness or not has_deadlines(simulation.instance):
        return []
    if not lateness.day_rate:
        return ["Never late"]
    at_stops = (
        f"{lateness.stops_per_day:.2f} late stops, {lateness.minutes_per_day:,.1f} minutes late at "
        "stops and "
    ) * bool(lateness.stops_per_day)
    return [
        f"Late somewhere on {lateness.day_rate:.1%} of days, and at any one stop or shift's end "
        f"on at most {lateness.worst_rate:.1%}",
        f"Per day: {at_stops}{lateness.overtime_per_day:,.1f} minutes of overtime",
        *[GIVEN_A_VISIT] * simulation.instance.skips_stops,
    ]


def stop_columns(instance: Instance, dial: Dial, rows: list[StopRow]) -> Columns:
    """Those that say anything about a route's stops."""

    def span(row: StopRow, first: str, last: str) -> str:
        if first in row and last in row:
            return f"{dial.text(row[first])} to {dial.text(row[last])}"
        if first in row:
            return f"from {dial.text(row[first])}"
        return f"by {dial.text(row[last])}" if last in row else ""

    def spread(row: StopRow) -> str:
        first, _, last = (text := span(row, "arrival_from", "arrival_to")).partition(" to ")
        return text * (first != last)

    def late(row: StopRow) -> str:
        if "late_probability" in row:
            return chance(instance, row["late_probability"])
        return f"by {row['expected_lateness']:,g}" if "expected_lateness" in row else ""

    def reached(row: StopRow) -> str:
        return chance(instance, row["visit_probability"]) if "visit_probability" in row else ""

    columns = {
        "window": [span(row, "opens", "closes") for row in rows],
        "arrival": [dial.text(row["arrival"]) if "arrival" in row else "" for row in rows],
        "5% to 95%": [spread(row) for row in rows],
        "late": [late(row) for row in rows],
        "reached": [reached(row) for row in rows],
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def worst_late_risk(route: RouteDetails) -> float:
    """At any one stop, or at the shift's end."""
    return max((stop.late_probability for stop in (*route.stops, route.finish) if stop), default=0)


def leaves_stops(result: Result) -> bool:
    """On some days a vehicle does not get to a stop, and the dispatcher takes over."""
    stops = (stop for route in result.route_details for stop in route.stops)
    is_dispatched = result.instance.rules.recourse == "extended"
    return is_dispatched and any(stop.visit_probability < 1 for stop in stops)


def has_deadlines(instance: Instance) -> bool:
    return bool(instance.closes) or any(v.shift_end is not None for v in instance.vehicle_types)


def chance(instance: Instance, probability: float) -> str:
    if instance.is_certain:
        return "yes" if probability else "no"
    return f"{probability:.1%}"


def is_too_late(result: Result, late_risk: float) -> bool:
    """Over the limit by more than a sample explains."""
    given = result.instance.rules.max_late_risk
    limit = USUAL_RISK if given is None else given
    error = math.sqrt(limit * (1 - limit) / (result.scenarios or math.inf))
    return late_risk > limit + STANDARD_ERRORS * error
