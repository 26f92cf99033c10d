"""From the real days and live states that users give to arrays by node."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from scenarios.arrays import TOLERANCE, Floats
from scenarios.dispatch.recovery import Situation
from spvrp.data.findings import concerning, note
from spvrp.data.ids import Id, Nodes
from spvrp.data.instance import MAX_LOADS_PER_CUSTOMER, Instance
from spvrp.errors import InputError, counted, listing, located
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.log.entries import Log
from spvrp.formats.tables.log.parse import read_log
from spvrp.formats.tables.state import read_state


def as_days(
    instance: Instance, given: Any, dropped: Sequence[int]
) -> tuple[list[str] | None, Floats]:
    """The days' labels, if they have any, and their demands. A gap in a file is a demand of 0.

    The `dropped` nodes need no demand.
    """
    if not _is_table(given):
        return None, _checked(instance, given)
    log = _read(instance, given, dropped)
    days, unknown = log.quantities[:, 1:], log.unknown[:, 1:]
    with concerning(name_of(given)):
        if not log.dated and len(days) > 1:
            raise InputError("there is no column for the date; add --column date=HEADING")
        if gaps := int((np.isnan(days) & ~unknown).sum()):
            note(f"a customer without an entry was read as wanting 0 ({counted(gaps, 'time')}).")
        if unknown.any():
            note("an unknown quantity was replayed as its customer's expected demand.")
        means = [demand.moments[0] for demand in instance.demands]
        labels = log.calendar.labels if log.dated else [""]
        return labels, _checked(instance, np.where(unknown, means, np.nan_to_num(days)))


def as_day(instance: Instance, given: Any, dropped: Sequence[int]) -> Floats:
    if hasattr(given, "items") and not _is_table(given):
        demands = dict.fromkeys(dropped, 0) | _by_node(instance, dict(given.items()))
        _check_all_present(instance, [n in demands for n in range(1, len(instance.ids) + 1)])
        return _checked(instance, [[demands[node] for node in sorted(demands)]])[0]
    if not _is_table(given):
        return _checked(instance, [given])[0]
    log = _read(instance, given, dropped)
    with located(name_of(given)):
        if (days := len(log.quantities)) > 1 and log.dated:
            raise InputError(f"there are {days} days; keep one, or use simulate --days")
        if log.repeated:
            place, node = log.repeated
            raise InputError(f"{place}: customer {instance.ids[node - 1]} is listed twice")
        return _checked(instance, log.quantities[:, 1:])[0]


def as_state(instance: Instance, given: Any) -> tuple[list[Id], Situation]:
    """The vehicles' names, and the situation."""
    state = read_state(given, instance.options.get("decimal")) if _is_table(given) else given
    with located(name_of(given)):
        try:
            vehicles = {name: (at, float(load)) for name, (at, load) in state["vehicles"].items()}
            unserved = _by_node(instance, dict(state["unserved"]))
        except (TypeError, KeyError, AttributeError):
            raise InputError(
                'expected {"vehicles": {name: (customer, load)}, "unserved": {customer: demand}}'
            ) from None
        nodes, capacity, places = Nodes(instance.ids, instance.depot), instance.capacity, []
        for name, (at, load) in vehicles.items():
            places.append(0 if at is None else nodes.get(at))
            if places[-1] is None:
                raise InputError(f"vehicle {name} is at {at}, but there is no such customer")
            if not 0 <= load <= capacity * (1 + TOLERANCE):
                raise InputError(f"vehicle {name} has a load of {load:g}, not 0 to {capacity:g}")
        day = _checked(instance, [[unserved.get(n, 0) for n in range(1, len(instance.ids) + 1)]])[0]
    loads, waiting = np.array([load for _, load in vehicles.values()]), np.array([*unserved], int)
    return list(vehicles), Situation(np.array(places, int), loads, waiting, day[waiting])


def _is_table(given: Any) -> bool:
    return isinstance(given, str | PathLike) or hasattr(given, "itertuples")


def _read(instance: Instance, given: Any, dropped: Sequence[int]) -> Log:
    options = instance.options
    nodes = Nodes(instance.ids, instance.depot)
    log = read_log(given, nodes, options, "days")
    log.quantities[:, dropped] = np.nan_to_num(log.quantities[:, dropped])
    sites = Nodes([site.id for site in instance.sites])
    with located(name_of(given)):
        _check_all_known([name for name in log.strangers if not sites.get(name)])
        _check_all_present(instance, np.isfinite(log.quantities[:, 1:]).any(axis=0))
    return log


def _by_node(instance: Instance, demands: Mapping[Any, Any]) -> dict[int, Any]:
    nodes = Nodes(instance.ids, instance.depot)
    _check_all_known([name for name in demands if not nodes.get(name)])
    return {nodes.get(name) or 0: demand for name, demand in demands.items()}


def _check_all_known(unknown: list[Any]) -> None:
    if unknown:
        raise InputError(f"the instance has no customer {listing(unknown)}; check the ids")


def _check_all_present(instance: Instance, present: Any) -> None:
    if missing := [name for name, found in zip(instance.ids, present, strict=True) if not found]:
        raise InputError(f"there is no demand for customer {listing(missing)}; give one, or 0")


def _checked(instance: Instance, given: Any) -> Floats:
    """Day x customer, as day x node."""
    try:
        days = np.array(given, dtype=float)
    except (TypeError, ValueError):
        days = np.zeros(0)
    if days.ndim != 2 or not len(days) or days.shape[1] != len(instance.ids):
        raise InputError(f"each day needs a number for each of the {len(instance.ids)} customers")
    most = MAX_LOADS_PER_CUSTOMER * instance.capacity
    for day, column in np.argwhere(~((days >= 0) & (days <= most)))[:1]:
        raise InputError(
            f"the demand of customer {instance.ids[column]} is {days[day, column]:g}; "
            f"it must be from 0 to {most:g}, in the capacity's unit"
        )
    return np.column_stack([np.zeros(len(days)), days])
