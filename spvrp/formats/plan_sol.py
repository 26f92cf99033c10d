"""Plans in CVRPLIB's format, which numbers customers 1 to n in the instance's order."""

import re
from pathlib import Path

from spvrp.data.answers.result import Result
from spvrp.data.itineraries import nodes_of
from spvrp.data.plan import Plan
from spvrp.errors import InputError, located
from spvrp.formats.numbers import split_lines, whole_number

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)


def parse_plan(text: str, source: str) -> Plan:
    routes = []
    for line in split_lines(text):
        with located(line):
            if match := _ROUTE.fullmatch(" ".join(line.words)):
                routes.append([whole_number(word, "a customer") for word in match[1].split()])
            elif line.words[0].lower().startswith("route"):
                raise InputError("a route must read like 'Route #1: 4 2 7'")
    if not routes:
        raise InputError("there are no routes; a plan is JSON, or lines like 'Route #1: 4 2 7'")
    return Plan(routes, by_position=True, source=source)


def write_plan(result: Result, path: Path) -> None:
    lines = [
        f"Route #{number}: {' '.join(map(str, route))}\n"
        for number, route in enumerate(nodes_of(result.plan, result.instance), 1)
    ]
    path.write_text(f"{''.join(lines)}Cost {result.expected_cost:.12g}\n", encoding="utf-8")
