"""Cordeau's text format for several depots or time windows."""

import numpy as np

from scenarios.distributions import Fixed
from spvrp.data.fleet import DEPOT, FleetRow, Site
from spvrp.data.sizes import check_customer_count
from spvrp.errors import InputError, located
from spvrp.formats.numbers import Line, number, split_lines, whole_number, window
from spvrp.formats.source import Source

_SEVERAL_DEPOTS, _WINDOWS, _BOTH = "2", "4", "6"
_OTHER_PROBLEMS = {
    "0": "the kind 0, for one depot, is",
    **dict.fromkeys("15", "visits over several days are"),
    **dict.fromkeys("37", "site-dependent vehicles are"),
}


def parse_instance(text: str) -> Source:
    header, *lines = split_lines(text)
    kind, *counts = header.words
    with located(header):
        if kind in _OTHER_PROBLEMS:
            raise InputError(
                f"this is Cordeau's format, and {_OTHER_PROBLEMS[kind]} not supported; only its "
                f"kinds {_SEVERAL_DEPOTS}, {_WINDOWS} and {_BOTH}, for depots and time windows, are"
            )
        names = ("the number of vehicles", "the number of customers", "the number of depots")
        vehicles, customers, depots = map(whole_number, counts, names)
        check_customer_count(customers)
        if kind == _WINDOWS and depots != 1:
            raise InputError(f"the kind {_WINDOWS} has one depot; for several, write {_BOTH}")
    if len(lines) != customers + 2 * depots:
        raise InputError(
            f"{lines[-1]}: {customers} customers and {depots} depots need "
            f"{customers + 2 * depots} lines after the first, but there are {len(lines)}"
        )
    # A single depot is number 0. Several follow the customers.
    homes = range(1) if kind == _WINDOWS else range(customers + 1, customers + depots + 1)
    first, rows = min(1, homes[0]), lines[depots:]
    order = [node - first for node in (homes[0], *range(1, customers + 1), *homes[1:])]
    places = np.array([_place(line, n, n in homes) for n, line in enumerate(rows, first)])[order]
    service, demands = places[1 : customers + 1, 2:].T.tolist()
    source = Source(
        ids=range(1, customers + 1),
        demands=list(map(Fixed, demands)),
        coordinates=places[:, :2],
        depot=str(homes[0]),
        sites=[Site(home, DEPOT) for home in homes[1:]],
        rows=order,
        row_count=len(order),
        service_times=service if any(service) else None,
    )
    if kind != _SEVERAL_DEPOTS:
        source.opens, source.closes = zip(*(_window(rows[row]) for row in order), strict=True)
    source.set_fleet([_type(*pair, vehicles) for pair in zip(lines, homes, strict=False)])
    return source


def _type(line: Line, depot: int, count: int) -> FleetRow:
    with located(line):
        duration, capacity = map(number, line.words, ("the limit on duration", "the capacity"))
        return FleetRow(str(depot), count, capacity, start=depot, max_duration=duration or None)


def _place(line: Line, node: int, is_depot: bool) -> list[float]:
    """x, y, the service time and the demand. The rest of the line is for periodic problems."""
    with located(line):
        if len(line.words) < 5 or line.words[0] != str(node):
            raise InputError(f"expected the id {node}, x, y, a service time and a demand")
        point = [number(word, "a coordinate", signed=True) for word in line.words[1:3]]
        amounts = list(map(number, line.words[3:5], ("the service time", "the demand")))
        if is_depot and any(amounts):
            raise InputError(f"{node} is a depot, so its service time and its demand must be 0")
    return point + amounts


def _window(line: Line) -> tuple[float, float]:
    """It follows a frequency, a count of visiting patterns, and these."""
    with located(line):
        if len(line.words) < 9 or line.words[6] != str(len(line.words) - 9):
            raise InputError("expected the earliest and the latest time at the end of the line")
        return window(line.words[-2:])
