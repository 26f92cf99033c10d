"""A plan and its cost."""

from collections.abc import Mapping
from typing import Any

from spvrp.data.answers.result import Result, RouteDetails
from spvrp.data.answers.today import route_numbers
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, itineraries_of
from spvrp.errors import counted
from spvrp.reports.text.fleets import plan_tables, vehicle_columns
from spvrp.reports.text.formatting import Columns, heading, interval, number_format, with_unit
from spvrp.reports.text.times import GIVEN_A_VISIT, time_columns

LOOSE_GAP = 0.1  # a wider one says more of the bound than of the plan


def describe_result(result: Result) -> list[str]:
    return [
        heading(result.instance, len(result.routes)),
        cost_in_parts(result),
        *remarks(result),
        *plan_tables(result, route_columns(result)),
    ]


def cost_in_parts(result: Result) -> str:
    money = number_format(result.expected_cost)
    sign = f"{result.recourse_cost:+z{money}}"[0]  # as rounded, so never "- 0.00"
    parts = (
        f"travel {result.travel_cost:{money}} {sign} recourse {abs(result.recourse_cost):{money}}"
    )
    if result.fixed_cost:
        parts += f" + vehicles {result.fixed_cost:{money}}"
    if result.time_cost:
        parts += f" + time {result.time_cost:{money}}"
    if result.late_cost:
        parts += f" + lateness {result.late_cost:{money}}"
    if result.call_in_cost:
        parts += f" + call-ins {result.call_in_cost:{money}}"
    if result.dropped or result.drop_cost:
        parts += f" + dropped {result.drop_cost:{money}}"
    return f"Expected cost {with_unit(result.instance, result.expected_cost)} = {parts}"


def route_columns(result: Result, with_parts: bool = False) -> Columns:
    """A page has room for the parts of each route's cost that come with a clock."""
    money, routes = number_format(result.expected_cost), result.route_details
    columns = {
        "route": list(map(str, route_numbers(result))),
        **vehicle_columns(result),
        "stops": [str(len(route)) for route in result.routes],
        "present": [f"{_present(result.instance, route):,.1f}" for route in itineraries_of(result)],
        "length": [f"{route.length:{money}}" for route in routes],
        "travel": [f"{route.expected_travel:{money}}" for route in routes],
        "duration": [f"{route.expected_duration:,.1f}" for route in routes],
        **time_columns(result),
        "load": [_loads(route) for route in routes],
        "fails": [f"{route.failure_probability:.1%}" for route in routes],
        "recourse": [f"{route.recourse_cost:z{money}}" for route in routes],
    }
    if not result.instance.skips_stops:
        del columns["present"], columns["travel"]
    if "ends" in columns or all(r.expected_duration == r.expected_length for r in routes):
        del columns["duration"]
    if "ends" in columns and not any(r.failure_probability or r.recourse_cost for r in routes):
        del columns["fails"], columns["recourse"]
    if with_parts and result.time_cost:
        columns["time"] = [f"{route.time_cost:{money}}" for route in routes]
    if with_parts and result.late_cost:
        columns["lateness"] = [f"{route.late_cost:{money}}" for route in routes]
    rates = any(vehicle.distance_cost != 1 for vehicle in result.instance.vehicle_types)
    if rates or result.time_cost or result.late_cost:
        columns["cost"] = [f"{route.expected_cost:{money}}" for route in routes]
    return columns


def _present(instance: Instance, route: Itinerary) -> float:
    return sum(instance.presence(stop) for stop in route.stops if instance.is_customer(stop))


def _loads(route: RouteDetails) -> str:
    """Trip by trip, as each must fit the vehicle."""
    loads = [trip.expected_load for trip in route.trips] or [route.expected_load]
    return " + ".join(f"{load:,.{max(4, len(str(int(load))))}g}" for load in loads)


def remarks(result: Result) -> list[str]:
    """How far the stated cost can be trusted, and how good the plan is."""
    instance, lines = result.instance, trust_remarks(result)
    if instance.skips_stops:
        present = sum(map(instance.presence, instance.planned))
        kind = "regular customer" if instance.call_ins else "customer"
        lines.append(
            f"On an average day {present:,.1f} of {counted(len(instance.planned), kind)} need a "
            "visit. Length is with all stops; travel and load are means with the absent skipped."
        )
        lines += [GIVEN_A_VISIT] * instance.has_clock
    lines += [f"Not allowed: {violation}." for violation in result.violations]
    if result.method != "evaluate":
        solver = f" and {result.backend}" if result.backend else ""
        stopped = ", interrupted" if result.interrupted else ""
        lines.append(_verdict(result, number_format(result.expected_cost)))
        lines += [_model(result.statistics)] if "model" in result.statistics else []
        lines.append(f"Found by {result.method}{solver} in {result.seconds:.1f} s{stopped}.")
    return lines


def trust_remarks(result: Result) -> list[str]:
    money, lines = number_format(result.expected_cost), []
    if result.ci95 and result.ci95[0] == result.ci95[1] and result.instance.has_clock:
        lines.append(f"The times were estimated on {result.scenarios:,} fresh days.")
    elif result.ci95:
        lines.append(
            f"Estimated on {result.scenarios:,} fresh days: {interval(result.ci95, money)}."
        )
    if trial := result.held_out:
        lines.append(
            f"A trial plan made on the first {trial.planning_days} days promised "
            f"{trial.planned_cost:{money}}. On the {trial.days} held-out days it cost "
            f"{trial.mean:{money}} ({interval(trial.ci95, money)})."
        )
    instance = result.instance
    if result.recourse_cost > 0 and _lacks_a_rescue_road(instance):
        site = "a facility" if instance.facilities else "the depot"
        lines.append(
            f"A rescue on a missing road to or from {site} counts as {instance.no_road:g}."
        )
    return lines


def _lacks_a_rescue_road(instance: Instance) -> bool:
    if not instance.no_road:
        return False
    sites, distances = list(instance.facilities or instance.depots), instance.distances
    return bool(max(distances[sites].max(), distances[:, sites].max()) >= instance.no_road)


def _model(statistics: Mapping[str, Any]) -> str:
    gap = statistics["model_gap"]
    trips = ", with extra trips along them" if statistics["model_extra_trips"] == "pool" else ""
    return (
        f"The model {statistics['model']} ({statistics['model_recourse']} recourse, "
        f"{counted(statistics['model_days'], 'day')}, "
        f"{counted(statistics['pool_routes'], 'route')}{trips}) "
        + ("ended without a bound." if gap is None else f"was solved to a gap of {gap:.2%}.")
    )


def _verdict(result: Result, money: str) -> str:
    bound = result.lower_bound
    if result.status == "optimal":
        return "Proven optimal."
    if not bound or result.bound_scope == "pool":  # that would read as a guarantee, and is none
        return "Not proven optimal."
    gap, limit = result.expected_cost / bound - 1, f"costs less than {bound:{money}}"
    if result.bound_scope != "global":
        return f"Not proven optimal; no plan on the sampled days {limit}."
    if gap > LOOSE_GAP:
        return f"Not proven optimal; no plan {limit}."
    return f"Proven within {gap:.2%} of the best possible: no plan {limit}."
