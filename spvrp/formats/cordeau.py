"""Cordeau's text format for several depots. The depots follow the customers."""

import numpy as np

from scenarios.distributions import Fixed
from spvrp.data.fleet import DEPOT, FleetRow, Site
from spvrp.data.instance import check_customer_count
from spvrp.errors import InputError, located
from spvrp.formats.numbers import Line, number, split_lines, whole_number
from spvrp.formats.source import Source

_SEVERAL_DEPOTS = "2"
_OTHER_PROBLEMS = {
    "0": "the kind 0, for one depot, is",
    "1": "visits over several days are",
    "3": "site-dependent vehicles are",
    "5": "visits over several days and time windows are",
    **dict.fromkeys("467", "time windows are"),
}


def parse_instance(text: str) -> Source:
    header, *lines = split_lines(text)
    kind, *counts = header.words
    with located(header):
        if kind != _SEVERAL_DEPOTS:
            raise InputError(
                f"this is Cordeau's format, and {_OTHER_PROBLEMS[kind]} not supported; only its "
                f"kind {_SEVERAL_DEPOTS}, for several depots, is"
            )
        names = ("the number of vehicles", "the number of customers", "the number of depots")
        vehicles, customers, depots = map(whole_number, counts, names)
        check_customer_count(customers)
    if len(lines) != customers + 2 * depots:
        raise InputError(
            f"{lines[-1]}: {customers} customers and {depots} depots need "
            f"{customers + 2 * depots} lines after the first, but there are {len(lines)}"
        )
    order = [customers, *range(customers), *range(customers + 1, customers + depots)]
    places = np.array([_place(line, n, customers) for n, line in enumerate(lines[depots:], 1)])
    service, demands = places[:customers, 2:].T.tolist()
    homes = range(customers + 1, customers + depots + 1)
    source = Source(
        ids=range(1, customers + 1),
        demands=list(map(Fixed, demands)),
        coordinates=places[order, :2],
        depot=str(homes[0]),
        sites=[Site(home, DEPOT) for home in homes[1:]],
        rows=order,
        row_count=len(order),
        service_times=service if any(service) else None,
    )
    source.set_fleet([_type(*pair, vehicles) for pair in zip(lines, homes, strict=False)])
    return source


def _type(line: Line, depot: int, count: int) -> FleetRow:
    with located(line):
        duration, capacity = map(number, line.words, ("the limit on duration", "the capacity"))
        return FleetRow(str(depot), count, capacity, start=depot, max_duration=duration or None)


def _place(line: Line, node: int, customers: int) -> list[float]:
    """x, y, the service time and the demand. The rest of the line is for periodic problems."""
    with located(line):
        if len(line.words) < 5 or line.words[0] != str(node):
            raise InputError(f"expected the id {node}, x, y, a service time and a demand")
        point = [number(word, "a coordinate", signed=True) for word in line.words[1:3]]
        amounts = list(map(number, line.words[3:5], ("the service time", "the demand")))
        if node > customers and any(amounts):
            raise InputError(f"{node} is a depot, so its service time and its demand must be 0")
    return point + amounts
