"""`check`: read everything, and solve nothing."""

import time
from os import PathLike
from typing import Any

import numpy as np

from spvrp.data.answers.check import Check, CustomerDemand, Timing, VehicleType, Window
from spvrp.data.findings import collecting, doubt, quietly
from spvrp.data.fleet import Vehicle
from spvrp.data.instance import Instance
from spvrp.data.presence_doubts import doubt_presences
from spvrp.data.time_doubts import doubt_times
from spvrp.evaluation.approximations import warn_of_negative_draws
from spvrp.evaluation.feasibility import least_vehicles
from spvrp.evaluation.shortages import doubt_shortages
from spvrp.formats.reading import read_frame, read_instance
from spvrp.formats.source import ANY_CAPACITY


def check(instance: Any, **options: Any) -> Check:
    """Say how an instance's files are understood, and what is in doubt.

    `instance` is a file or a DataFrame, with the `options` of `read_instance`, or an `Instance`.
    Here a table needs no capacity. Files that cannot be read raise `InputError`, as everywhere.
    """
    started = time.monotonic()
    with quietly():
        given = {k: v for k, v in options.items() if v is not None or k != "capacity"}
        if isinstance(instance, Instance):
            instance = instance.with_options(**given)
        else:
            read = read_instance if isinstance(instance, str | PathLike) else read_frame
            instance = read(instance, **{"capacity": ANY_CAPACITY, **given})
        capacity = _known(instance.capacity)
        with collecting() as further:
            _doubt_the_problem(instance, capacity, given)
    found, moments = instance.findings, [demand.moments for demand in instance.demands]
    names = instance.node_ids
    return Check(
        instance.name,
        customers=len(instance.ids),
        depot=instance.depot,
        capacity=capacity,
        tables=list(found.tables),
        units={name: unit for table in found.tables for name, unit in table.units.items()},
        dates=found.dates,
        demands=[
            CustomerDemand(
                names[node], float(mean), float(variance) ** 0.5, instance.presence(node)
            )
            for node, (mean, variance) in enumerate(moments, 1)
        ],
        total_demand=float(sum(demand.moments[0] for demand in instance.daily_demands)),
        least_vehicles=None if capacity is None else least_vehicles(instance),
        notes=list(found.notes),
        doubts=list(dict.fromkeys(found.doubts + further.doubts)),
        seconds=time.monotonic() - started,
        depots=[names[node] for node in instance.depots],
        facilities=[names[node] for node in instance.facilities],
        vehicle_types=[_described(instance, vehicle) for vehicle in instance.vehicle_types],
        droppable=[
            n for node, n in enumerate(instance.ids, 1) if instance.drop_cost(node) is not None
        ],
        timing=_timing(instance) if instance.has_clock else None,
        call_ins=[names[node] for node in sorted(instance.call_in_nodes)],
        _is_textbook=instance.is_textbook,
    )


def _known(capacity: float) -> float | None:
    return None if capacity == ANY_CAPACITY else capacity


def _described(instance: Instance, vehicle: Vehicle) -> VehicleType:
    names, customers = instance.node_ids, range(1, len(instance.ids) + 1)
    return VehicleType(
        vehicle.name,
        vehicle.count,
        _known(vehicle.capacity),
        vehicle.fixed_cost,
        vehicle.distance_cost,
        start=names[vehicle.start],
        end=None if vehicle.end is None else names[vehicle.end],
        max_duration=vehicle.max_duration,
        max_length=vehicle.max_length,
        customers=sum(instance.may_serve(vehicle, node) for node in customers),
        time_cost=vehicle.time_cost,
        shift_start=vehicle.shift_start,
        shift_end=vehicle.shift_end,
    )


def _timing(instance: Instance) -> Timing:
    rules, (times, pace) = instance.rules, instance.travel_times
    windows = [Window(name, *instance.window(node)) for node, name in enumerate(instance.node_ids)]
    table = "roads" if instance.roads and instance.roads.gives_times else "durations"
    return Timing(
        table if instance.durations is not None else "speed" if rules.speed else "distances",
        pace * float(np.median(times[0, 1 : len(instance.ids) + 1])),
        [window for window in windows if (window.opens, window.closes) != (None, None)],
        rules.travel_cv,
        rules.traffic_cv,
        rules.service_cv,
        rules.late_cost,
        rules.max_late_risk,
    )


def _doubt_the_problem(instance: Instance, capacity: float | None, typed: dict[str, Any]) -> None:
    """What `solve` would say before it starts."""
    if capacity is None:
        doubt("the vehicles' capacity is not given; add --capacity Q.")
    else:
        doubt_shortages(instance)
    in_kilometres = instance.geographic and "matrix" not in instance.options
    is_untimed = in_kilometres and not instance.rules.speed and instance.durations is None
    if is_untimed and instance.has_clock:
        doubt("distances are kilometres, so times need --speed in km/h, or --durations FILE.")
    elif is_untimed and any(row.max_duration for row in instance.fleet):
        doubt("distances are kilometres, so the fleet's max_duration needs --speed in km/h.")
    doubt_times(instance, {**instance.options, **typed})
    doubt_presences(instance)
    if instance.call_ins and instance.rules.recourse != "extended":
        doubt("only the dispatcher serves call-ins; add --recourse extended.")
    if instance.history is not None and instance.history.caution:
        doubt(instance.history.caution)
    warn_of_negative_draws(instance)
