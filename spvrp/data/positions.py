"""What the numbers of a `.sol` file stand for."""

from spvrp.data.findings import note
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan
from spvrp.errors import InputError, counted, listing


def node_positions(instance: Instance) -> list[int]:
    """By node. Depots and facilities count from 0, as PyVRP has it, and the customers follow."""
    customers, first = len(instance.ids), 1 + len(instance.sites)
    return [0, *range(first, first + customers), *range(1, first)]


def check_numbering(plan: Plan, instance: Instance) -> None:
    """Explain the error in a file that counts the customers from 1, despite further depots."""
    if instance.rules.trips != 1 and not instance.facilities:
        return
    first, positions = 1 + len(instance.sites), node_positions(instance)
    stops = {stop for route in plan.routes for stop in route}
    if depots := [positions[node] for node in instance.depots[1:] if positions[node] in stops]:
        raise InputError(
            f"a route visits {listing(depots)}, but the depots are numbered first, from 0, so the "
            f"customers are {first} to {first + len(instance.ids) - 1}; renumber them, or list "
            "their ids in JSON"
        )


def vehicles_by_position(plan: Plan, instance: Instance) -> list[str | None]:
    """Each route's type: by its number, or else by its line, if there is one for each vehicle."""
    types = instance.vehicle_types
    if plan.route_vehicles is not None:
        names = {str(number): vehicle.name for number, vehicle in enumerate(types, 1)}
        if unknown := [number for number in plan.route_vehicles if number not in names]:
            raise InputError(
                f"there is no vehicle type {unknown[0]}, as the instance has "
                f"{counted(len(types), 'type')}; check the number, and --fleet"
            )
        return [names[str(number)] for number in plan.route_vehicles]
    listed = instance.findings.vehicles
    if len(types) > 1 and len(listed) == len(plan.routes) and "fleet" not in instance.options:
        note(f"{plan.source} has a route for each vehicle, so they were paired in order.")
        return [*listed]
    return [None] * len(plan.routes)
