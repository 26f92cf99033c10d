"""Distance matrices."""

from typing import Any

import numpy as np

from scenarios.arrays import Floats
from spvrp.errors import InputError, counted

MAX_DISTANCE = 1e12
EARTH_RADIUS = 6371.0088  # km, the mean


def from_coordinates(given: Any, nodes: int, geographic: bool) -> Floats:
    if given is None:
        raise InputError("give coordinates or distances")
    coordinates = checked_coordinates(given, nodes, geographic)
    return great_circle(coordinates) if geographic else euclidean(coordinates)


def checked_coordinates(given: Any, nodes: int, geographic: bool) -> Floats:
    coordinates = checked_array("coordinates", given, (nodes, 2), -MAX_DISTANCE)
    if geographic and (np.abs(coordinates) > (180, 90)).any():
        raise InputError("geographic coordinates are a longitude and a latitude, in degrees")
    return coordinates


def on_sphere(coordinates: Floats) -> Floats:
    """Pairs of longitude and latitude as points at a distance of 1 from the earth's centre."""
    longitude, latitude = np.radians(coordinates).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def great_circle(coordinates: Floats) -> Floats:
    """Kilometres between pairs of longitude and latitude, from the chord through the earth."""
    points = on_sphere(coordinates)
    distances = np.empty((len(points), len(points)))
    for point, row in zip(points, distances, strict=True):
        chords = np.sqrt(((points - point) ** 2).sum(axis=1))
        row[:] = 2 * EARTH_RADIUS * np.arcsin(np.minimum(1, chords / 2))
    return distances


def outliers(distances: Floats, no_road: float | None = None) -> list[int]:
    """Nodes whose typical distance to the others is many times the usual one."""
    some = distances[:, :: 1 + len(distances) // 200]
    if no_road is not None:
        some = np.where(some < no_road, some, np.median(some[some < no_road]))
    typical = np.median(some, axis=1)
    usual = np.median(typical)
    return np.flatnonzero(typical > 8 * usual).tolist() if usual and len(typical) > 4 else []


def euclidean(coordinates: Floats) -> Floats:
    x, y = coordinates.T
    distances = np.empty((len(x), len(x)))
    for node, row in enumerate(distances):  # row by row, to need no second matrix
        np.sqrt((x - x[node]) ** 2 + (y - y[node]) ** 2, out=row)
    return distances


def round_nearest(distances: Floats) -> Floats:
    """TSPLIB's rounding, in which halves go up."""
    rounded = distances + 0.5
    return np.floor(rounded, out=rounded)


def checked_matrix(name: str, given: Any, nodes: int, sites: int) -> Floats:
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
