"""Checks of coordinates, and of tables of distances."""

from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import Distances, OnDemand, between_points, table_if_small
from spvrp.data.sizes import check_table_size
from spvrp.errors import InputError, counted

MAX_DISTANCE = 1e12


def from_coordinates(given: Any, nodes: int, geographic: bool) -> Distances:
    """A table, unless they are many."""
    if given is None:
        raise InputError("give coordinates or distances")
    return table_if_small(between_points(checked_coordinates(given, nodes, geographic), geographic))


def checked_coordinates(given: Any, nodes: int, geographic: bool) -> Floats:
    coordinates = checked_array("coordinates", given, (nodes, 2), -MAX_DISTANCE)
    if geographic and (np.abs(coordinates) > (180, 90)).any():
        raise InputError("geographic coordinates are a longitude and a latitude, in degrees")
    return coordinates


def great_circle(coordinates: Floats) -> Floats:
    """Kilometres between pairs of longitude and latitude."""
    return np.asarray(between_points(coordinates, on_earth=True))


def outliers(distances: Distances, no_road: float | None = None) -> list[int]:
    """Nodes whose typical distance to the others is many times the usual one."""
    some = distances[:, :: 1 + max(len(distances) // 200, len(distances) ** 2 // 2_000_000)]
    if no_road is not None:
        some = np.where(some < no_road, some, np.median(some[some < no_road]))
    typical = np.median(some, axis=1)
    usual = np.median(typical)
    return np.flatnonzero(typical > 8 * usual).tolist() if usual and len(typical) > 4 else []


def checked_matrix(name: str, given: Any, nodes: int, sites: int) -> Distances:
    if isinstance(given, OnDemand) and len(given) == nodes:
        return given
    check_table_size(f"a table of {name}", nodes - 1 - sites)
    matrix = checked_array(name, given, (nodes, nodes), 0, sites)
    if matrix.diagonal().any():  # some files mark it with a large number
        matrix = np.where(np.eye(nodes, dtype=bool), 0.0, matrix)
        matrix.flags.writeable = False
    return matrix


def checked_array(
    name: str, given: Any, shape: tuple[int, int], least: float, sites: int = 0
) -> Floats:
    """A read-only array of numbers from `least` to MAX_DISTANCE; a copy unless it was read-only."""
    try:
        frozen = isinstance(given, np.ndarray) and not given.flags.writeable
        array = np.array(given, dtype=float, order="C", copy=None if frozen else True)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a table of numbers with rows of equal length") from None
    if array.shape != shape:
        further = f", then {counted(sites, 'site')}" if sites else ""
        raise InputError(
            f"{name} must have the shape {shape} for the depot and {shape[0] - 1 - sites} "
            f"customers{further}, not {array.shape}; the depot comes first"
        )
    if not (array.min() >= least and array.max() <= MAX_DISTANCE):
        row, column = np.argwhere(~((array >= least) & (array <= MAX_DISTANCE)))[0]
        raise InputError(
            f"{name}[{row}, {column}] is {array[row, column]:g}; "
            f"it must be a number from {least:g} to {MAX_DISTANCE:g}"
        )
    array.flags.writeable = False
    return array
