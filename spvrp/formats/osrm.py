"""A saved answer of OSRM's table service. It has no ids, so order or position must match."""

import logging
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from spvrp.checks import check_choice
from spvrp.distances import checked_array
from spvrp.errors import InputError
from spvrp.formats.json_text import load_json
from spvrp.formats.source import Source

_UNITS = {"distances": "metres", "durations": "seconds"}
SNAP_DEGREES = 0.02  # how far OSRM may have moved a stop to reach a road: about 2 km


def parse_table(text: str, source: Source, wanted: str | None) -> Floats:
    answer = load_json(text)
    if answer.get("code", "Ok") != "Ok":
        raise InputError(f"OSRM answered {answer['code']!r}; repeat the request")
    if wanted is not None:
        check_choice("osrm", wanted, _UNITS)
    kind = next((kind for kind in _UNITS if kind in answer and wanted in (None, kind)), None)
    if kind is None:
        raise InputError(
            f"there are no {wanted or 'distances or durations'}; ask OSRM's table service for "
            "annotations=distance,duration"
        )
    size, table = len(source.ids) + 1, answer[kind]
    if not isinstance(table, list) or len(table) != size:
        raise InputError(f"the {kind} must have {size} rows, one per row of the customer table")
    rows = _order(answer.get("sources"), source)
    columns = _order(answer.get("destinations"), source)
    names = [source.depot, *source.ids]
    for node, row in enumerate(rows):
        if isinstance(table[row], list) and None in table[row][:size]:
            target = names[columns.index(table[row].index(None))]
            raise InputError(
                f"OSRM found no road from {names[node]} to {target}; check both places"
            )
    other = "; --osrm durations takes the times" if len(_UNITS.keys() & answer) > 1 else ""
    logging.getLogger("spvrp").info(
        f"Using OSRM's {kind}, so costs are in {_UNITS[kind]}{'' if wanted else other}."
    )
    return checked_array(kind, table, (size, size), 0)[np.ix_(rows, columns)]


def _order(waypoints: Any, source: Source) -> list[int]:
    """Each node's index in the answer: its row in the customer table, if the places agree."""
    size = len(source.ids) + 1
    order = [source.depot_at, *(row for row in range(size) if row != source.depot_at)]
    if not source.geographic or source.coordinates is None or not waypoints:
        return order
    try:
        given = [waypoint["location"] for waypoint in waypoints]
    except (TypeError, KeyError):
        return order
    places = checked_array("the waypoints' locations", given, (size, 2), -180)
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    apart = cdist(source.coordinates, places)
    _, nearest = linear_sum_assignment(apart)
    nodes = np.arange(size)
    if apart[nodes, order].sum() > 2 * apart[nodes, nearest].sum() + 1e-9:
        order = nearest.tolist()
    if apart[nodes, order].max() > SNAP_DEGREES:
        name = [source.depot, *source.ids][apart[nodes, order].argmax()]
        raise InputError(
            f"no waypoint lies near {name}; OSRM takes longitude before latitude, and needs "
            "every row of the customer table"
        )
    return order
