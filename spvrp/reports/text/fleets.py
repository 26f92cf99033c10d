"""Which vehicles a plan uses, and whom it leaves out."""

from spvrp.data.answers.base import AnswerWithPlan
from spvrp.data.fleet import OPEN
from spvrp.data.instance import Instance
from spvrp.data.itineraries import dropped_nodes, itineraries_of
from spvrp.errors import counted
from spvrp.reports.text.formatting import Columns, path, table_of


def fleet_columns(answer: AnswerWithPlan) -> Columns:
    """A row for each type, and one for the limit on all. Empty if there is nothing to choose."""
    instance = answer.instance
    if not instance.has_named_vehicles:
        return {}
    types, most = instance.vehicle_types, instance.rules.vehicles
    columns = {
        "vehicle" if instance.fleet else "depot": [vehicle.name for vehicle in types],
        "capacity": [f"{vehicle.capacity:,.10g}" for vehicle in types],
        "used": [str(answer.route_vehicles.count(vehicle.name)) for vehicle in types],
        "available": ["no limit" if v.count is None else f"{v.count:,}" for v in types],
    }
    if most:
        total = ("in all", "", str(len(answer.routes)), f"{instance.most_routes:,}")
        for cells, cell in zip(columns.values(), total, strict=True):
            cells.append(cell)
    return columns


def vehicle_columns(answer: AnswerWithPlan) -> Columns:
    """Each route's type and depots, where they could be otherwise."""
    instance, columns = answer.instance, {}
    ids, types = instance.node_ids, instance.vehicle_types
    vehicles = [route.vehicle for route in itineraries_of(answer)]
    if instance.fleet and any(vehicle.name != str(ids[vehicle.start]) for vehicle in types):
        columns["vehicle"] = answer.route_vehicles
    if len(instance.depots) > 1:
        columns["start"] = [str(ids[vehicle.start]) for vehicle in vehicles]
    if any(vehicle.end != vehicle.start for vehicle in types):
        columns["end"] = [OPEN if v.end is None else str(ids[v.end]) for v in vehicles]
    return columns


def plan_tables(answer: AnswerWithPlan, columns: Columns) -> list[str]:
    """The fleet, the routes with these columns and their stops, and who is on none of them."""
    instance, routes = answer.instance, [route.stops for route in itineraries_of(answer)]
    lines = []
    if fleet := fleet_columns(answer):
        lines += ["", *table_of(fleet, free=False)]
    if routes:
        has_reloads = not all(instance.is_customer(stop) for route in routes for stop in route)
        title = "customers and [planned reloads]" if has_reloads else "customers"
        paths = [path(_stop(instance, stop) for stop in route) for route in routes]
        lines += ["", *table_of(columns | {title: paths})]
    if dropped := dropped_nodes(instance, routes):
        costs = (f"{instance.node_ids[n]} ({instance.drop_cost(n):,.10g})" for n in dropped)
        count = counted(len(dropped), "customer")
        lines += ["", f"Dropped {count} (with the cost of each): {', '.join(costs)}"]
    if instance.call_in_nodes:
        lines += ["", _call_ins(instance)]
    return lines


def _call_ins(instance: Instance) -> str:
    nodes = sorted(instance.call_in_nodes)
    head = f"{counted(len(nodes), 'call-in')} for the dispatcher"
    if all(instance.presence(node) == 1 for node in nodes):
        return f"{head}: {', '.join(str(instance.node_ids[node]) for node in nodes)}"
    chances = (
        f"{instance.node_ids[node]} ({100 * instance.presence(node):.3g}%)" for node in nodes
    )
    return f"{head} (with the chance of each on a day): {', '.join(chances)}"


def _stop(instance: Instance, node: int) -> str:
    name = instance.node_ids[node]
    return str(name) if instance.is_customer(node) else f"[{name}]"
