"""Solomon's text format, which Gehring and Homberger use too. The depot comes first."""

import re

import numpy as np

from scenarios.distributions import Fixed
from spvrp.data.findings import doubt
from spvrp.data.ids import own_ids
from spvrp.data.sizes import check_customer_count
from spvrp.errors import InputError, located
from spvrp.formats.numbers import Line, number, split_lines, whole_number, window
from spvrp.formats.source import Source

_COLUMNS = "an id, x, y, a demand, a ready time, a due date and a service time"


def parse_instance(text: str) -> Source:
    lines = [line for line in split_lines(text) if not line.words[0].startswith("#")]
    heading = next((n for n, line in enumerate(lines) if "READY" in _text(line)), len(lines) - 1)
    rows = [line for line in lines[heading + 1 :] if _text(line) not in ("EOF", "\x1a")]
    with located(lines[heading]):
        check_customer_count(len(rows) - 1)
    places = np.array(list(map(_place, rows)))
    ids = _ids(rows)
    demands, opens, closes, service = places[:, 2:].T.tolist()
    if demands[0]:
        raise InputError(f"{rows[0]}: the first row is the depot, so its demand must be 0")
    if service[0]:
        doubt(f"{rows[0]}: the depot's service time was passed over.")
    is_named = not re.match("VEHICLE|CUST", _text(lines[0]))
    return Source(
        ids=own_ids(ids[1:]),
        demands=list(map(Fixed, demands[1:])),
        coordinates=places[:, :2],
        rules=_fleet(lines[is_named:heading]),
        name=" ".join(lines[0].words) if is_named else "",
        depot=ids[0],
        service_times=service[1:],
        opens=opens,
        closes=closes,
    )


def _text(line: Line) -> str:
    return " ".join(line.words).upper()


def _fleet(lines: list[Line]) -> dict[str, float]:
    """The number of vehicles and their capacity, which some copies lack."""
    start = next((n for n, line in enumerate(lines) if _text(line).startswith("VEHICLE")), None)
    if start is None:
        return {}
    found = [(line, w) for line in lines[start:] for w in line.words if re.search(r"\d", w)]
    if len(found) != 2:
        raise InputError(f"{lines[start]}: expected the NUMBER of vehicles and their CAPACITY")
    with located(found[0][0]):
        vehicles = whole_number(found[0][1], "the number of vehicles")
    with located(found[1][0]):
        return {"vehicles": vehicles, "capacity": number(found[1][1], "the capacity")}


def _place(line: Line) -> list[float]:
    with located(line):
        if len(line.words) != 7:
            raise InputError(f"this row has {len(line.words)} values, and needs {_COLUMNS}")
        _, x, y, demand, *times, service = line.words
        point = [number(word, "a coordinate", signed=True) for word in (x, y)]
        amounts = number(demand, "the demand"), *window(times), number(service, "the service time")
    return [*point, *amounts]


def _ids(rows: list[Line]) -> list[str]:
    seen: dict[str, Line] = {}
    for line in rows:
        if (first := seen.setdefault(line.words[0], line)) is not line:
            raise InputError(f"{line}: duplicate id {line.words[0]}, which is also on {first}")
    return list(seen)
