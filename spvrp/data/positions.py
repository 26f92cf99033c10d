"""What the numbers of a `.sol` file stand for."""

from bisect import bisect
from itertools import accumulate

from spvrp.data.findings import note
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan
from spvrp.errors import InputError, counted, listing


def node_positions(instance: Instance) -> list[int]:
    """By node. The depots count from 0, as PyVRP has it; customers and facilities follow."""
    order = [*instance.depots, *range(1, len(instance.ids) + 1), *instance.facilities]
    return sorted(range(len(order)), key=order.__getitem__)


def check_numbering(plan: Plan, instance: Instance) -> None:
    """A file that counts the customers from 1, despite further depots, must not pass for a plan."""
    first, stops = len(instance.depots), {stop for route in plan.routes for stop in route}
    may_reload = instance.rules.trips != 1 and not instance.facilities
    if first > 1 and not may_reload and (depots := stops & set(range(first))):
        raise InputError(
            f"a route visits {listing(sorted(depots))}, but the {first} depots are numbered first, "
            f"from 0, so the customers are {first} to {first + len(instance.ids) - 1}; renumber "
            "them, or list their ids in JSON"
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
    ends = list(accumulate(vehicle.count or 0 for vehicle in types))
    if len(types) == 1 or any(v.count is None for v in types) or ends[-1] != len(plan.routes):
        return [None] * len(plan.routes)
    note(
        f"the routes of {plan.source} were taken as one for each vehicle, in this order: "
        f"{listing((f'{v.count} of type {v.name}' for v in types if v.count), 20)}."
    )
    return [types[bisect(ends, line)].name for line in range(len(plan.routes))]
