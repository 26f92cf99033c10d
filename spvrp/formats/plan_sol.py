"""Plans in CVRPLIB's format, which has numbers for ids: see `Plan.by_position`."""

import re
from pathlib import Path

from spvrp.data.answers.result import Result
from spvrp.data.itineraries import itineraries_of
from spvrp.data.plan import Plan
from spvrp.data.positions import node_positions
from spvrp.errors import InputError, counted, located
from spvrp.formats.numbers import split_lines, whole_number

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_TYPES = re.compile(r"vehicle types\s*:?(.*)", re.IGNORECASE)


def parse_plan(text: str, source: str) -> Plan:
    routes, types = [], None
    for line in split_lines(text):
        with located(line):
            if match := _ROUTE.fullmatch(" ".join(line.words)):
                routes.append(_stops(match[1].split()))
            elif match := _TYPES.fullmatch(" ".join(line.words)):
                types = [str(whole_number(word, "a type")) for word in match[1].split()]
            elif line.words[0].lower().startswith("route"):
                raise InputError("a route must read like 'Route #1: 4 2 7'")
    if not routes:
        raise InputError("there are no routes; a plan is JSON, or lines like 'Route #1: 4 2 7'")
    if types is not None and len(types) != len(routes):
        raise InputError(
            f"'Vehicle types' has {counted(len(types), 'number')} for "
            f"{counted(len(routes), 'route')}; give one for each"
        )
    return Plan(routes, by_position=True, source=source, route_vehicles=types)


def _stops(words: list[str]) -> list[int]:
    """Between two customers, 0 is a reload at the depot."""
    return [
        0 if word == "0" and 0 < index < len(words) - 1 else whole_number(word, "a customer")
        for index, word in enumerate(words)
    ]


def write_plan(result: Result, path: Path) -> None:
    types, positions = result.instance.vehicle_types, node_positions(result.instance)
    routes = itineraries_of(result)
    lines = [
        f"Route #{number}: {' '.join(str(positions[stop]) for stop in route.stops)}"
        for number, route in enumerate(routes, 1)
    ] or ["Route #1:"]  # by which the format is recognised
    if routes and len(types) > 1:
        lines.append(f"Vehicle types: {' '.join(str(types.index(r.vehicle) + 1) for r in routes)}")
    path.write_text("\n".join([*lines, f"Cost {result.expected_cost:.12g}\n"]), encoding="utf-8")
