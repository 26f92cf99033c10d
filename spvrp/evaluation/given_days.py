"""From the real days and live states that users give to arrays by node."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import ABSENT, TOLERANCE, Flags, Floats
from scenarios.clock import ON_TIME
from scenarios.dispatch.recovery import Situation
from spvrp.checks import check_amount
from spvrp.data.clock_times import as_time, time_in_message
from spvrp.data.findings import concerning, doubt, note
from spvrp.data.ids import Id, Nodes
from spvrp.data.instance import MAX_LOADS_PER_CUSTOMER, Instance
from spvrp.errors import InputError, counted, listing, located
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.log.entries import Log
from spvrp.formats.tables.log.parse import read_log
from spvrp.formats.tables.state import read_state


class _Told(NamedTuple):
    """What a live state says of a vehicle."""

    at: Id | None
    load: float
    kind: str | None = None


def as_days(
    instance: Instance, given: Any, dropped: Sequence[int]
) -> tuple[list[str] | None, Floats]:
    """The days' labels, if they have any, and their demands. The `dropped` nodes need none.

    A gap in a file is an absence if the customer may be absent, and otherwise a demand of 0.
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
        return labels, _checked(
            instance, np.where(unknown, means, np.where(np.isnan(days), 0, days))
        )


def as_day(instance: Instance, given: Any, dropped: Sequence[int]) -> Floats:
    if hasattr(given, "items") and not _is_table(given):
        demands: dict[int, Any] = dict.fromkeys(dropped, 0)
        demands |= dict.fromkeys(_occasional(instance)) | _by_node(instance, dict(given.items()))
        _check_all_given(instance, [n in demands for n in range(1, len(instance.ids) + 1)])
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
        if blank := np.flatnonzero(np.isnan(log.quantities).any(axis=0)).tolist():
            raise InputError(
                f"there is no demand for customer {listing(instance.node_ids[n] for n in blank)}; "
                "give one, or remove the row of a customer who is absent"
            )
        return _checked(instance, log.quantities[:, 1:])[0]


def as_state(instance: Instance, given: Any) -> tuple[list[Id], Situation]:
    """The vehicles' names, and the situation. A time that is not given is NaN."""
    typed, state = len(instance.vehicle_types) > 1, given
    if _is_table(given):
        state = read_state(given, instance.options.get("decimal"), typed, instance.has_clock)
    with located(name_of(given)):
        try:
            vehicles = {name: _Told(*told) for name, told in state["vehicles"].items()}
            loads = [float(told.load) for told in vehicles.values()]
            demands, times = dict(state["unserved"]), dict(state.get("times", {}))
        except (TypeError, ValueError, KeyError, AttributeError):
            raise InputError(
                f'expected {{"vehicles": {{name: (customer, load{", type" * typed})}}, '
                '"unserved": {customer: demand}}'
            ) from None
        nodes, unserved = Nodes(instance.node_ids[1:], instance.depot), _by_node(instance, demands)
        stands = [_stand(instance, nodes, name, told) for name, told in vehicles.items()]
        day = _checked(instance, [[unserved.get(n, 0) for n in range(1, len(instance.ids) + 1)]])[0]
        if absent := [instance.ids[node - 1] for node in unserved if day[node] == ABSENT]:
            raise InputError(f"{listing(absent)} is unserved, but has no demand; give one")
        clocks = _times(instance, times, dict(zip(vehicles, stands, strict=True)))
    kinds, places = np.array(stands, int).reshape(-1, 2).T.copy()
    waiting = np.array([*unserved], int)
    return list(vehicles), Situation(kinds, places, np.array(loads), clocks, waiting, day[waiting])


def _times(instance: Instance, given: dict[Id, Any], stands: dict[Id, tuple[int, int]]) -> Floats:
    if unknown := [name for name in given if name not in stands]:
        raise InputError(f"there is a time for {listing(unknown)}, but no such vehicle")
    times = {
        name: as_time(f"the time of vehicle {name}", time)
        for name, time in given.items()
        if time is not None
    }
    if times and not instance.has_clock:
        note("the vehicles' times were passed over, since the problem has no shifts or time cost.")
    for name, time in times.items():
        check_amount(f"the time of vehicle {name}", time)
        if time < (start := instance.vehicle_types[stands[name][0]].shift_start or 0) - ON_TIME:
            raise InputError(
                f"vehicle {name} stopped at {time_in_message(time)}, before its shift starts at "
                f"{time_in_message(start)}; write it like 14:30, or 26:00 after midnight"
            )
    return np.array([times.get(name, np.nan) for name in stands], float)


