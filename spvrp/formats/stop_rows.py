"""What route sheets, GeoJSON and the report say about each stop of a plan."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from scenarios.arrays import TOLERANCE
from scenarios.reloading import reload_length
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import route_numbers
from spvrp.data.fleet import DEPOT, FACILITY, OPEN, Vehicle
from spvrp.data.instance import Instance
from spvrp.data.itineraries import Itinerary, dropped_nodes, itineraries_of
from spvrp.data.reload_rule import in_words
from spvrp.formats.stop_times import TIME_COLUMNS, add_times, route_times

CUSTOMER = "customer"
DROPPED, CALL_IN = "dropped", "call-in"  # in place of a route's number

StopRow: TypeAlias = dict[str, Any]

# In their order in a table.
COLUMNS = (
    *("route", "stop", "id", "name", *TIME_COLUMNS, "type", "vehicle", "start", "end", "capacity"),
    *("latitude", "longitude", "x", "y", "presence", "demand_if_present", "expected_demand"),
    "distance_from_previous",
    *("trip", "load_so_far", "trip_failure_probability", "reload_at", "driver_rule", "drop_cost"),
    "exact_departure",
)


def stop_rows(result: Result) -> Iterator[StopRow]:
    """A row for each stop, dropped customer and call-in. It lacks what does not apply."""
    return (row for _, row in rows_with_nodes(result))


def rows_with_nodes(result: Result) -> Iterator[tuple[int, StopRow]]:
    instance, routes = result.instance, itineraries_of(result)
    for index, route in enumerate(routes):
        rows = list(_rows_of_stops(result, index, route))
        if not instance.is_textbook:
            _add_trips(result, index, route, rows)
        if instance.has_clock:
            add_times(result, index, route, rows)
        yield from zip(route.stops, rows, strict=True)
    for node in dropped_nodes(instance, [route.stops for route in routes]):
        cost = instance.drop_cost(node)
        yield node, {"route": DROPPED, **place(instance, node), "drop_cost": cost}
    for node in sorted(instance.call_in_nodes):
        yield node, {"route": CALL_IN, **place(instance, node)}


def route_rows(result: Result) -> Iterator[StopRow]:
    """Each route's details, with its times in place of its stops' arrivals."""
    has_clock = result.instance.has_clock
    left_out = {"stops", "finish"} | (set() if has_clock else {"time_cost", "late_cost"})
    left_out |= set() if result.instance.skips_stops else {"expected_travel"}
    routes = zip(itineraries_of(result), result.to_dict()["route_details"], strict=True)
    for index, (route, details) in enumerate(routes):
        times = route_times(result, index, route) if has_clock else {}
        kept = {key: value for key, value in details.items() if key not in left_out}
        yield {"route": route_numbers(result)[index], **times, **kept}


def place(instance: Instance, node: int) -> StopRow:
    """What does not depend on the plan."""
    row: StopRow = {"id": instance.node_ids[node]}
    is_customer = instance.is_customer(node)
    if is_customer and instance.names:
        row["name"] = instance.names[node - 1]
    elif node and not is_customer and (name := instance.sites[node - len(instance.ids) - 1].name):
        row["name"] = name
    elif not node and instance.depot_name:
        row["name"] = instance.depot_name
    if not instance.is_textbook:
        row["type"] = CUSTOMER if is_customer else DEPOT if node in instance.depots else FACILITY
    if node in instance.call_in_nodes:
        row["type"] = CALL_IN
    if instance.coordinates is not None:
        axes = ("longitude", "latitude") if instance.geographic else ("x", "y")
        row |= sorted(zip(axes, instance.coordinates[node].tolist(), strict=True))
    if is_customer:
        row["expected_demand"] = round(instance.daily_demands[node - 1].moments[0], 4)
    if is_customer and _has_absences(instance):
        row["presence"] = round(instance.presence(node), 4)
        row["demand_if_present"] = round(instance.demands[node - 1].moments[0], 4)
    return row


def full_name(row: StopRow) -> str:
    name = row.get("name")
    return f"{row['id']} {name}" if name and name != str(row["id"]) else str(row["id"])


def _has_absences(instance: Instance) -> bool:
    return instance.skips_stops or any(instance.presence(n) < 1 for n in instance.call_in_nodes)


def _rows_of_stops(result: Result, index: int, route: Itinerary) -> Iterator[StopRow]:
    instance = result.instance
    legs = instance.distances[route.path[: len(route.stops)], route.stops].tolist()
    for stop, (node, leg) in enumerate(zip(route.stops, legs, strict=True)):
        row = {"route": route_numbers(result)[index], "stop": stop + 1, **place(instance, node)}
        row["distance_from_previous"] = round(leg, 4)
        if rule := _driver_rule(result, index, route, stop):
            row["driver_rule"] = rule
        yield row


def _add_trips(result: Result, index: int, route: Itinerary, rows: list[StopRow]) -> None:
    """And the vehicle. A planned reload belongs to no trip."""
    instance, details = result.instance, result.route_details[index]
    end = OPEN if details.end is None else details.end
    trip, load, is_fresh = 0, 0.0, True
    for node, row in zip(route.stops, rows, strict=True):
        row.update(vehicle=details.vehicle, start=details.start, end=end, capacity=details.capacity)
        if not instance.is_customer(node):
            load, is_fresh = 0.0, True
            continue
        trip, is_fresh = trip + is_fresh, False
        load += instance.daily_demands[node - 1].moments[0]
        risk = details.trips[trip - 1].failure_probability
        row.update(trip=trip, load_so_far=round(load, 4), trip_failure_probability=round(risk, 4))
        if instance.rules.recourse != "extended":
            row["reload_at"] = instance.node_ids[_reload_site(instance, route.vehicle, node, node)]


def _driver_rule(result: Result, index: int, route: Itinerary, stop: int) -> str | None:
    """What to do after a stop."""
    instance, vehicle, rules = result.instance, route.vehicle, result.reload_rules
    node, *ahead = route.stops[stop : stop + 2]
    if instance.is_textbook:
        if rules is None:
            return None
        return in_words(rules[index][stop], vehicle.capacity) if ahead else "drive home"
    if instance.rules.recourse == "extended":
        return None
    if not ahead:
        return "end here" if vehicle.end is None else f"drive to {instance.node_ids[vehicle.end]}"
    if not instance.is_customer(node):
        return "drive on"
    if not instance.is_customer(ahead[0]):
        return f"drive to {instance.node_ids[ahead[0]]}"
    if_empty = [(0.0, 2 * TOLERANCE * vehicle.capacity)]
    rule = rules[index][stop] if rules else [] if instance.rules.recourse == "detour" else if_empty
    site = instance.node_ids[_reload_site(instance, vehicle, node, ahead[0])]
    return in_words(rule, vehicle.capacity, f"reload at {site}")


def _reload_site(instance: Instance, vehicle: Vehicle, stop: int, following: int) -> int:
    sites, distances = instance.facilities or (vehicle.start,), instance.distances
    if len(sites) == 1:
        return sites[0]
    return min(sites, key=lambda site: reload_length(distances, stop, site, following))
