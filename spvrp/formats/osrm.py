"""A saved answer of OSRM's table service. It has no ids, so order or position must match."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import EARTH_RADIUS, on_sphere
from spvrp.checks import check_choice, check_number
from spvrp.data.distances import checked_array
from spvrp.data.findings import doubt, note
from spvrp.errors import InputError
from spvrp.formats.source import Source

_UNITS = {"distances": "metres", "durations": "seconds"}
_ADVICE = {
    "TooBig": "the server takes fewer places; use one started with a larger --max-table-size",
    "NoSegment": "a place is too far from any road; check the coordinates, and the server's map",
    "NoTable": "no road joins the places; check the coordinates, and the server's map",
}
MAX_SNAP = 2_250.0  # metres by which OSRM may have moved a stop to reach a road
MOST_NEGATIVE = -500  # OSRM gives such values for places on the same stretch of road


def parse_table(
    answer: dict[str, Any], source: Source, options: Mapping[str, Any], as_times: bool = False
) -> Floats:
    """The table that `--osrm` names, or `as_times` its durations in minutes."""
    wanted = "durations" if as_times else options.get("osrm")
    check_number("max_snap", max_snap := options.get("max_snap", MAX_SNAP))
    if (code := str(answer.get("code", "Ok"))) != "Ok":
        detail = f" ({str(answer['message'])[:200]})" if "message" in answer else ""
        raise InputError(f"OSRM answered {code!r}{detail}: {_ADVICE.get(code, 'mend the request')}")
    if wanted is not None:
        check_choice("osrm", wanted, _UNITS)
    kind = next((kind for kind in _UNITS if kind in answer and wanted in (None, kind)), None)
    if kind is None:
        raise InputError(
            f"there are no {wanted or 'distances or durations'}; ask OSRM's table service for "
            "annotations=distance,duration"
        )
    table, names = answer[kind], source.node_names
    if not isinstance(table, list) or (order := source.positions(size := len(table))) is None:
        raise InputError(
            f"the {kind} must have {len(names)} rows, one per row of the customer table"
        )
    rows, columns = (
        _order(answer.get(side), order, size, source, max_snap)
        for side in ("sources", "destinations")
    )
    other = "; --osrm durations takes the times" if len(_UNITS.keys() & answer) > 1 else ""
    if as_times:
        note("the travel times are OSRM's durations, converted to minutes.")
    else:
        note(f"using OSRM's {kind}, so costs are in {_UNITS[kind]}{'' if wanted else other}.")
    try:
        values = np.array(table, float)  # null, where OSRM found no road, becomes NaN
    except (TypeError, ValueError, OverflowError):
        values = np.zeros(0)
    if values.shape != (size, size):
        raise InputError(f"the {kind} must be {size} rows of {size} numbers each")
    values = np.where(np.isnan(values), np.inf, values)[np.ix_(rows, columns)]
    return _without_negatives(values, names) / (60 if as_times else 1)


def _without_negatives(values: Floats, names: list[str]) -> Floats:
    origin, target = np.unravel_index(values.argmin(), values.shape)
    lowest = f"{values.min():g} from {names[origin]} to {names[target]}"
    if values.min() < MOST_NEGATIVE:
        raise InputError(f"OSRM gives {lowest}; put in the value that its route service gives")
    if count := int((values < 0).sum()):
        doubt(f"OSRM's negative values were read as 0 ({count:,} of them, down to {lowest}).")
    return np.maximum(values, 0)


def _order(
    waypoints: Any, order: list[int], size: int, source: Source, max_snap: float
) -> list[int]:
    """Each node's index in the answer: its row in the customer table, if the places agree."""
    if not source.geographic or source.coordinates is None or not waypoints:
        return order
    try:
        given = [waypoint["location"] for waypoint in waypoints]
        moved = np.nan_to_num([float(waypoint.get("distance") or 0) for waypoint in waypoints])
    except (TypeError, KeyError, ValueError):
        return order
    places = checked_array("the waypoints' locations", given, (size, 2), -180)
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    apart = 1_000 * EARTH_RADIUS * cdist(on_sphere(source.coordinates), on_sphere(places))
    _, nearest = linear_sum_assignment(apart)
    nodes = np.arange(len(order))
    in_order, best = (np.abs(apart[nodes, o] - moved[o]).sum() for o in (order, nearest))
    if in_order > 2 * best + 1e-3:
        order = nearest.tolist()
    node = int(apart[nodes, order].argmax())
    if (metres := apart[node, order[node]]) > max_snap:
        name = source.node_ids[node]
        override = f"--max-snap {100 * math.ceil(metres / 100)}"
        if math.isclose(moved[order[node]], metres, rel_tol=0.1):
            raise InputError(
                f"OSRM moved {name} by {metres:,.0f} m to reach a road; check its coordinates "
                f"and that the server's map covers it, or accept that with {override}"
            )
        raise InputError(
            f"no waypoint lies near {name}, whose own is {metres:,.0f} m away. If its nearest road "
            f"is that far, add {override}. Otherwise mend the request: OSRM takes longitude "
            "before latitude, and needs every row of the customer table"
        )
    return order
