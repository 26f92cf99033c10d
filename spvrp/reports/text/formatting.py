"""Numbers and tables as text."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from spvrp.data.instance import Instance
from spvrp.errors import counted

Columns: TypeAlias = dict[str, list[str]]  # cells by heading


def number_format(total: float) -> str:
    """A format with two decimals, or more where that shows under four digits of `total`."""
    return f",.{max(2, 3 - math.floor(math.log10(abs(total) or 1)))}f"


def cost_unit(instance: Instance) -> str:
    """The currency if the files name one, or the distance's unit if nothing else costs."""
    rules = instance.rules
    charges = [rules.reload_cost, rules.late_cost, "drop costs" in instance.features]
    charges += [v.fixed_cost or v.time_cost or v.distance_cost != 1 for v in instance.vehicle_types]
    return instance.units.money or ("" if any(charges) else instance.units.distance)


def with_unit(instance: Instance, cost: float) -> str:
    return f"{cost:{number_format(cost)}} {cost_unit(instance)}".rstrip()


def interval(ci95: tuple[float, float], money: str) -> str:
    return f"95% interval {ci95[0]:{money}} to {ci95[1]:{money}}"


def path(stops: Iterable[object]) -> str:
    return " > ".join(map(str, stops))


def heading(instance: Instance, routes: int) -> str:
    sizes = [vehicle.capacity for vehicle in instance.vehicle_types if vehicle.count != 0]
    capacity = " to ".join(f"{size:,.10g}" for size in sorted({min(sizes), max(sizes)}))
    all_on_routes = not ("drop costs" in instance.features or instance.call_ins)
    joint = " on" if all_on_routes else ","
    return (
        f"{instance.name or 'Plan'}: {counted(len(instance.ids), 'customer')}{joint} "
        f"{counted(routes, 'route')}, capacity {capacity}, {instance.rules.recourse} recourse"
    )


def table_of(columns: Columns, free: bool = True) -> list[str]:
    return table(list(columns), list(zip(*columns.values(), strict=True)), free)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], free: bool = True) -> list[str]:
    """Columns aligned on the right, except that the last may be `free` text."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    widths[-1] *= not free
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in [header, *rows]]
