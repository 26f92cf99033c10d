"""Plans and other answers as JSON."""

import math
from pathlib import Path
from types import NoneType
from typing import Any

from spvrp.checks import check_amount
from spvrp.data.answers.base import FORMAT, Answer
from spvrp.data.clock_times import as_time
from spvrp.data.plan import Plan
from spvrp.errors import InputError
from spvrp.formats.json_text import check_format, dump_json, load_json


def parse_plan(text: str, source: str) -> Plan:
    content = load_json(text)
    if isinstance(content, list):
        content = {"routes": content}
    check_format(content, FORMAT)
    if not isinstance(content.get("routes"), list):
        raise InputError('a plan needs "routes": a list of lists of customer ids')
    if not isinstance(content.get("options", {}), dict):
        raise InputError('"options" must be an object, such as {"recourse": "detour"}')
    vehicles, dropped = content.get("route_vehicles"), content.get("dropped")
    if not _is_list_of(vehicles, str, int, NoneType):
        raise InputError('"route_vehicles" must be a list with the name of a type for each route')
    if not _is_list_of(dropped, str, int):
        raise InputError('"dropped" must be a list of customer ids')
    return Plan(
        content["routes"],
        content.get("options", {}),
        source=source,
        route_vehicles=vehicles,
        dropped=dropped or (),
        departures=_departures(content.get("departures"), len(content["routes"])),
        stated_length=_stated_length(content.get("route_details")),
    )


def _stated_length(details: Any) -> float | None:
    try:
        return math.fsum(route["length"] for route in details) or None
    except (TypeError, KeyError, ValueError, OverflowError):  # a plan needs no details
        return None


def _departures(given: Any, routes: int) -> list[float | None] | None:
    if given is None:
        return None
    if not _is_list_of(given, str, int, float, NoneType) or len(given) != routes:
        raise InputError(
            f'"departures" must be a list with an entry for each route ({routes}): minutes, a time '
            'such as "8:30", or null to have it chosen'
        )
    times = []
    for route, entry in enumerate(given, 1):
        name = f"the departure of route {route}"
        if (time := as_time(name, entry)) is not None:
            check_amount(name, time)
        times.append(None if time is None else float(time))
    return times


def _is_list_of(value: object, *types: type) -> bool:
    """Or null, which says nothing."""
    return value is None or (isinstance(value, list) and all(type(item) in types for item in value))


def write_answer(answer: Answer, path: Path) -> None:
    path.write_text(dump_json(answer.to_dict()), encoding="utf-8")
