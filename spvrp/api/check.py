"""`check`: read everything, and solve nothing."""

import time
from os import PathLike
from typing import Any

from spvrp.data.answers.check import Check, CustomerDemand
from spvrp.data.findings import collecting, doubt, quietly
from spvrp.data.instance import Instance
from spvrp.errors import listing
from spvrp.evaluation.approximations import warn_of_negative_draws
from spvrp.evaluation.feasibility import least_vehicles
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
        capacity = None if instance.rules.capacity == ANY_CAPACITY else instance.rules.capacity
        with collecting() as further:
            _doubt_the_problem(instance, capacity)
    found, moments = instance.findings, [demand.moments for demand in instance.demands]
    return Check(
        instance.name,
        customers=len(instance.ids),
        depot=instance.depot,
        capacity=capacity,
        tables=list(found.tables),
        units={name: unit for table in found.tables for name, unit in table.units.items()},
        dates=found.dates,
        demands=[
            CustomerDemand(name, float(mean), float(variance) ** 0.5)
            for name, (mean, variance) in zip(instance.ids, moments, strict=True)
        ],
        total_demand=float(sum(mean for mean, _ in moments)),
        least_vehicles=None if capacity is None else least_vehicles(instance),
        notes=list(found.notes),
        doubts=found.doubts + further.doubts,
        seconds=time.monotonic() - started,
    )


def _doubt_the_problem(instance: Instance, capacity: float | None) -> None:
    """What `solve` would say before it starts."""
    rules = instance.rules
    if capacity is None:
        doubt("the vehicles' capacity is not given; add --capacity Q.")
    elif rules.max_load is not None:
        limit = rules.max_load * capacity
        pairs = zip(instance.ids, instance.demands, strict=True)
        if heavy := [name for name, demand in pairs if demand.moments[0] > limit * (1 + 1e-9)]:
            doubt(
                f"the expected demand of {listing(heavy)} exceeds the load limit of {limit:g}, so "
                "there is no plan. Check the units, or raise --capacity or --max-load."
            )
        elif rules.vehicles and rules.vehicles < least_vehicles(instance):
            doubt(
                f"{rules.vehicles} vehicles cannot carry the expected demand, so there is no plan."
            )
    if instance.history is not None and instance.history.caution:
        doubt(instance.history.caution)
    warn_of_negative_draws(instance)
