"""Coordinates that give meaningless distances: swapped, in degrees, or too small to round.

land.txt has a character per degree from 90 W to 90 E, and a line per degree from 72 N to 56 S.
It is # where there is any land in NOAA's GLOBE elevation data, which is in the public domain.
"""

from importlib.resources import files

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import Distances
from spvrp.data.findings import doubt

_NORTHERNMOST, _WESTERNMOST = 72, -90
_FAR, _FAR_DEGREES = 20, 3  # times the stops' own extent; and at least this on earth
_MOST_ROUNDED_AWAY = 0.05  # of the distances


def doubt_coordinates(points: Floats, geographic: bool, headings: list[str]) -> None:
    across, up = headings
    if not geographic and _look_like_degrees(points):
        doubt(
            f"{across!r} and {up!r} look like degrees, but were read as a plane's coordinates. For "
            f"kilometres on earth, add --column longitude={across} --column latitude={up}."
        )
    if (
        geographic
        and np.abs(points).max() <= 90
        and _share_on_land(points) < 0.5 < _share_on_land(points[:, ::-1])
    ):
        doubt(
            "latitude and longitude may be swapped: most stops lie at sea or near a pole, and "
            f"would not the other way round. If so, add --column latitude={across} "
            f"--column longitude={up}."
        )


def doubt_depot(points: Floats, geographic: bool) -> None:
    """The first point, which the user has typed."""
    extent = np.ptp(points[1:], axis=0).max()
    reach = max(_FAR * extent, _FAR_DEGREES) if geographic else _FAR * extent
    if 0 < reach < np.abs(points[1:] - points[0]).max(axis=1).min():
        order = "the latitude first" if geographic else "X,Y in the table's own coordinates"
        doubt(f"the depot lies far from all stops. --depot-at takes {order}; check the signs too.")


def doubt_rounding(exact: Distances, rounded: Distances) -> None:
    some = np.s_[:: 1 + len(exact) // 100, :: 1 + len(exact) // 1_000]
    change = np.abs(rounded[some] - exact[some]).sum() / (exact[some].sum() or 1)
    if change > _MOST_ROUNDED_AWAY:
        doubt(
            f"rounding changes the distances by {change:.0%} on average, since they are so small. "
            "To keep them as they are, add --round none."
        )


def _look_like_degrees(points: Floats) -> bool:
    """A region is small, lies far from 0, 0, and needs decimals."""
    extent, reach = np.ptp(points, axis=0).max(), np.sort(np.abs(points).max(axis=0))
    on_earth = reach[0] <= 90 and reach[1] <= 180
    return bool(on_earth and 0 < extent < min(10, reach[1] / 5) and (points % 0.5).any())


def _share_on_land(points: Floats) -> float:
    lines = files(__package__).joinpath("land.txt").read_text("ascii").splitlines()
    rows = np.floor(_NORTHERNMOST - points[:, 1]).astype(int).tolist()
    columns = np.floor(points[:, 0] - _WESTERNMOST).astype(int).tolist()
    cells = zip(rows, columns, strict=True)
    return sum(0 <= r < len(lines) and lines[r][c : c + 1] == "#" for r, c in cells) / len(points)