def _stand(instance: Instance, nodes: Nodes, name: Id, told: _Told) -> tuple[int, int]:
    """The index of a vehicle's type, and its node."""
    types, at, load, kind = instance.vehicle_types, told.at, float(told.load), told.kind
    vehicle = types[0] if len(types) == 1 and not kind else instance.vehicle_named(kind or name)
    if vehicle is None:
        raise InputError(
            f"vehicle {name} "
            + (f"is of the unknown type {kind!r}" if kind else "has no type")
            + f'; give one of {listing(each.name for each in types)}, in the column "type" of a '
            "table or after its load in Python"
        )
    # The bare word means the vehicle's own depot, unless a place has it as its id.
    ids = (str(each).casefold() for each in instance.node_ids)
    at_start = at is None or (str(at).casefold() == "depot" and "depot" not in ids)
    if (place := vehicle.start if at_start else nodes.get(at)) is None:
        what = "customer or depot" if instance.sites else "customer"
        raise InputError(f"vehicle {name} is at {at}, but there is no such {what}")
    if not 0 <= load <= vehicle.capacity * (1 + TOLERANCE):
        raise InputError(f"vehicle {name} has a load of {load:g}, not 0 to {vehicle.capacity:g}")
    return types.index(vehicle), place


def _is_table(given: Any) -> bool:
    return isinstance(given, str | PathLike) or hasattr(given, "itertuples")


def _read(instance: Instance, given: Any, dropped: Sequence[int]) -> Log:
    nodes, occasional = Nodes(instance.ids, instance.depot), _occasional(instance)
    log = read_log(given, nodes, instance.options, "days", occasional)
    log.quantities[:, dropped] = np.nan_to_num(log.quantities[:, dropped])
    sites = Nodes([site.id for site in instance.sites])
    with concerning(name_of(given)):
        _check_all_known([name for name in log.strangers if not sites.get(name)])
        days, may_be_absent = log.quantities[:, 1:], _may_be_absent(instance)
        _check_all_given(instance, np.isfinite(days).any(axis=0) | may_be_absent)
        if (absent := np.isnan(days) & ~log.unknown[:, 1:] & may_be_absent).any():
            days[absent] = ABSENT
            if len(days) > 1 and len(never := np.flatnonzero(absent.all(axis=0))):
                doubt(f"absent on every day: {listing(instance.ids[c] for c in never.tolist())}.")
            times = counted(int(absent.sum()), "time")
            note(f"a customer who may be absent and has no entry was read as absent ({times}).")
    return log


def _occasional(instance: Instance) -> list[int]:
    """The nodes for which no demand means no visit."""
    everyone = instance.options.get("missing_days") == "absent"
    return [
        node
        for node in range(1, len(instance.ids) + 1)
        if everyone or instance.presence(node) < 1 or node in instance.call_in_nodes
    ]


def _may_be_absent(instance: Instance) -> Flags:
    """The same, by customer."""
    return np.isin(range(1, len(instance.ids) + 1), _occasional(instance))


def _by_node(instance: Instance, demands: Mapping[Any, Any]) -> dict[int, Any]:
    nodes = Nodes(instance.ids, instance.depot)
    _check_all_known([name for name in demands if not nodes.get(name)])
    return {nodes.get(name) or 0: demand for name, demand in demands.items()}


def _check_all_known(unknown: list[Any]) -> None:
    if unknown:
        raise InputError(f"the instance has no customer {listing(unknown)}; check the ids")


def _check_all_given(instance: Instance, given: Any) -> None:
    if missing := [name for name, found in zip(instance.ids, given, strict=True) if not found]:
        raise InputError(f"there is no demand for customer {listing(missing)}; give one, or 0")


def _checked(instance: Instance, given: Any) -> Floats:
    """Day x customer, as day x node. None or NaN is an absence of those who may have one."""
    try:
        days = np.array(given, dtype=float)
    except (TypeError, ValueError):
        days = np.zeros(0)
    if days.ndim != 2 or not len(days) or days.shape[1] != len(instance.ids):
        raise InputError(f"each day needs a number for each of the {len(instance.ids)} customers")
    most = MAX_LOADS_PER_CUSTOMER * instance.capacity
    absent = (np.isnan(days) | (days == ABSENT)) & _may_be_absent(instance)
    for day, column in np.argwhere(~(absent | ((days >= 0) & (days <= most))))[:1]:
        raise InputError(
            f"the demand of customer {instance.ids[column]} is {days[day, column]:g}; "
            f"it must be from 0 to {most:g}, in the capacity's unit"
        )
    return np.column_stack([np.zeros(len(days)), np.where(absent, ABSENT, days)])
